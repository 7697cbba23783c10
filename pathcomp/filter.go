package pathcomp

import (
	"slices"

	"github.com/pcenode/pcenode/pathcomp/internal/arcset"
	"github.com/pcenode/pcenode/pathcomp/internal/budget"
	"github.com/pcenode/pcenode/ted"
)

// linkFilter applies [linkRules] for one request: to all arcs at once, or to one
// at a time for a search that touches too few to pay for that.
type linkFilter struct {
	*Request
	graph *ted.Graph
	// booked has only Reserved and Taken.
	booked      Problem
	rules       []*linkRule // those that are active
	sortedSRLGs []ted.SRLG

	// These serve Allows. unlisted is empty if no active rule has a list.
	tests    []func(*linkFilter, ted.ArcID) bool
	unlisted arcset.Set
}

// reset reuses f's memory for another request.
func (f *linkFilter) reset(g *ted.Graph, r *Request, p *Problem) {
	f.Request, f.graph, f.booked.Reserved, f.booked.Taken = r, g, p.Reserved, p.Taken
	f.sortedSRLGs = append(f.sortedSRLGs[:0], r.AvoidSRLGs...)
	slices.Sort(f.sortedSRLGs)
	f.rules = f.rules[:0]
	for i := range linkRules {
		if linkRules[i].active(r) {
			f.rules = append(f.rules, &linkRules[i])
		}
	}
}

// release lets go of the caller's memory.
func (f *linkFilter) release() { f.Request, f.graph, f.booked = nil, nil, Problem{} }

// apply removes the arcs that a rule refuses. Once the budget is spent, a rule
// about slots refuses them all.
func (f *linkFilter) apply(rule *linkRule, arcs arcset.Set, b *budget.Budget) {
	if rule.remove != nil {
		rule.remove(f, arcs)
		return
	}
	for a := range ted.ArcID(2 * f.graph.NumLinks()) {
		if arcs.Has(a) && (rule.slots && (!b.Tick() || len(f.Transport.Rules) > 0 && !b.Poll()) || !rule.allows(f, a)) {
			arcs.Remove(a)
		}
	}
}

// prepare makes f ready for Allows, after reset.
func (f *linkFilter) prepare() {
	f.tests, f.unlisted = f.tests[:0], f.unlisted[:0]
	for _, rule := range f.rules {
		switch {
		case rule.remove != nil:
			for len(f.unlisted) < arcset.Words(f.graph) {
				f.unlisted = append(f.unlisted, ^uint64(0))
			}
			rule.remove(f, f.unlisted)
		case !rule.slots:
			f.tests = append(f.tests, rule.allows)
		}
	}
}

// Allows reports whether a passes every rule but those about slots.
func (f *linkFilter) Allows(a ted.ArcID) bool {
	for _, allows := range f.tests {
		if !allows(f, a) {
			return false
		}
	}
	return len(f.unlisted) == 0 || f.unlisted.Has(a)
}

func (f *linkFilter) link(a ted.ArcID) *ted.Link { return f.graph.Link(a.Link()) }

// adminGroups returns those of a twice, unless the request uses its reverse too.
func (f *linkFilter) adminGroups(a ted.ArcID) (down, up ted.AdminGroups) {
	return f.graph.Arc(a).AdminGroups, f.graph.Arc(facing(a, f.Bidirectional)).AdminGroups
}

func (f *linkFilter) hasBandwidth(a ted.ArcID) bool {
	return f.need(a) <= freeOn(f.graph, f.booked.Reserved, a) &&
		(!f.Bidirectional || f.needBack(a) <= freeOn(f.graph, f.booked.Reserved, a.Reverse()))
}
