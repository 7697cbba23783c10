package pathcomp

import "slices"

// keepCurrent moves requests back to their current paths wherever the total
// cost allows: all of them if that is possible, else as many as it can, in order.
// It is a step of its own so that ties cannot weaken the bounds of the search.
// A list of SIDs keeps a path that is one of its branches.
func (s *solver) keepCurrent(out outcome) (kept outcome, pinned []bool) {
	all := s.everyRequest()
	pinned = make([]bool, len(all))
	if out.paths == nil && out.proven {
		return out, pinned
	}
	// current has the paths that are valid as they are, with no other branch.
	current := make([]*walk, len(all))
	candidates := make([]bool, len(all))
	for i, d := range s.demands {
		path := s.problem.Requests[i].Current
		candidates[i] = s.admitsBranch(d, path)
		if candidates[i] {
			current[i] = s.walkAlong(d, path)
			candidates[i] = d.SR || current[i] != nil
		}
	}
	adopt := func(paths []*walk) bool {
		if paths == nil || slices.Contains(paths, nil) {
			return false
		}
		paths = s.settled(all, paths)
		cost := s.costOf(all, paths)
		if cost > out.cost || len(s.conflicts(all, paths, 1)) > 0 {
			return false
		}
		out.paths, out.cost = slices.Clone(paths), cost
		return true
	}
	if adopt(current) {
		return out, candidates
	}
	for i, candidate := range candidates {
		if !candidate || out.paths == nil {
			continue
		}
		swapped := slices.Clone(out.paths)
		swapped[i], pinned[i] = current[i], true
		pinned[i] = adopt(swapped) || out.paths[i].includes(s.problem.Requests[i].Current) || adopt(s.solvePinned(pinned, out.cost))
	}
	return out, pinned
}

// solvePinned finds paths, for a total of at most limit, among which the pinned
// requests keep their current ones.
func (s *solver) solvePinned(pinned []bool, limit uint64) []*walk {
	var least uint64
	for i, d := range s.demands {
		if pinned[i] {
			least += max(d.cheapest.cost, s.newWalk(d, s.problem.Requests[i].Current).cost)
		} else {
			least += d.cheapest.cost
		}
	}
	if least > limit || !s.Poll() {
		return nil
	}
	other := s.engine.newPinnedSolver(s.problem, s.Budget, pinned)
	defer other.release()
	return other.solve(limit + 1).paths
}
