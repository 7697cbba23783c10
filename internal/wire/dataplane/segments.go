package dataplane

import (
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

func segmentHops(path Path) (route pcep.Route) {
	for _, s := range path.Segments {
		route = append(route, pcep.LabelSegment(uint32(s.Label), segmentNAI(path.Graph, s)))
	}
	return route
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
	case back.ToIf != 0 && out.ToIf != 0 && near.RouterIDv6.IsValid() && far.RouterIDv6.IsValid():
		return pcep.NAI{Type: pcep.NAILinkLocal, Local: near.RouterIDv6, LocalInterface: back.ToIf, Remote: far.RouterIDv6, RemoteInterface: out.ToIf}
	}
	return pcep.NAI{}
}
