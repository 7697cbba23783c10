package raftfsm

import (
	"iter"
	"net/netip"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/dataplane"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm/internal/reserve"
	"github.com/pcenode/pcenode/raftfsm/internal/route"
	"github.com/pcenode/pcenode/ted"
)

// Path is a reported route, as far as the topology can follow it.
type Path = route.Path

func (s *State) routes() route.Network {
	return route.Network{Graph: s.graph, Slotted: s.slotted, Level: s.level}
}

// Path returns an LSP's path: the recorded route if the router reported one,
// and otherwise the explicit route.
func (s *State) Path(l *LSP) Path { return s.pathOf(l, l.Report()) }

func (s *State) pathOf(l *LSP, r *events.Report) Path {
	if r == nil {
		return Path{}
	}
	return s.routes().Report(l.PCC, r).PathWith(l.bandwidthOf(r))
}

// Heading returns the path that an LSP has, or is about to have: that of its
// update if it has one, and otherwise that of [LSP.Latest].
func (s *State) Heading(l *LSP) Path {
	if o := l.control.stored().GetOrder(); o != nil && o.Kind.SetsPath() {
		return s.traceUpdate(l, o).PathWith(ted.Bandwidth(o.Bandwidth))
	}
	return s.pathOf(l, l.Latest())
}

// heading returns the reservation of the path that an LSP is heading for.
func (l *LSP) heading() reserve.Reservation {
	if o := l.control.stored().GetOrder(); o != nil && o.Kind.SetsPath() {
		return l.control.target
	}
	return l.latestReservation()
}

// Demand returns the bandwidth that an LSP will have on an arc once it is where it is heading.
func (l *LSP) Demand(a ted.ArcID) ted.Bandwidth {
	return l.heading().On(a)
}

// Stranded reports whether an LSP is heading for no path, or for one over a link that is out of service.
func (s *State) Stranded(l *LSP) bool {
	b := l.heading()
	return len(b.Arcs) == 0 || !s.inService(b.Arcs)
}

// Trace follows a route from head. objects are those of the message that it came in.
func (s *State) Trace(head ted.NodeID, hops pcep.Route, objects ...pcep.Object) Path {
	return s.routes().Follow(head, hops, objects).PathWith(0)
}

func (s *State) traceUpdate(l *LSP, o *events.Order) *route.Trace {
	return s.routes().Follow(headOf(s, l), o.BookedRoute(), o.Decode())
}

// Ends returns the nodes at which a reported LSP begins and ends.
func (s *State) Ends(l *LSP) (head, tail ted.NodeID, ok bool) {
	head = headOf(s, l)
	if head == route.Nowhere || !l.Reported() {
		return 0, 0, false
	}
	if _, destination := l.Report().Ends(); destination.IsValid() {
		tail, ok = s.graph.NodeByAddr(destination)
		return head, tail, ok
	}
	// An SR LSP need not state its end points (RFC 8664 section 4.2).
	if p := s.Path(l); p.Complete && len(p.Arcs) > 0 {
		return head, p.Nodes[len(p.Nodes)-1], true
	}
	return 0, 0, false
}

func headOf(s *State, l *LSP) ted.NodeID {
	var source netip.Addr
	if l.Reported() {
		source, _ = l.Report().Ends()
	}
	return s.routes().HeadEnd(l.PCC, source)
}

func (s *State) destinationOf(l *LSP) ted.NodeID {
	if l.Reported() {
		_, destination := l.Report().Ends()
		if n, ok := s.graph.NodeByAddr(destination); ok {
			return n
		}
	}
	return route.Nowhere
}

// LSPsBetween yields those of a router's LSPs that have the given [State.Ends], in the order of their names.
func (s *State) LSPsBetween(pcc string, head, tail ted.NodeID) iter.Seq[*LSP] {
	return func(yield func(*LSP) bool) {
		for l := range s.LSPsOf(pcc) {
			if l.destination != tail && l.destination != route.Nowhere {
				continue
			}
			if from, to, ok := s.Ends(l); ok && from == head && to == tail && !yield(l) {
				return
			}
		}
	}
}

// Content reports, without decoding anything, that an LSP needs nothing: it is up on a path
// between its ends, over packet links that are in service and not overbooked, and asks for no more.
// False says only that this takes a closer look.
func (s *State) Content(l *LSP) bool {
	if l.control != nil || l.temp != nil || len(l.groups) > 0 || len(l.reservations) != 1 || !l.reservations[0].Simple {
		return false
	}
	if r := l.Report(); r.Down() || !dataplane.Of(r.Setup()).Signalled {
		return false
	}
	return !slices.ContainsFunc(l.reservations[0].Arcs, func(a ted.ArcID) bool {
		link := s.graph.Link(a.Link())
		return link.State != ted.Up || link.Layer != ted.PSC || link.Virtual || s.Reserved(a) > s.graph.Arc(a).Bandwidth
	})
}
