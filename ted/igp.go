package ted

import (
	"math"
	"sync"

	"github.com/pcenode/pcenode/internal/topo/igp"
)

// Unreachable is the IGP distance between nodes that no route joins.
const Unreachable = math.MaxUint64

// igpCacheBytes bounds the distance tables that one graph keeps.
const igpCacheBytes = 64 << 20

// igpCache is shared by the graphs that differ in nothing that the IGP sees.
type igpCache struct {
	mu       sync.Mutex
	topology *igp.Topology[NodeID, ArcID]
	toward   map[NodeID]*spf
}

type spf struct {
	mu sync.Mutex
	igp.Search[NodeID, ArcID]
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
	return s.Finish(nil)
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
		c.topology = igp.New(igp.SPF, g, func(a ArcID) igp.Arc[NodeID] {
			return igp.Arc[NodeID]{To: g.arcs[a].To, InIGP: g.InIGP(a.Link()), Metric: g.arcs[a].IGPMetric}
		})
	}
	if len(c.toward)*g.NumNodes()*8 >= igpCacheBytes {
		for victim := range c.toward {
			delete(c.toward, victim)
			break
		}
	}
	s := new(spf)
	s.Start(c.topology, dst, igp.ToRoot)
	c.toward[dst] = s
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
	return s.Route(src)
}
