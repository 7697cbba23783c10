package pathcomp

import (
	"math"
	"slices"

	"github.com/pcenode/pcenode/pathcomp/internal/iro"
	"github.com/pcenode/pcenode/pathcomp/internal/sr"
	"github.com/pcenode/pcenode/ted"
)

// maxLabels bounds the partial paths of one route search, which take about 90 bytes each.
const maxLabels = 1 << 20

// label is a walk from a request's start.
type label struct {
	sum [numMetrics]uint64 // of the tracked metrics only
	// price and visited are zero but in a [listSearch].
	price   sr.Price
	visited uint64
	node    ted.NodeID
	parent  int32
	// arc leads here from the parent. It is noArc where a node SID does.
	arc       ted.ArcID
	next      int32 // in the list of undominated labels with this node and progress
	progress  iro.Progress
	dominated bool
}

// window bounds the progress with which a walk may be at a node. None allows [iro.Lost].
type window struct{ first, last iro.Progress }

var anyProgress = window{last: math.MaxInt32}

// openFor makes the next route search use what d and bans allow.
func (s *solver) openFor(d *demand, bans []ban) {
	copy(s.open, d.allowed)
	for _, n := range s.narrowed {
		s.windows[n] = anyProgress
	}
	s.narrowed = s.narrowed[:0]
	clear(s.withheld)
	for _, b := range bans {
		s.impose(b)
	}
}

func (s *solver) narrow(n ted.NodeID, to window) {
	w := s.windows[n]
	s.windows[n] = window{max(w.first, to.first), min(w.last, to.last)}
	s.narrowed = append(s.narrowed, n)
}

// route returns the cheapest walk over what is open that meets d's bounds,
// waypoints and MSD, or nil if none costs less than below. Only waypoints
// can make it visit a node twice, and not with SR; the caller branches on that
// as on any conflict.
func (s *solver) route(d *demand, below uint64) *walk {
	if below == 0 {
		return nil
	}
	ceiling := (below - 1) / d.times()
	if d.layered() {
		return s.routeLayers(d, s.open, s.withheld, ceiling)
	}
	if !d.SR || !d.pinned {
		guide := d
		if d.remeasure && !slices.Equal(s.open, d.allowed) {
			guide = s.tightened(d)
		}
		arcs := s.cheapestArcs(guide, ceiling)
		d.remeasure = d.remeasure || len(d.Bounds) > 0 && len(s.labels) > 2*len(d.toGo[d.Metric])
		if arcs == nil {
			return nil
		}
		if !d.SR || s.admits(d, arcs) {
			return s.newWalk(d, arcs)
		}
	}
	return s.bestList(d, ceiling, false)
}

// cheapestArcs is route with SR left out, and with the most that d's metric may add up to.
func (s *solver) cheapestArcs(d *demand, ceiling uint64) []ted.ArcID {
	end := s.searchLabels(d, ceiling, s.extendByArcs)
	if end == 0 {
		return nil
	}
	arcs := s.backwards[:0]
	for l := &s.labels[end]; l.parent != 0; l = &s.labels[l.parent] {
		arcs = append(arcs, l.arc)
	}
	s.backwards = arcs
	arcs = slices.Clone(arcs)
	slices.Reverse(arcs)
	return arcs
}

// searchLabels is A* over labels, and returns the one that reaches the end, or 0.
// With no bounds each node and progress keeps one label; with bounds it keeps
// every label that no other beats in all respects.
func (s *solver) searchLabels(d *demand, ceiling uint64, extend func(*demand, int32)) int32 {
	if !s.Poll() {
		return 0
	}
	s.ceiling = ceiling
	s.labels = append(s.labels[:0], label{}) // so that 0 can mean none
	s.labelQueue.Reset()
	defer func() {
		for i := 1; i < len(s.labels); i++ {
			s.front[s.state(&s.labels[i])] = 0
		}
	}()

	if start := (label{node: d.From, progress: d.Start(d.From)}); s.promising(d, &start) {
		s.addLabel(&start, 0)
	}
	for s.labelQueue.Len() > 0 && s.Tick() {
		_, id := s.labelQueue.Pop()
		switch l := &s.labels[id]; {
		case l.dominated:
		case l.node == d.To:
			return id
		default:
			extend(d, id)
		}
	}
	return 0
}

func (s *solver) state(l *label) int { return int(l.progress)*len(s.windows) + int(l.node) }

func (s *solver) extendByArcs(d *demand, id int32) {
	for _, a := range s.graph.Out(s.labels[id].node) {
		if l := s.labels[id]; s.cross(d, &l, a) {
			l.parent, l.arc = id, a
			s.addLabel(&l, l.sum[d.Metric]+s.rest(d, d.Metric, &l))
		}
	}
}

// cross moves l over a, and reports whether it can still reach the end.
func (s *solver) cross(d *demand, l *label, a ted.ArcID) bool {
	if !s.open.Has(a) {
		return false
	}
	l.node = s.head[a]
	if len(d.Via) > 0 {
		l.progress = d.Advance(l.progress, a, l.node)
		if w := s.windows[l.node]; l.progress < w.first || l.progress > w.last {
			return false
		}
	}
	for _, m := range d.tracked {
		l.sum[m] += uint64(s.weight[m][a])
	}
	return s.promising(d, l)
}

func (s *solver) promising(d *demand, l *label) bool {
	for _, m := range d.tracked {
		rest := s.rest(d, m, l)
		if least := l.sum[m] + rest; rest == infinite || least > d.limit[m] || m == d.Metric && least > s.ceiling {
			return false
		}
	}
	return true
}

func (l *label) dominates(o *label) bool {
	return l.sum[TE] <= o.sum[TE] && l.sum[IGP] <= o.sum[IGP] && l.sum[Hops] <= o.sum[Hops] &&
		l.sum[Delay] <= o.sum[Delay] && l.price <= o.price && l.visited&^o.visited == 0
}

// beaten reports whether a label with l's node and progress is as good.
func (s *solver) beaten(l *label) bool {
	if state := s.state(l); state < len(s.front) {
		for id := s.front[state]; id != 0; id = s.labels[id].next {
			if s.labels[id].dominates(l) {
				return true
			}
		}
	}
	return false
}

// addLabel queues l under key, unless it is beaten.
func (s *solver) addLabel(l *label, key uint64) {
	state := s.state(l)
	if state >= len(s.front) {
		s.front = append(s.front, make([]int32, (int(l.progress)+1)*len(s.windows)-len(s.front))...)
	}
	for link := &s.front[state]; *link != 0 && s.Tick(); {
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
		s.Spent = true
		return
	}
	id := int32(len(s.labels))
	l.next, l.dominated, s.front[state] = s.front[state], false, id
	s.labels = append(s.labels, *l)
	s.labelQueue.Push(key, id)
}
