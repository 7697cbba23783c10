package raftfsm

import (
	"testing"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
	"github.com/pcenode/pcenode/ted"
)

// renamed stores c again after A has become <Z> and B has become A.
func renamed(t *testing.T, c *statepb.Control) *statepb.Control {
	graph := func(first, second string) *ted.Graph {
		g, err := ted.Parse("", []byte(`nodes: [{name: "`+first+`", router_id: 10.0.0.1}, {name: `+second+`, router_id: 10.0.0.2}, {name: C}]`))
		if err != nil {
			t.Fatal(err)
		}
		return g
	}
	renaming{graph("A", "B"), graph("<Z>", "A")}.control(c)
	return c
}

// These bytes are hashed, so every release must make the same of any log entry.
func TestARenameChangesOnlyTheNamesInAStoredIntent(t *testing.T) {
	for _, c := range []struct{ spec, want string }{
		{`{"name":"A","from":"A","to":"B","setup":"rsvp"}`, `{"name":"A","from":"\u003cZ\u003e","to":"A","setup":"rsvp"}`},
		{
			`{"via":["B","C"],"avoid":["B","srlg:7","10.0.0.2"],"prefer_avoid":["B"],"avoid_lsps":["B"],"labels":["1@B"],"path":["B","A-B"]}`,
			`{"via":["A","C"],"avoid":["A","srlg:7","10.0.0.2"],"prefer_avoid":["A"],"avoid_lsps":["B"],"labels":["1@B"],"path":["A","A-B"]}`,
		},
		{`{"max_jitter":1.0,"to":"B","groups":[{"to":"B"}],"To":"B"}`, `{"max_jitter":1.0,"to":"A","groups":[{"to":"B"}],"To":"B"}`},
		{`{ "to" : "\u0042" , "via": [ "C", "<" ], "to": "B" } `, `{ "to" : "A" , "via": ["C","\u003c"], "to": "A" } `},
		{`{"from":["B"],"via":"B","to":7,"path":null,"avoid":[],"prefer_avoid":["B",7]}`, `{"from":["A"],"via":"A","to":7,"path":null,"avoid":[],"prefer_avoid":["B",7]}`},
		{`{"to":"B","via":[`, `{"to":"B","via":[`},
		{`{"to":"B"`, `{"to":"A"`},
		{`B`, `B`},
		{``, ``},
	} {
		if got := renamed(t, &statepb.Control{Intent: &events.Intent{Spec: []byte(c.spec)}}).Intent.Spec; string(got) != c.want {
			t.Errorf("%s\n got %s\nwant %s", c.spec, got, c.want)
		}
	}
}

func TestARenameChangesOnlyTheTailOfAnIdentity(t *testing.T) {
	for identity, want := range map[string]string{
		`rsvp 0 "A"`:            `rsvp 0 "<Z>"`,
		`sr 7 "B"`:              `sr 7 "A"`,
		`gmpls tdm true 34 "B"`: `gmpls tdm true 34 "A"`,
		`sr 7 "C"`:              `sr 7 "C"`,
		`sr 7 "B\""`:            `sr 7 "B\""`,
		`sr 7 "B" more`:         `sr 7 "B" more`,
		`B`:                     `B`,
		``:                      ``,
	} {
		c := renamed(t, &statepb.Control{Intent: &events.Intent{Identity: identity}, Initiated: identity, Initiating: identity})
		if got := [...]string{c.Intent.Identity, c.Initiated, c.Initiating}; got != [...]string{want, want, want} {
			t.Errorf("%s: got %q, want %s", identity, got, want)
		}
	}
}
