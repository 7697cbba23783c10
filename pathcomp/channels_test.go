package pathcomp_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

func TestLightpathsFillAWideGridFromItsLowestChannel(t *testing.T) {
	g, err := ted.Parse("wide", []byte(`
nodes: [{name: A}, {name: B}, {name: C}]
links:
  - {from: A, to: B, layer: lsc, channels: {spacing_ghz: 25, first: -100, last: 120}}
  - {from: B, to: C, layer: lsc, channels: {spacing_ghz: 25, first: -90, last: 150}}`))
	if err != nil {
		t.Fatal(err)
	}
	var taken []ted.Slot
	p := pathcomp.Problem{
		Requests: []pathcomp.Request{{From: 0, To: 2, Transport: &pathcomp.Transport{Layer: ted.LSC}}},
		Taken:    func(a ted.ArcID) []ted.Slot { return map[ted.ArcID][]ted.Slot{0: taken}[a] },
	}
	for want := ted.Slot(-90); want <= 120; want++ {
		if result := mustSolveWide(t, g, p); len(result.Paths) == 0 || !slices.Equal(result.Paths[0].Layout.Steps[1].Down, []ted.Slot{want}) {
			t.Fatalf("got %s, want channel %d", describe(result), want)
		}
		taken = append(taken, want)
	}
	const full = "no route from A to C has one channel free from end to end, or between nodes that convert: the cheapest is A-B and B-C"
	if result := mustSolveWide(t, g, p); result.Reason != full {
		t.Errorf("got %s", describe(result))
	}
}

// mustSolveWide wants a proof, on a network that has more slots than the checker can hold.
func mustSolveWide(t *testing.T, g *ted.Graph, p pathcomp.Problem) pathcomp.Result {
	t.Helper()
	result, err := pathcomp.New(g).Solve(&countdown{t.Context(), 20_000}, p)
	if err != nil || !result.Optimal {
		t.Fatalf("got %s, %v", describe(result), err)
	}
	return result
}

func TestLightpathDoesNotLoopToReachAConverter(t *testing.T) {
	const network = `
nodes: [{name: A}, {name: B}, {name: C}, {name: X, converts_wavelength: true}]
links:
  - {from: A, to: B, layer: lsc, channels: {spacing_ghz: 50, first: 0, last: 0}}
  - {from: B, to: C, layer: lsc, channels: {spacing_ghz: 50, first: 1, last: 1}}
  - {from: B, to: X, layer: lsc, channels: {spacing_ghz: 50, first: 0, last: 1}}
`
	for more, want := range map[string]string{
		"": "[]",
		"  - {from: X, to: C, te_metric: 99, layer: lsc, channels: {spacing_ghz: 100, first: 7, last: 7}}": "[[A B X C] [[0] [0] [7]]]",
	} {
		g, err := ted.Parse("spur", []byte(network+more))
		if err != nil {
			t.Fatal(err)
		}
		answer, err := ask(t, g, one(`"from": "A", "to": "C", "setup": "gmpls"`))
		var got []any
		for _, path := range answer.Paths {
			got = append(got, path.Nodes, path.Labels)
		}
		if err != nil || !answer.Optimal || fmt.Sprint(got) != want {
			t.Errorf("got %+v, %v; want %s", answer, err, want)
		}
	}
}
