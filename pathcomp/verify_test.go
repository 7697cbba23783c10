package pathcomp_test

import (
	"testing"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

func TestVerifyPassesWhatSolveFindsAndJudgesOtherPathsAsTheCheckerDoes(t *testing.T) {
	verdicts := map[bool]int{}
	for seed := range 20 * *seeds {
		d := newDice(seed)
		p := d.single([][]twist{{(*dice).anything}, {(*dice).segmentRouting, (*dice).stretches}, {(*dice).bounds, (*dice).waypoints}}[seed%3])
		engine, r := pathcomp.New(d.graph), &p.Requests[0]
		result, err := engine.Solve(t.Context(), p)
		if err != nil {
			t.Fatal(err)
		}
		for _, path := range result.Paths {
			if cost, fault := engine.Verify(r, path.Used(), p.Reserved); fault != "" || cost != path.Cost {
				t.Fatalf("seed %d: %+v has the cost %d, and the fault %q", seed, path, cost, fault)
			}
		}
		arcs := d.somePath(r)
		if len(arcs) == 0 {
			continue
		}
		valid := checkPath(d.graph, *r, arcs) == nil && checkBandwidth(d.graph, p, [][]ted.ArcID{arcs}) == nil
		if _, fault := engine.Verify(r, arcs, p.Reserved); (fault == "") != valid {
			t.Fatalf("seed %d: %v has the fault %q, and the checker says %v", seed, arcs, fault, checkPath(d.graph, *r, arcs))
		}
		verdicts[valid]++
	}
	if verdicts[true] == 0 || verdicts[false] == 0 {
		t.Errorf("the verdicts were %v", verdicts)
	}
}
