package pathcomp

import (
	"slices"
	"sync/atomic"

	"github.com/pcenode/pcenode/ted"
)

// maxIGPBytes bounds the IGP routes that an engine keeps between searches.
const maxIGPBytes = 32 << 20

// direction says whether routes start or end at their root.
type direction uint8

const (
	fromRoot direction = iota
	toRoot
)

// igpCache holds, for the roots that searches have asked about, the arcs that
// lie on a shortest route. That is a bit for each arc.
type igpCache struct {
	routes [][2]atomic.Pointer[bitset] // by root and direction
	bytes  atomic.Int64
	// even says that all metrics are equal, so that no heap is needed.
	even bool
}

type igpRoot struct {
	node ted.NodeID
	way  direction
}

func newIGPCache(n *network) *igpCache {
	c := &igpCache{routes: make([][2]atomic.Pointer[bitset], n.graph.NumNodes())}
	c.even = !slices.ContainsFunc(n.weight[IGP], func(w uint32) bool { return w != n.weight[IGP][0] })
	return c
}

// igpRoutes returns the arcs of every shortest route from, or to, root. Metrics
// are at least 1, so they form no cycle.
func (s *solver) igpRoutes(root ted.NodeID, way direction) bitset {
	cache := s.igp()
	slot := &cache.routes[root][way]
	if kept := slot.Load(); kept != nil {
		return *kept
	}
	if own := s.ownRoutes[igpRoot{root, way}]; own != nil {
		return own
	}
	routes := make(bitset, len(s.inIGP))
	s.igpDist = slices.Grow(s.igpDist[:0], len(cache.routes))[:len(cache.routes)]
	for n := range s.igpDist {
		s.igpDist[n] = infinite
	}
	s.igpDist[root] = 0
	if cache.even {
		s.routesByHops(routes, root, way)
	} else {
		s.routesByMetric(routes, root, way)
	}
	switch size := 8*len(routes) + mapEntryBytes; {
	case cache.bytes.Add(int64(size)) <= maxIGPBytes:
		slot.Store(&routes)
	case s.bytes >= 2*size && len(s.ownRoutes)*size < maxIGPBytes:
		s.charge(size)
		s.ownRoutes[igpRoot{root, way}] = routes
	}
	return routes
}

// travelled returns the arc that traffic takes where a search from the root takes out.
func (way direction) travelled(out ted.ArcID) ted.ArcID {
	if way == toRoot {
		return out.Reverse()
	}
	return out
}

func (s *solver) routesByHops(routes bitset, root ted.NodeID, way direction) {
	s.reached = append(s.reached[:0], root)
	dist, reached := s.igpDist, s.reached
	for i := 0; i < len(reached); i++ {
		next := dist[reached[i]] + 1
		for _, out := range s.graph.Out(reached[i]) {
			if n := s.head[out]; dist[n] >= next && s.inIGP.has(out) {
				routes.add(way.travelled(out))
				if dist[n] > next {
					dist[n], reached = next, append(reached, n)
				}
			}
		}
	}
	s.reached = reached
}

func (s *solver) routesByMetric(routes bitset, root ted.NodeID, way direction) {
	dist, weight := s.igpDist, s.weight[IGP]
	s.queue.reset()
	s.queue.push(0, int32(root))
	for len(s.queue) > 0 {
		e := s.queue.pop()
		if e.key > dist[e.id] {
			continue
		}
		for _, out := range s.graph.Out(ted.NodeID(e.id)) {
			n, a := s.head[out], way.travelled(out)
			switch next := e.key + uint64(weight[a]); {
			case !s.inIGP.has(a):
			case next < dist[n]:
				dist[n] = next
				s.queue.push(next, int32(n))
			case dist[n]+uint64(weight[a.Reverse()]) == e.key:
				routes.add(a.Reverse())
			}
		}
	}
}

// branchesAt counts the arcs of routes that join n to nodes nearer their root.
func (s *solver) branchesAt(routes bitset, way direction, n ted.NodeID) (arcs int32) {
	for _, out := range s.graph.Out(n) {
		if routes.has(way.travelled(out).Reverse()) {
			arcs++
		}
	}
	return arcs
}
