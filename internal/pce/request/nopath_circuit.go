package request

import (
	"cmp"
	"context"
	"slices"

	"github.com/pcenode/pcenode/internal/pce/constraint"
	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// A relaxation drops one kind of demand, which one bit of RFC 8779 section 2.9.1 stands for.
type relaxation struct {
	bit pcep.NoPathVector
	// places are those whose labels it drops.
	places []pathcomp.RulePlace
	relax  func(*pathcomp.Problem, *pathcomp.Request, *pathcomp.Transport)
}

func (p *planner) relaxations(m *member) []relaxation {
	return []relaxation{
		{bit: pcep.ProtectionMismatch, relax: func(_ *pathcomp.Problem, _ *pathcomp.Request, t *pathcomp.Transport) { t.LinkProtection = nil }},
		{bit: pcep.UnsupportedGranularity, relax: func(_ *pathcomp.Problem, _ *pathcomp.Request, t *pathcomp.Transport) { t.Labelled = false }},
		{bit: m.endLabelBit(), places: constraint.EndPlaces},
		{bit: pcep.NoLabelInRange, places: []pathcomp.RulePlace{pathcomp.OnLink}},
		{bit: pcep.NoResource, relax: func(problem *pathcomp.Problem, r *pathcomp.Request, t *pathcomp.Transport) {
			problem.Taken, r.Bandwidth, r.Split = nil, 0, pathcomp.Split{}
			t.Signal, t.Reverse, t.Owned = ted.Signal{}, nil, p.busy()
		}},
	}
}

// helps reports whether a request has a path by itself with some relaxations.
func (p *planner) helps(ctx context.Context, m member, relaxations ...relaxation) bool {
	m.Request.Shun, m.Request.Transport = nil, cmp.Or(m.Request.Transport, new(pathcomp.Transport))
	for _, x := range relaxations {
		dropped := func(rule pathcomp.SlotRule) bool { return slices.Contains(x.places, rule.Place) }
		m.Choices = slices.DeleteFunc(slices.Clone(m.Choices), func(c route.Choice) bool { return dropped(c.SlotRule) })
		route.EditTransport(&m.Request, func(t *pathcomp.Transport) { t.Rules = slices.DeleteFunc(slices.Clone(t.Rules), dropped) })
	}
	problem := p.problem([]member{m}, nil)
	for _, x := range relaxations {
		if r := &problem.Requests[0]; x.relax != nil {
			route.EditTransport(r, func(t *pathcomp.Transport) { x.relax(&problem, r, t) })
		}
	}
	result, _ := p.Engine.Solve(ctx, problem) // an invalid one has no paths
	return len(result.Paths) > 0
}

// dropBlamelessEnd forgets the restrictions of an end if only the other's leave a request no path.
func (p *planner) dropBlamelessEnd(ctx context.Context, m *member) {
	if m.Ends == nil || m.Ends.Source.Restrictions == nil || m.Ends.Destination.Restrictions == nil {
		return
	}
	source, destination := p.helps(ctx, *m, relaxation{places: constraint.EndPlaces[:1]}), p.helps(ctx, *m, relaxation{places: constraint.EndPlaces[1:]})
	m.Ends = new(*m.Ends)
	if source && !destination {
		m.Ends.Destination.Restrictions = nil
	} else if destination && !source {
		m.Ends.Source.Restrictions = nil
	}
}

// busy returns the channels that the topology has as in use.
func (p *planner) busy() map[ted.ArcID][]ted.Slot {
	busy := map[ted.ArcID][]ted.Slot{}
	for a := range ted.ArcID(2 * p.Graph.NumLinks()) {
		if channels := p.Graph.Link(a.Link()).Channels; channels != nil {
			for _, c := range channels.Busy {
				busy[a] = append(busy[a], ted.Slot(c))
			}
		}
	}
	return busy
}

// endLabelBit tells a demand for one label from one for any of several.
func (m *member) endLabelBit() pcep.NoPathVector {
	for _, end := range m.Endpoints() {
		for _, r := range end.Restrictions {
			for _, set := range r.Sets {
				labels, _ := set.Labels(gmpls.WireLayer(constraint.RestrictionLayer(r, cmp.Or(m.Request.Transport, &m.Stated).Layer)).Switching)
				if !set.Loose && !set.Old && (set.Action != pcep.IncludeList || len(labels) > 1) {
					return pcep.NoEndpointLabelInRange
				}
			}
		}
	}
	return pcep.NoEndpointLabel
}

// labelTLVs returns the TLVs of each end that has mandatory restrictions, and those.
func (m *member) labelTLVs() (tlvs pcep.TLVs) {
	for _, end := range m.Endpoints() {
		own := pcep.TLVs{end.TLV()}
		for _, r := range end.Restrictions {
			sets := slices.DeleteFunc(slices.Clone(r.Sets), func(s pcep.LabelSet) bool { return s.Loose || s.Old })
			if r.Request != nil && (len(sets) > 0 || m.Hopeless != 0) {
				own = append(own, *r.Request)
			}
			for _, set := range sets {
				own = append(own, set)
			}
		}
		if len(own) > 1 {
			tlvs = append(tlvs, own...)
		}
	}
	return tlvs
}

// lacking returns the bits of RFC 8779 for a request without a path: each whose
// relaxation gives it one, or failing that the fewest that do together. A label that
// is demanded and taken is a fault of the demand, unless no other is free either.
func (p *planner) lacking(ctx context.Context, m *member) (vector pcep.NoPathVector) {
	if !p.session.Up.Gmpls || m.Request.Transport == nil && m.Traffic == nil && m.Balancing == nil {
		return 0
	}
	p.dropBlamelessEnd(ctx, m)
	helps := func(relaxations ...relaxation) bool { return p.helps(ctx, *m, relaxations...) }
	all := p.relaxations(m)
	if m.bothWays && helps() { // there are slots, but they make no label that is listed
		if slices.ContainsFunc(m.Choices, func(c route.Choice) bool { return c.Place == pathcomp.OnLink }) {
			return pcep.NoLabelInRange
		}
		return m.endLabelBit()
	}
	if len(p.members) > 1 && helps() {
		if len(p.disjoint) == 0 && len(p.diverse()) == 0 {
			return pcep.NoResource
		}
		return 0
	}
	for _, x := range all {
		if (x.bit != pcep.NoResource || vector == 0) && helps(x) {
			vector |= x.bit
		}
	}
	if vector == 0 && helps(all...) {
		for i := len(all) - 1; i >= 0; i-- {
			if fewer := slices.Delete(slices.Clone(all), i, i+1); helps(fewer...) {
				all = fewer
			} else {
				vector |= all[i].bit
			}
		}
	}
	if m.Balancing != nil && vector&pcep.NoResource != 0 {
		vector |= pcep.NoLoadBalancing
	}
	return vector
}

// faultyEnds returns the END-POINTS of a NO-PATH, with only the TLVs that are at fault (RFC 8779 section 2.5.1).
func (m *member) faultyEnds() pcep.Objects {
	var tlvs pcep.TLVs
	for i, end := range m.Endpoints() {
		if m.vector&[]pcep.NoPathVector{pcep.UnknownSource, pcep.UnknownDestination}[i] != 0 {
			tlvs = append(tlvs, end.TLV())
		}
	}
	if m.vector&(pcep.NoEndpointLabel|pcep.NoEndpointLabelInRange) != 0 {
		tlvs = m.labelTLVs()
	}
	if tlvs == nil {
		return nil
	}
	return pcep.Objects{&pcep.GeneralizedEndPoints{TLVs: tlvs}}
}
