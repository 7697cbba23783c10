// Package arcset is a set of a graph's arcs, at one bit each.
package arcset

import "github.com/pcenode/pcenode/ted"

// Set is a set of arcs.
type Set []uint64

// Words returns the length of a set for g.
func Words(g *ted.Graph) int { return (2*g.NumLinks() + 63) / 64 }

// New returns an empty set for g.
func New(g *ted.Graph) Set { return make(Set, Words(g)) }

// Has reports whether a is in the set.
func (s Set) Has(a ted.ArcID) bool { return s[a>>6]&(1<<(a&63)) != 0 }

// Add adds a.
func (s Set) Add(a ted.ArcID) { s[a>>6] |= 1 << (a & 63) }

// Remove removes a.
func (s Set) Remove(a ted.ArcID) { s[a>>6] &^= 1 << (a & 63) }

// RemoveLink removes both directions of l.
func (s Set) RemoveLink(l ted.LinkID) {
	s.Remove(l.Forward())
	s.Remove(l.Forward().Reverse())
}

// RemoveNode removes the arcs into and out of n.
func (s Set) RemoveNode(g *ted.Graph, n ted.NodeID) {
	for _, a := range g.Out(n) {
		s.RemoveLink(a.Link())
	}
}

// RemoveInto removes the arcs into n.
func (s Set) RemoveInto(g *ted.Graph, n ted.NodeID) {
	for _, a := range g.Out(n) {
		s.Remove(a.Reverse())
	}
}
