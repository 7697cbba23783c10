package pathcomp_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

func TestSplitThatCannotWorkIsRefutedAtOnce(t *testing.T) {
	const split = aToD + `, "max_paths": 256, "bandwidth": `
	for query, want := range map[string]string{
		one(split + `"12G", "max_hops": 1`):       "has at least 2 hops; the limit is 1",
		one(split + `"12G", "max_delay_us": 500`): "needs 12G; all routes from A to D within the bounds have 5G together",
		one(split + `"12G", "via": ["B"]`):        "needs 12G; all routes from A to B have 10G together",
		several(2, split+`"8G"`, ``):              "need 16G together, but only 15G can get through",
		several(2, split+`"1G"`, `"srlg"`):        "without SRLG 7",
	} {
		q, err := pathcomp.ParseQuery([]byte(query))
		if err != nil {
			t.Fatal(err)
		}
		answer, err := pathcomp.New(smallGraph(t)).Answer(&countdown{t.Context(), 200}, q, nil)
		if err != nil || !answer.Optimal || !strings.Contains(answer.Reason, want) {
			t.Errorf("%s\n got %+v, %v\nwant a proof that says %q", query, answer, err, want)
		}
	}
}

func TestSplitOverTooFewPathsNamesTheLimit(t *testing.T) {
	g := grid(t, 4, uneven)
	const needs = "the request needs 250, and the widest route from 5 to 10 has 100: that takes at least 3 paths, but "
	for split, want := range map[pathcomp.Split]string{
		{MaxPaths: 2}:                   needs + "the limit is 2",
		{MaxPaths: 4, MinBandwidth: 90}: needs + "each is to carry at least 90",
	} {
		p := pathcomp.Problem{Requests: []pathcomp.Request{{From: 5, To: 10, Bandwidth: 250, Split: split}}}
		if result := mustSolve(t.Context(), t, g, p); !result.Optimal || result.Reason != want {
			t.Errorf("%+v: got %+v, want %q", split, result, want)
		}
	}
}

func TestSplitStopsWhenItsBudgetEnds(t *testing.T) {
	g := grid(t, 4, uneven)
	// Five fit only if one is split, so the second round has a count for each request.
	p := pathcomp.Problem{Requests: slices.Repeat([]pathcomp.Request{{From: 5, To: 10, Bandwidth: 60, Split: pathcomp.Split{MaxPaths: 2}}}, 5)}
	for n := range ted.NodeID(3) {
		p.Requests = append(p.Requests, pathcomp.Request{From: n, To: n + 1, Bandwidth: 2, Split: pathcomp.Split{MaxPaths: 2}})
	}
	for looks := 1; looks < 5000; looks += 1 + looks/4 {
		ctx := &countdown{t.Context(), looks}
		if _, err := pathcomp.New(g).Solve(ctx, p); err != nil || ctx.looks < -4 {
			t.Errorf("after %d looks: %v, and %d more looks", looks, err, -ctx.looks)
		}
	}
}
