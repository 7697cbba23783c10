package pathcomp

import (
	"context"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// maxWaivers bounds the sets of desired exclusions that one search weighs giving up.
const maxWaivers = 1 << 14

// wish is one desired exclusion: of a whole request, or of its stretch to a waypoint.
type wish struct {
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

func wishesOf(p Problem) (wishes []wish) {
	for i := range p.Requests {
		r := &p.Requests[i]
		for _, x := range r.Shun {
			wishes = append(wishes, wish{x, i, -1})
		}
		for w := range r.Via {
			for _, x := range r.Via[w].Shun {
				wishes = append(wishes, wish{x, i, w})
			}
		}
	}
	return wishes
}

// shunning looks for the fewest desired exclusions to give up. When those that
// are left allow no answer, it finds a core of them that allows none by itself;
// one of the core has to go, so each gives a branch.
type shunning struct {
	*Engine
	ctx     context.Context
	problem Problem
	wishes  []wish
	cores   [][]int
	// best is the best answer seen, which keeps so many wishes.
	best Result
	kept int
	cut  bool
}

func (e *Engine) solveShunning(ctx context.Context, p Problem) Result {
	wishes := wishesOf(p)
	if len(wishes) == 0 {
		return e.solveObjective(ctx, p)
	}
	s := &shunning{Engine: e, ctx: ctx, problem: p, wishes: wishes}
	if plain := s.try(nil); len(plain.Paths) == 0 {
		return plain
	}
	for i, w := range wishes {
		if w.waypoint < 0 && slices.ContainsFunc(w.Nodes, p.Requests[w.request].endsAt) {
			s.cores = append(s.cores, []int{i}) // no path keeps off its own end
		}
	}
	s.dive()
	// Each level gives up one more than the last.
	for level, weighed := [][]int{nil}, 0; len(level) > 0 && len(level[0])+s.kept <= len(wishes); {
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

// dive gives up a wish of each core that it meets, for an answer that keeps
// most wishes should the budget end. The cores serve the search afterwards.
func (s *shunning) dive() {
	var waived []int
	for core := s.coreWithout(nil); core != nil && s.ctx.Err() == nil; core = s.coreWithout(waived) {
		waived = append(waived, core[0])
	}
}

// coreWithout returns wishes, none of them waived, that allow no answer
// together, or nil if the rest of the wishes allow one.
func (s *shunning) coreWithout(waived []int) []int {
	isWaived := func(w int) bool { return slices.Contains(waived, w) }
	for _, core := range s.cores {
		if !slices.ContainsFunc(core, isWaived) {
			return core
		}
	}
	var core []int
	for w := range s.wishes {
		if !isWaived(w) {
			core = append(core, w)
		}
	}
	if len(s.try(core).Paths) > 0 {
		return nil
	}
	// A core is mostly a few of many wishes, so they are dropped in runs that halve.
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

// try solves the problem with some wishes made mandatory, and the others dropped.
func (s *shunning) try(granted []int) Result {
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
		w, r := s.wishes[i], &p.Requests[s.wishes[i].request]
		nodes, links, srlgs := &r.AvoidNodes, &r.AvoidLinks, &r.AvoidSRLGs
		if w.waypoint >= 0 {
			x := &r.Via[w.waypoint].Avoid
			nodes, links, srlgs = &x.Nodes, &x.Links, &x.SRLGs
		}
		*nodes, *links, *srlgs = slices.Concat(*nodes, w.Nodes), slices.Concat(*links, w.Links), slices.Concat(*srlgs, w.SRLGs)
		if len(w.Slots) > 0 && w.waypoint < 0 && r.Transport != nil {
			r.editTransport(func(t *Transport) { t.Rules = slices.Concat(t.Rules, w.Slots) })
		}
	}
	r := s.solveObjective(s.ctx, p)
	s.cut = s.cut || !r.Optimal
	if len(r.Paths) > 0 && (s.best.Paths == nil || len(granted) > s.kept || len(granted) == s.kept && s.better(p, r, s.best)) {
		s.best, s.kept = r, len(granted)
	}
	return r
}
