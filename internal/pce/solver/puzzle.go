package solver

import (
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// maxShunned bounds what one request is asked to share as little of as it can.
const maxShunned = 64

// puzzle is the finding of paths for some parties, beside others that keep theirs.
type puzzle struct {
	graph *ted.Graph
	// moving has the party of each request.
	moving []*party
	// ties are those that a new path can do something about.
	ties []tie
}

func newPuzzle(g *ted.Graph, ties []tie, moving, standing []*party) *puzzle {
	z := &puzzle{graph: g, moving: moving}
	for _, t := range ties {
		a, b := slices.Contains(moving, t.parties[0]), slices.Contains(moving, t.parties[1])
		// A shortest path gives way to none.
		if a && b || a && !t.shortest[0] && slices.Contains(standing, t.parties[1]) || b && !t.shortest[1] && slices.Contains(standing, t.parties[0]) {
			z.ties = append(z.ties, t)
		}
	}
	return z
}

// rungs returns those that each ask for less than the one before.
func (z *puzzle) rungs() []rung {
	rungs := []rung{asAsked}
	for r := asAsked + 1; r <= leastShared; r++ {
		if slices.ContainsFunc(z.ties, func(t tie) bool { return t.at(r) != t.at(r-1) }) {
			rungs = append(rungs, r)
		}
	}
	return rungs
}

// met reports whether the paths that the parties have are diverse enough for a rung.
func (z *puzzle) met(r rung) bool {
	return !slices.ContainsFunc(z.ties, func(t tie) bool { return t.at(r) != 0 && t.lacks(z.graph)&t.at(r) != 0 })
}

// problem adds a rung's demands to a problem that has a request for each moving party.
func (z *puzzle) problem(p pathcomp.Problem, r rung) pathcomp.Problem {
	p.Requests, p.Groups = slices.Clone(p.Requests), slices.Clip(p.Groups)
	for i := range z.ties {
		t := &z.ties[i]
		a, b := slices.Index(z.moving, t.parties[0]), slices.Index(z.moving, t.parties[1])
		switch {
		case b < 0:
			z.keepClear(&p.Requests[a], t.parties[1].footprintBeside(z.graph, t.parties[0]), t.at(r), t.aim(r))
		case a < 0:
			z.keepClear(&p.Requests[b], t.parties[0].footprintBeside(z.graph, t.parties[1]), t.at(r), t.aim(r))
		default:
			if t.at(r) != 0 {
				p.Groups = append(p.Groups, pathcomp.Group{Members: []int{a, b}, Diversity: t.at(r)})
			}
			if t.aim(r) != pathcomp.MinCost {
				p.Objective = t.aim(r)
			}
		}
	}
	p.Groups = merged(p.Groups, len(p.Requests))
	return p
}

// merged makes one group of pairs that tie all requests alike, which the engine has a faster way with.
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

func (z *puzzle) keepClear(r *pathcomp.Request, f footprint, d pathcomp.Diversity, aim pathcomp.Objective) {
	if d != 0 {
		r.AvoidLinks = slices.Concat(r.AvoidLinks, f.links)
	}
	if d&pathcomp.NodeDiverse != 0 {
		r.AvoidNodes = slices.Concat(r.AvoidNodes, f.nodes)
	}
	if d&pathcomp.SRLGDiverse != 0 {
		r.AvoidSRLGs = slices.Concat(r.AvoidSRLGs, f.srlgs)
	}
	var shun []pathcomp.Exclusion
	switch aim {
	case pathcomp.MinSharedLinks:
		for link := range slices.Chunk(f.links, 1) {
			shun = append(shun, pathcomp.Exclusion{Links: link})
		}
	case pathcomp.MinSharedNodes:
		for node := range slices.Chunk(f.nodes, 1) {
			shun = append(shun, pathcomp.Exclusion{Nodes: node})
		}
	case pathcomp.MinSharedSRLGs:
		for srlg := range slices.Chunk(f.srlgs, 1) {
			shun = append(shun, pathcomp.Exclusion{SRLGs: srlg})
		}
	}
	r.Shun = slices.Concat(r.Shun, shun[:min(len(shun), max(0, maxShunned-len(r.Shun)))])
}

func (p *party) wantsShortest() bool {
	for _, g := range p.groups {
		if g.Type == pcep.AssociationDisjoint && pcep.Disjointness(g.Terms)&pcep.DisjointShortest != 0 {
			return true
		}
	}
	return false
}

// shortestFirst holds each party with the P flag to the cost that it has alone.
// Among such paths it can then take one that leaves room for the others (RFC
// 8800 section 5.5).
func (z *puzzle) shortestFirst(p pathcomp.Problem, solve func(pathcomp.Problem) pathcomp.Result) pathcomp.Problem {
	p.Requests = slices.Clone(p.Requests)
	for i, party := range z.moving {
		if !party.wantsShortest() || len(p.Requests) == 1 {
			continue
		}
		r := &p.Requests[i]
		if alone := solve(pathcomp.Problem{Requests: []pathcomp.Request{*r}, Reserved: p.Reserved, Taken: p.Taken}); len(alone.Paths) == 1 {
			r.Bounds = append(slices.Clip(r.Bounds), pathcomp.Bound{Metric: r.Metric, Max: alone.Cost})
		}
	}
	return p
}
