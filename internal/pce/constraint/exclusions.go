package constraint

import (
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// maxExcluded bounds the subobjects of an XRO, and those of all the EXRSs of an IRO.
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
	others := slices.DeleteFunc(slices.Clone(route), func(s pcep.Subobject) bool {
		_, isLSP := s.(pcep.LSPHop)
		return isLSP || isLabel(s)
	})
	if s := unreadable(others); s != nil {
		return s.String() + " in the XRO"
	}
	return ""
}

// unreadable returns the first mandatory exclusion that is not understood, or nil.
func unreadable(route pcep.Route) pcep.Subobject {
	for _, s := range route {
		if _, known := scopeOf(s); !known && !desired(s) {
			return s
		}
	}
	return nil
}

func desired(s pcep.Subobject) bool {
	_, x := pcep.SubobjectType(s)
	return x
}

// desires reports whether there is a desired exclusion.
func (c *Reading) desires() bool {
	return slices.ContainsFunc(c.Exclude, desired) || slices.ContainsFunc(c.Include, func(s pcep.Subobject) bool {
		stretch, _ := s.(pcep.ExclusionHop)
		return slices.ContainsFunc(stretch.Route, desired)
	})
}

// exclusions looks up the subobjects of an XRO or an EXRS.
func exclusions(g *ted.Graph, route pcep.Route) (avoid pathcomp.Exclusion, desirable []pathcomp.Exclusion) {
	for i, s := range route {
		if i+1 < len(route) && isLabel(route[i+1]) {
			continue // it only says whose labels are excluded
		}
		if !desired(s) {
			exclude(g, s, &avoid)
			continue
		}
		var x pathcomp.Exclusion
		exclude(g, s, &x)
		if len(x.Nodes)+len(x.Links)+len(x.SRLGs) > 0 {
			desirable = append(desirable, x)
		}
	}
	return avoid, desirable
}

// exclude adds what one subobject stands for (RFC 5521 section 2.1.1).
func exclude(g *ted.Graph, s pcep.Subobject, x *pathcomp.Exclusion) {
	scope, known := scopeOf(s)
	if !known {
		return
	}
	if srlg, ok := s.(pcep.SRLGHop); ok {
		x.SRLGs = append(x.SRLGs, ted.SRLG(srlg.SRLG))
		return
	}
	p := locate(g, s)
	// A router's own address is on no link. As an interface it can only mean
	// the router; in a wider prefix it is just a loopback.
	_, isPrefix := s.(pcep.PrefixHop)
	router := isPrefix && namesOne(s) && len(p.arcs) == 0
	if scope == pcep.ScopeNode || router && scope == pcep.ScopeInterface {
		x.Nodes = append(x.Nodes, p.nodes...)
		return
	}
	if router && len(p.nodes) > 0 {
		p.arcs = g.Out(p.nodes[0])
	}
	for _, a := range p.arcs {
		x.Links = append(x.Links, a.Link())
		if scope == pcep.ScopeSRLG {
			x.SRLGs = append(x.SRLGs, g.Link(a.Link()).SRLGs...)
		}
	}
}
