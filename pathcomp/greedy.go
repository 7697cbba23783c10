package pathcomp

import (
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// greedyRounds is how many orders of the members are tried for a first answer.
const greedyRounds = 8

// repair looks for an answer by routing the members one after another, each
// around those before it. That proves nothing and may fail where an answer
// exists, but it gives the search something to prune with, and to return if
// its budget ends. A member keeps its path in hint, if it has one that fits.
func (x *search) repair(members []*variant, conceded []int32, hint []*walk, rounds int) {
	order := make([]int, len(members))
	for m := range order {
		order[m] = (m + x.expanded/repairEvery) % len(members)
	}
	for range rounds {
		stuck := x.routeInOrder(members, conceded, hint, order)
		if stuck <= 0 {
			return
		}
		m := order[stuck]
		copy(order[1:], order[:stuck])
		order[0] = m
	}
}

// routeInOrder returns the position in order at which it got stuck, or -1.
func (x *search) routeInOrder(members []*variant, conceded []int32, hint []*walk, order []int) int {
	paths := make([]*walk, len(members))
	x.clearLoad()
	for at, m := range order {
		d := members[m].demand
		x.openFor(d, members[m].bans)
		for _, earlier := range order[:at] {
			x.closeAround(x.requests[m], x.requests[earlier], paths[earlier])
			x.withheld.add(paths[earlier])
		}
		x.closeFull(d)
		if hint != nil && hint[m] != nil && hint[m].within(x.open) {
			paths[m] = hint[m]
			if d.layered() {
				paths[m] = x.withSlots(d, hint[m], x.withheld)
			}
		}
		if paths[m] == nil {
			paths[m] = x.routeApart(m, order[:at], paths, conceded)
			if paths[m] == nil {
				return at
			}
		}
		d.eachLoad(paths[m], x.addLoad)
	}
	x.offer(paths)
	return -1
}

// routeApart routes member m over what is open, and if it can, so that it
// shares no more with the earlier members than is conceded.
func (x *search) routeApart(m int, earlier []int, paths []*walk, conceded []int32) *walk {
	d := x.demands[x.requests[m]]
	if x.sharing.penalty > 0 && len(earlier) > 0 {
		open := slices.Clone(x.open)
		for _, o := range earlier {
			x.closeOverlap(x.requests[m], x.requests[o], paths[o], conceded)
		}
		if w := x.routeWithoutLoops(d, x.costLeft(d)); w != nil {
			return w
		}
		copy(x.open, open)
	}
	return x.routeWithoutLoops(d, x.costLeft(d))
}

// closeAround closes what request i must not share with j, which takes path.
func (s *solver) closeAround(i, j int, path *walk) {
	div := s.between(i, j)
	if div == 0 {
		return
	}
	for _, a := range path.used {
		s.open.RemoveLink(a.Link())
		for _, n := range [...]ted.NodeID{s.tail(a), s.head[a]} {
			if div&NodeDiverse != 0 && !s.bothEndAt(i, j, n) {
				s.open.RemoveNode(s.graph, n)
			}
		}
		if div&SRLGDiverse != 0 {
			for _, risk := range s.risks[a.Link()] {
				s.removeRisk(s.open, risk)
			}
		}
	}
}

// closeFull closes the arcs on which d no longer fits beside the load.
func (s *solver) closeFull(d *demand) {
	for _, a := range s.loaded {
		if addBandwidth(s.load[a], d.need(a)) > s.free(a) {
			s.open.Remove(a)
		}
		if d.Bidirectional && addBandwidth(s.load[a], d.needBack(a.Reverse())) > s.free(a) {
			s.open.Remove(a.Reverse())
		}
	}
}

// routeWithoutLoops gets rid of a walk's loops without ever going back on a
// choice, so it may miss a path that exists.
func (s *solver) routeWithoutLoops(d *demand, below uint64) *walk {
	for {
		w := s.route(d, below)
		if w == nil {
			return nil
		}
		loops := s.appendLoops(nil, 0, d, w)
		if len(loops) == 0 {
			return w
		}
		for _, c := range loops {
			s.impose(c[1].ban)
		}
	}
}
