package pathcomp_test

import (
	"testing"

	"github.com/pcenode/pcenode/pathcomp"
)

func TestConsumptionCutShortShowsTheCostliestBranch(t *testing.T) {
	for _, links := range []string{"{from: A, to: B}, {from: A, to: B, te_metric: 12}", "{from: A, to: B, te_metric: 12}, {from: A, to: B}"} {
		g := mustParse(t, "nodes: [{name: A}, {name: B, node_sid: 102}]\nlinks: ["+links+"]")
		p := pathcomp.Problem{Requests: []pathcomp.Request{{From: 0, To: 1, SR: true, Bandwidth: 1}}, Objective: pathcomp.MinConsumption}
		for looks := range 20 {
			for _, path := range mustSolve(&countdown{t.Context(), looks}, t, g, p).Paths {
				if shown := g.Arc(path.Arcs[0]).TEMetric; path.Cost != 12 || shown != 12 {
					t.Errorf("after %d looks: the cost is %d, and the branch shown costs %d; want 12", looks, path.Cost, shown)
				}
			}
		}
	}
}
