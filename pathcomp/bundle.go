package pathcomp

import (
	"math"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// bundle is a set of commodities that share no link. Forgetting which commodity is
// which turns it into a minimum-cost flow. That flow is a lower bound on their
// cost, and it is their optimum whenever it can be taken apart into valid paths
// again: always, for equal requests without bounds, waypoints or SR that need
// only be link- or node-diverse.
type bundle struct {
	commodities []commodity
	// diversity holds between every two commodities.
	diversity Diversity
	// soft says that the commodities may share all else, for the penalty of the objective.
	soft bool
}

// commodity is a member's path, or the leg of it between two waypoints.
type commodity struct {
	member int
	// from and to are the ends in the direction of the flow. If flipped, the
	// path itself runs the other way.
	from, to ted.NodeID
	flipped  bool
}

// own converts between an arc of the flow and the arc that the path takes.
func (t commodity) own(a ted.ArcID) ted.ArcID {
	if t.flipped {
		return a.Reverse()
	}
	return a
}

func (t commodity) flip() commodity { return commodity{t.member, t.to, t.from, !t.flipped} }

func (b *bundle) oneEndPair() bool {
	return !slices.ContainsFunc(b.commodities, func(t commodity) bool {
		return t.from != b.commodities[0].from || t.to != b.commodities[0].to
	})
}

// findBundles prepares the relaxations. In each, a member is in at most one bundle.
func (x *search) findBundles() {
	sameEnds, anyEnds := x.diverseBundles(true), x.diverseBundles(false)
	if slices.EqualFunc(sameEnds, anyEnds, func(a, b *bundle) bool { return a.soft == b.soft && slices.Equal(a.commodities, b.commodities) }) {
		anyEnds = nil
	}
	for _, bundles := range [][]*bundle{sameEnds, anyEnds, x.legBundles()} {
		if len(bundles) > 0 {
			x.relaxations = append(x.relaxations, bundles)
		}
	}
}

func (x *search) diverseBundles(sameEnds bool) []*bundle {
	var bundles []*bundle
	for m, i := range x.requests {
		t := commodity{member: m, from: x.demands[i].From, to: x.demands[i].To}
		if !slices.ContainsFunc(bundles, func(b *bundle) bool { return x.join(b, t, sameEnds) }) {
			bundles = append(bundles, &bundle{commodities: []commodity{t}, diversity: allDiversity, soft: x.sharing.penalty > 0 && !sameEnds})
		}
	}
	return slices.DeleteFunc(bundles, func(b *bundle) bool { return len(b.commodities) < 2 })
}

// join adds t to b if it belongs there.
func (x *search) join(b *bundle, t commodity, sameEnds bool) bool {
	first := b.commodities[0]
	if t.from == first.to || t.to == first.from {
		t = t.flip()
	}
	diversity := b.diversity
	for _, o := range b.commodities {
		diversity &= x.between(x.requests[t.member], x.requests[o.member])
	}
	if diversity == 0 && !b.soft || sameEnds && (t.from != first.from || t.to != first.to) {
		return false
	}
	b.commodities, b.diversity = append(b.commodities, t), diversity
	return true
}

// legBundles makes a bundle of each member's legs, which share no node as the
// path has no loops. Every other leg is flipped, or the flow that arrives at a
// waypoint would cancel the flow that leaves it.
func (x *search) legBundles() (bundles []*bundle) {
	for m, i := range x.requests {
		stops := x.demands[i].stops()
		b := &bundle{diversity: LinkDiverse | NodeDiverse}
		for leg := range len(stops) - 1 {
			t := commodity{member: m, from: stops[leg], to: stops[leg+1]}
			if leg%2 == 1 {
				t = t.flip()
			}
			b.commodities = append(b.commodities, t)
		}
		if len(b.commodities) > 1 {
			bundles = append(bundles, b)
		}
	}
	return bundles
}

// relax raises n's bound to that of each relaxation, and offers the answers
// that the flows suggest. It returns a branching of n if a flow shows a good one.
func (x *search) relax(n *node) (choice branching) {
	for _, bundles := range x.relaxations {
		bound := n.sum
		hint := make([]*walk, len(n.members))
		for _, b := range bundles {
			cost, arcs := x.flowOf(b, n)
			if cost == infinite {
				n.bound = infinite
				return branching{}
			}
			var apart uint64
			for i, t := range b.commodities {
				if i == 0 || t.member != b.commodities[i-1].member {
					apart += n.members[t.member].cost
				}
			}
			bound += max(cost, apart) - apart
			if (!x.decomposeFlow(b, arcs, hint) || b.soft) && choice.members == nil {
				choice = x.splitAtFork(b, arcs, n)
			}
		}
		n.bound = max(n.bound, bound)
		if slices.ContainsFunc(hint, func(w *walk) bool { return w != nil }) {
			x.repair(x.root(), n.conceded, hint, 1)
		}
		if n.bound >= x.cost {
			return branching{}
		}
	}
	return choice
}

// flowOf returns the cost and the arcs of b's cheapest flow.
func (x *search) flowOf(b *bundle, at *node) (uint64, []ted.ArcID) {
	f := &x.flow
	nodes := int32(x.graph.NumNodes())
	// For node diversity, flow enters node n at vertex n and leaves from vertex
	// exit+n, with room for one unit between them.
	var exit int32
	softNodes := b.soft && x.sharing.kind == banNode && b.diversity&NodeDiverse == 0
	if b.diversity&NodeDiverse != 0 || softNodes {
		exit = nodes
	}
	others := int64(len(b.commodities) - 1)
	f.Reset(int(nodes + exit))
	for a, cost := range x.commodityCosts(b, at.members) {
		if a := ted.ArcID(a); cost != math.MaxInt64 {
			f.Add(exit+int32(x.tail(a)), int32(x.head[a]), 1, cost, a)
			if b.diversity == 0 {
				f.Add(exit+int32(x.tail(a)), int32(x.head[a]), others, cost+x.surcharge(b, at, banLink, int32(a.Link())), a)
			}
		}
	}
	x.nodeMarks.reset()
	for _, t := range b.commodities {
		f.Add(f.Source(), exit+int32(t.from), 1, 0, noArc)
		f.Add(int32(t.to), f.Sink(), 1, 0, noArc)
		x.nodeMarks.add(int32(t.from))
		x.nodeMarks.add(int32(t.to))
	}
	for n := range exit {
		if !x.nodeMarks.has(n) {
			f.Add(n, exit+n, 1, 0, noArc)
		}
		if softNodes {
			f.Add(n, exit+n, others, x.surcharge(b, at, banNode, n), noArc)
		}
	}
	sent, cost := f.Send(&x.Budget, int64(len(b.commodities)))
	if int(sent) == len(b.commodities) {
		return cost, f.Used()
	}
	if x.expanded == 1 && !x.Spent && b.diversity != 0 && !softNodes {
		x.impossible = x.explainCut(b, int(sent))
	}
	return infinite, nil
}

// commodityCosts returns, by arc, the least that any commodity pays for it.
func (x *search) commodityCosts(b *bundle, members []*variant) []int64 {
	costs := slices.Grow(x.arcCosts[:0], len(x.head))[:len(x.head)]
	x.arcCosts = costs
	for a := range costs {
		costs[a] = math.MaxInt64
	}
	for i, t := range b.commodities {
		v := members[t.member]
		if slices.ContainsFunc(b.commodities[:i], func(o commodity) bool { return members[o.member] == v && o.flipped == t.flipped }) {
			continue
		}
		x.openFor(v.demand, v.bans)
		for a := range costs {
			if own := t.own(ted.ArcID(a)); x.open.Has(own) {
				costs[a] = min(costs[a], int64(v.demand.times())*int64(x.weight[v.demand.Metric][own]))
			}
		}
	}
	return costs
}

// splitAtFork looks for two arcs of a flow that share a risk, as well as their
// head or their tail: two fibres in one duct out of a site. No single path has
// both and no two paths may, so one of them is banned for every commodity. Unlike
// a ban on one member, that raises the flow bound. Where sharing is only
// penalised, the third way is to concede the risk.
func (x *search) splitAtFork(b *bundle, arcs []ted.ArcID, n *node) branching {
	members, hard := n.members, b.diversity&SRLGDiverse != 0
	// A list of SIDs can have both, on two branches.
	if !hard && (!b.soft || x.sharing.kind != banRisk) || slices.ContainsFunc(members, func(v *variant) bool { return v.demand.SR }) {
		return branching{}
	}
	without := func(a ted.ArcID) []*variant {
		members := slices.Clone(members)
		for _, t := range b.commodities {
			members[t.member] = x.with(members[t.member], ban{id: int32(t.own(a))})
		}
		return members
	}
	for i, a := range arcs {
		for _, o := range arcs[:i] {
			if a == o || x.head[a] != x.head[o] && x.tail(a) != x.tail(o) {
				continue
			}
			for _, risk := range x.risks[a.Link()] {
				switch {
				case !slices.Contains(x.risks[o.Link()], risk):
				case hard:
					return branching{members: [][]*variant{without(a), without(o)}}
				case !slices.Contains(n.conceded, risk):
					return branching{[][]*variant{without(a), without(o)}, []int32{risk}}
				}
			}
		}
	}
	return branching{}
}
