package pathcomp

import (
	"slices"

	"github.com/pcenode/pcenode/pathcomp/internal/budget"
	"github.com/pcenode/pcenode/ted"
)

// solver is the state of one call to [Engine.Solve].
type solver struct {
	*network
	*workspace
	budget.Budget
	engine  *Engine
	problem Problem
	demands []*demand // by request
	// diversity is a matrix by request and request. Where it is not zero it
	// includes LinkDiverse.
	diversity []Diversity
	sharing   sharingRule
	// layered says that some request is.
	layered bool
	// layerLabels and fronts are scratch for a [layerSearch].
	layerLabels []layerLabel
	fronts      map[layerState]int32
	// firstUser is scratch for [solver.overlaps].
	firstUser map[int32]int
}

func (e *Engine) newSolver(p Problem, b budget.Budget) *solver { return e.newPinnedSolver(p, b, nil) }

// newPinnedSolver takes pinned by request, or nil.
func (e *Engine) newPinnedSolver(p Problem, b budget.Budget, pinned []bool) *solver {
	n := len(p.Requests)
	s := &solver{
		network: e.network(), Budget: b, engine: e, problem: p,
		diversity: make([]Diversity, n*n),
	}
	s.workspace, _ = e.workspaces.Get().(*workspace)
	if s.workspace == nil {
		s.workspace = newWorkspace(s.network)
	}
	s.router.Reset(s.igp, &s.Budget)
	for _, g := range p.Groups {
		for _, i := range g.Members {
			for _, j := range g.Members {
				if i != j && g.Diversity != 0 {
					s.diversity[i*n+j] |= g.Diversity | LinkDiverse
				}
			}
		}
	}
	for i := range p.Requests {
		r, pin := &p.Requests[i], pinned != nil && pinned[i]
		s.layered = s.layered || r.layered()
		if j := slices.IndexFunc(s.demands, func(d *demand) bool { return !pin && !d.pinned && d.equivalent(r) }); j >= 0 {
			s.demands = append(s.demands, s.demands[j])
		} else {
			s.demands = append(s.demands, s.newDemand(r, int32(i), pin))
		}
	}
	s.sharing = s.newSharing()
	return s
}

func (s *solver) release() {
	s.slab = s.slab[:0]
	s.filter.release()
	s.router.Reset(nil, nil)
	s.engine.workspaces.Put(s.workspace)
}

func (s *solver) between(i, j int) Diversity { return s.diversity[i*len(s.demands)+j] }

func (s *solver) bothEndAt(i, j int, n ted.NodeID) bool {
	return s.demands[i].endsAt(n) && s.demands[j].endsAt(n)
}

// free returns the bandwidth of an arc that the requests can share.
func (s *solver) free(a ted.ArcID) ted.Bandwidth { return freeOn(s.graph, s.problem.Reserved, a) }

// freeOn is what is left of an arc's bandwidth. reserved may be nil.
func freeOn(g *ted.Graph, reserved func(ted.ArcID) ted.Bandwidth, a ted.ArcID) ted.Bandwidth {
	capacity := g.Arc(a).Bandwidth
	if capacity == ted.Unlimited || reserved == nil {
		return capacity
	}
	return capacity - min(capacity, reserved(a))
}

func (s *solver) everyRequest() []int {
	all := make([]int, len(s.demands))
	for i := range all {
		all[i] = i
	}
	return all
}

// costOf sums the costs and penalties of paths, which has a path for each of requests.
func (s *solver) costOf(requests []int, paths []*walk) (sum uint64) {
	for m := range requests {
		sum += paths[m].cost
	}
	return sum + s.sharing.penalty*uint64(len(s.overlaps(requests, paths, nil)))
}

// solve finds the best answer that costs less than below.
func (s *solver) solve(below uint64) outcome {
	for i, d := range s.demands {
		if d.From == d.To {
			return noPaths(true, s.aboutRequest(i, s.nodeName(d.From)+" is both the start and the end, and a path has no loops"))
		}
	}
	for i, d := range s.demands {
		if d.cheapest != nil {
			continue
		}
		if reason := s.findCheapest(d); s.Spent {
			if len(s.demands) == 1 && d.cheapest != nil && d.SR && d.cheapest.cost < below {
				return outcome{paths: []*walk{d.cheapest}, cost: d.cheapest.cost}
			}
			return noPaths(false, s.Reason())
		} else if d.cheapest == nil {
			return noPaths(true, s.aboutRequest(i, reason))
		}
	}
	if d := s.demands[0]; len(s.demands) == 1 && d.cheapest.cost < below && len(s.appendLoops(nil, 0, d, d.cheapest)) == 0 {
		return outcome{paths: []*walk{d.cheapest}, cost: d.cheapest.cost, proven: true}
	}
	return newPartition(s).solve(below)
}

// findCheapest sets d.cheapest, or says why there is none.
func (s *solver) findCheapest(d *demand) (reason string) {
	if reason := s.contradiction(d.Request); reason != "" {
		return reason
	}
	if d.SR && len(d.Via) > 0 && !d.pinned {
		// Flows keep paths free of loops faster than a search over lists can.
		plain := s.solveWithoutSR(d)
		if plain.paths != nil && s.expressible(d, plain.paths[0].arcs) {
			d.cheapest = s.newWalk(d, plain.paths[0].arcs)
		}
		s.Spent = s.Spent || !plain.proven
		if plain.paths == nil {
			return plain.reason
		}
	}
	s.measure(d, d.allowed)
	if d.cheapest == nil {
		s.openFor(d, nil)
		d.cheapest = s.route(d, infinite)
	}
	if d.cheapest != nil || s.Spent {
		return ""
	}
	return s.explain(d)
}

func (s *solver) solveWithoutSR(d *demand) outcome {
	r := *d.Request
	r.SR = false
	if r.Transport != nil {
		r.editTransport(func(t *Transport) { t.Crossing = OneLayer })
	}
	other := s.engine.newSolver(s.problem.asking([]Request{r}, nil), s.Budget)
	defer other.release()
	return other.solve(infinite)
}
