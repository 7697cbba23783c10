package pathcomp

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// fraction is an exact ratio, since two loads may differ by one bit a second.
type fraction struct{ over, under uint64 }

func (f fraction) compare(o fraction) int {
	aHigh, aLow := bits.Mul64(f.over, o.under)
	bHigh, bLow := bits.Mul64(o.over, f.under)
	return cmp.Or(cmp.Compare(aHigh, bHigh), cmp.Compare(aLow, bLow))
}

func greater(a, b fraction) fraction {
	if a.compare(b) < 0 {
		return b
	}
	return a
}

// loadOf is zero for a link without a limit, and for one without bandwidth that
// has nothing booked.
func loadOf(booked, capacity ted.Bandwidth) fraction {
	if capacity == ted.Unlimited {
		return fraction{0, 1}
	}
	return fraction{uint64(booked), uint64(max(capacity, 1))}
}

func (p Problem) reserved(a ted.ArcID) ted.Bandwidth {
	if p.Reserved == nil {
		return 0
	}
	return p.Reserved(a)
}

// loaded returns the arcs on which a path of r books bandwidth.
func (r *Request) loaded(path *Path) []ted.ArcID {
	arcs := slices.Clip(path.Used())
	if r.Bidirectional {
		for _, a := range path.Used() {
			arcs = append(arcs, a.Reverse())
		}
	}
	return arcs
}

// value is what the objective makes of an answer. Less is better.
func (e *Engine) value(p Problem, paths []Path) fraction {
	value := fraction{0, 1}
	switch p.Objective {
	case MinCost:
	case MinLoad, MaxResidual:
		for i := range paths {
			r := &p.Requests[paths[i].Request]
			for _, a := range r.loaded(&paths[i]) {
				value = greater(value, e.arcScore(p, r, a))
			}
		}
	case MinConsumption:
		for i := range paths {
			value.over += uint64(paths[i].Bandwidth) * paths[i].Total(e.graph, Hops)
		}
	case MinPeakLoad:
		value = e.peakLoad(p, paths)
	case MinDepth:
		for i := range paths {
			value.over = max(value.over, uint64(len(paths[i].Segments)))
		}
	case MinAdaptations:
		for i := range paths {
			value.over = max(value.over, paths[i].Adaptations())
		}
	case MinLayers:
		for i := range paths {
			value.over = max(value.over, paths[i].NumLayers())
		}
	case MinSharedLinks, MinSharedSRLGs, MinSharedNodes:
		value.over = uint64(e.countShared(p, paths))
	}
	return value
}

func (e *Engine) peakLoad(p Problem, paths []Path) fraction {
	added := map[ted.ArcID]ted.Bandwidth{}
	for i := range paths {
		p.Requests[paths[i].Request].eachLoad(&walk{used: paths[i].Used()}, func(a ted.ArcID, need ted.Bandwidth) { added[a] += need })
	}
	peak := fraction{0, 1}
	for a := range ted.ArcID(2 * e.graph.NumLinks()) {
		peak = greater(peak, loadOf(p.reserved(a)+added[a], e.graph.Arc(a).Bandwidth))
	}
	return peak
}

// countShared takes a path for each request, as a set under such an objective is not split.
func (e *Engine) countShared(p Problem, paths []Path) int {
	s := &solver{network: e.network(), problem: p}
	var walks []*walk
	for i := range paths {
		s.demands, walks = append(s.demands, &demand{Request: &p.Requests[i]}), append(walks, &walk{used: paths[i].Used()})
	}
	s.sharing = s.newSharing()
	return len(s.sharedBy(walks))
}

// Total returns the path's sum of a metric: with several branches, the greatest.
func (p *Path) Total(g *ted.Graph, m Metric) uint64 {
	if p.Spread != nil || p.Layout != nil {
		_, total := p.costliest(g, m)
		return total
	}
	var total uint64
	for _, a := range p.Arcs {
		total += uint64(arcWeights[m](g.Arc(a)))
	}
	return total
}

// costliest returns a branch that has the most of a metric, and how much.
func (p *Path) costliest(g *ted.Graph, m Metric) (branch []ted.ArcID, total uint64) {
	if len(p.Arcs) == 0 {
		return nil, 0
	}
	out := map[ted.NodeID][]ted.ArcID{}
	for _, a := range p.Used() {
		out[g.Arc(a).From] = append(out[g.Arc(a).From], a)
	}
	// The branches have no loop, so each node's farthest way on is found once.
	rest, next := map[ted.NodeID]uint64{}, map[ted.NodeID]ted.ArcID{}
	var from func(ted.NodeID) uint64
	from = func(n ted.NodeID) uint64 {
		if _, known := rest[n]; !known {
			rest[n] = 0
			for _, a := range out[n] {
				if far := uint64(arcWeights[m](g.Arc(a))) + from(g.Arc(a).To); far >= rest[n] {
					rest[n], next[n] = far, a
				}
			}
		}
		return rest[n]
	}
	start := g.Arc(p.Arcs[0]).From
	total = from(start)
	if p.Layout != nil && m.adaptable() {
		total += p.Layout.AdaptationCost
	}
	for n := start; len(out[n]) > 0 && len(branch) < len(p.Used()); n = g.Arc(next[n]).To {
		branch = append(branch, next[n])
	}
	return branch, total
}
