package pathcomp

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/pcenode/pcenode/pathcomp/internal/direct"
	"github.com/pcenode/pcenode/ted"
)

var arcWeights = [numMetrics]direct.Weight{
	TE:    func(a *ted.Arc) uint32 { return a.TEMetric },
	IGP:   func(a *ted.Arc) uint32 { return a.IGPMetric },
	Hops:  func(*ted.Arc) uint32 { return 1 },
	Delay: func(a *ted.Arc) uint32 { return a.DelayUS },
}

// directIndex is an engine's preprocessing for one metric.
type directIndex struct {
	build sync.Once
	mesh  *direct.Mesh
	// landmarks may have come from an earlier engine.
	landmarks atomic.Pointer[direct.Landmarks]
}

// index returns a nil mesh if the graph's metrics are too large for one.
func (e *Engine) index(m Metric) (*direct.Mesh, *direct.Landmarks) {
	x := &e.indexes[m]
	x.build.Do(func() {
		x.mesh = direct.NewMesh(e.graph, arcWeights[m])
		if x.landmarks.Load() == nil {
			x.landmarks.Store(direct.NewLandmarks(e.graph, arcWeights[m]))
		}
	})
	return x.mesh, x.landmarks.Load()
}

type directWorkspace struct {
	search direct.Search
	filter linkFilter
}

// directWorkspaces serves every engine, so that a link change costs no new ones.
var directWorkspaces = sync.Pool{New: func() any { return new(directWorkspace) }}

// solveDirect is the fast way for the commonest problems: one request, or equal
// requests that are all link- or node-diverse. It returns only proven answers,
// and leaves it to solveGeneral to say why there is none.
func (e *Engine) solveDirect(ctx context.Context, p *Problem) (Result, bool) {
	q, ok := directQuery(p)
	if !ok {
		return Result{}, false
	}
	r := &p.Requests[0]
	mesh, marks := e.index(r.Metric)
	if mesh == nil {
		return Result{}, false
	}
	w := directWorkspaces.Get().(*directWorkspace)
	w.filter.reset(e.graph, r, p)
	if len(w.filter.rules) > 0 {
		w.filter.prepare()
		q.Filter = &w.filter
	}
	paths := w.search.Paths(ctx, mesh, marks, q)
	var result Result
	ok = paths != nil && e.withinBounds(r, paths)
	if ok {
		result = directResult(mesh, r, paths)
	}
	w.filter.release()
	// Not deferred: a panic in p.Reserved would leave the workspace half used.
	directWorkspaces.Put(w)
	return result, ok
}

// directQuery reports whether p is a minimum-cost flow, but for its bounds.
// Paths that share no link cannot compete for bandwidth.
func directQuery(p *Problem) (direct.Query, bool) {
	r := &p.Requests[0]
	q := direct.Query{From: r.From, To: r.To, Count: len(p.Requests)}
	if p.Objective != MinCost || r.SR || r.Transport != nil || len(r.Via) > 0 || r.weight > 1 {
		return q, false
	}
	for i := range p.Requests {
		if o := &p.Requests[i]; len(o.Current) > 0 || i > 0 && !r.equivalent(o) {
			return q, false
		}
	}
	if q.Count == 1 {
		return q, true
	}
	var diversity Diversity
	for _, g := range p.Groups {
		if len(g.Members) != q.Count {
			return q, false
		}
		diversity |= g.Diversity
	}
	q.NodeDiverse = diversity&NodeDiverse != 0
	return q, diversity != 0 && diversity&SRLGDiverse == 0
}

func (e *Engine) withinBounds(r *Request, paths [][]ted.ArcID) bool {
	for _, b := range r.Bounds {
		for _, path := range paths {
			if (&Path{Arcs: path}).Total(e.graph, b.Metric) > b.Max {
				return false
			}
		}
	}
	return true
}

// directResult copies paths out of their workspace, cheapest first.
func directResult(mesh *direct.Mesh, r *Request, paths [][]ted.ArcID) Result {
	result := Result{Paths: make([]Path, len(paths)), Optimal: true}
	for i, arcs := range paths {
		result.Paths[i] = Path{Arcs: slices.Clone(arcs), Cost: mesh.Cost(arcs)}
		result.Paths[i].carry(r)
		result.Cost += result.Paths[i].Cost
	}
	slices.SortFunc(result.Paths, func(a, b Path) int {
		return cmp.Or(cmp.Compare(a.Cost, b.Cost), cmp.Compare(a.Arcs[0], b.Arcs[0]))
	})
	for i := range result.Paths {
		result.Paths[i].Request = i
	}
	return result
}
