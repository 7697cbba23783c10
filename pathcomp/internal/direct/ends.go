package direct

import (
	"math"

	"github.com/pcenode/pcenode/ted"
)

const (
	// maxPieces is two ways out of the start's chain, and two into the end's.
	maxPieces = 4
	// maxWatched is the most edges into the end that are worth listing. An end
	// with more is a hub, which a search finds soon enough.
	maxWatched = 32
)

// leaveTrees moves the ends towards the core until they are in it, or meet.
// It keeps the arcs after the start in s.arcs, and those before the end,
// backwards, in s.climb. It reports whether they can carry the paths.
func (s *Search) leaveTrees() bool {
	q, m := &s.query, s.mesh
	for q.From != q.To {
		from, to := &m.places[q.From], &m.places[q.To]
		switch {
		case from.rank == 0 && to.rank == 0:
			return s.allows(s.arcs) && s.allows(s.climb)
		case q.Count > 1:
			return false
		case to.rank == 0 || from.rank != 0 && from.rank < to.rank:
			if from.up == noArc {
				return false
			}
			s.arcs, q.From = append(s.arcs, from.up), m.head[from.up]
		case to.up == noArc:
			return false
		default:
			s.climb, q.To = append(s.climb, to.up.Reverse()), m.head[to.up]
		}
	}
	return s.allows(s.arcs) && s.allows(s.climb)
}

// cutChains replaces a chain that has an end inside by the pieces of it that
// lead out of the start, or into the end.
func (s *Search) cutChains() {
	m := s.mesh
	from, to := m.places[s.query.From], m.places[s.query.To]
	together := from.offset > 0 && to.offset > 0 && from.chain == to.chain
	if from.offset > 0 {
		for _, side := range [2]int32{0, 1} {
			_, at, hi := m.locate(from, side)
			if together {
				if _, stop, _ := m.locate(to, side); stop > at {
					hi = stop
				}
			}
			s.addPiece(at, hi)
		}
	}
	if to.offset > 0 {
		for _, side := range [2]int32{0, 1} {
			lo, at, _ := m.locate(to, side)
			if together {
				if _, start, _ := m.locate(from, side); start < at {
					continue
				}
			}
			s.addPiece(lo, at)
		}
	}
	s.closeCutChains(true)
}

func (s *Search) closeCutChains(closed bool) {
	for _, n := range [2]ted.NodeID{s.query.From, s.query.To} {
		if p := s.mesh.places[n]; p.offset > 0 {
			s.closed[p.chain] = closed
		}
	}
}

// locate returns one direction of p's chain as arcs[lo:hi], where arcs[at] leaves p.
func (m *Mesh) locate(p place, side int32) (lo, at, hi int32) {
	lo, hi = m.chains[p.chain], m.chains[p.chain+1]
	middle := lo + (hi-lo)/2
	if side == 0 {
		return lo, lo + p.offset, middle
	}
	return middle, hi - p.offset, hi
}

func (s *Search) addPiece(lo, hi int32) {
	m := s.mesh
	s.pieces = append(s.pieces, step{m.edge(m.numChains()+int32(len(s.pieces)), lo, hi), m.tail(m.arcs[lo])})
}

// watchEnd lists the edges into the end among the pieces. A hub next to the end
// then tries that edge first, and the length that it gives spares most of the
// hub's other edges.
func (s *Search) watchEnd() {
	m, end := s.mesh, s.query.To
	out := m.edges[m.first[end]:m.first[end+1]]
	s.watched, s.lastStep = len(out) <= maxWatched, 0
	if !s.watched {
		return
	}
	for _, e := range out {
		if e.head != end && !s.closed[e.chain] {
			// The two directions of a chain mirror each other in Mesh.arcs.
			mirror := m.chains[e.chain] + m.chains[e.chain+1]
			s.pieces = append(s.pieces, step{m.edge(e.chain, mirror-e.hi, mirror-e.lo), e.head})
		}
	}
	s.lastStep = unreached
	for _, p := range s.pieces {
		if p.head == end {
			s.lastStep = min(s.lastStep, m.withoutHops(p.length))
		}
	}
}

// lowerEnd makes the end's bound as low as the edges still open into it allow,
// so that it leaves the queue sooner. That matters once flow has taken the
// best of them. It returns false if it finds that none is open.
func (s *Search) lowerEnd() bool {
	if !s.watched {
		return true
	}
	toGo := int64(math.MinInt64)
	for _, p := range s.pieces {
		if p.head == s.query.To && !s.closed[p.chain] && s.allows(s.mesh.arcs[p.lo:p.hi]) {
			toGo = max(toGo, s.label(p.tail).toGo-s.mesh.withoutHops(p.length))
		}
	}
	s.label(s.query.To).toGo = toGo
	return toGo != math.MinInt64
}
