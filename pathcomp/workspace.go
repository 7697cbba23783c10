package pathcomp

import (
	"slices"

	"github.com/pcenode/pcenode/internal/base/minheap"
	"github.com/pcenode/pcenode/pathcomp/internal/arcset"
	"github.com/pcenode/pcenode/pathcomp/internal/iro"
	"github.com/pcenode/pcenode/pathcomp/internal/mincost"
	"github.com/pcenode/pcenode/pathcomp/internal/sr"
	"github.com/pcenode/pcenode/ted"
)

// workspace is the scratch memory of one solver. The engine pools them, so
// the inner loops allocate only while a workspace is still growing.
type workspace struct {
	slab   []uint64 // handed out by words
	queue  minheap.Heap[ted.NodeID]
	filter linkFilter

	// What the next route search may use: arcs, and nodes by progress.
	open     arcset.Set
	windows  []window // by node
	narrowed []ted.NodeID
	// withheld are the slots that it may not take.
	withheld slotUse
	// ceiling is the most that the current route search may find.
	ceiling uint64
	staying arcset.Set // the arcs of the stage being measured

	labelQueue minheap.Heap[int32]
	backwards  []ted.ArcID
	labels     []label
	front      []int32 // by progress and node: the newest undominated label, or 0
	listScratch
	router sr.Router

	nodeMarks, linkMarks, riskMarks marks

	arrivals []iro.Progress
	load     []ted.Bandwidth // by arc
	loaded   []ted.ArcID     // where load is not zero
	flow     mincost.Network
	arcCosts []int64
}

func newWorkspace(n *network) *workspace {
	nodes := n.graph.NumNodes()
	return &workspace{
		open:      arcset.New(n.graph),
		withheld:  slotUse{},
		windows:   slices.Repeat([]window{anyProgress}, nodes),
		nodeMarks: newMarks(nodes),
		linkMarks: newMarks(n.graph.NumLinks()),
		riskMarks: newMarks(len(n.srlg)),
		load:      make([]ted.Bandwidth, len(n.head)),
		staying:   arcset.New(n.graph),
	}
}

// words returns n words of arbitrary content that last until the workspace is
// put back in its pool.
func (w *workspace) words(n int) []uint64 {
	const largestSlab = 1 << 19
	if cap(w.slab)-len(w.slab) < n {
		w.slab = make([]uint64, 0, max(n, min(2*(cap(w.slab)+n), largestSlab)))
	}
	start := len(w.slab)
	w.slab = w.slab[:start+n]
	return w.slab[start : start+n : start+n]
}

// marks is a set of small integers that is emptied in constant time.
type marks struct {
	stamp []uint64
	now   uint64
}

func newMarks(n int) marks { return marks{stamp: make([]uint64, n), now: 1} }

func (m *marks) reset()           { m.now++ }
func (m *marks) add(i int32)      { m.stamp[i] = m.now }
func (m *marks) remove(i int32)   { m.stamp[i] = 0 }
func (m *marks) has(i int32) bool { return m.stamp[i] == m.now }
