// Package route writes computed paths as explicit routes: the hops of an ERO, with their labels or SIDs.
// It also keeps what is worked out once for each topology, which is a [Network].
package route

import (
	"slices"
	"sync/atomic"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// Network is what is worked out once for each topology.
type Network struct {
	Engine *pathcomp.Engine
	Graph  *ted.Graph
	// Unnamed are the links that an RSVP-TE ERO cannot name.
	Unnamed []ted.LinkID
	// Layers are those that have links, from the top down.
	Layers []ted.Layer
	// strictHops has the strict hop of each arc.
	strictHops []pcep.Subobject
}

// Cache keeps the network of the topology that was last asked for. Its zero value is ready for use.
type Cache struct{ last atomic.Pointer[Network] }

// Of returns the network of g.
func (c *Cache) Of(g *ted.Graph) *Network {
	n := c.last.Load()
	if n == nil || n.Graph != g {
		n = n.After(g)
		c.last.Store(n)
	}
	return n
}

// After returns the network of g. n may be nil.
func (n *Network) After(g *ted.Graph) *Network {
	next := &Network{Engine: pathcomp.New(g), Graph: g, Unnamed: unnamedLinks(g)}
	for l := range ted.LinkID(g.NumLinks()) {
		if layer := g.Link(l).Layer; !slices.Contains(next.Layers, layer) {
			next.Layers = append(next.Layers, layer)
		}
	}
	slices.Sort(next.Layers)
	next.strictHops = make([]pcep.Subobject, 2*g.NumLinks())
	for a := range next.strictHops {
		next.strictHops[a] = strictHop(g, ted.ArcID(a))
	}
	if n != nil {
		next.Engine = n.Engine.For(g)
	}
	return next
}

// InService reports whether all the arcs are of links that are up.
func (n *Network) InService(arcs []ted.ArcID) bool {
	return !slices.ContainsFunc(arcs, func(a ted.ArcID) bool { return n.Graph.Link(a.Link()).State != ted.Up })
}

// EndNode looks up an end point. An interface ID must be one of the node's if the
// topology gives it any; else it is taken for a client's port.
func (n *Network) EndNode(p pcep.Endpoint) (ted.NodeID, bool) {
	node, ok := n.Graph.NodeByAddr(p.Addr)
	if !ok || !p.Unnumbered || p.Interface == 0 {
		return node, ok
	}
	_, known := n.Graph.ArcByInterface(node, p.Interface)
	return node, known || !slices.ContainsFunc(n.Graph.Out(node), func(a ted.ArcID) bool { return n.Graph.Arc(a.Reverse()).ToIf != 0 })
}
