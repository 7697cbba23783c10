package pathcomp

import (
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// explain says why a finished search has no answer.
func (x *search) explain() string {
	if x.impossible != "" {
		return x.impossible
	}
	root := x.root()
	conflicts := x.conflicts(x.requests, walksOf(root), maxConflicts)
	i := slices.IndexFunc(conflicts, func(c conflict) bool {
		return !slices.ContainsFunc(c, func(r remedy) bool { return x.with(root[r.member], r.ban).walk != nil })
	})
	if len(x.requests) == 1 {
		reason := x.explainTogether(root[0].demand)
		if i >= 0 && !x.Spent && conflicts[i][0].ban.kind == banEarly {
			reason += ": it would have to pass " + x.banName(conflicts[i][0].ban) + " twice"
		}
		return x.aboutRequest(x.requests[0], reason)
	}
	if i >= 0 && !x.Spent {
		return x.explainUnavoidable(conflicts[i])
	}
	var needs []string
	var diversity Diversity
	for _, i := range x.requests {
		for _, j := range x.requests {
			diversity |= x.between(i, j)
		}
	}
	if diversity != 0 {
		needs = append(needs, "be "+diversity.adjective())
	}
	if x.layered {
		needs = append(needs, "fit in the free bandwidth, channels and slots together")
	} else if slices.ContainsFunc(root, func(v *variant) bool { return v.demand.loads() }) {
		needs = append(needs, "fit in the free bandwidth together")
	}
	return fmt.Sprintf("no paths that meet the constraints of %s can %s; their cheapest paths collide at %s",
		x.requestNames(x.requests), list(needs, "and"), x.banName(conflicts[0][0].ban))
}

// explainUnavoidable words a conflict none of whose remedies leaves a walk.
func (x *search) explainUnavoidable(c conflict) string {
	var requests []int
	for _, r := range c {
		requests = append(requests, x.requests[r.member])
	}
	slices.Sort(requests)
	requests = slices.Compact(requests)
	b := c[0].ban
	if len(requests) == 1 {
		return x.aboutRequest(requests[0], x.explainTogether(x.demands[requests[0]]))
	}
	reason := fmt.Sprintf("%s cannot meet their constraints without %s", x.requestNames(requests), x.banName(b))
	if diversity := x.between(requests[0], requests[1]); diversity != 0 && len(requests) == 2 {
		return reason + ", so they cannot be " + diversity.adjective()
	}
	if x.layered {
		return reason + ", which has too little free for them together"
	}
	return reason + ", which has too little free bandwidth for them together"
}

// explainCut words the failure of the flow that was just sent for b. It has
// nothing to say where one commodity is blocked by the end of another.
func (x *search) explainCut(b *bundle, sent int) string {
	var requests []int
	for _, t := range b.commodities {
		requests = append(requests, x.requests[t.member])
	}
	requests = slices.Compact(requests)
	d, cut := x.demands[requests[0]], x.cutNames()
	var reason string
	switch {
	case len(cut) == 0:
		return ""
	case len(requests) == 1:
		reason = x.aboutRequest(requests[0], x.explainTogether(d))
	case b.oneEndPair():
		return fmt.Sprintf("%d %s paths %s are needed, but there is room for %d: every route that meets the constraints passes %s",
			len(requests), b.diversity.adjective(), x.ends(d.Request), sent, list(cut, "or"))
	default:
		reason = fmt.Sprintf("%s cannot be %s", x.requestNames(requests), b.diversity.adjective())
	}
	return reason + ": the bottleneck is " + list(cut, "and")
}

func (x *search) explainCapacity(set []*demand, want, sent ted.Bandwidth) string {
	requests := slices.DeleteFunc(slices.Clone(x.requests), func(i int) bool { return !slices.Contains(set, x.demands[i]) })
	return fmt.Sprintf("%s need %v together, but only %v can get through: the bottleneck is %s",
		x.requestNames(requests), want, sent, list(x.cutNames(), "and"))
}

func (s *solver) cutNames() (names []string) {
	s.flow.Cut(func(to int32, arc ted.ArcID) {
		if arc != noArc {
			names = append(names, "link "+s.linkName(arc))
		} else {
			names = append(names, "node "+s.nodeName(ted.NodeID(int(to)-s.graph.NumNodes())))
		}
	})
	return names
}

func (s *solver) requestNames(requests []int) string {
	var names []string
	for n, i := range requests {
		name, ends := fmt.Sprintf("requests[%d]", i), s.ends(s.demands[i].Request)
		// A run of requests with the same ends names them once.
		if n+1 == len(requests) || ends != s.ends(s.demands[requests[n+1]].Request) {
			name += " " + ends
		}
		names = append(names, name)
	}
	return list(names, "and")
}

func (n *network) banName(b ban) string {
	switch b.kind {
	case banArc, banSlot:
		return "link " + n.linkName(ted.ArcID(b.id))
	case banLink:
		return "link " + n.linkName(ted.LinkID(b.id).Forward())
	case banRisk:
		var links []string
		for _, l := range n.riskLinks[b.id] {
			links = append(links, n.linkName(l.Forward()))
		}
		return fmt.Sprintf("SRLG %d (%s)", n.srlg[b.id], list(links, "and"))
	default:
		return "node " + n.nodeName(ted.NodeID(b.id))
	}
}

func (d Diversity) adjective() string {
	switch d &^ LinkDiverse {
	case NodeDiverse:
		return "node-diverse"
	case SRLGDiverse:
		return "SRLG-diverse"
	case NodeDiverse | SRLGDiverse:
		return "node- and SRLG-diverse"
	default:
		return "link-diverse"
	}
}
