package pathcomp

import (
	"context"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// maxWaivers bounds the sets of desired exclusions that one search weighs giving up.
const maxWaivers = 1 << 14

// desiredExclusion applies to a whole request, or to its stretch to a waypoint.
type desiredExclusion struct {
	Exclusion
	request  int
	waypoint int // -1 for the whole request
}

func (x Exclusion) enteredBy(g *ted.Graph, path *Path) bool {
	return slices.ContainsFunc(path.Used(), func(a ted.ArcID) bool {
		return slices.Contains(x.Nodes, g.Arc(a).From) || slices.Contains(x.Nodes, g.Arc(a).To) || slices.Contains(x.Links, a.Link()) ||
			slices.ContainsFunc(g.Link(a.Link()).SRLGs, func(srlg ted.SRLG) bool { return slices.Contains(x.SRLGs, srlg) })
	})
}

func desiredExclusions(p Problem) (desired []desiredExclusion) {
	for i := range p.Requests {
		r := &p.Requests[i]
		for _, x := range r.Shun {
			desired = append(desired, desiredExclusion{x, i, -1})
		}
		for w := range r.Via {
			for _, x := range r.Via[w].Shun {
				desired = append(desired, desiredExclusion{x, i, w})
			}
		}
	}
	return desired
}

// exclusionSearch looks for the fewest desired exclusions to give up. When those that
// are left allow no answer, it finds a core of them that allows none by itself;
// one of the core has to go, so each gives a branch.
type exclusionSearch struct {
	*Engine
	ctx     context.Context
	problem Problem
	desired []desiredExclusion
	cores   [][]int
	// best is the best answer seen, which keeps so many of them.
	best Result
	kept int
	cut  bool
}

func (e *Engine) solveDesired(ctx context.Context, p Problem) Result {
	desired := desiredExclusions(p)
	if len(desired) == 0 {
		return e.solveObjective(ctx, p)
	}
	s := &exclusionSearch{Engine: e, ctx: ctx, problem: p, desired: desired}
	if plain := s.try(nil); len(plain.Paths) == 0 {
		return plain
	}
	for i, x := range desired {
		if x.waypoint < 0 && slices.ContainsFunc(x.Nodes, p.Requests[x.request].endsAt) {
			s.cores = append(s.cores, []int{i}) // no path keeps off its own end
		}
	}
	s.dive()
	// Each level gives up one more than the last.
	for level, weighed := [][]int{nil}, 0; len(level) > 0 && len(level[0])+s.kept <= len(desired); {
		var next [][]int
		for _, waived := range level {
			weighed++
			if weighed > maxWaivers || len(next) > 4*maxWaivers || ctx.Err() != nil {
				return unproven(s.best)
			}
			for _, w := range s.coreWithout(waived) {
				next = append(next, slices.Sorted(slices.Values(append(slices.Clip(waived), w))))
			}
		}
		slices.SortFunc(next, slices.Compare)
		level = slices.CompactFunc(next, slices.Equal)
	}
	if s.cut {
		return unproven(s.best)
	}
	return s.best
}

// dive gives up one exclusion of each core that it meets, for an answer that keeps
// most of them should the budget end. The cores serve the search afterwards.
func (s *exclusionSearch) dive() {
	var waived []int
	for core := s.coreWithout(nil); core != nil && s.ctx.Err() == nil; core = s.coreWithout(waived) {
		waived = append(waived, core[0])
	}
}

// coreWithout returns exclusions, none of them waived, that allow no answer
// together, or nil if the rest allow one.
func (s *exclusionSearch) coreWithout(waived []int) []int {
	isWaived := func(w int) bool { return slices.Contains(waived, w) }
	for _, core := range s.cores {
		if !slices.ContainsFunc(core, isWaived) {
			return core
		}
	}
	var core []int
	for w := range s.desired {
		if !isWaived(w) {
			core = append(core, w)
		}
	}
	if len(s.try(core).Paths) > 0 {
		return nil
	}
	// A core is mostly a few of many, so they are dropped in runs that halve.
	for run := len(core); run > 1; {
		run = (run + 1) / 2
		for end := len(core); end > 0 && len(core) > run && s.ctx.Err() == nil; end -= run {
			if fewer := slices.Delete(slices.Clone(core), max(0, end-run), end); len(s.try(fewer).Paths) == 0 {
				core = fewer
			}
		}
	}
	s.cores = append(s.cores, core)
	return core
}

// try solves the problem with some desired exclusions made mandatory, and the others dropped.
func (s *exclusionSearch) try(granted []int) Result {
	p := s.problem
	p.Requests = slices.Clone(p.Requests)
	for i := range p.Requests {
		r := &p.Requests[i]
		r.Shun, r.Via = nil, slices.Clone(r.Via)
		for w := range r.Via {
			r.Via[w].Shun = nil
		}
	}
	for _, i := range granted {
		x, r := s.desired[i], &p.Requests[s.desired[i].request]
		nodes, links, srlgs := &r.AvoidNodes, &r.AvoidLinks, &r.AvoidSRLGs
		if x.waypoint >= 0 {
			avoid := &r.Via[x.waypoint].Avoid
			nodes, links, srlgs = &avoid.Nodes, &avoid.Links, &avoid.SRLGs
		}
		*nodes, *links, *srlgs = slices.Concat(*nodes, x.Nodes), slices.Concat(*links, x.Links), slices.Concat(*srlgs, x.SRLGs)
		if len(x.Slots) > 0 && x.waypoint < 0 && r.Transport != nil {
			r.editTransport(func(t *Transport) { t.Rules = slices.Concat(t.Rules, x.Slots) })
		}
	}
	r := s.solveObjective(s.ctx, p)
	s.cut = s.cut || !r.Optimal
	if len(r.Paths) > 0 && (s.best.Paths == nil || len(granted) > s.kept || len(granted) == s.kept && s.better(p, r, s.best)) {
		s.best, s.kept = r, len(granted)
	}
	return r
}
