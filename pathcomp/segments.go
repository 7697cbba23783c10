package pathcomp

import (
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// igpTree holds the nodes to which the IGP has exactly one shortest route from
// a root. Those are the stretches that a single node SID pins down. Any part
// of such a route is the only shortest one too, so they form a tree.
type igpTree struct {
	// steps[0] is the root, and a parent comes before its children.
	steps []treeStep
	// forks says that the tree is cut short somewhere by equal-cost routes.
	forks bool
}

type treeStep struct {
	arc    ted.ArcID
	parent int32
}

type spfNode struct {
	dist uint64
	step treeStep
	// unique says that one route, from within the tree, has length dist.
	unique bool
	// tied says that several have, one of them from within the tree.
	tied bool
}

// igpTree gives the same routes as [ted.Graph.IGPDistances], but from a source
// and only as far as they are unique, which is seldom the whole graph.
func (s *solver) igpTree(root ted.NodeID) *igpTree {
	if tree := s.trees[root]; tree != nil {
		return tree
	}
	tree := &igpTree{}
	s.nodeMarks.reset()
	s.nodeMarks.add(int32(root))
	s.spf[root] = spfNode{unique: true}
	s.queue.reset()
	s.queue.push(0, int32(root))
	// horizon is the farthest that any branch of the tree has been offered.
	for horizon := uint64(0); len(s.queue) > 0 && s.queue[0].key <= horizon; {
		e := s.queue.pop()
		at := s.spf[e.id]
		if e.key > at.dist {
			continue
		}
		tree.forks = tree.forks || at.tied
		if at.unique {
			tree.steps = append(tree.steps, at.step)
		}
		for _, a := range s.graph.Out(ted.NodeID(e.id)) {
			dist := at.dist + uint64(s.weight[IGP][a])
			offer := spfNode{dist: dist, step: treeStep{a, int32(len(tree.steps) - 1)}, unique: at.unique}
			if s.inIGP.has(a) && s.offerRoute(s.head[a], offer) && at.unique {
				horizon = max(horizon, dist)
			}
		}
	}
	// The answer's own lists are built after the search, whatever it has spent.
	// They still get their trees, but those are not kept.
	if s.bytes >= 0 {
		s.charge(8*cap(tree.steps) + 64)
		s.trees[root] = tree
	}
	return tree
}

// offerRoute reports whether offer is among the shortest routes to n so far.
func (s *solver) offerRoute(n ted.NodeID, offer spfNode) bool {
	switch known := &s.spf[n]; {
	case !s.nodeMarks.has(int32(n)) || offer.dist < known.dist:
		s.nodeMarks.add(int32(n))
		*known = offer
		s.queue.push(offer.dist, int32(n))
	case offer.dist == known.dist:
		known.tied = known.tied || known.unique || offer.unique
		known.unique = false
	default:
		return false
	}
	return true
}

// follows returns how many of arcs, which start at the root, lie in the tree.
func (t *igpTree) follows(arcs []ted.ArcID) int {
	n, at := 0, int32(0)
	for i := 1; i < len(t.steps) && n < len(arcs); i++ {
		if t.steps[i] == (treeStep{arcs[n], at}) {
			n, at = n+1, int32(i)
		}
	}
	return n
}

// expressible reports whether arcs meets d's demands on the list of SIDs.
func (s *solver) expressible(d *demand, arcs []ted.ArcID) bool {
	if !d.SR {
		return true
	}
	fits := func(sids int) bool { return d.MaxSIDs == 0 || sids <= d.MaxSIDs }
	if fits(len(arcs)) && !slices.ContainsFunc(arcs, func(a ted.ArcID) bool { return s.graph.Arc(a).AdjSID == 0 }) {
		return true
	}
	list := s.segments(arcs)
	return list != nil && fits(len(list))
}

// segments returns the shortest list of SIDs that follows exactly arcs, with
// the fewest adjacency SIDs among those, or nil if there is none. Taking the
// longest segment each time would fail where some SIDs are missing.
func (s *solver) segments(arcs []ted.ArcID) []Segment {
	const perSID, perAdjacency = 1 << 32, 1
	// best[i] is the best list for arcs[:i]: its price and its last segment.
	type list struct {
		price uint64
		from  int
		last  Segment
	}
	best := slices.Repeat([]list{{price: infinite}}, len(arcs)+1)
	best[0].price = 0
	offer := func(from, to int, price uint64, last Segment) {
		if price += best[from].price; last.Label != 0 && price < best[to].price {
			best[to] = list{price, from, last}
		}
	}
	for i, a := range arcs {
		if best[i].price == infinite {
			continue
		}
		offer(i, i+1, perSID+perAdjacency, Segment{Label: s.graph.Arc(a).AdjSID, To: s.head[a], Adjacency: true, Arc: a})
		// A later start that is no dearer reaches at least as far, which
		// spares most of the IGP trees.
		if slices.ContainsFunc(best[i+1:], func(l list) bool { return l.price <= best[i].price }) {
			continue
		}
		for j := range s.igpTree(s.tail(a)).follows(arcs[i:]) {
			to := s.head[arcs[i+j]]
			offer(i, i+j+1, perSID, Segment{Label: s.graph.Node(to).NodeSID, To: to})
		}
	}
	if best[len(arcs)].price == infinite {
		return nil
	}
	var segments []Segment
	for i := len(arcs); i > 0; i = best[i].from {
		segments = append(segments, best[i].last)
	}
	slices.Reverse(segments)
	return segments
}

// extendBySegments extends a label by every segment that can follow it, so
// that each label is a list of SIDs.
func (s *solver) extendBySegments(d *demand, id int32) {
	from := s.labels[id]
	from.parent = id
	if d.MaxSIDs > 0 {
		from.sids++
	}
	add := func(l label, step int32, byNodeSID bool) {
		if l.node == d.To || d.MaxSIDs == 0 || int(l.sids) < d.MaxSIDs {
			l.step, l.byNodeSID = step, byNodeSID
			s.addLabel(d, &l)
		}
	}
	for _, a := range s.graph.Out(from.node) {
		if l := from; s.graph.Arc(a).AdjSID != 0 && s.cross(d, &l, a) {
			add(l, int32(a), false)
		}
	}

	if !s.poll() { // a tree is worth many ticks
		return
	}
	tree := s.igpTree(from.node)
	s.metEqualCost = s.metEqualCost || tree.forks
	s.partial = append(s.partial[:0], from)
	for i, step := range tree.steps[1:] {
		l := s.partial[step.parent]
		// Here dominated marks a branch that the request cannot follow.
		l.dominated = l.dominated || !s.cross(d, &l, step.arc)
		s.partial = append(s.partial, l)
		if !l.dominated && s.graph.Node(l.node).NodeSID != 0 {
			add(l, int32(i+1), true)
		}
	}
}
