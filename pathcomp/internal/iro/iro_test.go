package iro

import (
	"testing"

	"github.com/pcenode/pcenode/pathcomp/internal/arcset"
	"github.com/pcenode/pcenode/pathcomp/internal/budget"
	"github.com/pcenode/pcenode/ted"
)

func TestAWalkFinishesOnlyIfItPassesItsHopsAsAsked(t *testing.T) {
	g, err := ted.Parse("line", []byte("nodes: [{name: A}, {name: B}, {name: C}]\nlinks: [{from: A, to: B}, {from: B, to: C}]"))
	if err != nil {
		t.Fatal(err)
	}
	b, c, all := []ted.NodeID{1}, []ted.NodeID{2}, arcset.Set{0b1111}
	for name, test := range map[string]struct {
		hops []Hop
		want bool
	}{
		"in order":         {[]Hop{{Nodes: b}, {Nodes: c}}, true},
		"out of order":     {[]Hop{{Nodes: c}, {Nodes: b}}, false},
		"an arc":           {[]Hop{{Arcs: []ted.ArcID{2}}}, true},
		"strict and next":  {[]Hop{{Nodes: b, Over: all, Strict: true}}, true},
		"strict, but far":  {[]Hop{{Nodes: c, Over: all, Strict: true}}, false},
		"an excluded node": {[]Hop{{Nodes: c, Over: all, AvoidNodes: b}}, false},
	} {
		automaton := New(g, test.hops, new(budget.New(t.Context())))
		p := automaton.Advance(automaton.Start(0), 0, 1)
		if got := p != Lost && automaton.Advance(p, 2, 2) == automaton.Finished(); got != test.want {
			t.Errorf("%s: A-B-C finishes: %v", name, got)
		}
	}
}
