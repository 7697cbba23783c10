package solver

import (
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// maxIncluded bounds the hops of an IRO.
const maxIncluded = 128

// checkIRO returns what in an IRO cannot be honoured, or "".
func checkIRO(route pcep.Route) string {
	if len(route) > maxIncluded {
		return "an IRO of so many hops"
	}
	inGroup := false // strictly inside a prefix or an AS
	for _, hop := range route {
		_, loose := pcep.SubobjectType(hop)
		if !namesPlace(hop) {
			return hop.String() + " in the IRO"
		}
		if inGroup && !loose {
			return "a strict hop after a strict prefix or AS"
		}
		inGroup = !loose && !namesOne(hop)
	}
	return ""
}

// waypoints turns an IRO into waypoints. ok is false if no path can follow it.
// An interface stands for its link, in either direction. A strict hop must be
// next to the one before (RFC 7896 section 2.1), so it stands for the links
// that join the two.
func waypoints(g *ted.Graph, from ted.NodeID, route pcep.Route) (via []pathcomp.Waypoint, ok bool) {
	previous := []ted.NodeID{from}
	for _, hop := range route {
		p := locate(g, hop)
		var w pathcomp.Waypoint
		if _, unnumbered := hop.(pcep.UnnumberedHop); unnumbered && len(p.arcs) == 0 {
			return nil, false
		} else if namesOne(hop) && len(p.arcs) > 0 {
			w.Arcs = []ted.ArcID{p.arcs[0], p.arcs[0].Reverse()}
		} else {
			w.Nodes = p.nodes
		}
		if _, loose := pcep.SubobjectType(hop); !loose && !repeats(via, w) {
			w = adjacent(g, previous, w)
		}
		if previous = slices.Clone(w.Nodes); len(w.Nodes)+len(w.Arcs) == 0 {
			return nil, false
		}
		for _, a := range w.Arcs {
			previous = append(previous, g.Arc(a).To)
		}
		via = append(via, w)
	}
	return via, true
}

// repeats reports whether w is the link that the path has just crossed, as when
// an IRO names both of its ends.
func repeats(via []pathcomp.Waypoint, w pathcomp.Waypoint) bool {
	return len(via) > 0 && len(w.Arcs) > 0 && len(via[len(via)-1].Arcs) > 0 &&
		!slices.ContainsFunc(via[len(via)-1].Arcs, func(a ted.ArcID) bool { return !slices.Contains(w.Arcs, a) })
}

// adjacent narrows a waypoint to what is at most one link from previous.
func adjacent(g *ted.Graph, previous []ted.NodeID, w pathcomp.Waypoint) (near pathcomp.Waypoint) {
	wanted := make(map[ted.NodeID]bool, len(w.Nodes))
	for _, n := range w.Nodes {
		wanted[n] = true
	}
	for _, n := range previous {
		if wanted[n] {
			near.Nodes = append(near.Nodes, n)
			continue
		}
		for _, a := range g.Out(n) {
			if wanted[g.Arc(a).To] || slices.Contains(w.Arcs, a) {
				near.Arcs = append(near.Arcs, a)
			}
		}
	}
	return near
}
