package pathcomp

import (
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// keepCurrent moves requests back to their current paths wherever the total
// cost allows: all of them if that is possible, else as many as it can, in order.
// It is a step of its own so that ties cannot weaken the bounds of the search.
func (s *solver) keepCurrent(out outcome) outcome {
	if out.paths == nil && out.proven {
		return out
	}
	all := s.everyRequest()
	current := make([][]ted.ArcID, len(all))
	var candidates []int
	for i, d := range s.demands {
		if path := s.problem.Requests[i].Current; s.admits(d, path) {
			current[i], candidates = path, append(candidates, i)
		}
	}
	adopt := func(paths [][]ted.ArcID) bool {
		if paths == nil {
			return false
		}
		cost := s.costOf(all, paths)
		if cost > out.cost || len(s.conflicts(all, paths, 1)) > 0 {
			return false
		}
		out.paths, out.cost = paths, cost
		return true
	}
	if len(candidates) == len(all) && adopt(current) || out.paths == nil {
		return out
	}
	pinned := make([][]ted.ArcID, len(all))
	for _, i := range candidates {
		pinned[i] = current[i]
		swapped := slices.Clone(out.paths)
		swapped[i] = current[i]
		if !slices.Equal(out.paths[i], current[i]) && !adopt(swapped) && !adopt(s.solveAround(pinned, out.cost)) {
			pinned[i] = nil
		}
	}
	return out
}

// solveAround finds paths for the requests that have none in pinned, for a
// total of at most limit. It does not check pinned paths against each other.
func (s *solver) solveAround(pinned [][]ted.ArcID, limit uint64) [][]ted.ArcID {
	var rest []int
	var fixed, least uint64
	booked := map[ted.ArcID]ted.Bandwidth{}
	for i, d := range s.demands {
		if pinned[i] == nil {
			rest = append(rest, i)
			least += s.price(d, d.cheapest)
			continue
		}
		fixed += s.price(d, pinned[i])
		d.eachLoad(pinned[i], func(a ted.ArcID, need ted.Bandwidth) { booked[a] = addBandwidth(booked[a], need) })
	}
	if len(rest) == 0 || fixed+least > limit || !s.poll() {
		return nil
	}
	p := Problem{Reserved: func(a ted.ArcID) ted.Bandwidth {
		return addBandwidth(s.graph.Arc(a).Bandwidth-s.free(a), booked[a])
	}}
	for _, i := range rest {
		p.Requests = append(p.Requests, s.requestAround(i, pinned))
	}
	for _, g := range s.problem.Groups {
		left := Group{Diversity: g.Diversity}
		for _, i := range g.Members {
			if m, ok := slices.BinarySearch(rest, i); ok {
				left.Members = append(left.Members, m)
			}
		}
		p.Groups = append(p.Groups, left)
	}
	found := s.solveOther(p, limit-fixed+1).paths
	if found == nil {
		return nil
	}
	paths := slices.Clone(pinned)
	for m, i := range rest {
		paths[i] = found[m]
	}
	return paths
}

// requestAround returns request i, made to avoid what the pinned paths deny it.
func (s *solver) requestAround(i int, pinned [][]ted.ArcID) Request {
	d := s.demands[i]
	s.openFor(d, nil)
	for j, path := range pinned {
		s.closeAround(i, j, path)
	}
	r := *d.Request
	r.AvoidLinks = slices.Clone(r.AvoidLinks)
	for a := range ted.ArcID(len(s.head)) {
		if d.allowed.has(a) && !s.open.has(a) {
			r.AvoidLinks = append(r.AvoidLinks, a.Link())
		}
	}
	return r
}
