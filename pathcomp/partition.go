package pathcomp

import (
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// partition solves a set as independent parts, since one search over unrelated
// conflicts takes the product of their times and not the sum. The parts start
// as what diversity ties together. Those whose optimal paths overload an arc
// are then merged and solved again.
type partition struct {
	*solver
	parts []*search
	// fallback is the best valid answer to the whole set so far.
	fallback outcome
}

func newPartition(s *solver) *partition {
	p := &partition{solver: s, fallback: noPaths(false, "")}
	sets := newUnions(len(s.demands))
	for _, g := range s.problem.Groups {
		for _, i := range g.Members {
			if g.Diversity != 0 {
				sets.join(g.Members[0], i)
			}
		}
	}
	// Slots are not tried part by part, since first fit makes all paths over a link collide.
	first := slices.IndexFunc(s.demands, func(d *demand) bool { return d.layered() })
	for i, d := range s.demands {
		if d.layered() {
			sets.join(first, i)
		}
	}
	if s.sharing.penalty > 0 {
		for i := range s.demands {
			sets.join(0, i)
		}
	}
	for _, requests := range sets.list() {
		p.parts = append(p.parts, s.newSearch(requests))
	}
	return p
}

func (p *partition) solve(below uint64) outcome {
	for fresh := true; ; {
		// The parts take turns, so that a hard one leaves none without an answer.
		var bound uint64
		done := true
		for _, part := range p.parts {
			part.step()
			switch {
			case p.Spent:
				return p.bestSoFar(below)
			case part.done() && part.best == nil:
				return noPaths(true, part.explain())
			}
			bound += part.lowerBound()
			done = done && part.done()
		}
		if bound >= below {
			return noPaths(true, "")
		}
		if bound == p.fallback.cost {
			p.fallback.proven = true
			return p.fallback
		}
		if !done && !fresh {
			continue
		}
		paths := p.gather()
		overloaded := p.overloads(p.everyRequest(), paths)
		if done && len(overloaded) == 0 {
			return outcome{paths: paths, cost: bound, proven: true}
		}
		if len(p.parts) > 1 {
			whole := p.newSearch(p.everyRequest())
			whole.repair(whole.root(), nil, paths, greedyRounds)
			p.consider(whole.best)
		}
		fresh = done
		if done {
			p.merge(paths, overloaded)
		}
	}
}

// gather returns each part's best paths by request, with nil where it has none.
func (p *partition) gather() []*walk {
	paths := make([]*walk, len(p.demands))
	for _, part := range p.parts {
		for m, w := range part.best {
			paths[part.requests[m]] = w
		}
	}
	return paths
}

func (p *partition) consider(paths []*walk) {
	if paths == nil {
		return
	}
	if cost := p.costOf(p.everyRequest(), paths); cost < p.fallback.cost {
		p.fallback = outcome{paths: paths, cost: cost}
	}
}

func (p *partition) bestSoFar(below uint64) outcome {
	paths := p.gather()
	complete := !slices.ContainsFunc(p.parts, func(part *search) bool { return part.best == nil })
	if complete && len(p.overloads(p.everyRequest(), paths)) == 0 {
		p.consider(paths)
	}
	if p.fallback.cost >= below {
		return noPaths(false, p.Reason())
	}
	return p.fallback
}

// merge joins the parts, all solved, whose paths share an overloaded arc.
func (p *partition) merge(paths []*walk, overloaded []ted.ArcID) {
	sets := newUnions(len(p.parts))
	for _, a := range overloaded {
		first := -1
		for n, part := range p.parts {
			if len(p.usersOf(a, part.requests, part.best)) == 0 && p.usersBeside(a, part.requests, part.best) == nil {
				continue
			}
			if first < 0 {
				first = n
			}
			sets.join(first, n)
		}
	}
	var parts []*search
	for _, set := range sets.list() {
		if len(set) == 1 {
			parts = append(parts, p.parts[set[0]])
			continue
		}
		var requests []int
		var floor uint64
		for _, n := range set {
			requests = append(requests, p.parts[n].requests...)
			floor += p.parts[n].cost
		}
		slices.Sort(requests)
		part := p.newSearch(requests)
		part.floor, part.hint = floor, pick(paths, requests)
		if p.fallback.paths != nil {
			part.offer(pick(p.fallback.paths, requests))
		}
		parts = append(parts, part)
	}
	p.parts = parts
}

func pick(paths []*walk, requests []int) []*walk {
	picked := make([]*walk, len(requests))
	for m, i := range requests {
		picked[m] = paths[i]
	}
	return picked
}

// unions is a disjoint-set forest whose roots are each set's least member.
type unions []int

func newUnions(n int) unions {
	u := make(unions, n)
	for i := range u {
		u[i] = i
	}
	return u
}

func (u unions) find(i int) int {
	for u[i] != i {
		u[i] = u[u[i]]
		i = u[i]
	}
	return i
}

func (u unions) join(i, j int) {
	i, j = u.find(i), u.find(j)
	u[max(i, j)] = min(i, j)
}

func (u unions) list() [][]int {
	sets := make([][]int, len(u))
	for i := range u {
		sets[u.find(i)] = append(sets[u.find(i)], i)
	}
	return slices.DeleteFunc(sets, func(set []int) bool { return set == nil })
}
