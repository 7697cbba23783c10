package pathcomp

import (
	"context"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// solveGeneral solves any valid problem that has no Shun and no Split, for
// MinCost or one of the objectives about sharing.
func (e *Engine) solveGeneral(ctx context.Context, p Problem) Result {
	s := e.newSolver(p, budget{ctx: ctx, bytes: maxSearchBytes})
	defer s.release()

	out := s.solve(infinite)
	outOfBudget := !out.proven
	if out.proven && s.metEqualCost {
		out, outOfBudget = s.recheckWithoutSR(out)
	}
	return s.result(s.keepCurrent(s.cheapestFirst(out)), outOfBudget)
}

// outcome is what a solver found.
type outcome struct {
	// paths is nil, and cost infinite, if it found nothing.
	paths  [][]ted.ArcID
	cost   uint64
	proven bool
	reason string
}

func noPaths(proven bool, reason string) outcome {
	return outcome{cost: infinite, proven: proven, reason: reason}
}

// recheckWithoutSR decides whether out's proof stands. The search passed over
// paths that have no exact list of SIDs, on a graph where lists that spread
// over equal-cost routes exist too. Those were not searched, so out is only
// known to be best if nothing beats it even with SR left out of the problem.
func (s *solver) recheckWithoutSR(out outcome) (checked outcome, outOfBudget bool) {
	p := s.problem
	p.Requests = slices.Clone(p.Requests)
	for i := range p.Requests {
		p.Requests[i].SR, p.Requests[i].MaxSIDs = false, 0
	}
	plain := s.solveOther(p, out.cost)
	switch {
	case plain.paths != nil || !plain.proven:
		out.proven = false
		if out.paths == nil {
			out.reason += "; lists that spread traffic over equal-cost routes were not searched"
		}
		return out, plain.paths == nil
	case out.paths == nil:
		return plain, false
	}
	return out, false
}

// cheapestFirst orders the paths of requests that could trade them, since a
// router takes the first of a diverse pair as its working path.
func (s *solver) cheapestFirst(out outcome) outcome {
	for i := range out.paths {
		for j, metric := i+1, s.demands[i].Metric; j < len(out.paths); j++ {
			if s.demands[i] == s.demands[j] && s.total(metric, out.paths[j]) < s.total(metric, out.paths[i]) && s.sameDiversity(i, j) {
				out.paths[i], out.paths[j] = out.paths[j], out.paths[i]
			}
		}
	}
	return out
}

// sameDiversity reports whether two requests must be equally diverse from every other.
func (s *solver) sameDiversity(i, j int) bool {
	for k := range s.demands {
		if k != i && k != j && s.between(i, k) != s.between(j, k) {
			return false
		}
	}
	return true
}

// solveOther solves a related problem with what is left of the budget.
func (s *solver) solveOther(p Problem, below uint64) outcome {
	other := s.engine.newSolver(p, s.budget)
	defer other.release()
	return other.solve(below)
}

func (s *solver) result(out outcome, outOfBudget bool) Result {
	r := Result{Optimal: out.proven, OutOfBudget: outOfBudget}
	if out.paths == nil {
		r.Reason = out.reason
		return r
	}
	for i, arcs := range out.paths {
		d := s.demands[i]
		path := Path{Request: i, Bandwidth: d.Bandwidth, Arcs: slices.Clone(arcs), Cost: s.total(d.Metric, arcs)}
		if d.SR {
			path.Segments = s.segments(arcs)
		}
		r.Paths, r.Cost = append(r.Paths, path), r.Cost+path.Cost
	}
	return r
}
