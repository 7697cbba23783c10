package solver

import (
	"context"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
)

// association is what ties a job's requests to each other and to LSPs, which keep their paths.
type association struct {
	// parties has one for each request.
	parties, standing []*party
	ties, waived      []tie
}

func namesGroup(r pcep.Request) bool { return pcep.First[*pcep.Association](r.Objects) != nil }

// associate finds the groups of a job's requests: those that they name, and
// those of the LSPs that they are about. A group must be known, or be named by
// two requests of the job (RFC 8697 section 6.4).
func (p *planner) associate(members []member) (a association, fault *pcep.Error) {
	rosters, named := map[string]roster{}, map[string]int{}
	var names []string
	for _, m := range members {
		own := &party{from: m.request.From, to: m.request.To, guard: m.protection}
		for _, g := range m.groups() {
			r, known := rosters[g.Name]
			named[g.Name]++
			if !known {
				r = rosterOf(p.state, g.Name)
				if len(r) > 0 {
					named[g.Name]++
				}
				r = slices.DeleteFunc(r, func(s seat) bool { return slices.ContainsFunc(members, func(m member) bool { return m.lsp == s.LSP }) })
				names = append(names, g.Name)
			}
			if code := r.objection(p.state, seat{Group: g}); code != 0 {
				return a, &pcep.Error{Code: code, Detail: g.Name}
			}
			rosters[g.Name], own.groups = append(r, seat{Group: g}), append(own.groups, g)
		}
		a.parties = append(a.parties, own)
	}

	standing := map[raftfsm.Key]*party{}
	for _, name := range names {
		if named[name] < 2 {
			return a, &pcep.Error{Code: pcep.CodeUnknownAssociation, Detail: name}
		}
		for _, s := range rosters[name] {
			if s.LSP == nil {
				continue
			}
			if standing[s.Key] == nil {
				standing[s.Key] = partyOf(p.state, s.LSP, p.state.Heading(s.LSP))
				a.standing = append(a.standing, standing[s.Key])
			}
			standing[s.Key].groups = append(standing[s.Key].groups, s.Group)
		}
	}
	if len(names) > 0 {
		a.ties, a.waived = tieUp(a.parties, a.standing)
	}
	return a, nil
}

func (m *member) groups() (groups []raftfsm.Group) {
	add := func(g raftfsm.Group) {
		if !slices.ContainsFunc(groups, func(o raftfsm.Group) bool { return o.Name == g.Name }) {
			groups = append(groups, g)
		}
	}
	for _, o := range m.Objects {
		if a, ok := o.(*pcep.Association); ok {
			if g, supported := raftfsm.NewGroup(a); supported {
				add(g)
			}
		}
	}
	if m.lsp != nil {
		for _, g := range m.lsp.Groups() {
			if g.Judged && g.Standing != events.Membership_REFUSED {
				add(g)
			}
		}
	}
	return groups
}

// solveTied solves a problem with the ties of its requests, relaxed as far as they must be.
func (p *planner) solveTied(ctx context.Context, problem pathcomp.Problem) (result pathcomp.Result, err error) {
	if len(p.ties) == 0 {
		return p.engine.Solve(ctx, problem)
	}
	z := newPuzzle(p.graph, p.ties, p.parties, p.standing)
	problem = z.shortestFirst(problem, func(alone pathcomp.Problem) pathcomp.Result {
		result, _ := p.engine.Solve(ctx, alone) // the whole problem has the same fault
		return result
	})
	splits := slices.ContainsFunc(problem.Requests, func(r pathcomp.Request) bool { return r.Split.MaxPaths > 1 })
	for _, r := range z.rungs() {
		tied := z.problem(problem, r)
		if splits {
			tied.Objective, tied.LayerObjectives = pathcomp.MinCost, nil
		}
		result, err = p.engine.Solve(ctx, tied)
		if err != nil || len(result.Paths) > 0 || !result.Optimal {
			break
		}
	}
	return result, err
}

// onlyTied reports whether a request that has no path would have one but for its groups.
func (p *planner) onlyTied(ctx context.Context, request int) bool {
	if !slices.ContainsFunc(p.ties, func(t tie) bool { return slices.Contains(t.parties[:], p.parties[request]) }) {
		return false
	}
	result, _ := p.engine.Solve(ctx, p.problem(p.members[request:request+1], nil)) // the job's problem was valid
	return len(result.Paths) > 0
}

// tread gives the requests' parties the paths of a result.
func (p *planner) tread(paths []pathcomp.Path) {
	for _, own := range p.parties {
		own.used = nil
	}
	for _, path := range paths {
		p.parties[path.Request].used = slices.Concat(p.parties[path.Request].used, path.Used())
	}
}

// groupObjects returns the ASSOCIATION objects of a request's response, with the
// status of the paths that the parties now have.
func (p *planner) groupObjects(request int) (objects pcep.Objects) {
	if !namesGroup(p.job.Requests[request]) {
		return nil
	}
	own := p.parties[request]
	for _, g := range own.groups {
		lacking := pathcomp.Diversity(diversityFlags | pcep.DisjointShortest)
		if len(own.used) > 0 {
			lacking = shortfall(p.graph, slices.Concat(p.ties, p.waived), own, g.Name)
		}
		objects = append(objects, withStatus(g, lacking))
	}
	return objects
}
