package solver

import (
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// maxExcluded bounds the subobjects of an XRO.
const maxExcluded = 256

func scopeOf(s pcep.Subobject) (scope pcep.Scope, known bool) {
	switch s := s.(type) {
	case pcep.PrefixHop:
		scope = pcep.Scope(s.Flags)
	case pcep.UnnumberedHop:
		scope = s.Scope
	case pcep.ASHop:
		scope = pcep.ScopeNode
	case pcep.SRLGHop:
		scope = pcep.ScopeSRLG
	default:
		return 0, false
	}
	return scope, scope <= pcep.ScopeSRLG
}

// checkXRO returns a mandatory exclusion that cannot be honoured, or "".
func checkXRO(route pcep.Route) string {
	if len(route) > maxExcluded {
		return "an XRO of so many subobjects"
	}
	for _, s := range route {
		_, desired := pcep.SubobjectType(s)
		if _, known := scopeOf(s); !known && !desired {
			return s.String() + " in the XRO"
		}
	}
	return ""
}

// exclude adds one subobject of an XRO to a request (RFC 5521 section 2.1.1).
func exclude(g *ted.Graph, s pcep.Subobject, r *pathcomp.Request) {
	scope, known := scopeOf(s)
	if !known {
		return
	}
	if srlg, ok := s.(pcep.SRLGHop); ok {
		r.AvoidSRLGs = append(r.AvoidSRLGs, ted.SRLG(srlg.SRLG))
		return
	}
	p := locate(g, s)
	// A router's own address is on no link. As an interface it can only mean
	// the router; in a wider prefix it is just a loopback.
	_, isPrefix := s.(pcep.PrefixHop)
	router := isPrefix && namesOne(s) && len(p.arcs) == 0
	if scope == pcep.ScopeNode || router && scope == pcep.ScopeInterface {
		r.AvoidNodes = append(r.AvoidNodes, p.nodes...)
		return
	}
	if router && len(p.nodes) > 0 {
		p.arcs = g.Out(p.nodes[0])
	}
	for _, a := range p.arcs {
		r.AvoidLinks = append(r.AvoidLinks, a.Link())
		if scope == pcep.ScopeSRLG {
			r.AvoidSRLGs = append(r.AvoidSRLGs, g.Link(a.Link()).SRLGs...)
		}
	}
}

// withExclusions returns r with the subobjects of an XRO that pick chooses.
func withExclusions(g *ted.Graph, r pathcomp.Request, route pcep.Route, pick func(desired bool) bool) pathcomp.Request {
	r.AvoidNodes, r.AvoidLinks, r.AvoidSRLGs = slices.Clip(r.AvoidNodes), slices.Clip(r.AvoidLinks), slices.Clip(r.AvoidSRLGs)
	for _, s := range route {
		if _, desired := pcep.SubobjectType(s); pick(desired) {
			exclude(g, s, &r)
		}
	}
	return r
}
