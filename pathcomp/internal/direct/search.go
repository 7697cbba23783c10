package direct

import (
	"context"
	"math"

	"github.com/pcenode/pcenode/internal/base/minheap"
	"github.com/pcenode/pcenode/ted"
)

// pollEvery is how many nodes a search settles between looks at its context.
const pollEvery = 1024

// Filter decides which arcs a path may use. It is asked only about arcs that
// the search is about to take, and may be asked more than once.
type Filter interface {
	Allows(ted.ArcID) bool
}

// Query asks for Count paths, of the least total cost, that share no link.
type Query struct {
	From, To ted.NodeID
	Count    int
	// NodeDiverse paths share no node but their ends either.
	NodeDiverse bool
	// Filter may be nil.
	Filter Filter
}

// Search is the memory that searches reuse, on any mesh, one at a time. The
// zero value is ready.
type Search struct {
	// query has the ends at which the path enters and leaves the core.
	query Query
	mesh  *Mesh
	rows  []row
	goal  row
	// lastStep is the least length from any other node to the end.
	lastStep int64
	// watched says that every edge into the end is among the pieces.
	watched bool

	labels []label // by node
	// Each A* is a round. Those of this query started with firstRound.
	round, firstRound uint32
	queue             minheap.Heap[ted.NodeID]
	settled           []ted.NodeID
	work              int

	// closed marks the chains that carry flow, or were cut into pieces because
	// an end lies inside. Those pieces are numbered after the mesh's chains.
	closed []bool
	// pieces are the edges that are special to the query, at its two ends.
	pieces []step
	flow   []step
	extras []extra

	trail []step
	climb []ted.ArcID
	arcs  []ted.ArcID
	paths [][]ted.ArcID
}

// label is what a search knows of a node.
type label struct {
	dist int64
	// toGo is a consistent bound: no edge lowers it by more than its length.
	// It lasts for the query, and all else for the round.
	toGo  int64
	round uint32
	// The node is reached from parent over via, which is a position in
	// Mesh.edges or the complement of one in Search.extras.
	parent ted.NodeID
	via    int32
	// extra is the first of the extras that leave the node, or none.
	extra int32
}

const none = -1

// step is an edge together with its start.
type step struct {
	edge
	tail ted.NodeID
}

// extra is an edge that exists for one round: a piece, or the way back over
// a step of the flow.
type extra struct {
	edge
	next int32
	// undoes is a position in Search.flow, or none.
	undoes int32
}

// Paths returns the paths, which have no loops and are valid until the next
// call. It returns nil if there are not so many, or if ctx ends first. The
// landmarks must hold for the mesh's graph, and need not be measured.
func (s *Search) Paths(ctx context.Context, m *Mesh, marks *Landmarks, q Query) [][]ted.ArcID {
	if q.From == q.To || ctx.Err() != nil {
		return nil
	}
	s.begin(m, marks, q)
	found := s.leaveTrees() && s.sendFlow(ctx)
	if found {
		s.decompose()
	}
	if s.rows == nil {
		marks.missed(s.work)
	}
	// An idle search must not keep an old graph's memory alive.
	s.mesh, s.rows, s.query.Filter = nil, nil, nil
	if !found {
		return nil
	}
	return s.paths
}

// Reserve makes room for searches on m.
func (s *Search) Reserve(m *Mesh) {
	if len(s.labels) < len(m.places) {
		s.labels = make([]label, len(m.places))
	}
	if chains := int(m.numChains()) + maxPieces; len(s.closed) < chains {
		s.closed = make([]bool, chains)
	}
}

func (s *Search) begin(m *Mesh, marks *Landmarks, q Query) {
	s.Reserve(m)
	s.mesh, s.query, s.work = m, q, 0
	if rows := marks.rows.Load(); rows != nil {
		s.rows = *rows
	}
	if s.round > math.MaxUint32/2 {
		clear(s.labels)
		s.round = 0
	}
	s.firstRound = s.round + 1
	s.pieces, s.flow = s.pieces[:0], s.flow[:0]
	s.climb, s.arcs, s.paths = s.climb[:0], s.arcs[:0], s.paths[:0]
}

// label returns the label of n in this round.
func (s *Search) label(n ted.NodeID) *label {
	l := &s.labels[n]
	if l.round != s.round {
		s.refresh(l, n)
	}
	return l
}

func (s *Search) refresh(l *label, n ted.NodeID) {
	if l.round < s.firstRound {
		l.toGo = s.lastStep
		if s.rows != nil {
			l.toGo = max(l.toGo, s.rows[n].bound(&s.goal)<<(s.mesh.hopBits&63))
		}
	}
	l.dist, l.round, l.extra = unreached, s.round, none
}

// route is A* over what the flow has left. It reports whether it reached the end.
func (s *Search) route(ctx context.Context) bool {
	start, end := s.label(s.query.From), s.label(s.query.To)
	start.dist = 0
	s.settled = s.settled[:0]
	s.queue.Reset()
	s.queue.AnyTie = true
	s.queue.Push(uint64(start.toGo), s.query.From)
	for s.queue.Len() > 0 {
		key, n := s.queue.Pop()
		here := &s.labels[n]
		if int64(key) != here.key() {
			continue
		}
		if here == end {
			return true
		}
		s.work++
		if s.work%pollEvery == 0 && ctx.Err() != nil {
			return false
		}
		s.settled = append(s.settled, n)
		s.expand(n, here, end)
	}
	return false
}

func (s *Search) expand(n ted.NodeID, here, end *label) {
	for i := here.extra; i != none; i = s.extras[i].next {
		if x := &s.extras[i]; x.undoes == none {
			s.advance(n, &x.edge, ^i, here.dist+x.length, end)
		} else if d, next := here.dist+x.length, s.label(x.head); next.beatenBy(d, ^i) && next.reach(d, n, ^i) {
			s.queue.Push(uint64(next.key()), x.head)
		}
	}
	first := s.mesh.first[n]
	edges := s.mesh.edges[first:s.mesh.first[n+1]]
	dist, limit, lastStep := here.dist, end.key(), s.lastStep
	for i := range edges {
		e := &edges[i]
		d := dist + e.length
		if d+lastStep > limit {
			// So are the rest, which at a hub may be hundreds.
			break
		}
		// Most edges fail this test, so it comes before the call.
		if next := s.label(e.head); d <= next.dist && d+next.toGo <= limit || s.query.NodeDiverse && next.extra != none {
			s.advance(n, e, first+int32(i), d, end)
			limit = end.key()
		}
	}
}

// advance tries an edge from n that would put new flow on its chain.
func (s *Search) advance(n ted.NodeID, e *edge, via int32, d int64, end *label) {
	if s.closed[e.chain] {
		return
	}
	to, next := e.head, s.label(e.head)
	if back := s.displaced(to); back != nil {
		to, next, d = back.head, s.label(back.head), d+back.length
	}
	if next.beatenBy(d, via) && d+next.toGo <= end.key() && s.allows(s.mesh.arcs[e.lo:e.hi]) && next.reach(d, n, via) {
		s.queue.Push(uint64(next.key()), to)
	}
}

// displaced returns the way back over the flow that enters n, if n has room
// for only one path. New flow into n can go nowhere else, so the two are taken
// as one move, and nodes need not be split in two.
func (s *Search) displaced(n ted.NodeID) *extra {
	if !s.query.NodeDiverse || n == s.query.To {
		return nil
	}
	if i := s.labels[n].extra; i != none && s.extras[i].undoes != none {
		return &s.extras[i]
	}
	return nil
}

func (l *label) key() int64 { return l.dist + l.toGo }

func (l *label) beatenBy(d int64, via int32) bool { return d < l.dist || d == l.dist && via < l.via }

// reach records a better way to l, and reports whether its key has fallen.
func (l *label) reach(d int64, parent ted.NodeID, via int32) (fallen bool) {
	fallen, l.dist, l.parent, l.via = d < l.dist, d, parent, via
	return fallen
}

func (s *Search) allows(arcs []ted.ArcID) bool {
	if s.query.Filter != nil {
		for _, a := range arcs {
			if !s.query.Filter.Allows(a) {
				return false
			}
		}
	}
	return true
}
