package pathcomp

import (
	"context"
	"sync"
	"time"

	"github.com/pcenode/pcenode/ted"
)

const (
	// DefaultBudget is the time to give a search when nobody has chosen one.
	// [Engine.Solve] does not apply it: its context is the only clock.
	DefaultBudget = time.Second
	// MaxRequests is the most requests that a [Problem] may have.
	MaxRequests = 256
)

// Engine solves path problems on one graph. It is safe for concurrent use.
//
// Its answers depend on the graph and the problem alone, and not on how it was
// made or how far its preprocessing has come.
type Engine struct {
	graph      *ted.Graph
	network    func() *network
	workspaces sync.Pool
	indexes    [numMetrics]directIndex
}

// New returns an engine for g. It does no work until the first search.
//
// The first search in a metric waits for an index of the links, which takes
// about linear time. No search waits for the landmarks that speed it up: they
// are measured in the background, once a few searches have gone without.
func New(g *ted.Graph) *Engine {
	return &Engine{graph: g, network: sync.OnceValue(func() *network { return newNetwork(g) })}
}

// For returns an engine for g, which is usually e's graph after a change. It is
// as [New], but keeps e's landmarks if g has as many nodes, the same packet
// links, and no lower metric. Links may have changed state. e remains usable.
func (e *Engine) For(g *ted.Graph) *Engine {
	if g == e.graph {
		return e
	}
	next := New(g)
	for m := range e.indexes {
		if marks := e.indexes[m].landmarks.Load(); marks != nil && marks.HoldFor(g, arcWeights[m]) {
			next.indexes[m].landmarks.Store(marks)
		}
	}
	return next
}

// Prepare does all the preprocessing for the default metric now, so that even
// the first search runs at full speed. Searches may run meanwhile.
func (e *Engine) Prepare() {
	e.network()
	if mesh, marks := e.index(TE); mesh != nil {
		marks.Measure()
		w := directWorkspaces.Get().(*directWorkspace)
		w.search.Reserve(mesh)
		directWorkspaces.Put(w)
	}
}

// solvePlain picks the method for a valid problem that has no Shun and no
// Split, and whose objective is MinCost or one of those about sharing.
func (e *Engine) solvePlain(ctx context.Context, p Problem) Result {
	if result, ok := e.solveDirect(ctx, &p); ok {
		return result
	}
	return e.solveGeneral(ctx, p)
}
