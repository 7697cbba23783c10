package pathcomp

import (
	"slices"

	"github.com/pcenode/pcenode/internal/topo/igp"
	"github.com/pcenode/pcenode/pathcomp/internal/arcset"
	"github.com/pcenode/pcenode/pathcomp/internal/sr"
	"github.com/pcenode/pcenode/ted"
)

// maxWatched is the number of bits in [label.visited].
const maxWatched = 64

// listSearch is a route search whose labels are lists of SIDs. A label's sums
// are those of the branch that has the most of each metric.
type listSearch struct {
	*solver
	d *demand
	// shortest asks for the least price within the ceiling, not the least cost.
	shortest bool
	// watched are the nodes that a list may reach only once. Others may be
	// reached again, which keeps labels few, until the best list does so.
	watched []ted.NodeID
}

// sweepNode is what a sweep along the IGP's routes knows of a node.
type sweepNode struct {
	label label
	// waiting counts the branches that have yet to arrive.
	waiting int32
	// last is the arc by which the costliest branch arrives.
	last ted.ArcID
}

// listScratch is the part of a workspace that only searches over lists need.
type listScratch struct {
	swept   []sweepNode // by node; valid where nodeMarks says so
	watchAs []uint64    // by node: its bit in label.visited, or 0
	// finish is by node: the least cost of going to the end with one SID.
	finish []uint64
	places []int32 // by node: 1 + its position on a pinned path, or 0
	ready  []ted.NodeID
}

// bestList returns the cheapest valid list over what is open, or nil. With
// shortest, it returns the shortest one instead. Neither costs more than ceiling.
func (s *solver) bestList(d *demand, ceiling uint64, shortest bool) *walk {
	if nodes := s.graph.NumNodes(); s.swept == nil {
		s.swept, s.watchAs = make([]sweepNode, nodes), make([]uint64, nodes)
		s.finish, s.places = make([]uint64, nodes), make([]int32, nodes)
	}
	if !slices.Equal(s.open, d.allowed) {
		d = s.tightened(d)
	}
	x := listSearch{solver: s, d: d, shortest: shortest}
	defer x.unwatch()
	if d.pinned {
		clear(s.places)
		for i, a := range d.Current {
			s.places[s.tail(a)], s.places[s.head[a]] = int32(i+1), int32(i+2)
		}
	}
	if x.usesFinish() {
		x.measureFinish()
	}
	for {
		end := s.searchLabels(d, ceiling, x.extend)
		if end == 0 {
			return nil
		}
		w, repeated := x.unfold(end)
		if len(repeated) == 0 {
			return w
		}
		// These are where a detour turns back, and where it has rejoined.
		x.watch(repeated[0])
		x.watch(repeated[len(repeated)-1])
	}
}

func (x *listSearch) watch(n ted.NodeID) {
	switch {
	case x.watchAs[n] != 0:
	case len(x.watched) == maxWatched:
		x.Spent = true
	default:
		x.watchAs[n], x.watched = 1<<len(x.watched), append(x.watched, n)
	}
}

func (x *listSearch) unwatch() {
	for _, n := range x.watched {
		x.watchAs[n] = 0
	}
}

func (x *listSearch) usesFinish() bool { return x.d.MaxSIDs > 0 && !x.shortest }

// measureFinish fills finish, heeding only which arcs are open.
func (x *listSearch) measureFinish() {
	to, weight := x.d.To, x.weight[x.d.Metric]
	for n := range x.finish {
		x.finish[n] = infinite
	}
	x.finish[to] = 0
	if x.graph.Node(to).NodeSID != 0 {
		routes := x.router.Routes(to, igp.ToRoot)
		x.nodeMarks.reset()
		x.ready = append(x.ready[:0], to)
		for i := 0; i < len(x.ready); i++ {
			for _, out := range x.graph.Out(x.ready[i]) {
				if a := out.Reverse(); routes.Has(a) && x.open.Has(a) {
					l := label{node: x.head[out]}
					l.sum[x.d.Metric] = x.finish[x.ready[i]] + uint64(weight[a])
					if all := x.arrive(routes, igp.ToRoot, &l); all != nil {
						x.finish[l.node], x.ready = all.sum[x.d.Metric], append(x.ready, l.node)
					}
				}
			}
		}
		for _, n := range x.ready[1:] {
			if !x.graph.ReadsSIDs(n) {
				x.finish[n] = infinite
			}
		}
	}
	for _, out := range x.graph.Out(to) {
		if a := out.Reverse(); x.open.Has(a) && x.graph.Arc(a).AdjSID != 0 {
			x.finish[x.head[out]] = min(x.finish[x.head[out]], uint64(weight[a]))
		}
	}
}

// step is [solver.cross] that also keeps l from returning to a watched node.
func (x *listSearch) step(l *label, a ted.ArcID) bool {
	bit := x.watchAs[x.head[a]]
	if l.visited&bit != 0 {
		return false
	}
	l.visited |= bit
	return x.cross(x.d, l, a)
}

// extend extends a label by every segment that can follow it.
func (x *listSearch) extend(d *demand, id int32) {
	from := x.labels[id]
	from.parent = id
	worthwhile := false
	for _, a := range x.graph.Out(from.node) {
		l := from
		if !x.step(&l, a) || x.beaten(&l) {
			continue
		}
		worthwhile = true
		if x.graph.Arc(a).AdjSID != 0 && (!d.pinned || d.Current[x.places[from.node]-1] == a) {
			x.add(l, a)
		}
	}
	if worthwhile && x.graph.ReadsSIDs(from.node) && x.Poll() { // a sweep is worth many ticks
		x.sweep(&from)
	}
}

// sweep follows the IGP's routes from a label, as far as every branch to a
// node is valid. It also stops at a node where another list is as good, since
// one SID from there leads to whatever lies beyond, over fewer branches.
func (x *listSearch) sweep(from *label) {
	routes := x.router.Routes(from.node, igp.FromRoot)
	// A pinned path must be a branch, so a segment can end only as far as it is one.
	first, last := x.places[from.node], x.places[from.node]
	for x.d.pinned && int(last) <= len(x.d.Current) && routes.Has(x.d.Current[last-1]) {
		last++
	}
	x.nodeMarks.reset()
	x.swept[from.node].label = *from
	x.ready = append(x.ready[:0], from.node)
	for i := 0; i < len(x.ready); i++ {
		at := x.ready[i]
		for _, a := range x.graph.Out(at) {
			if !routes.Has(a) {
				continue
			}
			l := x.swept[at].label
			if !x.step(&l, a) {
				continue
			}
			all := x.arrive(routes, igp.FromRoot, &l)
			if all == nil || x.beaten(all) {
				continue
			}
			x.ready = append(x.ready, l.node)
			if x.graph.Node(l.node).NodeSID != 0 && (!x.d.pinned || first < x.places[l.node] && x.places[l.node] <= last) {
				x.add(*all, noArc)
			}
		}
	}
}

// arrive records one branch's arrival. After the last it returns the worst of them all.
func (x *listSearch) arrive(routes arcset.Set, way igp.Direction, l *label) *label {
	n := &x.swept[l.node]
	if !x.nodeMarks.has(int32(l.node)) {
		x.nodeMarks.add(int32(l.node))
		n.label, n.waiting = *l, sr.BranchesAt(x.graph, routes, way, l.node)
	} else {
		for m, sum := range l.sum {
			n.label.sum[m] = max(n.label.sum[m], sum)
		}
		n.label.visited |= l.visited
		n.label.progress = x.d.Merge(n.label.progress, l.progress)
	}
	n.waiting--
	if n.waiting > 0 {
		return nil
	}
	return &n.label
}

// add ends a segment at l: the adjacency SID of a, or for noArc a node SID.
func (x *listSearch) add(l label, a ted.ArcID) {
	d := x.d
	l.arc = a
	if x.shortest || d.MaxSIDs > 0 {
		l.price += sr.PerSID
	}
	if x.shortest && a != noArc {
		l.price += sr.PerAdjacency
	}
	left := d.MaxSIDs - l.price.SIDs()
	if d.MaxSIDs > 0 && left == 0 && l.node != d.To || len(d.Via) > 0 && !x.promising(d, &l) {
		return
	}
	if x.shortest {
		x.addLabel(&l, uint64(l.price))
		return
	}
	cost, rest := l.sum[d.Metric], x.rest(d, d.Metric, &l)
	if x.usesFinish() {
		finish := x.finish[l.node]
		if left == 1 {
			rest = max(rest, finish)
		}
		if finish != infinite && len(d.tracked) == 1 && len(d.Via) == 0 && len(x.watched) == 0 && !d.pinned {
			// Nothing but the ceiling can stop that last segment.
			x.ceiling = min(x.ceiling, cost+finish)
		}
	}
	if rest != infinite && cost+rest <= x.ceiling {
		if l.node == d.To {
			x.ceiling = cost
		}
		x.addLabel(&l, cost+rest)
	}
}

// unfold returns the walk of a label, and the nodes that it reaches again.
func (x *listSearch) unfold(end int32) (w *walk, repeated []ted.NodeID) {
	var list []sr.Segment
	for l := &x.labels[end]; l.parent != 0; l = &x.labels[l.parent] {
		list = append(list, sr.NewSegment(x.graph, x.labels[l.parent].node, l.node, l.arc))
	}
	slices.Reverse(list)
	var arcs, used []ted.ArcID
	var starts []int // in used, by segment
	at := x.d.From
	for _, segment := range list {
		starts = append(starts, len(used))
		if segment.Adjacency {
			arcs, used = append(arcs, segment.Arc), append(used, segment.Arc)
		} else {
			x.nodeMarks.reset()
			used = x.appendBranches(used, x.router.Routes(at, igp.FromRoot), segment.To)
			start := len(arcs)
			for n := segment.To; n != at; n = x.tail(x.swept[n].last) {
				arcs = append(arcs, x.swept[n].last)
			}
			slices.Reverse(arcs[start:])
		}
		at = segment.To
	}
	// Any branch of one segment goes on by any branch of the next, so a node
	// that two segments reach is a loop.
	x.nodeMarks.reset()
	for i, start := range starts {
		own := used[start:]
		if i+1 < len(starts) {
			own = used[start:starts[i+1]]
		}
		for _, a := range own {
			if x.nodeMarks.has(int32(x.head[a])) {
				repeated = append(repeated, x.head[a])
			}
		}
		for _, a := range own {
			x.nodeMarks.add(int32(x.head[a]))
		}
	}
	if m := x.d.Metric; x.d.pinned && x.total(m, x.d.Current) == x.total(m, arcs) {
		arcs = x.d.Current
	}
	w = x.newWalk(x.d, arcs)
	w.used, w.list = used, list
	return w, repeated
}

// appendBranches adds the arcs of routes that lead to n, and notes the costliest way to each node.
func (x *listSearch) appendBranches(used []ted.ArcID, routes arcset.Set, n ted.NodeID) []ted.ArcID {
	if x.nodeMarks.has(int32(n)) {
		return used
	}
	x.nodeMarks.add(int32(n))
	m, here := x.d.Metric, sweepNode{last: noArc}
	for _, out := range x.graph.Out(n) {
		if a := out.Reverse(); routes.Has(a) {
			used = append(x.appendBranches(used, routes, x.head[out]), a)
			if cost := x.swept[x.head[out]].label.sum[m] + uint64(x.weight[m][a]); here.last == noArc || cost > here.label.sum[m] {
				here.last, here.label.sum[m] = a, cost
			}
		}
	}
	x.swept[n] = here
	return used
}
