package raftfsm

import (
	"slices"

	"github.com/pcenode/pcenode/internal/wire/dataplane"
	"github.com/pcenode/pcenode/ted"
)

// Content reports, without decoding anything, that an LSP needs nothing: it is up on a path
// between its ends, over packet links that are in service and not overbooked, and asks for no more.
// False says only that this takes a closer look.
func (s *State) Content(l *LSP) bool {
	if l.control != nil || l.hold != nil || len(l.groups) > 0 || len(l.bookings) != 1 || !l.bookings[0].Simple {
		return false
	}
	if r := l.Report(); r.Down() || !dataplane.Of(r.Setup()).Signalled {
		return false
	}
	return !slices.ContainsFunc(l.bookings[0].Arcs, func(a ted.ArcID) bool {
		link := s.graph.Link(a.Link())
		return link.State != ted.Up || link.Layer != ted.PSC || link.Virtual || s.Reserved(a) > s.graph.Arc(a).Bandwidth
	})
}
