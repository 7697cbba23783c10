// Package igp computes the routes that routers forward over by themselves.
//
// It is generic in the IDs of nodes and arcs because package ted, which defines
// them, imports it. As there, arc a^1 is the reverse of arc a.
package igp

import (
	"math"
	"slices"

	"github.com/pcenode/pcenode/internal/base/minheap"
)

// Unreachable is the distance between nodes that no route joins.
const Unreachable = math.MaxUint64

// Algorithm is an IGP algorithm type (RFC 8402 section 3.1.1).
type Algorithm uint8

// SPF is algorithm 0: the least IGP metric, over every link of the IGP.
const SPF Algorithm = 0

// Arc is what the algorithms know of one direction of a link.
type Arc[N ~int32] struct {
	To     N
	InIGP  bool
	Metric uint32
}

// metric returns what an arc costs under an algorithm, or 0 if that leaves its link out.
func (a Arc[N]) metric(algorithm Algorithm) uint32 {
	if algorithm != SPF || !a.InIGP {
		return 0
	}
	return a.Metric
}

// Graph lists the arcs that leave each node.
type Graph[N, A ~int32] interface {
	NumNodes() int
	NumLinks() int
	Out(N) []A
}

// Topology is the links and metrics of one algorithm. It is immutable.
type Topology[N, A ~int32] struct {
	// The edges that leave node n are edges[first[n]:first[n+1]].
	first []int32
	edges []edge[N, A]
	// uniform says that all metrics are equal, so that a search needs no heap.
	uniform bool
}

type edge[N, A ~int32] struct {
	arc A
	to  N
	// metrics are those of arc and of its reverse.
	metrics [2]uint32
}

// New returns what an algorithm sees of g. An unknown one sees no links.
func New[N, A ~int32](algorithm Algorithm, g Graph[N, A], describe func(A) Arc[N]) *Topology[N, A] {
	t := &Topology[N, A]{first: make([]int32, g.NumNodes()+1), edges: make([]edge[N, A], 0, 2*g.NumLinks()), uniform: true}
	for n := range g.NumNodes() {
		for _, a := range g.Out(N(n)) {
			arc := describe(a)
			if metrics := [2]uint32{arc.metric(algorithm), describe(a ^ 1).metric(algorithm)}; metrics[0] != 0 && metrics[1] != 0 {
				t.edges = append(t.edges, edge[N, A]{a, arc.To, metrics})
				t.uniform = t.uniform && metrics[0] == t.edges[0].metrics[0]
			}
		}
		t.first[n+1] = int32(len(t.edges))
	}
	return t
}

func (t *Topology[N, A]) out(n N) []edge[N, A] { return t.edges[t.first[n]:t.first[n+1]] }

// Direction says whether routes start or end at their root.
type Direction uint8

// The directions.
const (
	FromRoot Direction = iota
	ToRoot
)

// Travelled returns the arc that traffic takes where a search from the root takes out.
func Travelled[A ~int32](way Direction, out A) A { return out ^ A(way) }

// Search is Dijkstra's algorithm for one root. It goes only as far as it is asked
// to, since most segments are short. It is not safe for concurrent use.
type Search[N, A ~int32] struct {
	topology *Topology[N, A]
	way      Direction
	dist     []uint64
	// The nodes that wait are in heap or, if metrics are uniform, in reached[next:].
	heap    minheap.Heap[N]
	reached []N
	next    int
}

// Start begins a search, in the memory of the last.
func (s *Search[N, A]) Start(t *Topology[N, A], root N, way Direction) {
	nodes := len(t.first) - 1
	s.topology, s.way, s.dist = t, way, slices.Grow(s.dist[:0], nodes)[:nodes]
	for n := range s.dist {
		s.dist[n] = Unreachable
	}
	s.heap.Reset()
	s.heap.AnyTie = true
	s.dist[root], s.reached, s.next = 0, append(s.reached[:0], root), 0
}

// settle takes the waiting nodes that are nearer the root than *limit. It calls
// onRoute, unless that is nil, with each arc that joins one to a nearer node on a shortest route.
func (s *Search[N, A]) settle(limit *uint64, onRoute func(A)) {
	t, dist, way := s.topology, s.dist, s.way&1
	for {
		var n N
		switch {
		case s.next < len(s.reached) && dist[s.reached[s.next]] < *limit:
			n = s.reached[s.next]
			s.next++
		case s.heap.Len() > 0 && s.heap.MinKey() < *limit:
			key, popped := s.heap.Pop()
			if key > dist[popped] {
				continue
			}
			n = popped
		default:
			return
		}
		here := dist[n]
		for _, e := range t.out(n) {
			switch d := here + uint64(e.metrics[way]); {
			case d < dist[e.to] && t.uniform:
				dist[e.to], s.reached = d, append(s.reached, e.to)
			case d < dist[e.to]:
				dist[e.to] = d
				s.heap.Push(d, e.to)
			case onRoute != nil && dist[e.to]+uint64(e.metrics[way^1]) == here:
				onRoute(Travelled(way, e.arc) ^ 1)
			}
		}
	}
}

// Finish returns the distance of every node. If nothing was asked of s since Start,
// onRoute hears once of each arc of every shortest route. It may be nil.
func (s *Search[N, A]) Finish(onRoute func(A)) []uint64 {
	limit := uint64(Unreachable)
	s.settle(&limit, onRoute)
	return s.dist
}

// Route returns the routes from src in a search [ToRoot]. all holds each arc of each
// equal-cost branch once, and first the branch that takes the first arc at every fork.
func (s *Search[N, A]) Route(src N) (first, all []A) {
	// A route passes only nodes that are nearer than src, and those are then final.
	s.settle(&s.dist[src], nil)
	// Metrics are positive, so the branches have no cycle.
	seen := map[N]bool{src: true}
	for queue := []N{src}; len(queue) > 0; queue = queue[1:] {
		for _, e := range s.topology.out(queue[0]) {
			if s.descends(queue[0], e) {
				all = append(all, e.arc)
				if !seen[e.to] {
					seen[e.to], queue = true, append(queue, e.to)
				}
			}
		}
	}
	for at := src; len(all) > 0 && s.dist[at] > 0; {
		out := s.topology.out(at)
		e := out[slices.IndexFunc(out, func(e edge[N, A]) bool { return s.descends(at, e) })]
		first, at = append(first, e.arc), e.to
	}
	return first, all
}

// descends reports whether an edge out of n lies on a shortest route to the root.
func (s *Search[N, A]) descends(n N, e edge[N, A]) bool {
	return s.dist[e.to] != Unreachable && s.dist[e.to]+uint64(e.metrics[0]) == s.dist[n]
}
