// Package mincost finds a minimum-cost flow in a network with any capacities, and
// the cut that stops it. Package direct has the faster special case of disjoint
// paths between two nodes.
package mincost

import (
	"math"
	"slices"

	"github.com/pcenode/pcenode/internal/base/minheap"
	"github.com/pcenode/pcenode/pathcomp/internal/budget"
	"github.com/pcenode/pcenode/ted"
)

// Network is a residual network. Edges come in pairs: an even one that was
// added, and the odd one after it that undoes it.
type Network struct {
	edges    []edge
	vertices []vertex
	queue    minheap.Heap[int32]
}

type edge struct {
	room, cost int64
	to, next   int32
	arc        ted.ArcID
}

type vertex struct {
	dist      uint64
	potential int64
	first     int32 // edge, or -1
	via       int32 // the edge by which the last search came
}

const unreached = math.MaxUint64

// Reset empties f, and gives it a source and a sink after n other vertices.
func (f *Network) Reset(n int) {
	f.edges = f.edges[:0]
	f.vertices = slices.Grow(f.vertices[:0], n+2)[:n+2]
	for v := range f.vertices {
		f.vertices[v] = vertex{first: -1}
	}
}

// Source returns the vertex at which flow starts.
func (f *Network) Source() int32 { return int32(len(f.vertices) - 2) }

// Sink returns the vertex at which it ends.
func (f *Network) Sink() int32 { return int32(len(f.vertices) - 1) }

// Add adds an edge that stands for arc, or for none if that is negative.
func (f *Network) Add(from, to int32, room, cost int64, arc ted.ArcID) {
	id := int32(len(f.edges))
	f.edges = append(f.edges,
		edge{room, cost, to, f.vertices[from].first, arc},
		edge{0, -cost, from, f.vertices[to].first, arc})
	f.vertices[from].first, f.vertices[to].first = id, id+1
}

// Send sends up to want units from source to sink at the least cost, by
// successive shortest paths. A later path may undo part of an earlier one,
// which is what routing one path and removing it cannot do.
func (f *Network) Send(b *budget.Budget, want int64) (sent int64, cost uint64) {
	for sent < want && b.Poll() && f.findAugmentingPath(b) {
		amount := want - sent
		for v := f.Sink(); v != f.Source(); v = f.edges[f.vertices[v].via^1].to {
			amount = min(amount, f.edges[f.vertices[v].via].room)
		}
		for v := f.Sink(); v != f.Source(); v = f.edges[f.vertices[v].via^1].to {
			f.edges[f.vertices[v].via].room -= amount
			f.edges[f.vertices[v].via^1].room += amount
		}
		sent += amount
		cost += uint64(amount * f.vertices[f.Sink()].potential)
	}
	return sent, cost
}

// findAugmentingPath is Dijkstra's algorithm on costs that the potentials keep
// from being negative. If it fails, the vertices with a finite dist are the
// source's side of a minimum cut.
func (f *Network) findAugmentingPath(b *budget.Budget) bool {
	for v := range f.vertices {
		f.vertices[v].dist = unreached
	}
	f.vertices[f.Source()].dist = 0
	f.queue.Reset()
	f.queue.Push(0, f.Source())
	for f.queue.Len() > 0 && b.Tick() {
		key, at := f.queue.Pop()
		from := f.vertices[at]
		if key > from.dist {
			continue
		}
		if at == f.Sink() {
			for v := range f.vertices {
				f.vertices[v].potential += int64(min(f.vertices[v].dist, key))
			}
			return true
		}
		for id := from.first; id >= 0; id = f.edges[id].next {
			e := &f.edges[id]
			to := &f.vertices[e.to]
			if d := key + uint64(e.cost+from.potential-to.potential); e.room > 0 && d < to.dist {
				to.dist, to.via = d, id
				f.queue.Push(d, e.to)
			}
		}
	}
	return false
}

// Used returns the arcs that carry flow, once for each unit.
func (f *Network) Used() (arcs []ted.ArcID) {
	for id := 1; id < len(f.edges); id += 2 {
		if e := &f.edges[id]; e.arc >= 0 {
			for range e.room {
				arcs = append(arcs, e.arc)
			}
		}
	}
	return arcs
}

// Cut reports the full edges that stopped a flow short, other than those at
// the source and the sink.
func (f *Network) Cut(report func(to int32, arc ted.ArcID)) {
	for id := 0; id < len(f.edges); id += 2 {
		from, to := f.edges[id+1].to, f.edges[id].to
		if from != f.Source() && to != f.Sink() && f.vertices[from].dist != unreached && f.vertices[to].dist == unreached {
			report(to, f.edges[id].arc)
		}
	}
}
