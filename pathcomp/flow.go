package pathcomp

import (
	"slices"

	"github.com/pcenode/pcenode/internal/base/minheap"
	"github.com/pcenode/pcenode/ted"
)

// flowNetwork is a residual network. Edges come in pairs: an even one that was
// added, and the odd one after it that undoes it.
type flowNetwork struct {
	edges    []flowEdge
	vertices []flowVertex
	queue    minheap.Heap[int32]
}

type flowEdge struct {
	room, cost int64
	to, next   int32
	// arc is what the edge stands for, or noArc.
	arc ted.ArcID
}

type flowVertex struct {
	dist      uint64
	potential int64
	first     int32 // edge, or -1
	via       int32 // the edge by which the last search came
}

const noArc ted.ArcID = -1

// reset empties f, and gives it a source and a sink after n other vertices.
func (f *flowNetwork) reset(n int) {
	f.edges = f.edges[:0]
	f.vertices = slices.Grow(f.vertices[:0], n+2)[:n+2]
	for v := range f.vertices {
		f.vertices[v] = flowVertex{first: -1}
	}
}

func (f *flowNetwork) source() int32 { return int32(len(f.vertices) - 2) }
func (f *flowNetwork) sink() int32   { return int32(len(f.vertices) - 1) }

func (f *flowNetwork) add(from, to int32, room, cost int64, arc ted.ArcID) {
	id := int32(len(f.edges))
	f.edges = append(f.edges,
		flowEdge{room, cost, to, f.vertices[from].first, arc},
		flowEdge{0, -cost, from, f.vertices[to].first, arc})
	f.vertices[from].first, f.vertices[to].first = id, id+1
}

// sendFlow sends up to want units from source to sink at the least cost, by
// successive shortest paths. A later path may undo part of an earlier one,
// which is what routing one path and removing it cannot do.
func (s *solver) sendFlow(want int64) (sent int64, cost uint64) {
	f := &s.flow
	for sent < want && s.poll() && s.findAugmentingPath() {
		amount := want - sent
		for v := f.sink(); v != f.source(); v = f.edges[f.vertices[v].via^1].to {
			amount = min(amount, f.edges[f.vertices[v].via].room)
		}
		for v := f.sink(); v != f.source(); v = f.edges[f.vertices[v].via^1].to {
			f.edges[f.vertices[v].via].room -= amount
			f.edges[f.vertices[v].via^1].room += amount
		}
		sent += amount
		cost += uint64(amount * f.vertices[f.sink()].potential)
	}
	return sent, cost
}

// findAugmentingPath is Dijkstra's algorithm on costs that the potentials keep
// from being negative. If it fails, the vertices with a finite dist are the
// source's side of a minimum cut.
func (s *solver) findAugmentingPath() bool {
	f := &s.flow
	for v := range f.vertices {
		f.vertices[v].dist = infinite
	}
	f.vertices[f.source()].dist = 0
	f.queue.Reset()
	f.queue.Push(0, f.source())
	for f.queue.Len() > 0 && s.tick() {
		key, at := f.queue.Pop()
		from := f.vertices[at]
		if key > from.dist {
			continue
		}
		if at == f.sink() {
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

// used returns the arcs that carry flow, once for each unit.
func (f *flowNetwork) used() (arcs []ted.ArcID) {
	for id := 1; id < len(f.edges); id += 2 {
		if e := &f.edges[id]; e.arc != noArc {
			for range e.room {
				arcs = append(arcs, e.arc)
			}
		}
	}
	return arcs
}

// cut returns the full edges that stopped a flow short, other than those at
// the source and the sink.
func (f *flowNetwork) cut() (edges []flowEdge) {
	for id := 0; id < len(f.edges); id += 2 {
		from, to := f.edges[id+1].to, f.edges[id].to
		if from != f.source() && to != f.sink() && f.vertices[from].dist != infinite && f.vertices[to].dist == infinite {
			edges = append(edges, f.edges[id])
		}
	}
	return edges
}
