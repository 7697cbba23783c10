package pathcomp

import (
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// filter is a constraint that each arc passes or fails by itself.
type filter struct {
	// apply removes the arcs that fail.
	apply func(s *solver, r *Request, arcs bitset)
	// blame words the case that apply removed the last route. before holds
	// the arcs that were left until then, and route is one of their routes.
	blame func(s *solver, r *Request, before bitset, route []ted.ArcID) string
}

// filters ends with bandwidth, so that the widest route that a reason names is
// one that the request could take.
var filters = []filter{
	{
		apply: func(s *solver, r *Request, arcs bitset) {
			for _, n := range r.AvoidNodes {
				s.removeNode(arcs, n)
			}
		},
		blame: func(s *solver, r *Request, _ bitset, route []ted.ArcID) string {
			i := slices.IndexFunc(r.AvoidNodes, r.endsAt)
			if i >= 0 {
				return fmt.Sprintf("has %s as an end, which is to be avoided", s.nodeName(r.AvoidNodes[i]))
			}
			i = slices.IndexFunc(route, func(a ted.ArcID) bool { return slices.Contains(r.AvoidNodes, s.head[a]) })
			return "passes a node that is to be avoided, such as " + s.nodeName(s.head[route[i]])
		},
	},
	linkFilter("is to be avoided", func(_ *solver, r *Request, arcs bitset) {
		for _, l := range r.AvoidLinks {
			arcs.removeLink(l)
		}
	}),
	linkFilter("is too loaded", func(_ *solver, r *Request, arcs bitset) {
		for _, a := range r.closed {
			arcs.remove(a)
			if r.Bidirectional {
				arcs.remove(a.Reverse())
			}
		}
	}),
	linkFilter("is in an SRLG to be avoided", func(s *solver, r *Request, arcs bitset) {
		for _, srlg := range r.AvoidSRLGs {
			if risk, ok := s.riskOf[srlg]; ok {
				s.removeRisk(arcs, risk)
			}
		}
	}),
	affinityFilter("has an admin group of exclude_any",
		func(r *Request) ted.AdminGroups { return r.ExcludeAny },
		func(groups, mask ted.AdminGroups) bool { return groups&mask == 0 }),
	affinityFilter("has no admin group of include_any",
		func(r *Request) ted.AdminGroups { return r.IncludeAny },
		func(groups, mask ted.AdminGroups) bool { return groups&mask != 0 }),
	affinityFilter("lacks an admin group of include_all",
		func(r *Request) ted.AdminGroups { return r.IncludeAll },
		func(groups, mask ted.AdminGroups) bool { return groups&mask == mask }),
	linkFilter("fast reroute does not protect", func(s *solver, r *Request, arcs bitset) {
		if r.Protected {
			s.keep(r, arcs, func(a ted.ArcID) bool { return s.graph.Link(a.Link()).FRR })
		}
	}),
	linkFilter("does not give the protection that is asked for", func(s *solver, r *Request, arcs bitset) {
		s.keepTransport(r, arcs, func(a ted.ArcID) bool { return r.protects(s.graph.Link(a.Link())) })
	}),
	linkFilter("has no channels or slots in the topology, and so no labels", func(s *solver, r *Request, arcs bitset) {
		s.keepTransport(r, arcs, func(a ted.ArcID) bool { return r.labels(s.graph.Link(a.Link())) })
	}),
	{
		apply: func(s *solver, r *Request, arcs bitset) {
			s.keepTransport(r, arcs, func(a ted.ArcID) bool { return s.hasSlots(r, a, false) })
		},
		blame: func(s *solver, r *Request, _ bitset, route []ted.ArcID) string {
			a := route[max(0, slices.IndexFunc(route, func(a ted.ArcID) bool { return !s.hasSlots(r, a, false) }))]
			up := r.Bidirectional && s.sideHasSlots(r, side{a, false}, false)
			return fmt.Sprintf("crosses a link that does not have %s, such as %s", r.slotsWanted(s.graph.Link(a.Link()), up), s.linkName(a))
		},
	},
	linkFilter("has too few of the allowed labels free", func(s *solver, r *Request, arcs bitset) {
		s.keepTransport(r, arcs, func(a ted.ArcID) bool { return len(r.Transport.Rules) == 0 || s.hasSlots(r, a, true) })
	}),
	{
		apply: func(s *solver, r *Request, arcs bitset) {
			if !r.loads() {
				return
			}
			for a := range ted.ArcID(len(s.head)) {
				if r.need(a) > s.free(a) || r.Bidirectional && r.needBack(a) > s.free(a.Reverse()) {
					arcs.remove(a)
				}
			}
		},
		blame: (*solver).blameBandwidth,
	},
}

// keepTransport removes the arcs that fail a test, if r has a Transport. Once the
// budget is spent, they all do.
func (s *solver) keepTransport(r *Request, arcs bitset, passes func(ted.ArcID) bool) {
	if r.Transport == nil {
		return
	}
	for a := range ted.ArcID(len(s.head)) {
		if arcs.has(a) && (!s.tick() || len(r.Transport.Rules) > 0 && !s.poll() || !passes(a)) {
			arcs.remove(a)
		}
	}
}

// linkFilter makes a filter that blames the first link of a route that fails it.
func linkFilter(fault string, apply func(*solver, *Request, bitset)) filter {
	return filter{apply, func(s *solver, r *Request, before bitset, route []ted.ArcID) string {
		after := slices.Clone(before)
		apply(s, r, after)
		i := max(0, slices.IndexFunc(route, func(a ted.ArcID) bool { return !after.has(a) }))
		return fmt.Sprintf("crosses a link that %s, such as %s", fault, s.linkName(route[i]))
	}}
}

func affinityFilter(fault string, maskOf func(*Request) ted.AdminGroups, passes func(groups, mask ted.AdminGroups) bool) filter {
	return linkFilter(fault, func(s *solver, r *Request, arcs bitset) {
		if mask := maskOf(r); mask != 0 {
			s.keep(r, arcs, func(a ted.ArcID) bool { return passes(s.graph.Arc(a).AdminGroups, mask) })
		}
	})
}

// keep removes the arcs that fail a test, in either direction if r asks for both.
func (s *solver) keep(r *Request, arcs bitset, passes func(ted.ArcID) bool) {
	for a := range ted.ArcID(len(s.head)) {
		if passes(a) {
			continue
		}
		arcs.remove(a)
		if r.Bidirectional {
			arcs.remove(a.Reverse())
		}
	}
}
