package constraint

import (
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// maxIncluded bounds the hops of an IRO.
const maxIncluded = 128

// checkIRO returns what in an IRO cannot be honoured, and its error, or zero.
func checkIRO(route pcep.Route) (code pcep.ErrorCode, what string) {
	var excluded pcep.Route
	for _, hop := range route {
		if stretch, ok := hop.(pcep.ExclusionHop); ok {
			excluded = append(excluded, stretch.Route...)
		} else if !namesPlace(hop) && !isLabel(hop) {
			return pcep.CodeUnsupportedParameter, hop.String() + " in the IRO"
		}
	}
	if len(route) > maxIncluded || len(excluded) > maxExcluded {
		return pcep.CodeUnsupportedParameter, "an IRO of so many subobjects"
	}
	if s := unreadable(excluded); s != nil {
		t, _ := pcep.SubobjectType(s)
		return pcep.CodeUnknownExclusion(t), s.String() + " in an EXRS"
	}
	return 0, ""
}

// waypoints turns an IRO into waypoints. ok is false if no path can follow it.
// An interface stands for its link, in either direction, so an IRO may name a
// link by both its ends.
func waypoints(g *ted.Graph, to ted.NodeID, route pcep.Route) (via []pathcomp.Waypoint, ok bool) {
	var excluded pcep.Route // since the last hop
	add := func(w pathcomp.Waypoint) {
		w.Avoid, w.Shun = exclusions(g, excluded)
		via, excluded = append(via, w), nil
	}
	for _, hop := range slices.DeleteFunc(slices.Clone(route), isLabel) {
		if stretch, ok := hop.(pcep.ExclusionHop); ok {
			excluded = append(excluded, stretch.Route...)
			continue
		}
		p := locate(g, hop)
		_, loose := pcep.SubobjectType(hop)
		_, unnumbered := hop.(pcep.UnnumberedHop)
		switch {
		case len(p.nodes) == 0, unnumbered && len(p.arcs) == 0:
			return nil, false
		case !namesOne(hop) || len(p.arcs) == 0:
			add(pathcomp.Waypoint{Nodes: p.nodes, Strict: !loose})
		case len(via) == 0 || !slices.Contains(via[len(via)-1].Arcs, p.arcs[0]):
			add(pathcomp.Waypoint{Arcs: []ted.ArcID{p.arcs[0], p.arcs[0].Reverse()}, Strict: !loose})
		case len(excluded) > 0: // the stretch between the two ends is the link itself
			if avoid, _ := exclusions(g, excluded); has(g, avoid, p.arcs[0].Link()) {
				return nil, false
			}
			excluded = nil
		}
	}
	if len(excluded) > 0 {
		add(pathcomp.Waypoint{Nodes: []ted.NodeID{to}})
	}
	return via, true
}

func has(g *ted.Graph, x pathcomp.Exclusion, l ted.LinkID) bool {
	return slices.Contains(x.Links, l) || slices.ContainsFunc(g.Link(l).SRLGs, func(srlg ted.SRLG) bool { return slices.Contains(x.SRLGs, srlg) })
}
