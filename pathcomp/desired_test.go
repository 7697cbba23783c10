package pathcomp_test

import (
	"testing"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

func TestFewImpossibleDesiredExclusionsAmongManyTakeFewSearches(t *testing.T) {
	g := grid(t, 20, func(int) uint32 { return 1 })
	// One end, and both neighbours of the other, among all the inner nodes.
	r := pathcomp.Request{From: 0, To: 399, Shun: []pathcomp.Exclusion{{Nodes: []ted.NodeID{399}}, {Nodes: []ted.NodeID{1}}, {Nodes: []ted.NodeID{20}}}}
	for n := range ted.NodeID(400) {
		if n/20%19 != 0 && n%20%19 != 0 {
			r.Shun = append(r.Shun, pathcomp.Exclusion{Nodes: []ted.NodeID{n}})
		}
	}
	result := mustSolve(&countdown{t.Context(), 300}, t, g, pathcomp.Problem{Requests: []pathcomp.Request{r}})
	if !result.Optimal || result.Cost != 38 {
		t.Fatalf("got %+v, want a proof of 38", result)
	}
	for _, a := range result.Paths[0].Arcs {
		if n := g.Arc(a).To; n/20%19 != 0 && n%20%19 != 0 {
			t.Errorf("the path leaves the rim at node %d", n)
		}
	}
}
