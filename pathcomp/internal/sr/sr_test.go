package sr

import (
	"slices"
	"testing"

	"github.com/pcenode/pcenode/internal/topo/igp"
	"github.com/pcenode/pcenode/pathcomp/internal/budget"
	"github.com/pcenode/pcenode/ted"
)

func TestANodeSIDEncodesOnlyTheSoleShortestRoute(t *testing.T) {
	g, err := ted.Parse("square", []byte(`
nodes: [{name: A}, {name: B, node_sid: 102}, {name: C, node_sid: 103}, {name: D}, {name: E, node_sid: 105}]
links: [{from: A, to: B}, {from: B, to: C}, {from: A, to: D}, {from: D, to: C}, {from: C, to: E}]`))
	if err != nil {
		t.Fatal(err)
	}
	var r Router
	cache := NewCache(g, igp.SPF)
	r.Reset(func() *Cache { return cache }, new(budget.New(t.Context())))
	if got := r.Encode([]ted.ArcID{0, 2, 8}); !slices.Equal(got, []Segment{{Label: 102, To: 1}, {Label: 105, To: 4}}) {
		t.Errorf("A-B-C-E is %+v", got)
	}
	if got := r.Encode([]ted.ArcID{4, 6}); got != nil {
		t.Errorf("A-D-C is %+v, though D has no SID", got)
	}
}
