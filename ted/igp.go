package ted

import (
	"math"
	"slices"
	"sync"
)

// Unreachable is the IGP distance between nodes that no route joins.
const Unreachable = math.MaxUint64

// igpCacheBytes bounds the distance tables that one graph keeps.
const igpCacheBytes = 64 << 20

type igpCache struct {
	mu     sync.Mutex
	toward map[NodeID]*spf
}

// spf is Dijkstra's search for the IGP distances to one node. It goes only as far
// as it is asked to, since most segments are short.
type spf struct {
	mu    sync.Mutex
	dist  []uint64
	queue spfQueue
}

// InIGP reports whether routers forward over the link by themselves: it is a
// real packet link that is not down. A drained link is still in the IGP.
func (g *Graph) InIGP(l LinkID) bool {
	link := g.Link(l)
	return link.Layer == PSC && !link.Virtual && link.State != Down
}

// CheapestArc returns the arc that a router takes when an explicit route names
// its neighbour but no link: the first in the IGP with the least TE metric.
func (g *Graph) CheapestArc(from, to NodeID) (best ArcID, ok bool) {
	for _, a := range g.Out(from) {
		if arc := &g.arcs[a]; arc.To == to && g.InIGP(a.Link()) && (!ok || arc.TEMetric < g.arcs[best].TEMetric) {
			best, ok = a, true
		}
	}
	return best, ok
}

// IGPDistances returns every node's IGP distance to dst, indexed by [NodeID].
func (g *Graph) IGPDistances(dst NodeID) []uint64 {
	s := g.toward(dst)
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.queue) > 0 {
		s.step(g)
	}
	return s.dist
}

func (g *Graph) toward(dst NodeID) *spf {
	c := g.igp
	c.mu.Lock()
	defer c.mu.Unlock()
	if s := c.toward[dst]; s != nil {
		return s
	}
	if c.toward == nil {
		c.toward = map[NodeID]*spf{}
	}
	if len(c.toward)*g.NumNodes()*8 >= igpCacheBytes {
		for victim := range c.toward {
			delete(c.toward, victim)
			break
		}
	}
	s := &spf{dist: slices.Repeat([]uint64{Unreachable}, g.NumNodes()), queue: spfQueue{{node: dst}}}
	s.dist[dst], c.toward[dst] = 0, s
	return s
}

// IGPRoute says where a packet goes that src forwards to dst's node SID. all
// holds each arc of each equal-cost branch once. first is one whole branch in
// order: the one that takes the lowest arc ID at every fork. Both are empty if
// src is dst or cannot reach it.
func (g *Graph) IGPRoute(src, dst NodeID) (first, all []ArcID) {
	s := g.toward(dst)
	s.mu.Lock()
	defer s.mu.Unlock()
	// A route passes only nodes that are nearer than src, and those are then final.
	dist := s.dist
	for len(s.queue) > 0 && s.queue[0].dist < dist[src] {
		s.step(g)
	}
	if dist[src] == Unreachable {
		return nil, nil
	}
	// IGP metrics are positive, so the branches have no cycle.
	seen := map[NodeID]bool{src: true}
	for queue := []NodeID{src}; len(queue) > 0; queue = queue[1:] {
		for _, a := range g.Out(queue[0]) {
			if !g.descends(a, dist) {
				continue
			}
			all = append(all, a)
			if to := g.arcs[a].To; !seen[to] {
				seen[to] = true
				queue = append(queue, to)
			}
		}
	}
	for at := src; at != dst; {
		for _, a := range g.Out(at) {
			if g.descends(a, dist) {
				first, at = append(first, a), g.arcs[a].To
				break
			}
		}
	}
	return first, all
}

// descends reports whether a lies on a shortest route to the root of dist.
func (g *Graph) descends(a ArcID, dist []uint64) bool {
	arc := &g.arcs[a]
	return dist[arc.To] != Unreachable && dist[arc.To]+uint64(arc.IGPMetric) == dist[arc.From] && g.InIGP(a.Link())
}

func (s *spf) step(g *Graph) {
	at := s.queue.take()
	if at.dist > s.dist[at.node] {
		return
	}
	for _, out := range g.Out(at.node) {
		in := &g.arcs[out.Reverse()]
		if d := at.dist + uint64(in.IGPMetric); d < s.dist[in.From] && g.InIGP(out.Link()) {
			s.dist[in.From] = d
			s.queue.add(spfEntry{d, in.From})
		}
	}
}

type spfEntry struct {
	dist uint64
	node NodeID
}

// spfQueue is a binary min-heap. container/heap would allocate for each entry.
type spfQueue []spfEntry

func (q *spfQueue) add(e spfEntry) {
	h := append(*q, e)
	for i := len(h) - 1; i > 0 && h[(i-1)/2].dist > h[i].dist; i = (i - 1) / 2 {
		h[i], h[(i-1)/2] = h[(i-1)/2], h[i]
	}
	*q = h
}

func (q *spfQueue) take() spfEntry {
	h := *q
	top := h[0]
	h[0], h = h[len(h)-1], h[:len(h)-1]
	for i, child := 0, 1; child < len(h); i, child = child, 2*child+1 {
		if child+1 < len(h) && h[child+1].dist < h[child].dist {
			child++
		}
		if h[i].dist <= h[child].dist {
			break
		}
		h[i], h[child] = h[child], h[i]
	}
	*q = h
	return top
}
