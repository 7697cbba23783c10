package pathcomp_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

func TestCircuitIsSplitIntoWholeSignals(t *testing.T) {
	for name, c := range map[string]struct {
		fields string
		want   []string
	}{
		// The link with one VC-4 has insufficient bandwidth, and three paths are enough.
		"RFC 8779 appendix A": {
			sToT + `, "signal": "VC-4-10v", "max_paths": 5, "min_signal": "VC-4-2v"`,
			[]string{"[S-M M-T] VC-4-2v [[1 2] [1 2]] []", "[st1] VC-4-4v [[1 2 3 4]] []", "[st3] VC-4-4v [[1 2 3 4]] []"},
		},
		"both ways": {
			uToV + `, "signal": "ODU2-2v", "max_paths": 2, "bidirectional": true, "reverse_bandwidth": "20G"`,
			[]string{"[uv1] ODU2 [[1 2 3 4 5 6 7 8]] [[1 2 3 4 5 6 7 8]]", "[uv2] ODU2 [[1 2 3 4 5 6 7 8]] [[1 2 3 4 5 6 7 8]]"},
		},
	} {
		answer, err := ask(t, layeredGraph(t), one(c.fields))
		var got []string
		for _, path := range answer.Paths {
			got = append(got, fmt.Sprint(path.Links, " ", path.Signal, " ", path.Labels, path.UpstreamLabels))
		}
		slices.Sort(got)
		if err != nil || !answer.Optimal || !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, %q, %v", name, got, answer.Reason, err)
		}
	}
}

func twoOTNLinks(t *testing.T) *ted.Graph {
	t.Helper()
	g, err := ted.Parse("two", []byte(`
nodes: [{name: A, adaptations: [{client: psc, server: otn}]}, {name: B, adaptations: [{client: psc, server: otn}]}]
links: [{from: A, to: B, layer: otn, slots: 9}, {from: A, to: B, layer: otn, slots: 9}]`))
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestSplitCountsTheSlotsOfEachDirectionByItsOwnSignal(t *testing.T) {
	// The rates are the same, but an ODU2e takes nine slots and an ODU2 eight.
	down, up := ted.Signal{Container: ted.ODU2e, Count: 2}, ted.Signal{Container: ted.ODU2, Count: 2}
	p := pathcomp.Problem{
		Requests: []pathcomp.Request{{
			From: 0, To: 1, Bandwidth: 20e9, Bidirectional: true, Split: pathcomp.Split{MaxPaths: 2},
			Transport: &pathcomp.Transport{Layer: ted.OTN, Signal: down, Reverse: &pathcomp.Traffic{Bandwidth: 20e9, Signal: up}},
		}},
		Taken: func(a ted.ArcID) []ted.Slot { return map[ted.ArcID][]ted.Slot{1: {1}}[a] },
	}
	if result := mustSolveTransport(t, twoOTNLinks(t), p); len(result.Paths) != 2 {
		t.Errorf("got %s", describe(result))
	}
}

func TestPacketsSplitOverSlotsFillThemExactly(t *testing.T) {
	answer, err := ask(t, twoOTNLinks(t), one(`"from": "A", "to": "B", "inter_layer": "multi", "bandwidth": "20G", "max_paths": 3`))
	if err != nil || !answer.Optimal || len(answer.Paths) != 2 || answer.Paths[0].Bandwidth != 11.25e9 || answer.Paths[1].Bandwidth != 8.75e9 {
		t.Errorf("got %+v, %v", answer, err)
	}
}

// The brute force cannot try every bit a second, but an answer in half slots is as good as any here.
func TestPacketsSplitOverSlotsAgreeWithBruteForce(t *testing.T) {
	for seed := range 2 * *seeds {
		d := newTransportDice(seed, ted.PSC, []ted.Layer{ted.TDM, ted.OTN}[seed%2])
		r, half := d.request(), d.unit()/2
		r.Bandwidth, r.Bidirectional, r.Transport = half*ted.Bandwidth(4+d.IntN(12)), d.oneIn(3), &pathcomp.Transport{Crossing: pathcomp.ServerLayers}
		r.Split = pathcomp.Split{MaxPaths: 2 + d.IntN(2), MinBandwidth: half * ted.Bandwidth(1+d.IntN(3))}
		p := d.booked(pathcomp.Problem{Requests: []pathcomp.Request{r}})
		result, err := pathcomp.New(d.graph).Solve(&countdown{t.Context(), 100_000}, p)
		if err == nil {
			err = checkTransport(d.graph, p, result)
		}
		e := everyCombination{g: d.graph, p: p, step: int(half), circuits: map[[2]int][]circuit{}, best: noRank}
		e.next(nil, nil, 0)
		if got := rankOfResult(d.graph, p, result); err != nil || !result.Optimal || got != e.best {
			t.Errorf("seed %d: %v; it ranks %v, and the best %v\n%s", seed, err, got, e.best, describe(result))
		}
	}
}
