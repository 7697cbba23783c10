package association

import (
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

// maxDesired bounds what one request is asked to share as little of as it can.
const maxDesired = 64

// Joint is a joint problem: to find paths for some members, beside others that keep theirs.
type Joint struct {
	graph *ted.Graph
	// moving has the member of each request.
	moving []*Member
	// constraints are those that a new path can do something about.
	constraints []Constraint
}

// NewJoint returns the problem of finding paths for moving, while standing keep theirs.
func NewJoint(g *ted.Graph, disjoint []Constraint, moving, standing []*Member) *Joint {
	z := &Joint{graph: g, moving: moving}
	for _, t := range disjoint {
		a, b := slices.Contains(moving, t.Members[0]), slices.Contains(moving, t.Members[1])
		// A shortest path gives way to none.
		if a && b || a && !t.shortest[0] && slices.Contains(standing, t.Members[1]) || b && !t.shortest[1] && slices.Contains(standing, t.Members[0]) {
			z.constraints = append(z.constraints, t)
		}
	}
	return z
}

// Relaxations returns those that each ask for less than the one before.
func (z *Joint) Relaxations() []Relaxation {
	levels := []Relaxation{AsAsked}
	for r := AsAsked + 1; r <= leastShared; r++ {
		if slices.ContainsFunc(z.constraints, func(t Constraint) bool { return t.at(r) != t.at(r-1) }) {
			levels = append(levels, r)
		}
	}
	return levels
}

// Met reports whether the paths that the members have are diverse enough for a relaxation level.
func (z *Joint) Met(r Relaxation) bool {
	return !slices.ContainsFunc(z.constraints, func(t Constraint) bool { return t.at(r) != 0 && t.Lacks(z.graph)&t.at(r) != 0 })
}

// Problem adds the demands of a relaxation level to a problem that has a request for each moving member.
func (z *Joint) Problem(p pathcomp.Problem, r Relaxation) pathcomp.Problem {
	p.Requests, p.Groups = slices.Clone(p.Requests), slices.Clip(p.Groups)
	for i := range z.constraints {
		t := &z.constraints[i]
		a, b := slices.Index(z.moving, t.Members[0]), slices.Index(z.moving, t.Members[1])
		switch {
		case b < 0:
			z.keepClear(&p.Requests[a], t.Members[1].footprintBeside(z.graph, t.Members[0]), t.at(r), t.objectiveAt(r))
		case a < 0:
			z.keepClear(&p.Requests[b], t.Members[0].footprintBeside(z.graph, t.Members[1]), t.at(r), t.objectiveAt(r))
		default:
			if t.at(r) != 0 {
				p.Groups = append(p.Groups, pathcomp.Group{Members: []int{a, b}, Diversity: t.at(r)})
			}
			if t.objectiveAt(r) != pathcomp.MinCost {
				p.Objective = t.objectiveAt(r)
			}
		}
	}
	p.Groups = merged(p.Groups, len(p.Requests))
	return p
}

// merged makes one group of pairs that constrain all requests alike, which the engine has a faster way with.
func merged(groups []pathcomp.Group, requests int) []pathcomp.Group {
	pairs := map[[2]int]bool{}
	for _, g := range groups {
		if len(g.Members) != 2 || g.Diversity != groups[0].Diversity {
			return groups
		}
		pairs[[2]int{slices.Min(g.Members), slices.Max(g.Members)}] = true
	}
	if len(pairs) == 0 || len(pairs) != requests*(requests-1)/2 {
		return groups
	}
	all := pathcomp.Group{Diversity: groups[0].Diversity}
	for i := range requests {
		all.Members = append(all.Members, i)
	}
	return []pathcomp.Group{all}
}

func (z *Joint) keepClear(r *pathcomp.Request, f footprint, d pathcomp.Diversity, aim pathcomp.Objective) {
	if d != 0 {
		r.AvoidLinks = slices.Concat(r.AvoidLinks, f.links)
	}
	if d&pathcomp.NodeDiverse != 0 {
		r.AvoidNodes = slices.Concat(r.AvoidNodes, f.nodes)
	}
	if d&pathcomp.SRLGDiverse != 0 {
		r.AvoidSRLGs = slices.Concat(r.AvoidSRLGs, f.srlgs)
	}
	var desirable []pathcomp.Exclusion
	switch aim {
	case pathcomp.MinSharedLinks:
		for link := range slices.Chunk(f.links, 1) {
			desirable = append(desirable, pathcomp.Exclusion{Links: link})
		}
	case pathcomp.MinSharedNodes:
		for node := range slices.Chunk(f.nodes, 1) {
			desirable = append(desirable, pathcomp.Exclusion{Nodes: node})
		}
	case pathcomp.MinSharedSRLGs:
		for srlg := range slices.Chunk(f.srlgs, 1) {
			desirable = append(desirable, pathcomp.Exclusion{SRLGs: srlg})
		}
	}
	r.Shun = slices.Concat(r.Shun, desirable[:min(len(desirable), max(0, maxDesired-len(r.Shun)))])
}

// ShortestFirst holds each member with the P flag to the cost that it has alone.
// Among such paths it can then take one that leaves room for the others (RFC
// 8800 section 5.5).
func (z *Joint) ShortestFirst(p pathcomp.Problem, solve func(pathcomp.Problem) pathcomp.Result) pathcomp.Problem {
	p.Requests = slices.Clone(p.Requests)
	for i, m := range z.moving {
		if !m.WantsShortest() || len(p.Requests) == 1 {
			continue
		}
		r := &p.Requests[i]
		if alone := solve(pathcomp.Problem{Requests: []pathcomp.Request{*r}, Reserved: p.Reserved, Taken: p.Taken}); len(alone.Paths) == 1 {
			r.Bounds = append(slices.Clip(r.Bounds), pathcomp.Bound{Metric: r.Metric, Max: alone.Cost})
		}
	}
	return p
}
