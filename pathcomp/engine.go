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
type Engine struct {
	graph      *ted.Graph
	network    func() *network
	workspaces sync.Pool
}

// New returns an engine for g. It does no work until the first search.
func New(g *ted.Graph) *Engine {
	return &Engine{graph: g, network: sync.OnceValue(func() *network { return newNetwork(g) })}
}

// solvePlain picks the method for a valid problem that has no Shun and no
// Split, and whose objective is MinCost or one of those about sharing.
func (e *Engine) solvePlain(ctx context.Context, p Problem) Result {
	return e.solveGeneral(ctx, p)
}
