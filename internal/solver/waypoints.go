package solver

import (
	"net/netip"
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

func isWaypoint(s pcep.Subobject) bool {
	switch s.(type) {
	case pcep.PrefixHop, pcep.UnnumberedHop, pcep.ASHop:
		return true
	}
	return false
}

// waypoint returns what a subobject of an IRO stands for, if the topology has
// it. An interface stands for its link, in either direction.
func waypoint(g *ted.Graph, s pcep.Subobject) (w pathcomp.Waypoint, ok bool) {
	link := func(a ted.ArcID, ok bool) (pathcomp.Waypoint, bool) {
		return pathcomp.Waypoint{Arcs: []ted.ArcID{a, a.Reverse()}}, ok
	}
	switch s := s.(type) {
	case pcep.PrefixHop:
		if !s.Prefix.IsSingleIP() {
			w.Nodes = nodesWhere(g, func(n ted.NodeID) bool { return hasAddressIn(g, n, s.Prefix) })
		} else if a, ok := g.ArcByAddr(s.Prefix.Addr()); ok {
			return link(a, true)
		} else if n, ok := g.NodeByAddr(s.Prefix.Addr()); ok {
			w.Nodes = []ted.NodeID{n}
		}
	case pcep.UnnumberedHop:
		if n, ok := g.NodeByAddr(s.RouterID); ok {
			return link(g.ArcByInterface(n, s.Interface))
		}
	case pcep.ASHop:
		w.Nodes = nodesWhere(g, func(n ted.NodeID) bool { return s.ASN != 0 && g.Node(n).ASN == uint32(s.ASN) })
	}
	return w, len(w.Nodes) > 0
}

func nodesWhere(g *ted.Graph, pick func(ted.NodeID) bool) (nodes []ted.NodeID) {
	for n := range ted.NodeID(g.NumNodes()) {
		if pick(n) {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

func hasAddressIn(g *ted.Graph, n ted.NodeID, p netip.Prefix) bool {
	node := g.Node(n)
	return p.Contains(node.RouterID) || p.Contains(node.RouterIDv6) || slices.ContainsFunc(node.Addresses, p.Contains) ||
		slices.ContainsFunc(g.Out(n), func(a ted.ArcID) bool { return p.Contains(g.Arc(a.Reverse()).ToAddr) })
}
