package solver

import (
	"cmp"
	"context"
	"slices"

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

var endPlaces = []pathcomp.RulePlace{pathcomp.FirstLink, pathcomp.LastLink}

func (p *planner) relaxations(m *member) []relaxation {
	return []relaxation{
		{bit: pcep.ProtectionMismatch, relax: func(_ *pathcomp.Problem, _ *pathcomp.Request, t *pathcomp.Transport) { t.LinkProtection = nil }},
		{bit: pcep.UnsupportedGranularity, relax: func(_ *pathcomp.Problem, _ *pathcomp.Request, t *pathcomp.Transport) { t.Labelled = false }},
		{bit: m.endLabelBit(), places: endPlaces},
		{bit: pcep.NoLabelInRange, places: []pathcomp.RulePlace{pathcomp.OnLink}},
		{bit: pcep.NoResource, relax: func(problem *pathcomp.Problem, r *pathcomp.Request, t *pathcomp.Transport) {
			problem.Taken, r.Bandwidth, r.Split = nil, 0, pathcomp.Split{}
			t.Signal, t.Reverse, t.Owned = ted.Signal{}, nil, p.busy()
		}},
	}
}

// helps reports whether a request has a path by itself with some relaxations.
func (p *planner) helps(ctx context.Context, m member, relaxations ...relaxation) bool {
	m.request.Shun, m.request.Transport = nil, cmp.Or(m.request.Transport, new(pathcomp.Transport))
	for _, x := range relaxations {
		dropped := func(rule pathcomp.SlotRule) bool { return slices.Contains(x.places, rule.Place) }
		m.choices = slices.DeleteFunc(slices.Clone(m.choices), func(c choice) bool { return dropped(c.SlotRule) })
		editTransport(&m.request, func(t *pathcomp.Transport) { t.Rules = slices.DeleteFunc(slices.Clone(t.Rules), dropped) })
	}
	problem := p.problem([]member{m}, nil)
	for _, x := range relaxations {
		if r := &problem.Requests[0]; x.relax != nil {
			editTransport(r, func(t *pathcomp.Transport) { x.relax(&problem, r, t) })
		}
	}
	result, _ := p.engine.Solve(ctx, problem) // an invalid one has no paths
	return len(result.Paths) > 0
}

// acquitEnd forgets the restrictions of an end if only the other's leave a request no path.
func (p *planner) acquitEnd(ctx context.Context, m *member) {
	if m.ends == nil || m.ends.Source.Restrictions == nil || m.ends.Destination.Restrictions == nil {
		return
	}
	source, destination := p.helps(ctx, *m, relaxation{places: endPlaces[:1]}), p.helps(ctx, *m, relaxation{places: endPlaces[1:]})
	m.ends = new(*m.ends)
	if source && !destination {
		m.ends.Destination.Restrictions = nil
	} else if destination && !source {
		m.ends.Source.Restrictions = nil
	}
}

// busy returns the channels that the topology has as in use.
func (n *network) busy() map[ted.ArcID][]ted.Slot {
	busy := map[ted.ArcID][]ted.Slot{}
	for a := range ted.ArcID(2 * n.graph.NumLinks()) {
		if channels := n.graph.Link(a.Link()).Channels; channels != nil {
			for _, c := range channels.Busy {
				busy[a] = append(busy[a], ted.Slot(c))
			}
		}
	}
	return busy
}

// endLabelBit tells a demand for one label from one for any of several.
func (m *member) endLabelBit() pcep.NoPathVector {
	for _, end := range m.endpoints() {
		for _, r := range end.Restrictions {
			for _, set := range r.Sets {
				labels, _ := set.Labels(gmpls.WireLayer(restrictionLayer(r, cmp.Or(m.request.Transport, &m.transport).Layer)).Switching)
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
	for _, end := range m.endpoints() {
		own := pcep.TLVs{end.TLV()}
		for _, r := range end.Restrictions {
			sets := slices.DeleteFunc(slices.Clone(r.Sets), func(s pcep.LabelSet) bool { return s.Loose || s.Old })
			if r.Request != nil && (len(sets) > 0 || m.hopeless != 0) {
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
	if !p.session.Up.Gmpls || m.request.Transport == nil && m.traffic == nil && m.balancing == nil {
		return 0
	}
	p.acquitEnd(ctx, m)
	helps := func(relaxations ...relaxation) bool { return p.helps(ctx, *m, relaxations...) }
	all := p.relaxations(m)
	if m.bothWays && helps() { // there are slots, but they make no label that is listed
		if slices.ContainsFunc(m.choices, func(c choice) bool { return c.Place == pathcomp.OnLink }) {
			return pcep.NoLabelInRange
		}
		return m.endLabelBit()
	}
	if len(p.members) > 1 && helps() {
		if len(p.ties) == 0 && len(p.diverse()) == 0 {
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
	if m.balancing != nil && vector&pcep.NoResource != 0 {
		vector |= pcep.NoLoadBalancing
	}
	return vector
}

// faultyEnds returns the END-POINTS of a NO-PATH, with only the TLVs that are at fault (RFC 8779 section 2.5.1).
func (m *member) faultyEnds() pcep.Objects {
	var tlvs pcep.TLVs
	for i, end := range m.endpoints() {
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
