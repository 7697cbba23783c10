package dataplane

import (
	"net/netip"

	"github.com/pcenode/pcenode/pcep"
)

// Follower is told what the hops of a route name, and finds that in the topology.
type Follower interface {
	Address(addr netip.Addr, loose bool)
	Interface(router netip.Addr, id uint32, loose bool)
	Segment(hop pcep.SRHop)
	// Label is given the position of a label in the route.
	Label(i int)
}

// Follow tells f of the hop at a position of a route. It returns false for a hop that no plane can follow.
// It goes by the hop and not by the LSP's setup type, since a recorded route may mix the kinds.
func Follow(f Follower, route pcep.Route, i int) bool {
	for _, p := range all {
		if p.follow(f, route, i) {
			return true
		}
	}
	return isAttribute(route[i])
}

// isAttribute reports whether a subobject only describes the hops around it, and so hides no part of the path.
func isAttribute(s pcep.Subobject) bool {
	const srlgList, hopAttributes = 34, 35 // RFC 8001, RFC 7570
	switch s := s.(type) {
	case pcep.SRLGHop, pcep.ExclusionHop:
		return true
	case pcep.RawSubobject:
		return s.Type == srlgList || s.Type == hopAttributes
	}
	return false
}

func followLink(f Follower, route pcep.Route, i int) bool {
	switch hop := route[i].(type) {
	case pcep.PrefixHop:
		f.Address(hop.Prefix.Addr(), hop.Loose)
	case pcep.UnnumberedHop:
		f.Interface(hop.RouterID, hop.Interface, hop.Loose)
	default:
		return false
	}
	return true
}

func followSegment(f Follower, route pcep.Route, i int) bool {
	hop, ok := route[i].(pcep.SRHop)
	if ok {
		f.Segment(hop)
	}
	return ok
}

func followLabel(f Follower, route pcep.Route, i int) bool {
	_, ok := route[i].(pcep.LabelHop)
	if ok {
		f.Label(i)
	}
	return ok
}
