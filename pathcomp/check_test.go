package pathcomp_test

import (
	"errors"
	"fmt"
	"math"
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
	case l.Layer != ted.PSC || l.Virtual || l.State != ted.Up:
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
	if !passesInOrder(r.Via, nodes, arcs) {
		return errors.New("a waypoint is missed")
	}
	return nil
}

func passesInOrder(via []pathcomp.Waypoint, nodes []ted.NodeID, arcs []ted.ArcID) bool {
	// Even places are nodes, and odd ones are the arcs between them.
	for place := 0; len(via) > 0; {
		switch {
		case place > 2*len(arcs):
			return false
		case place%2 == 0 && slices.Contains(via[0].Nodes, nodes[place/2]),
			place%2 == 1 && slices.Contains(via[0].Arcs, arcs[place/2]):
			via = via[1:]
		default:
			place++
		}
	}
	return true
}

func diverse(g *ted.Graph, d pathcomp.Diversity, p, q []ted.ArcID) bool {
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
	pn, qn := nodesOf(g, p), nodesOf(g, q)
	for _, n := range pn {
		endOfBoth := (n == pn[0] || n == pn[len(p)]) && (n == qn[0] || n == qn[len(q)])
		if d&pathcomp.NodeDiverse != 0 && slices.Contains(qn, n) && !endOfBoth {
			return false
		}
	}
	return true
}

// checkTogether checks the diversity and bandwidth of the first requests' paths.
func checkTogether(g *ted.Graph, p pathcomp.Problem, paths [][]ted.ArcID) error {
	for _, group := range p.Groups {
		for _, i := range group.Members {
			for _, j := range group.Members {
				if i < j && j < len(paths) && !diverse(g, group.Diversity, paths[i], paths[j]) {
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
			for _, a := range directionsOf(r, a) {
				if r.Bandwidth > r.Held[a] {
					load[a] += r.Bandwidth - r.Held[a]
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

// pins reports whether the IGP takes exactly stretch to the SID of its end.
func pins(g *ted.Graph, stretch []ted.ArcID) bool {
	to := g.Arc(stretch[len(stretch)-1]).To
	first, all := g.IGPRoute(g.Arc(stretch[0]).From, to)
	return g.Node(to).NodeSID != 0 && len(all) == len(first) && slices.Equal(first, stretch)
}

const inexpressible = math.MaxInt / 2

// fewestSIDs tries every list, and returns the least length and the fewest
// adjacency SIDs at that length.
func fewestSIDs(g *ted.Graph, arcs []ted.ArcID) (sids, adjacencies int) {
	best := make([][2]int, len(arcs)+1)
	for i := len(arcs) - 1; i >= 0; i-- {
		best[i] = [2]int{inexpressible, 0}
		if g.Arc(arcs[i]).AdjSID != 0 {
			best[i] = [2]int{best[i+1][0] + 1, best[i+1][1] + 1}
		}
		for j := i + 1; j <= len(arcs); j++ {
			if with := [2]int{best[j][0] + 1, best[j][1]}; slices.Compare(with[:], best[i][:]) < 0 && pins(g, arcs[i:j]) {
				best[i] = with
			}
		}
	}
	return best[0][0], best[0][1]
}

func checkSegments(g *ted.Graph, r pathcomp.Request, path pathcomp.Path) error {
	if !r.SR {
		if path.Segments != nil {
			return errors.New("there are segments that were not asked for")
		}
		return nil
	}
	rest, adjacencies := path.Arcs, 0
	for i, s := range path.Segments {
		n := 1 + slices.IndexFunc(rest, func(a ted.ArcID) bool { return g.Arc(a).To == s.To })
		switch {
		case n == 0 || s.Label == 0:
			return fmt.Errorf("segment %d is off the path", i)
		case s.Adjacency && (n != 1 || s.Arc != rest[0] || s.Label != g.Arc(s.Arc).AdjSID):
			return fmt.Errorf("segment %d is the wrong adjacency", i)
		case s.Adjacency:
			adjacencies++
		case s.Label != g.Node(s.To).NodeSID || !pins(g, rest[:n]):
			return fmt.Errorf("segment %d does not pin its stretch", i)
		}
		rest = rest[n:]
	}
	wantSIDs, wantAdjacencies := fewestSIDs(g, path.Arcs)
	if len(rest) > 0 || len(path.Segments) != wantSIDs || adjacencies != wantAdjacencies || r.MaxSIDs > 0 && wantSIDs > r.MaxSIDs {
		return fmt.Errorf("segments are %+v; the best list has %d, with %d adjacencies", path.Segments, wantSIDs, wantAdjacencies)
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
		paths, total = append(paths, path.Arcs), total+path.Cost
	}
	if total != result.Cost {
		return fmt.Errorf("the paths cost %d, not %d", total, result.Cost)
	}
	return checkTogether(g, p, paths)
}
