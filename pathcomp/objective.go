package pathcomp

import (
	"cmp"
	"context"
	"math/bits"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// solveObjective solves a valid problem that has no Shun.
func (e *Engine) solveObjective(ctx context.Context, p Problem) Result {
	if len(p.LayerObjectives) > 0 {
		return e.solveLayers(ctx, p)
	}
	switch p.Objective {
	case MinLoad, MaxResidual, MinPeakLoad, MinDepth, MinAdaptations, MinLayers:
		return e.solveBottleneck(ctx, p)
	case MinConsumption:
		return e.solveConsumption(ctx, p)
	default:
		return e.solveSplit(ctx, p)
	}
}

// solveBottleneck asks for the cheapest answer that beats the last one's worst
// arc or SID list, until there is none. The last is then the cheapest of the best.
func (e *Engine) solveBottleneck(ctx context.Context, p Problem) Result {
	best := e.solveSplit(ctx, p.asking(p.Requests, p.Groups))
	floor := fraction{0, 1}
	switch p.Objective {
	case MinPeakLoad:
		floor = e.peakLoad(p, nil)
	case MinDepth, MinLayers:
		floor.over = 1
	default:
	}
	for len(best.Paths) > 0 {
		worst := e.value(p, best.Paths)
		if worst.compare(floor) <= 0 {
			break
		}
		next := e.solveSplit(ctx, e.below(p, worst))
		if len(next.Paths) == 0 && !next.Optimal {
			return unproven(best)
		} else if len(next.Paths) == 0 {
			break
		}
		best = next
	}
	return best
}

// below returns the problem of the least cost among p's answers of a value below worst.
func (e *Engine) below(p Problem, worst fraction) Problem {
	tighter := p.asking(slices.Clone(p.Requests), p.Groups)
	if p.Objective == MinPeakLoad {
		tighter.Reserved = e.reservedBelow(p, worst)
		return tighter
	}
	for i := range tighter.Requests {
		switch r, most := &tighter.Requests[i], worst.over-1; {
		case p.Objective == MinLoad || p.Objective == MaxResidual:
			r.closed = e.arcsAtLeast(p, r, worst)
		case p.Objective == MinDepth && r.SR:
			r.MaxSIDs = min(cmp.Or(r.MaxSIDs, int(most)), int(most))
		case p.Objective == MinAdaptations && r.layered():
			r.editTransport(func(t *Transport) { t.MaxAdaptations = new(min(most, *cmp.Or(t.MaxAdaptations, &most))) })
		case p.Objective == MinLayers && r.layered():
			r.editTransport(func(t *Transport) { t.MaxLayers = new(min(most, *cmp.Or(t.MaxLayers, &most))) })
		}
	}
	return tighter
}

func (e *Engine) arcsAtLeast(p Problem, r *Request, worst fraction) (arcs []ted.ArcID) {
	for a := range ted.ArcID(2 * e.graph.NumLinks()) {
		if e.arcScore(p, r, a).compare(worst) >= 0 {
			arcs = append(arcs, a)
		}
	}
	return arcs
}

// arcScore is how bad an arc is for MinLoad or MaxResidual. What the request
// itself holds there does not count against it.
func (e *Engine) arcScore(p Problem, r *Request, a ted.ArcID) fraction {
	if p.otherLayers.has(e.graph.Link(a.Link()).Layer) {
		return fraction{0, 1}
	}
	if r.layered() {
		return greater(e.slotScore(p, r, a), e.bandwidthScore(p, r, a))
	}
	return e.bandwidthScore(p, r, a)
}

func (e *Engine) bandwidthScore(p Problem, r *Request, a ted.ArcID) fraction {
	capacity, booked := e.graph.Arc(a).Bandwidth, p.reserved(a)
	booked -= min(booked, r.Held[a])
	if p.Objective == MinLoad {
		return loadOf(booked, capacity)
	}
	if capacity == ted.Unlimited {
		return fraction{0, 1}
	}
	return fraction{uint64(ted.Unlimited - (capacity - min(capacity, booked))), 1}
}

// reservedBelow books all that would take an arc to the given load.
func (e *Engine) reservedBelow(p Problem, load fraction) func(ted.ArcID) ted.Bandwidth {
	return func(a ted.ArcID) ted.Bandwidth {
		capacity := e.graph.Arc(a).Bandwidth
		if capacity == ted.Unlimited || capacity == 0 {
			return p.reserved(a)
		}
		// The most that is below load, which is at most 1: an answer never overbooks.
		high, low := bits.Mul64(load.over, uint64(capacity))
		most, rest := bits.Div64(high, low, load.under)
		if rest == 0 {
			most--
		}
		return min(p.reserved(a), capacity) + capacity - ted.Bandwidth(most)
	}
}

// solveConsumption counts each hop of a request by its bandwidth. Only for a
// single request are ties then broken by its metric.
func (e *Engine) solveConsumption(ctx context.Context, p Problem) Result {
	var unit, total uint64
	for i := range p.Requests {
		unit, total = gcd(unit, uint64(p.Requests[i].Bandwidth)), total+uint64(min(p.Requests[i].Bandwidth, 1<<55))
	}
	byHops := p
	byHops.Objective, byHops.Requests = MinCost, slices.Clone(p.Requests)
	if unit == 0 {
		return e.solveSplit(ctx, byHops)
	}
	// A request without bandwidth consumes none, so all its hops together must
	// weigh less than one hop of any other.
	hops, scale := uint64(e.graph.NumNodes()), uint64(1)
	if slices.ContainsFunc(p.Requests, func(r Request) bool { return r.Bandwidth == 0 }) {
		scale = hops * uint64(len(p.Requests))
	}
	exact := true
	for total/unit > 1<<55/hops/scale { // bandwidths of very many digits are rounded
		unit, exact = 2*unit, false
	}
	for i := range byHops.Requests {
		r := &byHops.Requests[i]
		r.Metric, r.weight = Hops, max(1, uint64(r.Bandwidth)/unit*scale)
	}
	best := e.solveSplit(ctx, byHops)
	if len(best.Paths) == 0 {
		return best
	}

	// Among answers with these numbers of hops, find the cheapest.
	byCost := p
	byCost.Objective, byCost.Requests = MinCost, slices.Clone(p.Requests)
	for i, path := range best.Paths {
		if r := &byCost.Requests[i]; r.Bandwidth > 0 {
			r.Bounds = append(slices.Clip(r.Bounds), Bound{Hops, path.Cost})
		}
	}
	cheapest := e.solveSplit(ctx, byCost)
	if len(cheapest.Paths) == 0 {
		return unproven(e.priced(p, best))
	}
	if !best.Optimal {
		return unproven(cheapest)
	}
	cheapest.Optimal = cheapest.Optimal && exact
	return cheapest
}

// priced gives a result's paths their costs in their requests' own metrics.
func (e *Engine) priced(p Problem, r Result) Result {
	r.Cost = 0
	for i := range r.Paths {
		path := &r.Paths[i]
		path.Arcs, path.Cost = path.costliest(e.graph, p.Requests[path.Request].Metric)
		r.Cost += path.Cost
	}
	return r
}

func gcd(a, b uint64) uint64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// better reports whether answer a beats answer b.
func (e *Engine) better(p Problem, a, b Result) bool {
	return cmp.Or(cmp.Compare(len(a.Paths), len(b.Paths)), e.value(p, a.Paths).compare(e.value(p, b.Paths)), cmp.Compare(a.Cost, b.Cost)) < 0
}
