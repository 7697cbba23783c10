package manifest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/ted"
)

// planOf plans on a cluster that has an LSP "own" of router A, and the intents of an earlier file.
func planOf(t *testing.T, earlier, text string) (Plan, error) {
	t.Helper()
	g, err := ted.ReadFile("../../../examples/trap.yaml")
	if err != nil {
		t.Fatal(err)
	}
	lsps := present{}
	lsps.add([]api.LSP{{PCC: "A", Name: "own"}, {PCC: "A", Name: "going", Intent: new(intent.Intent), Status: "removing"}})
	f, err := Parse("earlier", []byte(earlier))
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range f.entries {
		change, err := e.Store(g)
		if err != nil {
			t.Fatal(err)
		}
		stored, _ := intent.Decode(change.Intent)
		lsps.add([]api.LSP{{PCC: change.Pcc, Name: change.Name, Intent: &stored}})
	}
	f, err = Parse("f", []byte(text))
	if err != nil {
		return Plan{}, err
	}
	return f.plan(g, lsps)
}

func TestAPlanHasOnlyWhatDiffersAndRemovesLast(t *testing.T) {
	plan, err := planOf(t, `
- {name: 007, from: A, to: D, bandwidth: 1G, exclude_any: 16, max_hops: 10, groups: [{id: 1, diverse: [link, srlg]}]}
- {name: grown, from: A, to: D, bandwidth: 1G}
- {name: old, from: A, to: D}
- {name: sr, from: A, to: D}`, `
intents:
- {name: "007", from: 10.0.0.1, to: D, setup: RSVP, bandwidth: 1000M, exclude_any: 0x10, max_hops: 010, via: , groups: {id: 1, diverse: [SRLG, link]}}
- {name: grown, from: A, to: D, bandwidth: 2G, max_hops: 0}
- {name: sr, from: A, to: D, setup: sr}
- {name: going, from: A, to: D}`)
	var got []string
	for _, c := range plan.Changes {
		got = append(got, fmt.Sprint(c.Action, " ", c.Name, " ", len(c.Fields)))
	}
	if want := "update grown 2; recreate sr 1; create going 0; remove old 0"; err != nil || plan.Unchanged != 1 || strings.Join(got, "; ") != want {
		t.Errorf("got %q, %d unchanged, %v", got, plan.Unchanged, err)
	}
}

func TestEveryFaultIsToldWithItsPlace(t *testing.T) {
	_, err := planOf(t, "[]", `intents:
- name: a
  from: A
  to: D
  bandwdth: 1G
  color: -1
  via: [B, X]
- {name: b, to: [D]}
- {name: own, from: A, to: D}
- {name: c, from: A, to: D, setup: sr, color: 5, groups: [{id: 1, diverse: link}]}
- {name: c, from: 10.0.0.1, to: B}
- {name: d, from: A, to: D, setup: sr, color: 5}
- {name: e, from: B, to: D, groups: [{id: 1, diverse: node}], to: C}
- oops
`)
	want := []string{
		`f:5:3: intents[0]: unknown field "bandwdth"`, `f:6:10: intents[0].color: "-1" is not a whole`, `f:7:12: intents[0].via[1]: no node`,
		`f:8:3: intents[1].from: it is required`, `f:8:17: intents[1].to: expected a single value`, `f:9:10: intents[2].name: "A" has an LSP`,
		`f:11:10: intents[4].name: "c" of "A" is also on line 10`, `f:12:47: intents[5].color: the intent on line 10`,
		`f:13:38: intents[6].groups[0]: the group is (node) here`, `f:13:63: intents[6].to: the field is given twice`, `f:14:3: intents[7]: expected a map`,
	}
	got := strings.Split(fmt.Sprint(err), "\n")
	for i := range want {
		if len(got) != len(want) || !strings.HasPrefix(got[i], want[i]) {
			t.Fatalf("fault %d is not %s:\n%v", i, want[i], err)
		}
	}
}

func TestOnlyAnEmptyListRemovesEverything(t *testing.T) {
	const earlier = "[{name: a, from: A, to: D}]"
	for _, text := range []string{"", "# nothing\n", "{}", "intents:", "intents: none", "intent: []", "nodes: []", "text", "[{name: K\xf6ln, from: A, to: D}]", "intents: []\n---\nintents: " + earlier} {
		if plan, err := planOf(t, earlier, text); err == nil {
			t.Errorf("%q gives %+v", text, plan)
		}
	}
	if plan, err := planOf(t, earlier, "intents: []"); err != nil || len(plan.Changes) != 1 || plan.Changes[0].Action != Remove {
		t.Errorf("got %+v, %v", plan, err)
	}
}
