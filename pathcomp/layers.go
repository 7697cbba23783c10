package pathcomp

import (
	"math/bits"
	"slices"

	"github.com/pcenode/pcenode/pathcomp/internal/arcset"
	"github.com/pcenode/pcenode/pathcomp/internal/budget"
	"github.com/pcenode/pcenode/ted"
)

const numLayers = int(ted.LSC) + 1

// layerSet has a bit for each layer.
type layerSet uint8

func layersOf(layers ...ted.Layer) (set layerSet) {
	for _, l := range layers {
		set |= 1 << l
	}
	return set
}

func (set layerSet) has(l ted.Layer) bool { return set&(1<<l) != 0 }
func (set layerSet) count() uint64        { return uint64(bits.OnesCount8(uint8(set))) }

func (set layerSet) list() (layers []ted.Layer) {
	for l := range ted.Layer(numLayers) {
		if set.has(l) {
			layers = append(layers, l)
		}
	}
	return layers
}

// stack is the layers that a path is in, from its own down to that of its
// link. None is in it twice.
type stack struct {
	layers [numLayers]ted.Layer
	depth  uint8
}

func (s stack) top() ted.Layer    { return s.layers[s.depth-1] }
func (s stack) list() []ted.Layer { return s.layers[:s.depth] }

func (s stack) push(l ted.Layer) stack {
	s.layers[s.depth] = l
	s.depth++
	return s
}

func (s stack) pop() stack {
	s.depth--
	s.layers[s.depth] = 0
	return s
}

// shift is a way through a node: up out of some layers, and then down into others.
type shift struct {
	to stack
	// kept is the depth that it comes up to.
	kept, adaptations uint8
	cost              uint64
}

// adaptationCosts has, by client and server, a node's cheapest adaptation, or infinite.
type adaptationCosts [numLayers][numLayers]uint64

func adaptationsAt(n *ted.Node) (costs adaptationCosts) {
	for client := range costs {
		for server := range costs {
			costs[client][server] = infinite
		}
	}
	for _, a := range n.Adaptations {
		costs[a.Client][a.Server] = min(costs[a.Client][a.Server], uint64(a.Cost))
	}
	return costs
}

type nodeStack struct {
	node  ted.NodeID
	stack stack
}

// shifts returns the ways through a node for a walk of d that arrives in a stack.
// The first is to stay as it is.
func (s *solver) shifts(d *demand, n ted.NodeID, from stack) []shift {
	node := s.graph.Node(n)
	if len(node.Adaptations) == 0 || d.Transport.Crossing != ServerLayers {
		n = -1 // all such nodes are alike
	}
	all, known := d.shifts[nodeStack{n, from}]
	if known {
		return all
	}
	all = []shift{{to: from, kept: from.depth}}
	if n >= 0 {
		costs := adaptationsAt(node)
		all = costs.shifts(from, layersOf(d.Transport.ExcludeLayers...))
	}
	d.shifts[nodeStack{n, from}] = all
	s.Charge(budget.MapEntry + 16*cap(all))
	return all
}

func (c *adaptationCosts) shifts(from stack, excluded layerSet) (all []shift) {
	var descend func(shift)
	descend = func(s shift) {
		all = append(all, s)
		for server, cost := range c[s.to.top()] {
			if l := ted.Layer(server); cost != infinite && !excluded.has(l) && !slices.Contains(s.to.list(), l) {
				descend(shift{s.to.push(l), s.kept, s.adaptations + 1, s.cost + cost})
			}
		}
	}
	for up := (shift{to: from, kept: from.depth}); ; {
		descend(up)
		if up.kept == 1 {
			return all
		}
		cost := c[up.to.pop().top()][up.to.top()]
		if cost == infinite {
			return all
		}
		up = shift{up.to.pop(), up.kept - 1, up.adaptations + 1, up.cost + cost}
	}
}

// adaptable reports whether a metric counts the cost of adaptations.
func (m Metric) adaptable() bool { return m == TE || m == IGP }

// usableBy returns the arcs that are of a layer and a kind that r may use. The caller must not change them.
func (n *network) usableBy(r *Request) arcset.Set {
	if !r.layered() {
		return n.usable
	}
	arcs := arcset.New(n.graph)
	for a := range ted.ArcID(len(n.head)) {
		if r.mayUse(n.graph.Link(a.Link())) {
			arcs.Add(a)
		}
	}
	return arcs
}

// mayUse is [network.usableBy] for one link.
func (r *Request) mayUse(l *ted.Link) bool {
	t := r.Transport
	switch {
	case l.State != ted.Up:
		return false
	case !r.layered():
		return l.Layer == ted.PSC && !l.Virtual
	case l.Virtual && t.Crossing == OneLayer:
		return false
	}
	return l.Layer == t.Layer || t.Crossing == ServerLayers && !slices.Contains(t.ExcludeLayers, l.Layer)
}

// labels reports whether a link has labels, as far as r demands them.
func (r *Request) labels(l *ted.Link) bool {
	_, _, slotted := l.SlotRange()
	return slotted || l.Layer < ted.TDM || !r.Transport.Labelled
}
