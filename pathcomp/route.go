package pathcomp

import (
	"math"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// label is a walk from a request's start.
type label struct {
	sum    [numMetrics]uint64 // of the tracked metrics only
	node   ted.NodeID
	parent int32
	// step is the arc from the parent or, if byNodeSID, a position in the
	// IGP tree of the parent's node.
	step      int32
	next      int32 // in the list of undominated labels at this node and stage
	sids      int32 // counted only under a depth limit
	stage     stage
	byNodeSID bool
	dominated bool
}

// window limits the stages in which a walk may be at a node.
type window struct {
	// first and last bound the stage in which the walk arrives.
	first, last stage
	// leave is the least stage that it may have reached by arriving.
	leave stage
}

var anyStage = window{last: math.MaxUint8}

// openFor makes the next route search use what d and bans allow.
func (s *solver) openFor(d *demand, bans []ban) {
	copy(s.open, d.allowed)
	for _, n := range s.narrowed {
		s.windows[n] = anyStage
	}
	s.narrowed = s.narrowed[:0]
	// A path has one visit to a waypoint, so that must be the one that counts.
	for k, w := range d.Via {
		if n, ok := w.soleNode(); ok {
			s.narrow(n, window{last: stage(k), leave: stage(k + 1)})
		}
	}
	for _, b := range bans {
		s.impose(b)
	}
}

func (s *solver) narrow(n ted.NodeID, to window) {
	w := s.windows[n]
	s.windows[n] = window{max(w.first, to.first), min(w.last, to.last), max(w.leave, to.leave)}
	s.narrowed = append(s.narrowed, n)
}

// route returns the cheapest walk over what is open that meets d's bounds,
// waypoints and SID depth, or nil. Only waypoints and missing SIDs can make
// it visit a node twice; the caller branches on that as on any conflict.
func (s *solver) route(d *demand) []ted.ArcID {
	arcs := s.searchLabels(d, (*solver).extendByArcs)
	if arcs == nil || s.expressible(d, arcs) {
		return arcs
	}
	return s.searchLabels(d, (*solver).extendBySegments)
}

// searchLabels is A* over labels. With no bounds each node and stage keeps one
// label; with bounds it keeps every label that no other beats in all respects.
func (s *solver) searchLabels(d *demand, extend func(*solver, *demand, int32)) []ted.ArcID {
	if !s.poll() {
		return nil
	}
	if states := len(d.toGo[d.Metric]); len(s.front) < states {
		s.front = make([]int32, states)
	}
	s.labels = append(s.labels[:0], label{}) // so that 0 can mean none
	s.labelQueue.reset()
	defer func() {
		for i := range s.labels {
			s.front[s.state(&s.labels[i])] = 0
		}
	}()

	if start := (label{node: d.From, stage: d.atNode(0, d.From)}); s.promising(d, &start) {
		s.addLabel(d, &start)
	}
	for len(s.labelQueue) > 0 && s.tick() {
		id := s.labelQueue.pop().id
		switch l := &s.labels[id]; {
		case l.dominated:
		case l.node == d.To:
			return s.walkOf(id)
		default:
			extend(s, d, id)
		}
	}
	return nil
}

func (s *solver) state(l *label) int { return int(l.stage)*len(s.windows) + int(l.node) }

func (s *solver) extendByArcs(d *demand, id int32) {
	for _, a := range s.graph.Out(s.labels[id].node) {
		if l := s.labels[id]; s.cross(d, &l, a) {
			l.parent, l.step = id, int32(a)
			s.addLabel(d, &l)
		}
	}
}

// cross moves l over a, and reports whether it can still reach the end.
func (s *solver) cross(d *demand, l *label, a ted.ArcID) bool {
	if !s.open.has(a) {
		return false
	}
	l.node = s.head[a]
	if len(d.Via) > 0 {
		w, arrival := s.windows[l.node], l.stage
		l.stage = d.overArc(arrival, a, l.node)
		if arrival < w.first || arrival > w.last || l.stage < w.leave {
			return false
		}
	}
	for _, m := range d.tracked {
		l.sum[m] += uint64(s.weight[m][a])
	}
	return s.promising(d, l)
}

func (s *solver) promising(d *demand, l *label) bool {
	if l.node == d.To && l.stage != d.lastStage() {
		return false
	}
	state := s.state(l)
	for _, m := range d.tracked {
		if rest := d.toGo[m][state]; rest == infinite || l.sum[m]+rest > d.limit[m] {
			return false
		}
	}
	return true
}

func (l *label) dominates(o *label) bool {
	return l.sum[TE] <= o.sum[TE] && l.sum[IGP] <= o.sum[IGP] &&
		l.sum[Hops] <= o.sum[Hops] && l.sum[Delay] <= o.sum[Delay] && l.sids <= o.sids
}

// addLabel queues l, unless another label at its node and stage is as good.
func (s *solver) addLabel(d *demand, l *label) {
	state := s.state(l)
	for link := &s.front[state]; *link != 0 && s.tick(); {
		switch old := &s.labels[*link]; {
		case old.dominates(l):
			return
		case l.dominates(old):
			old.dominated, *link = true, old.next
		default:
			link = &old.next
		}
	}
	if len(s.labels) >= maxLabels {
		s.spent = true
		return
	}
	id := int32(len(s.labels))
	l.next, l.dominated, s.front[state] = s.front[state], false, id
	s.labels = append(s.labels, *l)
	s.labelQueue.push(l.sum[d.Metric]+d.toGo[d.Metric][state], id)
}

func (s *solver) walkOf(id int32) []ted.ArcID {
	arcs := s.backwards[:0]
	for l := &s.labels[id]; l.parent != 0; l = &s.labels[l.parent] {
		if !l.byNodeSID {
			arcs = append(arcs, ted.ArcID(l.step))
			continue
		}
		tree := s.igpTree(s.labels[l.parent].node)
		for i := l.step; i != 0; i = tree.steps[i].parent {
			arcs = append(arcs, tree.steps[i].arc)
		}
	}
	s.backwards = arcs
	arcs = slices.Clone(arcs)
	slices.Reverse(arcs)
	return arcs
}
