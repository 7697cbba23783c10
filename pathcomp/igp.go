package pathcomp

import (
	"sync/atomic"

	"github.com/pcenode/pcenode/internal/topo/igp"
	"github.com/pcenode/pcenode/ted"
)

// maxIGPBytes bounds the IGP routes that an engine keeps between searches.
const maxIGPBytes = 32 << 20

// igpCache holds, for the roots that searches have asked about, the arcs that
// lie on a shortest route. That is a bit for each arc.
type igpCache struct {
	routes   [][2]atomic.Pointer[bitset] // by root and direction
	bytes    atomic.Int64
	topology *igp.Topology[ted.NodeID, ted.ArcID]
}

type igpRoot struct {
	node ted.NodeID
	way  igp.Direction
}

func newIGPCache(g *ted.Graph) *igpCache {
	return &igpCache{
		routes: make([][2]atomic.Pointer[bitset], g.NumNodes()),
		topology: igp.New(igp.SPF, g, func(a ted.ArcID) igp.Arc[ted.NodeID] {
			return igp.Arc[ted.NodeID]{To: g.Arc(a).To, InIGP: g.InIGP(a.Link()), Metric: g.Arc(a).IGPMetric}
		}),
	}
}

// igpRoutes returns the arcs of every shortest route from, or to, root. Metrics
// are at least 1, so they form no cycle.
func (s *solver) igpRoutes(root ted.NodeID, way igp.Direction) bitset {
	cache := s.igp()
	slot := &cache.routes[root][way]
	if kept := slot.Load(); kept != nil {
		return *kept
	}
	if own := s.ownRoutes[igpRoot{root, way}]; own != nil {
		return own
	}
	routes := make(bitset, len(s.usable))
	s.spf.Start(cache.topology, root, way)
	s.spf.Finish(routes.add)
	switch size := 8*len(routes) + mapEntryBytes; {
	case cache.bytes.Add(int64(size)) <= maxIGPBytes:
		slot.Store(&routes)
	case s.bytes >= 2*size && len(s.ownRoutes)*size < maxIGPBytes:
		s.charge(size)
		s.ownRoutes[igpRoot{root, way}] = routes
	}
	return routes
}

// branchesAt counts the arcs of routes that join n to nodes nearer their root.
func (s *solver) branchesAt(routes bitset, way igp.Direction, n ted.NodeID) (arcs int32) {
	for _, out := range s.graph.Out(n) {
		if routes.has(igp.Travelled(way, out).Reverse()) {
			arcs++
		}
	}
	return arcs
}
