package reconcile

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/association"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

// placement is where the members of a joint problem are to go.
type placement struct {
	// paths holds the members that move, and left those that there is no place for.
	paths map[*managedLSP]pathcomp.Path
	left  map[*managedLSP]leftOut
	// cause is why a member moves whose own path was good.
	cause string
	// awaited says that another member needs one of those that stay to move.
	awaited bool
	// evictions are the changes to other LSPs that make room.
	evictions []*events.Change
}

type leftOut struct {
	reason string
	proven bool
	// clashes says that the path which it has breaks a strict disjointness constraint.
	clashes bool
}

// place finds paths for the moving members, all together if it can.
func (f *joint) place(moving []*managedLSP) placement {
	standing := slices.DeleteFunc(slices.Concat(f.members, f.neighbours), func(s *managedLSP) bool { return slices.Contains(moving, s) })
	due := f.demand
	for _, s := range f.members {
		// One that joins as fixed has the others solved around it, once.
		if g, joining := s.joining(); joining && len(f.disjoint) > 0 && (slices.Contains(moving, s) || !association.Admitted(g) && !slices.Contains(f.aside, s)) {
			due = cmp.Or(due, fmt.Sprintf("%s of %s has joined group %s", s.Name, s.PCC, g.Name))
		}
	}
	for _, s := range moving {
		due = cmp.Or(due, s.due)
	}
	p, failure := f.placeAll(moving, standing, due != "")
	if failure != nil && len(f.members) == 1 && len(f.neighbours) == 0 {
		p.left = map[*managedLSP]leftOut{moving[0]: *failure}
	} else if failure != nil {
		p = f.placeInTurn(moving, standing)
	}
	for _, s := range moving {
		if s.fault != "" && len(s.Joined) > 0 {
			due = cmp.Or(due, fmt.Sprintf("%s of %s, in its group, needs a path: %s", s.Name, s.PCC, s.fault))
		}
	}
	p.cause = cmp.Or(due, "its group is not diverse")
	return p
}

// placeFailing finds paths for members whose updates keep failing. If a healthy
// one has an alarm, those are their part of a solution for all.
func (f *joint) placeFailing(failing, healthy []*managedLSP) placement {
	if !slices.ContainsFunc(healthy, func(s *managedLSP) bool { return s.ctl.Finding.GetTrouble() != "" }) {
		return f.place(failing)
	}
	p := f.place(slices.Concat(failing, healthy))
	maps.DeleteFunc(p.paths, func(s *managedLSP, _ pathcomp.Path) bool { return slices.Contains(healthy, s) })
	carrying := slices.DeleteFunc(slices.Concat(f.aside, f.neighbours), func(s *managedLSP) bool { return !s.carries(f.Graph) })
	fits := len(p.paths) > 0 && len(p.left)+len(p.evictions) == 0
	for s, path := range p.paths {
		moved := managedLSP{Member: s.Member}
		moved.Used = path.Used()
		fits = fits && !f.clashes(&moved, carrying, placement{})
	}
	if !fits {
		awaited := len(p.paths) > 0
		p = f.place(failing)
		p.awaited = awaited
	}
	return p
}

// placeInTurn finds a place for as many as it can, by seniority.
func (f *joint) placeInTurn(moving, standing []*managedLSP) (p placement) {
	junior := func(s *managedLSP) bool {
		g, joining := s.joining()
		return joining && (slices.Contains(moving, s) || !association.Admitted(g) || g.Standing == events.Membership_WAITING)
	}
	setup := func(s *managedLSP) uint32 { level, _ := s.Priority(); return level }
	var placed, fixed []*managedLSP
	turns := slices.Clone(moving)
	for _, s := range standing {
		if junior(s) && slices.Contains(f.members, s) && !slices.Contains(f.aside, s) {
			turns = append(turns, s)
		} else {
			fixed = append(fixed, s)
		}
	}
	slices.SortStableFunc(turns, func(a, b *managedLSP) int {
		return cmp.Or(compareFlags(junior(a), junior(b)), compareFlags(b.WantsShortest(), a.WantsShortest()),
			compareFlags(a.fault != "", b.fault != ""), cmp.Compare(setup(a), setup(b)))
	})

	left := map[*managedLSP]leftOut{}
	for _, s := range turns {
		withPlaced, withFixed := append(slices.Clip(placed), s), fixed
		if !slices.Contains(moving, s) {
			withPlaced, withFixed = placed, append(slices.Clip(fixed), s)
		}
		next, failure := f.placeAll(withPlaced, withFixed, false)
		if failure == nil {
			p, placed, fixed = next, withPlaced, withFixed
			continue
		}
		out := f.explain(s, slices.Contains(moving, s), *failure)
		out.clashes = f.clashes(s, slices.Concat(placed, fixed), p)
		left[s] = out
		if s.carries(f.Graph) && !out.clashes {
			fixed = append(fixed, s) // it stays where it is, so those that follow keep clear of it
		}
	}
	p.left = left
	return p
}

// explain says why a member has no place: for its own constraints, or for the others.
func (f *joint) explain(s *managedLSP, moving bool, failure leftOut) leftOut {
	if moving {
		if alone := f.solve(f.problem([]*managedLSP{s})); len(alone.Paths) == 0 || s.impossible {
			return leftOut{reason: cmp.Or(alone.Reason, failure.reason), proven: alone.Optimal}
		}
	}
	if failure.proven {
		failure.reason = "there is no room for it beside the others of its group"
	}
	return failure
}

// clashes reports whether a member's path breaks a strict disjointness constraint to any of others, as they are placed.
func (f *joint) clashes(s *managedLSP, others []*managedLSP, p placement) bool {
	return slices.ContainsFunc(others, func(o *managedLSP) bool {
		placed := o.Member
		if path, moved := p.paths[o]; moved {
			placed.Used = path.Used()
		}
		return slices.ContainsFunc(association.Between(&s.Member, &placed), func(t association.Constraint) bool {
			return t.Strict && !t.Waived() && t.Lacks(f.Graph)&t.Diversity != 0
		})
	})
}

// placeAll finds paths for all of moving, or says why it cannot. It asks for less
// diversity only if it must, and preempts only after that. Paths that are good
// enough stay, unless force asks for the best.
func (f *joint) placeAll(moving, standing []*managedLSP, force bool) (p placement, failure *leftOut) {
	if len(moving) == 0 {
		return p, nil
	}
	if slices.ContainsFunc(moving, func(s *managedLSP) bool { return s.impossible && s.fault != "" }) {
		return p, &leftOut{reason: "one of its constraints rules out every path", proven: true}
	}
	z := association.NewJoint(f.Graph, f.disjoint, asMembers(moving), asMembers(standing))
	sound := !slices.ContainsFunc(moving, func(s *managedLSP) bool { return s.fault != "" }) && !collide(moving)
	if sound && z.Met(association.AsAsked) && !force {
		return p, nil
	}
	base := z.ShortestFirst(f.problem(moving), f.solve)
	failure = &leftOut{proven: true}
	for _, r := range z.Relaxations() {
		good := sound && z.Met(r)
		if good && !force {
			return p, nil
		}
		problem := z.Problem(base, r)
		result := f.solveSteadily(problem)
		switch {
		case good && !improves(problem, result, moving):
			return p, nil
		case len(result.Paths) > 0:
			return f.placementOf(moving, result), nil
		}
		failure.reason, failure.proven = result.Reason, failure.proven && result.Optimal
	}
	if !failure.proven {
		failure.reason = "the search for a path ran out of budget"
	} else if p, ok := f.preempt(z, moving, failure); ok {
		return p, nil
	}
	return p, failure
}

// improves reports whether a result is worth leaving good paths for.
func improves(p pathcomp.Problem, result pathcomp.Result, moving []*managedLSP) bool {
	var cost uint64
	onlyCost := p.Objective == pathcomp.MinCost && len(p.LayerObjectives) == 0
	for i, s := range moving {
		cost, onlyCost = cost+s.cost, onlyCost && len(p.Requests[i].Shun) == 0 && !(s.WantsShortest() && len(moving) > 1)
	}
	if onlyCost {
		return len(result.Paths) > 0 && result.Cost < cost
	}
	return len(result.Paths) > 0 && result.Optimal
}

// solveSteadily keeps off flapping links if it can.
func (f *joint) solveSteadily(p pathcomp.Problem) pathcomp.Result {
	if len(f.flapping) > 0 && f.demand == "" {
		steady := p
		steady.Requests = slices.Clone(p.Requests)
		for i := range steady.Requests {
			steady.Requests[i].AvoidLinks = slices.Concat(steady.Requests[i].AvoidLinks, f.flapping)
		}
		if result := f.solve(steady); len(result.Paths) > 0 {
			return result
		}
	}
	return f.solve(p)
}

// problem has a request for each of moving, and the objective that they all ask for.
func (f *joint) problem(moving []*managedLSP) pathcomp.Problem {
	p := pathcomp.Problem{Objective: moving[0].Objective, LayerObjectives: moving[0].Lower, Taken: f.Taken}
	pool := f.pool(moving)
	for _, s := range moving {
		r := s.Request
		if s.fault == "" || s.withdrawn() || s.layered() {
			r.Current = s.path.Arcs
		}
		if pool != nil {
			r.Held = nil
		}
		p.Requests = append(p.Requests, r)
		if s.Objective != p.Objective {
			p.Objective = pathcomp.MinCost
		}
		if !slices.Equal(s.Lower, p.LayerObjectives) {
			p.LayerObjectives = nil
		}
	}
	p.Reserved = f.Reserved
	if len(pool)+len(f.extra) > 0 {
		p.Reserved = func(a ted.ArcID) ted.Bandwidth {
			reserved := min(f.Reserved(a), f.Graph.Arc(a).Bandwidth)
			if reserved == ted.Unlimited {
				return reserved
			}
			return reserved - min(reserved, pool[a]) + f.extra[a]
		}
	}
	return p
}

// pool returns the bandwidth that moving members may take from each other, or nil.
func (f *joint) pool(moving []*managedLSP) map[ted.ArcID]ted.Bandwidth {
	if !f.pooled || len(moving) == 1 {
		return nil
	}
	pool := map[ted.ArcID]ted.Bandwidth{}
	for _, s := range moving {
		for a, held := range s.Request.Held {
			pool[a] += held
		}
	}
	return pool
}

func (f *joint) placementOf(moving []*managedLSP, result pathcomp.Result) placement {
	p := placement{paths: map[*managedLSP]pathcomp.Path{}}
	for i, s := range moving {
		path := result.Paths[i]
		// Slots that are found apart from the others' could be the same as theirs.
		if s.fault != "" || s.same != nil || !slices.Equal(slices.Sorted(slices.Values(path.Used())), s.Used) {
			p.paths[s] = path
		}
	}
	return p
}
