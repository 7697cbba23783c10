package pathcomp_test

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

// This file restates the rules from their definitions, as plainly as it can,
// and shares no code with the solver.

func metricOf(g *ted.Graph, m pathcomp.Metric, arcs []ted.ArcID) (sum uint64) {
	for _, a := range arcs {
		arc := g.Arc(a)
		sum += uint64([]uint32{
			pathcomp.TE: arc.TEMetric, pathcomp.IGP: arc.IGPMetric, pathcomp.Hops: 1, pathcomp.Delay: arc.DelayUS,
		}[m])
	}
	return sum
}

func nodesOf(g *ted.Graph, arcs []ted.ArcID) []ted.NodeID {
	nodes := []ted.NodeID{g.Arc(arcs[0]).From}
	for _, a := range arcs {
		nodes = append(nodes, g.Arc(a).To)
	}
	return nodes
}

func directionsOf(r pathcomp.Request, a ted.ArcID) []ted.ArcID {
	if r.Bidirectional {
		return []ted.ArcID{a, a.Reverse()}
	}
	return []ted.ArcID{a}
}

func checkArc(g *ted.Graph, r pathcomp.Request, a ted.ArcID) error {
	l := g.Link(a.Link())
	switch {
	case !suitsLink(r, l):
		return fmt.Errorf("%s carries no paths", l.Name)
	case r.Protected && !l.FRR:
		return fmt.Errorf("%s is not protected", l.Name)
	case slices.Contains(r.AvoidLinks, a.Link()) || overlap(l.SRLGs, r.AvoidSRLGs):
		return fmt.Errorf("%s is to be avoided", l.Name)
	}
	for _, a := range directionsOf(r, a) {
		groups := g.Arc(a).AdminGroups
		if groups&r.ExcludeAny != 0 || r.IncludeAny != 0 && groups&r.IncludeAny == 0 || r.IncludeAll&^groups != 0 {
			return fmt.Errorf("%s fails the affinities", l.Name)
		}
	}
	return nil
}

func overlap[T comparable](a, b []T) bool {
	return slices.ContainsFunc(a, func(x T) bool { return slices.Contains(b, x) })
}

// checkPath checks all that concerns one path alone, but for bandwidth and SR.
func checkPath(g *ted.Graph, r pathcomp.Request, arcs []ted.ArcID) error {
	if len(arcs) == 0 {
		return errors.New("the path is empty")
	}
	nodes := nodesOf(g, arcs)
	if nodes[0] != r.From || nodes[len(arcs)] != r.To {
		return errors.New("the ends are wrong")
	}
	for i, a := range arcs {
		if g.Arc(a).From != nodes[i] || slices.Contains(nodes[:i+1], nodes[i+1]) {
			return fmt.Errorf("hop %d is a gap or a loop", i)
		}
		if err := checkArc(g, r, a); err != nil {
			return err
		}
	}
	if overlap(nodes, r.AvoidNodes) {
		return errors.New("a node is to be avoided")
	}
	for _, b := range r.Bounds {
		if metricOf(g, b.Metric, arcs) > b.Max {
			return fmt.Errorf("bound %v is exceeded", b)
		}
	}
	if !passesInOrder(g, r.Via, nil, 0, arcs) {
		return errors.New("a waypoint is missed")
	}
	return nil
}

// passesInOrder tries every place for each waypoint. Even places are nodes,
// and odd ones are the arcs between them. The waypoint before via is at place
// from, and has the nodes in before.
func passesInOrder(g *ted.Graph, via []pathcomp.Waypoint, before []ted.NodeID, from int, arcs []ted.ArcID) bool {
	if len(via) == 0 {
		return true
	}
	w, nodes := via[0], nodesOf(g, arcs)
	for place := from; place <= 2*len(arcs); place++ {
		here := place%2 == 0 && slices.Contains(w.Nodes, nodes[place/2]) || place%2 == 1 && slices.Contains(w.Arcs, arcs[place/2])
		if here && suitsStretch(g, w, before, arcs[(from+1)/2:(place+1)/2]) && passesInOrder(g, via[1:], w.Nodes, place, arcs) {
			return true
		}
	}
	return false
}

func suitsStretch(g *ted.Graph, w pathcomp.Waypoint, before []ted.NodeID, stretch []ted.ArcID) bool {
	for i, a := range stretch {
		if slices.Contains(w.Avoid.Links, a.Link()) || overlap(w.Avoid.SRLGs, g.Link(a.Link()).SRLGs) {
			return false
		}
		if n := g.Arc(a).From; i > 0 && (slices.Contains(w.Avoid.Nodes, n) || w.Strict && !slices.Contains(before, n)) {
			return false
		}
	}
	return true
}

// sharedNodes returns the nodes, other than an end of both, on the arcs of two requests.
func sharedNodes(g *ted.Graph, r, o pathcomp.Request, p, q []ted.ArcID) []ted.NodeID {
	nodes := []ted.NodeID{r.From}
	for _, a := range p {
		nodes = append(nodes, g.Arc(a).To)
	}
	return slices.DeleteFunc(nodes, func(n ted.NodeID) bool {
		onOther := slices.ContainsFunc(q, func(a ted.ArcID) bool { return g.Arc(a).From == n || g.Arc(a).To == n })
		return !onOther || (n == r.From || n == r.To) && (n == o.From || n == o.To)
	})
}

func diverse(g *ted.Graph, d pathcomp.Diversity, r, o pathcomp.Request, p, q []ted.ArcID) bool {
	if d == 0 {
		return true
	}
	for _, a := range p {
		for _, b := range q {
			if a.Link() == b.Link() || d&pathcomp.SRLGDiverse != 0 && overlap(g.Link(a.Link()).SRLGs, g.Link(b.Link()).SRLGs) {
				return false
			}
		}
	}
	return d&pathcomp.NodeDiverse == 0 || len(sharedNodes(g, r, o, p, q)) == 0
}

// checkTogether checks the diversity and bandwidth of the first requests' paths,
// each given as all the arcs that it uses.
func checkTogether(g *ted.Graph, p pathcomp.Problem, paths [][]ted.ArcID) error {
	for _, group := range p.Groups {
		for _, i := range group.Members {
			for _, j := range group.Members {
				if i < j && j < len(paths) && !diverse(g, group.Diversity, p.Requests[i], p.Requests[j], paths[i], paths[j]) {
					return fmt.Errorf("paths %d and %d are not diverse", i, j)
				}
			}
		}
	}
	return checkBandwidth(g, p, paths)
}

func checkBandwidth(g *ted.Graph, p pathcomp.Problem, paths [][]ted.ArcID) error {
	load := map[ted.ArcID]ted.Bandwidth{}
	for i, path := range paths {
		r := p.Requests[i]
		for _, a := range path {
			for way, a := range directionsOf(r, a) {
				if bandwidth := trafficOf(r, way).Bandwidth; bandwidth > r.Held[a] {
					load[a] += bandwidth - r.Held[a]
				}
			}
		}
	}
	for a, need := range load {
		if p.Reserved != nil {
			need += p.Reserved(a)
		}
		if need > g.Arc(a).Bandwidth {
			return fmt.Errorf("%s is overbooked", g.Link(a.Link()).Name)
		}
	}
	return nil
}

// checkResult checks that result is valid, whether or not it is the best.
func checkResult(g *ted.Graph, p pathcomp.Problem, result pathcomp.Result) error {
	if (len(result.Paths) == 0) != (result.Reason != "") || result.Optimal && result.OutOfBudget {
		return fmt.Errorf("the result contradicts itself: %+v", result)
	}
	if len(result.Paths) == 0 {
		return nil
	}
	if len(result.Paths) != len(p.Requests) {
		return fmt.Errorf("there are %d paths", len(result.Paths))
	}
	var paths [][]ted.ArcID
	var total uint64
	for i, path := range result.Paths {
		r := p.Requests[i]
		if err := errors.Join(checkPath(g, r, path.Arcs), checkSegments(g, r, path)); err != nil {
			return fmt.Errorf("path %d %v: %w", i, path.Arcs, err)
		}
		if path.Cost != metricOf(g, r.Metric, path.Arcs) {
			return fmt.Errorf("path %d does not cost %d", i, path.Cost)
		}
		paths, total = append(paths, path.Used()), total+path.Cost
	}
	if total != result.Cost {
		return fmt.Errorf("the paths cost %d, not %d", total, result.Cost)
	}
	return checkTogether(g, p, paths)
}

// countShared counts what an objective about sharing minimises.
func countShared(g *ted.Graph, p pathcomp.Problem, paths [][]ted.ArcID) uint64 {
	if p.Objective < pathcomp.MinSharedLinks {
		return 0
	}
	shared := map[int]bool{}
	for i := range paths {
		for j := range i {
			for _, id := range sharedByTwo(g, p.Objective, p.Requests[i], p.Requests[j], paths[i], paths[j]) {
				shared[id] = true
			}
		}
	}
	return uint64(len(shared))
}

func sharedByTwo(g *ted.Graph, objective pathcomp.Objective, r, o pathcomp.Request, p, q []ted.ArcID) (ids []int) {
	if objective == pathcomp.MinSharedNodes {
		for _, n := range sharedNodes(g, r, o, p, q) {
			ids = append(ids, int(n))
		}
		return ids
	}
	for _, a := range p {
		for _, b := range q {
			if objective == pathcomp.MinSharedLinks && a.Link() == b.Link() {
				ids = append(ids, int(a.Link()))
			}
			for _, srlg := range g.Link(a.Link()).SRLGs {
				if objective == pathcomp.MinSharedSRLGs && slices.Contains(g.Link(b.Link()).SRLGs, srlg) {
					ids = append(ids, int(srlg))
				}
			}
		}
	}
	return ids
}
