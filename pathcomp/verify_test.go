package pathcomp_test

import (
	"strings"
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

func TestVerifyNamesWhatIsWrongWithACircuit(t *testing.T) {
	g := layeredGraph(t)
	for _, c := range []struct {
		fields, links string
		owned         []ted.Slot
		want          string
	}{
		{lightAToD, "A-B B-D", nil, ""},
		{lightAToD, "A-C C-D", []ted.Slot{3}, `it has a label on link "A-C" that it may not have`},
		{aToD + `, "avoid_labels": ["1@to"]`, "A-C C-D", []ted.Slot{1}, `it has a label on link "C-D" that it may not have`},
		{sToT + `, "signal": "VC-4-2v"`, "st1", []ted.Slot{1}, `it has too few slots on link "st1"`},
		{`"from": "D", "to": "E", "labels": [1]`, "D-E", nil, `it must have a label on link "D-E", which has no channels or slots`},
		{multi + `, "max_te": 15`, "R1-A A-C C-D D-R2", nil, "its TE metric is 16, above its bound of 15"},
		{`"from": "R1", "to": "R3", "inter_layer": "multi"`, "R1-A A-B B-R3", nil, "its path changes layer where it cannot, or not as it must"},
	} {
		q, err := pathcomp.ParseQuery([]byte(one(c.fields)))
		if err != nil {
			t.Fatal(err)
		}
		p, err := q.Problem(g)
		if err != nil {
			t.Fatal(err)
		}
		var arcs []ted.ArcID
		r := &p.Requests[0]
		r.Transport.Owned = map[ted.ArcID][]ted.Slot{}
		for name := range strings.FieldsSeq(c.links) {
			link, _ := g.FindLink(name)
			arcs, r.Transport.Owned[link.Forward()] = append(arcs, link.Forward()), c.owned
		}
		if _, fault := pathcomp.New(g).Verify(r, arcs, nil); fault != c.want {
			t.Errorf("%s: got %q, want %q", c.fields, fault, c.want)
		}
	}
}
