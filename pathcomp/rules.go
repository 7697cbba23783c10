package pathcomp

import (
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/pathcomp/internal/arcset"
	"github.com/pcenode/pcenode/ted"
)

// linkRule is a constraint that each arc passes or fails by itself.
type linkRule struct {
	// name is the field of [Request] that states the constraint.
	name string
	// active reports whether r has the constraint. Only then is the rule applied.
	active func(r *Request) bool
	// same reports whether two requests agree on it. It is nil for a field of
	// [Transport], which is compared as a whole.
	same func(r, o *Request) bool

	// allows judges one arc. A rule that lists what it refuses has remove
	// instead, which takes time only for the list.
	allows func(f *linkFilter, a ted.ArcID) bool
	remove func(f *linkFilter, arcs arcset.Set)
	// slots marks a rule about channels and slots. It is slow enough to count
	// against the budget, and [Engine.Verify] judges the slots that a path has instead.
	slots bool

	// blame completes "every route from A to B ...", once the rule has refused the last.
	blame func(s *solver, x refusal) string
}

// refusal is the case that a rule leaves a request no route.
type refusal struct {
	*linkFilter
	// before holds the arcs that the earlier rules left, and arc is the first
	// that this one refuses on a route over them.
	before arcset.Set
	arc    ted.ArcID
}

// linkRules ends with bandwidth, so that the widest route that a reason names is
// one that the request could take.
var linkRules = []linkRule{
	{
		name:   "AvoidNodes",
		active: func(r *Request) bool { return len(r.AvoidNodes) > 0 },
		same:   func(r, o *Request) bool { return slices.Equal(r.AvoidNodes, o.AvoidNodes) },
		remove: func(f *linkFilter, arcs arcset.Set) {
			for _, n := range f.AvoidNodes {
				arcs.RemoveNode(f.graph, n)
			}
		},
		blame: func(s *solver, x refusal) string {
			if i := slices.IndexFunc(x.AvoidNodes, x.endsAt); i >= 0 {
				return fmt.Sprintf("has %s as an end, which is to be avoided", s.nodeName(x.AvoidNodes[i]))
			}
			return "passes a node that is to be avoided, such as " + s.nodeName(s.head[x.arc])
		},
	},
	{
		name:   "AvoidLinks",
		active: func(r *Request) bool { return len(r.AvoidLinks) > 0 },
		same:   func(r, o *Request) bool { return slices.Equal(r.AvoidLinks, o.AvoidLinks) },
		remove: func(f *linkFilter, arcs arcset.Set) {
			for _, l := range f.AvoidLinks {
				arcs.RemoveLink(l)
			}
		},
		blame: crossesLink("is to be avoided"),
	},
	{
		name:   "closed",
		active: func(r *Request) bool { return len(r.closed) > 0 },
		same:   func(r, o *Request) bool { return slices.Equal(r.closed, o.closed) },
		remove: func(f *linkFilter, arcs arcset.Set) {
			for _, a := range f.closed {
				arcs.Remove(a)
				arcs.Remove(facing(a, f.Bidirectional))
			}
		},
		blame: crossesLink("is too loaded"),
	},
	{
		name:   "AvoidSRLGs",
		active: func(r *Request) bool { return len(r.AvoidSRLGs) > 0 },
		same:   func(r, o *Request) bool { return slices.Equal(r.AvoidSRLGs, o.AvoidSRLGs) },
		allows: func(f *linkFilter, a ted.ArcID) bool {
			return !slices.ContainsFunc(f.link(a).SRLGs, func(srlg ted.SRLG) bool {
				_, found := slices.BinarySearch(f.sortedSRLGs, srlg)
				return found
			})
		},
		blame: crossesLink("is in an SRLG to be avoided"),
	},
	{
		name:   "ExcludeAny",
		active: func(r *Request) bool { return r.ExcludeAny != 0 },
		same:   func(r, o *Request) bool { return r.ExcludeAny == o.ExcludeAny },
		allows: func(f *linkFilter, a ted.ArcID) bool {
			down, up := f.adminGroups(a)
			return (down|up)&f.ExcludeAny == 0
		},
		blame: crossesLink("has an admin group of exclude_any"),
	},
	{
		name:   "IncludeAny",
		active: func(r *Request) bool { return r.IncludeAny != 0 },
		same:   func(r, o *Request) bool { return r.IncludeAny == o.IncludeAny },
		allows: func(f *linkFilter, a ted.ArcID) bool {
			down, up := f.adminGroups(a)
			return down&f.IncludeAny != 0 && up&f.IncludeAny != 0
		},
		blame: crossesLink("has no admin group of include_any"),
	},
	{
		name:   "IncludeAll",
		active: func(r *Request) bool { return r.IncludeAll != 0 },
		same:   func(r, o *Request) bool { return r.IncludeAll == o.IncludeAll },
		allows: func(f *linkFilter, a ted.ArcID) bool {
			down, up := f.adminGroups(a)
			return down&up&f.IncludeAll == f.IncludeAll
		},
		blame: crossesLink("lacks an admin group of include_all"),
	},
	{
		name:   "Protected",
		active: func(r *Request) bool { return r.Protected },
		same:   func(r, o *Request) bool { return r.Protected == o.Protected },
		allows: func(f *linkFilter, a ted.ArcID) bool { return f.link(a).FRR },
		blame:  crossesLink("fast reroute does not protect"),
	},
	{
		name:   "Transport.LinkProtection",
		active: func(r *Request) bool { return r.Transport != nil && len(r.Transport.LinkProtection) > 0 },
		allows: func(f *linkFilter, a ted.ArcID) bool {
			return slices.Contains(f.Transport.LinkProtection, f.link(a).Protection)
		},
		blame: crossesLink("does not give the protection that is asked for"),
	},
	{
		name:   "Transport.Labelled",
		active: func(r *Request) bool { return r.Transport != nil && r.Transport.Labelled },
		allows: func(f *linkFilter, a ted.ArcID) bool { return f.labels(f.link(a)) },
		slots:  true,
		blame:  crossesLink("has no channels or slots in the topology, and so no labels"),
	},
	{
		name:   "Transport.Signal",
		active: func(r *Request) bool { return r.Transport != nil },
		allows: func(f *linkFilter, a ted.ArcID) bool { return f.hasSlots(a, false) },
		slots:  true,
		blame: func(s *solver, x refusal) string {
			up := x.Bidirectional && x.sideHasSlots(side{x.arc, false}, false)
			return crossesLink("does not have "+x.slotsWanted(x.link(x.arc), up))(s, x)
		},
	},
	{
		name:   "Transport.Rules",
		active: func(r *Request) bool { return r.Transport != nil && len(r.Transport.Rules) > 0 },
		allows: func(f *linkFilter, a ted.ArcID) bool { return f.hasSlots(a, true) },
		slots:  true,
		blame:  crossesLink("has too few of the allowed labels free"),
	},
	{
		name:   "Bandwidth",
		active: (*Request).loads,
		same:   func(r, o *Request) bool { return r.Bandwidth == o.Bandwidth },
		allows: (*linkFilter).hasBandwidth,
		blame:  (*solver).blameBandwidth,
	},
}

func crossesLink(fault string) func(*solver, refusal) string {
	return func(s *solver, x refusal) string {
		return fmt.Sprintf("crosses a link that %s, such as %s", fault, s.linkName(x.arc))
	}
}
