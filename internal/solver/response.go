package solver

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// responseHead begins a response: the RP, and the LSP if the request had one.
// The priority and the O flag are left clear, which says that requests are
// served in no order of priority and that the path is strict.
func responseHead(r pcep.Request, flags pcep.RPFlags) pcep.Objects {
	rp := r.RP.Reference()
	rp.Process, rp.Flags = true, r.RP.Flags&(pcep.RPReoptimize|pcep.RPBidirectional|flags)
	if lsp := pcep.First[*pcep.LSP](r.Objects); lsp != nil {
		return pcep.Objects{rp, &pcep.LSP{ID: lsp.ID, Flags: lsp.Flags & (pcep.LSPDelegate | pcep.LSPAdminUp)}}
	}
	return pcep.Objects{rp}
}

func noPaths(requests []pcep.Request, why func(i int) obstacle) []pcep.Objects {
	responses := make([]pcep.Objects, len(requests))
	for i, r := range requests {
		o, noPath := why(i), new(pcep.NoPath)
		responses[i] = append(responseHead(r, 0), noPath)
		if o.vector != 0 {
			noPath.TLVs = pcep.TLVs{o.vector}
		}
		if o.constraint != nil {
			noPath.Flags = pcep.NoPathConstraints
			responses[i] = append(responses[i], o.constraint)
		}
	}
	return responses
}

// unavailable answers requests that may have paths which we could not find.
func unavailable(requests []pcep.Request) []pcep.Objects {
	return noPaths(requests, func(int) obstacle { return obstacle{vector: pcep.PCEUnavailable} })
}

func pathResponse(g *ted.Graph, r pcep.Request, path pathcomp.Path, inSet bool) pcep.Objects {
	ero := new(pcep.ERO)
	if r.RP.SetupType() == pcep.SetupSR {
		for _, s := range path.Segments {
			ero.Route = append(ero.Route, pcep.LabelSegment(uint32(s.Label), segmentNAI(g, s)))
		}
	} else {
		for _, a := range path.Arcs {
			ero.Route = append(ero.Route, strictHop(g, a))
		}
	}
	response := append(responseHead(r, pcep.RPSupplyOF), ero)

	if r.RP.Flags&pcep.RPSupplyOF != 0 {
		of := &pcep.OF{Code: pcep.MinCostPath}
		if inSet {
			of.Code = pcep.MinCumulativeCost
		}
		response = append(response, of)
	}
	var reported []pcep.MetricType
	for _, o := range r.Objects {
		if m, ok := o.(*pcep.Metric); ok && m.Flags&pcep.MetricComputed != 0 && !slices.Contains(reported, m.Type) {
			reported = append(reported, m.Type)
			if value, ok := measure(g, path, m.Type); ok {
				response = append(response, &pcep.Metric{Type: m.Type, Value: float32(value)})
			}
		}
	}
	return response
}

func measure(g *ted.Graph, path pathcomp.Path, t pcep.MetricType) (total uint64, ok bool) {
	for _, a := range path.Arcs {
		switch arc := g.Arc(a); t {
		case pcep.MetricIGP:
			total += uint64(arc.IGPMetric)
		case pcep.MetricTE:
			total += uint64(arc.TEMetric)
		case pcep.MetricDelay:
			total += uint64(arc.DelayUS)
		case pcep.MetricHops:
			total++
		default:
			return uint64(len(path.Segments)), t == pcep.MetricSIDDepth
		}
	}
	return total, true
}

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
		preferred, _ := g.CheapestArc(arc.From, arc.To)
		return preferred == a && nodeAddr(g.Node(arc.To)).IsValid()
	}
	for l := range ted.LinkID(g.NumLinks()) {
		if !named(l.Forward()) || !named(l.Forward().Reverse()) {
			links = append(links, l)
		}
	}
	return links
}

// segmentNAI identifies a segment's node or link, so that the router can show
// more than a label. It is zero if the topology lacks the addresses.
func segmentNAI(g *ted.Graph, s pathcomp.Segment) pcep.NAI {
	far := g.Node(s.To)
	if !s.Adjacency {
		switch {
		case far.RouterID.IsValid():
			return pcep.NAI{Type: pcep.NAIIPv4Node, Local: far.RouterID}
		case far.RouterIDv6.IsValid():
			return pcep.NAI{Type: pcep.NAIIPv6Node, Local: far.RouterIDv6}
		}
		return pcep.NAI{}
	}
	out, back := g.Arc(s.Arc), g.Arc(s.Arc.Reverse())
	near := g.Node(out.From)
	switch {
	case back.ToAddr.Is4() && out.ToAddr.Is4():
		return pcep.NAI{Type: pcep.NAIIPv4Adjacency, Local: back.ToAddr, Remote: out.ToAddr}
	case back.ToAddr.Is6() && out.ToAddr.Is6():
		return pcep.NAI{Type: pcep.NAIIPv6Adjacency, Local: back.ToAddr, Remote: out.ToAddr}
	case back.ToIf != 0 && out.ToIf != 0 && near.RouterID.IsValid() && far.RouterID.IsValid():
		return pcep.NAI{Type: pcep.NAIUnnumbered, Local: near.RouterID, LocalInterface: back.ToIf, Remote: far.RouterID, RemoteInterface: out.ToIf}
	}
	return pcep.NAI{}
}
