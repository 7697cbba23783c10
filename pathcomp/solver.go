package pathcomp

import (
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// solver is the state of one call to [Engine.Solve].
type solver struct {
	*network
	*workspace
	budget
	engine  *Engine
	problem Problem
	demands []*demand // by request
	// diversity is a matrix by request and request. Where it is not zero it
	// includes LinkDiverse.
	diversity []Diversity
	trees     map[ted.NodeID]*igpTree
	// metEqualCost says that a search over lists of SIDs saw equal-cost routes.
	metEqualCost bool
}

func (e *Engine) newSolver(p Problem, b budget) *solver {
	n := len(p.Requests)
	s := &solver{
		network: e.network(), budget: b, engine: e, problem: p,
		diversity: make([]Diversity, n*n),
		trees:     map[ted.NodeID]*igpTree{},
	}
	if s.workspace, _ = e.workspaces.Get().(*workspace); s.workspace == nil {
		s.workspace = newWorkspace(s.network)
	}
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
		r := &p.Requests[i]
		if j := slices.IndexFunc(s.demands, func(d *demand) bool { return d.equivalent(r) }); j >= 0 {
			s.demands = append(s.demands, s.demands[j])
		} else {
			s.demands = append(s.demands, s.newDemand(r, int32(i)))
		}
	}
	return s
}

func (s *solver) release() {
	s.slab = s.slab[:0]
	s.engine.workspaces.Put(s.workspace)
}

func (s *solver) between(i, j int) Diversity { return s.diversity[i*len(s.demands)+j] }

// free returns the bandwidth of an arc that the requests can share.
func (s *solver) free(a ted.ArcID) ted.Bandwidth {
	capacity := s.graph.Arc(a).Bandwidth
	if capacity == ted.Unlimited || s.problem.Reserved == nil {
		return capacity
	}
	return capacity - min(capacity, s.problem.Reserved(a))
}

func (s *solver) everyRequest() []int {
	all := make([]int, len(s.demands))
	for i := range all {
		all[i] = i
	}
	return all
}

// price is what arcs add to the sum that is minimised.
func (s *solver) price(d *demand, arcs []ted.ArcID) uint64 {
	return d.times() * s.total(d.Metric, arcs)
}

// costOf sums the costs of paths, which has a path for each of requests.
func (s *solver) costOf(requests []int, paths [][]ted.ArcID) (sum uint64) {
	for m, i := range requests {
		sum += s.price(s.demands[i], paths[m])
	}
	return sum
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
		s.measure(d)
		s.openFor(d, nil)
		if d.cheapest = s.route(d); s.spent {
			return noPaths(false, s.reason())
		} else if d.cheapest == nil {
			return noPaths(true, s.aboutRequest(i, s.explain(d)))
		}
	}
	if d := s.demands[0]; len(s.demands) == 1 && s.admits(d, d.cheapest) {
		if cost := s.price(d, d.cheapest); cost < below {
			return outcome{paths: [][]ted.ArcID{d.cheapest}, cost: cost, proven: true}
		}
	}
	return newPartition(s).solve(below)
}
