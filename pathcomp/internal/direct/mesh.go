package direct

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// Weight reads the metric to minimise from an arc.
type Weight func(*ted.Arc) uint32

// Mesh is the usable links of a graph under one metric, arranged for
// searching. It is immutable.
//
// What is left when dead-end trees are peeled off is the core. Its nodes with
// more than two links are junctions, and a run of links from one junction to
// the next is a chain.
type Mesh struct {
	head   []ted.NodeID // by arc
	weight []uint32     // by arc
	places []place      // by node

	// The edges that leave junction n are edges[first[n]:first[n+1]], cheapest first.
	first []int32
	edges []edge
	// The arcs of chain c are arcs[chains[c]:chains[c+1]]: in order from one
	// end, and then in order from the other.
	chains []int32
	arcs   []ted.ArcID

	// A length is a cost shifted left by hopBits, plus a number of hops.
	hopBits uint8
}

// place says where a node is in a [Mesh].
type place struct {
	// A node in a tree has a rank above zero, which is lower than that of any
	// tree node nearer the core, and an arc that leads there, or else noArc.
	rank int32
	up   ted.ArcID
	// A node inside a chain is offset arcs from its start. Others have 0.
	chain, offset int32
}

const noArc ted.ArcID = -1

// edge is a chain, or a part of one, in one direction.
type edge struct {
	length int64
	head   ted.NodeID
	chain  int32
	lo, hi int32 // in Mesh.arcs
}

// packet reports whether l can carry paths when it is up.
func packet(l *ted.Link) bool { return l.Layer == ted.PSC && !l.Virtual }

// NewMesh arranges g. It returns nil if the metrics add up to so much that a
// cost and a number of hops do not fit 64 bits together.
func NewMesh(g *ted.Graph, weight Weight) *Mesh {
	arcs := 2 * g.NumLinks()
	b := meshBuilder{
		Mesh: &Mesh{
			head: make([]ted.NodeID, arcs), weight: make([]uint32, arcs), places: make([]place, g.NumNodes()),
			hopBits: uint8(bits.Len(uint(arcs))),
		},
		graph: g, free: make([]bool, g.NumLinks()), degree: make([]int32, g.NumNodes()),
	}
	total := uint64(farthest)
	for l := range ted.LinkID(g.NumLinks()) {
		a, r := l.Forward(), l.Forward().Reverse()
		arc := g.Arc(a)
		b.head[a], b.head[r] = arc.To, arc.From
		b.weight[a], b.weight[r] = weight(arc), weight(g.Arc(r))
		if link := g.Link(l); packet(link) && link.State == ted.Up {
			b.free[l] = true
			b.degree[arc.From]++
			b.degree[arc.To]++
			total += uint64(max(b.weight[a], b.weight[r]))
		}
	}
	// A key is a distance and a bound, which come to less than four times total.
	if bits.Len64(total)+int(b.hopBits) > 61 {
		return nil
	}
	b.peelTrees()
	b.traceChains()
	b.listEdges()
	return b.Mesh
}

func (m *Mesh) tail(a ted.ArcID) ted.NodeID { return m.head[a.Reverse()] }

func (m *Mesh) numChains() int32 { return int32(len(m.chains) - 1) }

func (m *Mesh) withoutHops(length int64) int64 { return length & (-1 << m.hopBits) }

// edge joins arcs[lo:hi].
func (m *Mesh) edge(chain, lo, hi int32) edge {
	length := int64(m.Cost(m.arcs[lo:hi]))<<m.hopBits + int64(hi-lo)
	return edge{length: length, head: m.head[m.arcs[hi-1]], chain: chain, lo: lo, hi: hi}
}

// Cost sums the metric over arcs.
func (m *Mesh) Cost(arcs []ted.ArcID) (sum uint64) {
	for _, a := range arcs {
		sum += uint64(m.weight[a])
	}
	return sum
}

type meshBuilder struct {
	*Mesh
	graph  *ted.Graph
	free   []bool  // by link: usable, and in no tree or chain so far
	degree []int32 // by node: its usable links that are in no tree
}

// take claims a free link of n, which must have one.
func (b *meshBuilder) take(n ted.NodeID) ted.ArcID {
	out := b.graph.Out(n)
	a := out[slices.IndexFunc(out, func(a ted.ArcID) bool { return b.free[a.Link()] })]
	b.free[a.Link()] = false
	return a
}

func (b *meshBuilder) peelTrees() {
	var rank int32
	for start := range ted.NodeID(len(b.places)) {
		for n := start; b.degree[n] <= 1 && b.places[n].rank == 0; {
			rank++
			b.places[n] = place{rank: rank, up: noArc}
			if b.degree[n] == 1 {
				up := b.take(n)
				b.places[n].up, b.degree[n] = up, 0
				n = b.head[up]
				b.degree[n]--
			}
		}
	}
}

func (b *meshBuilder) traceChains() {
	b.arcs = make([]ted.ArcID, 0, len(b.head))
	b.chains = make([]int32, 1, len(b.free)+1)
	// The second pass finds bare rings, and makes a junction of one node of each.
	for _, least := range []int32{3, 2} {
		for n := range ted.NodeID(len(b.places)) {
			if b.degree[n] < least || b.places[n].offset > 0 {
				continue
			}
			for _, a := range b.graph.Out(n) {
				if b.free[a.Link()] {
					b.traceChain(n, a)
				}
			}
		}
	}
}

func (b *meshBuilder) traceChain(start ted.NodeID, a ted.ArcID) {
	lo := len(b.arcs)
	b.free[a.Link()] = false
	b.arcs = append(b.arcs, a)
	for n := b.head[a]; b.degree[n] == 2 && n != start; n = b.head[a] {
		b.places[n] = place{chain: b.numChains(), offset: int32(len(b.arcs) - lo)}
		a = b.take(n)
		b.arcs = append(b.arcs, a)
	}
	for _, a := range slices.Backward(b.arcs[lo:]) {
		b.arcs = append(b.arcs, a.Reverse())
	}
	b.chains = append(b.chains, int32(len(b.arcs)))
}

func (b *meshBuilder) listEdges() {
	b.first = make([]int32, len(b.places)+1)
	for n, p := range b.places {
		b.first[n+1] = b.first[n]
		if p.offset == 0 {
			b.first[n+1] += b.degree[n]
		}
	}
	b.edges = make([]edge, 2*b.numChains())
	next := slices.Clone(b.first)
	for c := range b.numChains() {
		lo, hi := b.chains[c], b.chains[c+1]
		out, back := b.edge(c, lo, lo+(hi-lo)/2), b.edge(c, lo+(hi-lo)/2, hi)
		b.edges[next[back.head]] = out
		next[back.head]++
		b.edges[next[out.head]] = back
		next[out.head]++
	}
	for n := range b.places {
		slices.SortFunc(b.edges[b.first[n]:b.first[n+1]], func(x, y edge) int {
			if x.length != y.length {
				return cmp.Compare(x.length, y.length)
			}
			return cmp.Compare(x.lo, y.lo)
		})
	}
}
