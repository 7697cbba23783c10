package route

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// strictHop names an arc by its far end: its address, its unnumbered
// interface, or failing those the far node.
func strictHop(g *ted.Graph, a ted.ArcID) pcep.Subobject {
	arc := g.Arc(a)
	far := g.Node(arc.To)
	switch {
	case arc.ToAddr.IsValid():
		return pcep.HostHop(arc.ToAddr)
	case arc.ToIf != 0 && far.RouterID.IsValid():
		return pcep.UnnumberedHop{RouterID: far.RouterID, Interface: arc.ToIf}
	}
	return pcep.HostHop(nodeAddr(far))
}

func nodeAddr(n *ted.Node) netip.Addr {
	if addr := cmp.Or(n.RouterID, n.RouterIDv6); addr.IsValid() || len(n.Addresses) == 0 {
		return addr
	}
	return n.Addresses[0]
}

// unnamedLinks returns the links that an ERO cannot send a router over: those
// whose far end has no address at all, and those with none of their own beside
// a parallel link that a router given only the far node would prefer.
func unnamedLinks(g *ted.Graph) (links []ted.LinkID) {
	named := func(a ted.ArcID) bool {
		arc := g.Arc(a)
		if arc.ToAddr.IsValid() || arc.ToIf != 0 && g.Node(arc.To).RouterID.IsValid() {
			return true
		}
		return impliedByNode(g, a)
	}
	for l := range ted.LinkID(g.NumLinks()) {
		if !named(l.Forward()) || !named(l.Forward().Reverse()) {
			links = append(links, l)
		}
	}
	return links
}

// impliedByNode reports whether a router that is given only an arc's far node takes
// that arc: the cheapest real packet link, or the only link of its layer.
func impliedByNode(g *ted.Graph, a ted.ArcID) bool {
	arc, link := g.Arc(a), g.Link(a.Link())
	if !nodeAddr(g.Node(arc.To)).IsValid() {
		return false
	}
	if link.Layer == ted.PSC && !link.Virtual {
		preferred, _ := g.CheapestArc(arc.From, arc.To)
		return preferred == a
	}
	return !slices.ContainsFunc(g.Out(arc.From), func(o ted.ArcID) bool {
		return o != a && g.Arc(o).To == arc.To && g.Link(o.Link()).Layer == link.Layer
	})
}
