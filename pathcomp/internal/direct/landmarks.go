package direct

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/pcenode/pcenode/internal/base/minheap"
	"github.com/pcenode/pcenode/ted"
)

const (
	// numLandmarks makes a row one cache line.
	numLandmarks = 16
	// farthest stands for any greater distance, and for none. Capping two
	// distances never widens the gap between them, so bounds stay valid.
	farthest = math.MaxInt32
)

// row is a node's distance from each landmark.
type row [numLandmarks]int32

// bound returns the least that a path between the nodes of r and o can cost,
// by the triangle inequality. The compiler would not unroll a loop.
func (r *row) bound(o *row) int64 {
	return int64(max(
		max(gap(r[0], o[0]), gap(r[1], o[1]), gap(r[2], o[2]), gap(r[3], o[3])),
		max(gap(r[4], o[4]), gap(r[5], o[5]), gap(r[6], o[6]), gap(r[7], o[7])),
		max(gap(r[8], o[8]), gap(r[9], o[9]), gap(r[10], o[10]), gap(r[11], o[11])),
		max(gap(r[12], o[12]), gap(r[13], o[13]), gap(r[14], o[14]), gap(r[15], o[15])),
	))
}

func gap(a, b int32) int32 { return max(a-b, b-a) }

// Landmarks bound the cost between any two nodes from below. The distances are
// over every packet link, whatever its state, at the lower of its two metrics,
// so no failure, repair, booking or constraint makes a bound wrong.
//
// They take 64 bytes a node and 12 a link, and are safe for concurrent use.
type Landmarks struct {
	nodes int
	links []surveyed // by link

	rows    atomic.Pointer[[]row] // by node; nil until measured
	measure sync.Once
	// unaimed counts the nodes that searches settled for want of rows.
	unaimed atomic.Int64
}

// surveyed is a link as the landmarks know it. One that is not for packets is
// the zero value, which joins a node to itself.
type surveyed struct {
	from, to ted.NodeID
	weight   uint32
}

func survey(g *ted.Graph, l ted.LinkID, weight Weight) surveyed {
	if !packet(g.Link(l)) {
		return surveyed{}
	}
	arc := g.Arc(l.Forward())
	return surveyed{arc.From, arc.To, min(weight(arc), weight(g.Arc(l.Forward().Reverse())))}
}

// NewLandmarks notes the links of g, but measures nothing yet.
func NewLandmarks(g *ted.Graph, weight Weight) *Landmarks {
	m := &Landmarks{nodes: g.NumNodes(), links: make([]surveyed, g.NumLinks())}
	for l := range m.links {
		m.links[l] = survey(g, ted.LinkID(l), weight)
	}
	return m
}

// HoldFor reports whether the bounds are valid on g.
func (m *Landmarks) HoldFor(g *ted.Graph, weight Weight) bool {
	if g.NumNodes() != m.nodes || g.NumLinks() != len(m.links) {
		return false
	}
	for l, was := range m.links {
		is := survey(g, ted.LinkID(l), weight)
		if is.from != was.from || is.to != was.to || is.weight < was.weight {
			return false
		}
	}
	return true
}

// Measure returns once the distances are known.
func (m *Landmarks) Measure() {
	m.measure.Do(func() { m.rows.Store(new(newSurveyor(m).rows())) })
}

// missed records a search that went without bounds. Measuring starts, in the
// background, when such searches add up to a sweep of the graph. So a graph
// that is asked once, or is soon replaced, costs no more than its searches.
func (m *Landmarks) missed(settled int) {
	if sum := m.unaimed.Add(int64(settled)); sum > int64(m.nodes) && sum-int64(settled) <= int64(m.nodes) {
		go m.Measure()
	}
}

// surveyor chooses landmarks and measures from them.
type surveyor struct {
	// The neighbours of node n are near[first[n]:first[n+1]].
	first []int32
	near  []neighbour
	dist  []int64
	queue minheap.Heap[ted.NodeID]
}

type neighbour struct {
	node   ted.NodeID
	weight uint32
}

const unreached = math.MaxInt64

func newSurveyor(m *Landmarks) *surveyor {
	s := &surveyor{first: make([]int32, m.nodes+1), near: make([]neighbour, 2*len(m.links)), dist: make([]int64, m.nodes)}
	s.queue.AnyTie = true
	for _, l := range m.links {
		s.first[l.from]++
		s.first[l.to]++
	}
	for n := range m.nodes {
		s.first[n+1] += s.first[n]
	}
	for _, l := range m.links {
		s.first[l.from]--
		s.near[s.first[l.from]] = neighbour{l.to, l.weight}
		s.first[l.to]--
		s.near[s.first[l.to]] = neighbour{l.from, l.weight}
	}
	return s
}

// rows puts each landmark as far as it can be from those before, in the
// largest connected part of the graph.
func (s *surveyor) rows() []row {
	rows := make([]row, len(s.dist))
	if len(rows) == 0 {
		return rows
	}
	s.forget()
	var start ted.NodeID
	largest := 0
	for n := range ted.NodeID(len(rows)) {
		if s.dist[n] == unreached {
			if size := s.sweep(n); size > largest {
				start, largest = n, size
			}
		}
	}
	s.forget()
	s.sweep(start)
	nearest := slices.Clone(s.dist)
	for i := range numLandmarks {
		landmark := start
		for n, d := range nearest {
			if d != unreached && d > nearest[landmark] {
				landmark = ted.NodeID(n)
			}
		}
		s.forget()
		s.sweep(landmark)
		for n, d := range s.dist {
			rows[n][i] = int32(min(d, farthest))
			if i == 0 || d < nearest[n] {
				nearest[n] = d
			}
		}
	}
	return rows
}

func (s *surveyor) forget() {
	for n := range s.dist {
		s.dist[n] = unreached
	}
}

// sweep is Dijkstra's algorithm.
func (s *surveyor) sweep(from ted.NodeID) (reached int) {
	s.dist[from] = 0
	s.queue.Push(0, from)
	for s.queue.Len() > 0 {
		key, n := s.queue.Pop()
		if int64(key) > s.dist[n] {
			continue
		}
		reached++
		for _, next := range s.near[s.first[n]:s.first[n+1]] {
			if d := int64(key) + int64(next.weight); d < s.dist[next.node] {
				s.dist[next.node] = d
				s.queue.Push(uint64(d), next.node)
			}
		}
	}
	return reached
}
