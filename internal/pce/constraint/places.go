package constraint

import (
	"net/netip"
	"slices"

	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// place is what a subobject of an IRO or an XRO stands for in the topology.
type place struct {
	// nodes are those that it names, or whose interfaces it does.
	nodes []ted.NodeID
	// arcs arrive at the interfaces that it names.
	arcs []ted.ArcID
}

func namesPlace(s pcep.Subobject) bool {
	switch s.(type) {
	case pcep.PrefixHop, pcep.UnnumberedHop, pcep.ASHop:
		return true
	}
	return false
}

// namesOne reports whether a subobject stands for one node or interface.
func namesOne(s pcep.Subobject) bool {
	prefix, isPrefix := s.(pcep.PrefixHop)
	_, unnumbered := s.(pcep.UnnumberedHop)
	return unnumbered || isPrefix && prefix.Prefix.IsSingleIP()
}

func locate(g *ted.Graph, s pcep.Subobject) (p place) {
	switch s := s.(type) {
	case pcep.PrefixHop:
		if !s.Prefix.IsSingleIP() {
			return locatePrefix(g, s.Prefix)
		}
		if n, ok := g.NodeByAddr(s.Prefix.Addr()); ok {
			p.nodes = []ted.NodeID{n}
		}
		if a, ok := g.ArcByAddr(s.Prefix.Addr()); ok {
			p.arcs = g.Arriving(a)
		}
	case pcep.UnnumberedHop:
		if n, ok := g.NodeByAddr(s.RouterID); ok {
			p.nodes = []ted.NodeID{n}
			if a, ok := g.ArcByInterface(n, s.Interface); ok {
				p.arcs = g.Arriving(a)
			}
		}
	case pcep.ASHop:
		for n := range ted.NodeID(g.NumNodes()) {
			if s.ASN != 0 && g.Node(n).ASN == s.ASN {
				p.nodes = append(p.nodes, n)
			}
		}
	}
	return p
}

func locatePrefix(g *ted.Graph, prefix netip.Prefix) (p place) {
	p.nodes, p.arcs = g.InPrefix(prefix)
	for _, a := range p.arcs {
		p.nodes = append(p.nodes, g.Arc(a).To)
	}
	slices.Sort(p.nodes)
	p.nodes = slices.Compact(p.nodes)
	return p
}
