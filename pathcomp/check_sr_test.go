package pathcomp_test

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

// This file restates what routers do with a list of SIDs.

// follow extends each of branches, which end at a node, in every way that a
// segment sends traffic. It returns nil if the segment does not exist there.
func follow(g *ted.Graph, branches [][]ted.ArcID, at ted.NodeID, s pathcomp.Segment) (longer [][]ted.ArcID) {
	_, arcs := g.IGPRoute(at, s.To)
	label := g.Node(s.To).NodeSID
	if s.Adjacency {
		arcs, label = []ted.ArcID{s.Arc}, g.Arc(s.Arc).AdjSID
	}
	if label == 0 || label != s.Label || at == s.To {
		return nil
	}
	var forward func(branch []ted.ArcID, n ted.NodeID)
	forward = func(branch []ted.ArcID, n ted.NodeID) {
		if n == s.To {
			longer = append(longer, branch)
		}
		for _, a := range arcs {
			if g.Arc(a).From == n {
				forward(append(slices.Clip(branch), a), g.Arc(a).To)
			}
		}
	}
	for _, branch := range branches {
		forward(branch, at)
	}
	return longer
}

func union(branches [][]ted.ArcID) []ted.ArcID {
	arcs := slices.Concat(branches...)
	slices.Sort(arcs)
	return slices.Compact(arcs)
}

// checkBranches checks every branch, and returns the cost of the costliest.
func checkBranches(g *ted.Graph, r pathcomp.Request, branches [][]ted.ArcID) (cost uint64, err error) {
	for _, branch := range branches {
		if err := checkPath(g, r, branch); err != nil {
			return 0, fmt.Errorf("branch %v: %w", branch, err)
		}
		cost = max(cost, metricOf(g, r.Metric, branch))
	}
	return cost, nil
}

// lengthOf returns the number of SIDs, and of adjacency SIDs.
func lengthOf(list []pathcomp.Segment) []int {
	length := []int{len(list), 0}
	for _, s := range list {
		if s.Adjacency {
			length[1]++
		}
	}
	return length
}

func checkSegments(g *ted.Graph, r pathcomp.Request, path pathcomp.Path) error {
	if !r.SR {
		if path.Segments != nil || path.Spread != nil {
			return errors.New("there are segments that were not asked for")
		}
		return nil
	}
	if r.MaxSIDs > 0 && len(path.Segments) > r.MaxSIDs {
		return fmt.Errorf("there are %d SIDs", len(path.Segments))
	}
	branches, at := [][]ted.ArcID{nil}, r.From
	for i, s := range path.Segments {
		branches, at = follow(g, branches, at, s), s.To
		if branches == nil {
			return fmt.Errorf("segment %d of %+v leads nowhere", i, path.Segments)
		}
	}
	switch cost, err := checkBranches(g, r, branches); {
	case err != nil:
		return err
	case cost != path.Cost || !hasBranch(branches, path.Arcs):
		return fmt.Errorf("it is not the costliest of %v", branches)
	case (path.Spread != nil) != (len(branches) > 1) || !slices.Equal(slices.Sorted(slices.Values(path.Used())), union(branches)):
		return fmt.Errorf("the spread is %v; the branches are %v", path.Spread, branches)
	}
	return nil
}

func hasBranch(branches [][]ted.ArcID, arcs []ted.ArcID) bool {
	return slices.ContainsFunc(branches, func(branch []ted.ArcID) bool { return slices.Equal(branch, arcs) })
}
