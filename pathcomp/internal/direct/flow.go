package direct

import (
	"context"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// sendFlow fills s.flow with the cheapest flow of a unit for each path.
func (s *Search) sendFlow(ctx context.Context) bool {
	if s.query.From == s.query.To {
		return true
	}
	if s.rows != nil {
		s.goal = s.rows[s.query.To]
	}
	s.cutChains()
	s.watchEnd()
	sent := 0
	for ; sent < s.query.Count; sent++ {
		if sent > 0 {
			s.raiseBounds()
		}
		s.startRound()
		if !s.lowerEnd() || !s.route(ctx) {
			break
		}
		s.augment()
	}
	s.closeCutChains(false)
	for i := range s.flow {
		s.closed[s.flow[i].chain] = false
	}
	return sent == s.query.Count
}

// raiseBounds makes the bounds exact along the last route, which keeps them
// consistent over the ways back, whose costs are negative.
func (s *Search) raiseBounds() {
	total := s.mesh.withoutHops(s.labels[s.query.To].key())
	for _, n := range s.settled {
		l := &s.labels[n]
		l.toGo = total - s.mesh.withoutHops(l.dist)
	}
}

func (s *Search) startRound() {
	s.round++
	s.extras = s.extras[:0]
	for _, p := range s.pieces {
		s.addExtra(p.tail, p.edge, none)
	}
	// These come last, so that displaced finds them at the front of their lists.
	for i, f := range s.flow {
		hops := int64(f.hi - f.lo)
		s.addExtra(f.head, edge{length: 2*hops - f.length, head: f.tail, chain: f.chain}, int32(i))
	}
}

func (s *Search) addExtra(tail ted.NodeID, e edge, undoes int32) {
	l := s.label(tail)
	s.extras = append(s.extras, extra{e, l.extra, undoes})
	l.extra = int32(len(s.extras) - 1)
}

// augment adds the route that was just found to the flow.
func (s *Search) augment() {
	before := len(s.flow)
	for n := s.query.To; n != s.query.From; n = s.labels[n].parent {
		l := &s.labels[n]
		var e *edge
		if l.via >= 0 {
			e = &s.mesh.edges[l.via]
		} else if x := &s.extras[^l.via]; x.undoes == none {
			e = &x.edge
		} else {
			s.closed[x.chain] = false
			continue
		}
		if back := s.displaced(e.head); back != nil {
			s.closed[back.chain] = false
		}
		s.closed[e.chain] = true
		s.flow = append(s.flow, step{*e, l.parent})
	}
	if before > 0 {
		s.flow = slices.DeleteFunc(s.flow, func(f step) bool { return !s.closed[f.chain] })
	}
}

// decompose turns the flow into paths.
func (s *Search) decompose() {
	if s.query.Count == 1 {
		for i := range slices.Backward(s.flow) {
			s.arcs = append(s.arcs, s.mesh.arcs[s.flow[i].lo:s.flow[i].hi]...)
		}
		slices.Reverse(s.climb)
		s.arcs = append(s.arcs, s.climb...)
		s.paths = append(s.paths, s.arcs)
		return
	}
	s.round++
	s.extras = s.extras[:0]
	for _, f := range s.flow {
		s.addExtra(f.tail, f.edge, none)
	}
	for range s.query.Count {
		start := len(s.arcs)
		for _, f := range s.follow() {
			s.arcs = append(s.arcs, s.mesh.arcs[f.lo:f.hi]...)
		}
		s.paths = append(s.paths, s.arcs[start:])
	}
}

// follow takes one path out of the flow, which decompose has listed as extras.
// It drops loops, which a cheapest flow can have where links cost nothing.
func (s *Search) follow() []step {
	s.trail = s.trail[:0]
	for n := s.query.From; n != s.query.To; {
		// dist is where the trail last left n, and counts only if it still does.
		l := &s.labels[n]
		if l.dist < int64(len(s.trail)) && s.trail[l.dist].tail == n {
			s.trail = s.trail[:l.dist]
		}
		x := &s.extras[l.extra]
		l.dist, l.extra = int64(len(s.trail)), x.next
		s.trail = append(s.trail, step{x.edge, n})
		n = x.head
	}
	return s.trail
}
