package mincost

import (
	"slices"
	"testing"

	"github.com/pcenode/pcenode/pathcomp/internal/budget"
	"github.com/pcenode/pcenode/ted"
)

func TestASecondPathUndoesPartOfTheFirst(t *testing.T) {
	var f Network
	f.Reset(4)
	// The shortest path is 0-1-2-3, and it leaves no other.
	for arc, e := range [][3]int32{{0, 1, 1}, {1, 2, 1}, {2, 3, 1}, {0, 2, 3}, {1, 3, 3}} {
		f.Add(e[0], e[1], 1, int64(e[2]), ted.ArcID(arc))
	}
	f.Add(f.Source(), 0, 3, 0, -1)
	f.Add(3, f.Sink(), 3, 0, -1)
	sent, cost := f.Send(new(budget.New(t.Context())), 3)
	var cut []ted.ArcID
	f.Cut(func(_ int32, arc ted.ArcID) { cut = append(cut, arc) })
	if sent != 2 || cost != 8 || !slices.Equal(f.Used(), []ted.ArcID{0, 2, 3, 4}) || !slices.Equal(cut, []ted.ArcID{0, 3}) {
		t.Errorf("sent %d for %d over %v, up to the cut %v", sent, cost, f.Used(), cut)
	}
}
