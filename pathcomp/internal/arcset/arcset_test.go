package arcset

import (
	"testing"

	"github.com/pcenode/pcenode/ted"
)

func TestRemovingANodeOrOnlyTheArcsIntoIt(t *testing.T) {
	g, err := ted.Parse("line", []byte("nodes: [{name: A}, {name: B}, {name: C}]\nlinks: [{from: A, to: B}, {from: B, to: C}]"))
	if err != nil {
		t.Fatal(err)
	}
	into, node := Set{0b1111}, Set{0b1111}
	into.RemoveInto(g, 1)
	node.RemoveNode(g, 0)
	if into[0] != 0b0110 || node[0] != 0b1100 || !into.Has(1) || into.Has(0) {
		t.Errorf("left %04b without the arcs into B, and %04b without A", into, node)
	}
}
