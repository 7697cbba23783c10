package pathcomp

import (
	"math/bits"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// sharingRule is an objective of RFC 8800 section 5.3. Each resource that paths
// share costs a penalty greater than any sum of costs.
type sharingRule struct {
	// kind is banLink, banRisk or banNode.
	kind banKind
	// penalty is 0 if the objective is another.
	penalty uint64
	// capped says that so great a penalty would overflow, and this one is less.
	capped bool
}

func (s *solver) newSharing() sharingRule {
	var o sharingRule
	var resources int
	switch s.problem.Objective {
	case MinSharedLinks:
		o.kind, resources = banLink, s.graph.NumLinks()
	case MinSharedSRLGs:
		o.kind, resources = banRisk, len(s.srlg)
	case MinSharedNodes:
		o.kind, resources = banNode, s.graph.NumNodes()
	default:
	}
	if resources == 0 || len(s.demands) == 1 {
		return sharingRule{}
	}
	greatest := uint64(1<<61) / uint64(resources+1)
	o.penalty = 1
	for _, d := range s.demands {
		high, most := bits.Mul64(d.times(), s.mostOf(d))
		if high > 0 || most > greatest-o.penalty {
			return sharingRule{o.kind, greatest, true}
		}
		o.penalty += most
	}
	return o
}

// eachResource reports the resources of the objective's kind that w uses, some more than once.
func (s *solver) eachResource(w *walk, report func(id int32)) {
	for _, a := range w.used {
		switch s.sharing.kind {
		case banRisk:
			for _, risk := range s.risks[a.Link()] {
				report(risk)
			}
		case banNode:
			report(int32(s.tail(a)))
			report(int32(s.head[a]))
		default:
			report(int32(a.Link()))
		}
	}
}

// overlaps returns a conflict for each resource that walks share, unless it is
// among those conceded. Conceding it is a third remedy, which is not listed.
func (s *solver) overlaps(requests []int, walks []*walk, conceded []int32) (found []conflict) {
	if s.sharing.penalty == 0 {
		return nil
	}
	const settled = -1
	if s.firstUser == nil {
		s.firstUser = map[int32]int{}
	}
	clear(s.firstUser)
	for _, id := range conceded {
		s.firstUser[id] = settled
	}
	for m, i := range requests {
		s.eachResource(walks[m], func(id int32) {
			switch first, used := s.firstUser[id]; {
			case !used:
				s.firstUser[id] = m
			case first != settled && first != m && !s.commonEnd(i, requests[first], id):
				b := ban{id: id, kind: s.sharing.kind}
				found, s.firstUser[id] = append(found, conflict{{first, b}, {m, b}}), settled
			}
		})
	}
	return found
}

// commonEnd reports whether a resource is a node at which requests i and j both end.
func (s *solver) commonEnd(i, j int, id int32) bool {
	return s.sharing.kind == banNode && s.bothEndAt(i, j, ted.NodeID(id))
}

// closeOverlap closes what request i would come to share with j, which takes
// w, but for the resources conceded.
func (s *solver) closeOverlap(i, j int, w *walk, conceded []int32) {
	if s.sharing.penalty == 0 {
		return
	}
	s.eachResource(w, func(id int32) {
		if !slices.Contains(conceded, id) && !s.commonEnd(i, j, id) {
			s.impose(ban{id: id, kind: s.sharing.kind})
		}
	})
}

// sharedBy lists the resources that the paths of all requests share.
func (s *solver) sharedBy(paths []*walk) (ids []int32) {
	for _, c := range s.overlaps(s.everyRequest(), paths, nil) {
		ids = append(ids, c[0].ban.id)
	}
	return ids
}

// concede returns the child of n in which some more resources may be shared, or nil.
func (x *search) concede(n *node, ids ...int32) *node {
	conceded := slices.Concat(n.conceded, ids)
	slices.Sort(conceded)
	child := x.newNode(n.members, conceded, n.bound)
	if child != nil {
		child.relax = true
	}
	return child
}

// unavoidable returns the resources of overlaps that neither user can give up:
// bridges, cut nodes, and SRLGs that cover a site.
func (x *search) unavoidable(n *node, overlaps []conflict) (ids []int32) {
	for _, c := range overlaps {
		if !slices.ContainsFunc(c, func(r remedy) bool { return x.with(n.members[r.member], r.ban).walk != nil }) {
			ids = append(ids, c[0].ban.id)
		}
	}
	return ids
}

// surcharge is the least that each of a bundle's commodities but the first adds in
// penalties by using a resource. An SRLG's is divided among its links.
func (x *search) surcharge(b *bundle, n *node, kind banKind, id int32) int64 {
	share := func(id int32, among int) int64 {
		if slices.Contains(n.conceded, id) {
			return 0
		}
		return int64(x.sharing.penalty) / int64(among*(len(b.commodities)-1))
	}
	var sum int64
	switch {
	case kind == x.sharing.kind:
		sum = share(id, 1)
	case kind == banLink && x.sharing.kind == banRisk:
		for _, risk := range x.risks[id] {
			sum += share(risk, len(x.riskLinks[risk]))
		}
	}
	return sum
}

// mostOf returns a cost that no path of d exceeds. At a node it can come up out
// of an adaptation, and go down into it again.
func (s *solver) mostOf(d *demand) uint64 {
	most := s.whole[d.Metric]
	for n := 0; n < s.graph.NumNodes() && d.layered(); n++ {
		for _, a := range s.graph.Node(ted.NodeID(n)).Adaptations {
			most += 2 * uint64(a.Cost)
		}
	}
	return most
}
