package request

import (
	"context"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/association"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
)

// groups is what associates a job's requests with each other and with LSPs, which keep their paths.
type groups struct {
	// own has one for each request.
	own, standing    []*association.Member
	disjoint, waived []association.Constraint
}

func namesGroup(r pcep.Request) bool { return pcep.First[*pcep.Association](r.Objects) != nil }

// associate finds the groups of a job's requests: those that they name, and
// those of the LSPs that they are about. A group must be known, or be named by
// two requests of the job (RFC 8697 section 6.4).
func (p *planner) associate(members []member) (a groups, fault *pcep.Error) {
	byGroup, named := map[string]association.Members{}, map[string]int{}
	var names []string
	for _, m := range members {
		own := &association.Member{From: m.Request.From, To: m.Request.To, Attribute: m.Protection}
		for _, g := range m.groups() {
			r, known := byGroup[g.Name]
			named[g.Name]++
			if !known {
				r = association.MembersOf(p.state, g.Name)
				if len(r) > 0 {
					named[g.Name]++
				}
				r = slices.DeleteFunc(r, func(s association.Membership) bool {
					return slices.ContainsFunc(members, func(m member) bool { return m.lsp == s.LSP })
				})
				names = append(names, g.Name)
			}
			if code := r.Refusal(p.state, association.Membership{Group: g}); code != 0 {
				return a, &pcep.Error{Code: code, Detail: g.Name}
			}
			byGroup[g.Name], own.Joined = append(r, association.Membership{Group: g}), append(own.Joined, g)
		}
		a.own = append(a.own, own)
	}

	standing := map[raftfsm.Key]*association.Member{}
	for _, name := range names {
		if named[name] < 2 {
			return a, &pcep.Error{Code: pcep.CodeUnknownAssociation, Detail: name}
		}
		for _, s := range byGroup[name] {
			if s.LSP == nil {
				continue
			}
			if standing[s.Key] == nil {
				standing[s.Key] = association.MemberOf(p.state, s.LSP, p.state.Heading(s.LSP))
				a.standing = append(a.standing, standing[s.Key])
			}
			standing[s.Key].Joined = append(standing[s.Key].Joined, s.Group)
		}
	}
	if len(names) > 0 {
		a.disjoint, a.waived = association.Constraints(a.own, a.standing)
	}
	return a, nil
}

func (m *member) groups() (groups []raftfsm.Group) {
	add := func(g raftfsm.Group) {
		if !slices.ContainsFunc(groups, func(o raftfsm.Group) bool { return o.Name == g.Name }) {
			groups = append(groups, g)
		}
	}
	for _, o := range m.asked.Objects {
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

// solveDiverse solves a problem with the disjointness constraints of its requests, relaxed as far as they must be.
func (p *planner) solveDiverse(ctx context.Context, problem pathcomp.Problem) (result pathcomp.Result, err error) {
	if len(p.disjoint) == 0 {
		return p.Engine.Solve(ctx, problem)
	}
	z := association.NewJoint(p.Graph, p.disjoint, p.own, p.standing)
	problem = z.ShortestFirst(problem, func(alone pathcomp.Problem) pathcomp.Result {
		result, _ := p.Engine.Solve(ctx, alone) // the whole problem has the same fault
		return result
	})
	splits := slices.ContainsFunc(problem.Requests, func(r pathcomp.Request) bool { return r.Split.MaxPaths > 1 })
	for _, r := range z.Relaxations() {
		relaxed := z.Problem(problem, r)
		if splits {
			relaxed.Objective, relaxed.LayerObjectives = pathcomp.MinCost, nil
		}
		result, err = p.Engine.Solve(ctx, relaxed)
		if err != nil || len(result.Paths) > 0 || !result.Optimal {
			break
		}
	}
	return result, err
}

// lacksOnlyDiversity reports whether a request that has no path would have one but for its groups.
func (p *planner) lacksOnlyDiversity(ctx context.Context, request int) bool {
	if !slices.ContainsFunc(p.disjoint, func(t association.Constraint) bool { return slices.Contains(t.Members[:], p.own[request]) }) {
		return false
	}
	result, _ := p.Engine.Solve(ctx, p.problem(p.members[request:request+1], nil)) // the job's problem was valid
	return len(result.Paths) > 0
}

// assignPaths gives the requests' members the paths of a result.
func (p *planner) assignPaths(paths []pathcomp.Path) {
	for _, own := range p.own {
		own.Used = nil
	}
	for _, path := range paths {
		p.own[path.Request].Used = slices.Concat(p.own[path.Request].Used, path.Used())
	}
}

// groupObjects returns the ASSOCIATION objects of a request's response, with the
// status of the paths that the members now have.
func (p *planner) groupObjects(request int) (objects pcep.Objects) {
	if !namesGroup(p.job.Requests[request]) {
		return nil
	}
	own := p.own[request]
	for _, g := range own.Joined {
		objects = append(objects, own.WithStatus(p.Graph, slices.Concat(p.disjoint, p.waived), g, len(own.Used) > 0))
	}
	return objects
}
