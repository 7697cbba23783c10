// Package sr knows where node SIDs send traffic, and writes a path as a list of SIDs.
package sr

import (
	"sync/atomic"

	"github.com/pcenode/pcenode/internal/topo/igp"
	"github.com/pcenode/pcenode/pathcomp/internal/arcset"
	"github.com/pcenode/pcenode/pathcomp/internal/budget"
	"github.com/pcenode/pcenode/ted"
)

// maxIGPBytes bounds the IGP routes that a [Cache] keeps.
const maxIGPBytes = 32 << 20

// Cache holds, for the roots that searches have asked about, the arcs that lie
// on a shortest route. It is safe for concurrent use.
type Cache struct {
	graph    *ted.Graph
	topology *igp.Topology[ted.NodeID, ted.ArcID]
	routes   [][2]atomic.Pointer[arcset.Set] // by root and direction
	bytes    atomic.Int64
}

// NewCache returns an empty cache for the node SIDs of one algorithm.
func NewCache(g *ted.Graph, algorithm igp.Algorithm) *Cache {
	return &Cache{
		graph: g, routes: make([][2]atomic.Pointer[arcset.Set], g.NumNodes()),
		topology: igp.New(algorithm, g, func(a ted.ArcID) igp.Arc[ted.NodeID] {
			return igp.Arc[ted.NodeID]{To: g.Arc(a).To, InIGP: g.InIGP(a.Link()), Metric: g.Arc(a).IGPMetric}
		}),
	}
}

// Router reads a [Cache] for one search at a time.
type Router struct {
	cache  func() *Cache
	budget *budget.Budget
	// own has the routes for which the cache had no room.
	own map[igpRoot]arcset.Set
	spf igp.Search[ted.NodeID, ted.ArcID]
}

type igpRoot struct {
	node ted.NodeID
	way  igp.Direction
}

// Reset begins a search that charges b. It calls cache only if it needs a route.
func (r *Router) Reset(cache func() *Cache, b *budget.Budget) {
	r.cache, r.budget, r.own = cache, b, nil
}

// Routes returns the arcs of every shortest route from, or to, root. Metrics
// are at least 1, so they form no cycle.
func (r *Router) Routes(root ted.NodeID, way igp.Direction) arcset.Set {
	cache := r.cache()
	slot := &cache.routes[root][way]
	if kept := slot.Load(); kept != nil {
		return *kept
	}
	if own := r.own[igpRoot{root, way}]; own != nil {
		return own
	}
	routes := arcset.New(cache.graph)
	r.spf.Start(cache.topology, root, way)
	r.spf.Finish(routes.Add)
	switch size := 8*len(routes) + budget.MapEntry; {
	case cache.bytes.Add(int64(size)) <= maxIGPBytes:
		slot.Store(&routes)
	case r.budget.Bytes >= 2*size && len(r.own)*size < maxIGPBytes:
		r.budget.Charge(size)
		if r.own == nil {
			r.own = map[igpRoot]arcset.Set{}
		}
		r.own[igpRoot{root, way}] = routes
	}
	return routes
}

// BranchesAt counts the arcs of routes that join n to nodes nearer their root.
func BranchesAt(g *ted.Graph, routes arcset.Set, way igp.Direction, n ted.NodeID) (arcs int32) {
	for _, out := range g.Out(n) {
		if routes.Has(igp.Travelled(way, out).Reverse()) {
			arcs++
		}
	}
	return arcs
}
