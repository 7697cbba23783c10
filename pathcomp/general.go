package pathcomp

import (
	"context"
	"slices"

	"github.com/pcenode/pcenode/pathcomp/internal/budget"
)

// solveGeneral solves any valid problem that has no Shun and no Split, for
// MinCost or one of the objectives about sharing.
func (e *Engine) solveGeneral(ctx context.Context, p Problem) Result {
	s := e.newSolver(p, budget.New(ctx))
	defer s.release()

	out, pinned := s.keepCurrent(s.cheapestFirst(s.solve(infinite)))
	out.paths = s.settled(s.everyRequest(), out.paths)
	if out.proven {
		s.shortenLists(out.paths, pinned)
	}
	if s.sharing.capped && len(out.paths) > 0 && len(s.sharedBy(out.paths)) > 0 {
		// Sharing less might have cost more than the penalty.
		out.proven = false
	}
	return s.result(out)
}

// outcome is what a solver found.
type outcome struct {
	// paths is nil, and cost infinite, if it found nothing.
	paths  []*walk
	cost   uint64
	proven bool
	reason string
}

func noPaths(proven bool, reason string) outcome {
	return outcome{cost: infinite, proven: proven, reason: reason}
}

// cheapestFirst orders the paths of requests that could trade them, since a
// router takes the first of a diverse pair as its working path.
func (s *solver) cheapestFirst(out outcome) outcome {
	for i := range out.paths {
		for j := i + 1; j < len(out.paths); j++ {
			if out.paths[j].cost < out.paths[i].cost && s.interchangeable(i, j) {
				out.paths[i], out.paths[j] = out.paths[j], out.paths[i]
			}
		}
	}
	return out
}

// interchangeable reports whether two requests are equal, and must be equally diverse from every other.
func (s *solver) interchangeable(i, j int) bool {
	same := s.demands[i] == s.demands[j]
	for k := 0; same && k < len(s.demands); k++ {
		same = k == i || k == j || s.between(i, k) == s.between(j, k)
	}
	return same
}

func (s *solver) result(out outcome) Result {
	r := Result{Optimal: out.proven, OutOfBudget: !out.proven}
	if out.paths == nil {
		r.Reason = out.reason
		return r
	}
	for i, w := range out.paths {
		d := s.demands[i]
		path := Path{Request: i, Arcs: slices.Clone(w.arcs), Cost: w.cost / d.times(), Layout: w.layout}
		path.carry(d.Request)
		if d.SR {
			list := s.listOf(w)
			path.Segments = slices.Grow(path.Segments, len(list))
			for _, segment := range list {
				path.Segments = append(path.Segments, Segment(segment))
			}
		}
		if w.spreads() {
			path.Spread = slices.Clone(w.used)
		}
		r.Paths, r.Cost = append(r.Paths, path), r.Cost+path.Cost
	}
	return r
}
