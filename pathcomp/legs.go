package pathcomp

import (
	"slices"

	"github.com/pcenode/pcenode/internal/topo/igp"
	"github.com/pcenode/pcenode/pathcomp/internal/arcset"
	"github.com/pcenode/pcenode/pathcomp/internal/iro"
	"github.com/pcenode/pcenode/ted"
)

// costScale is how many parts a unit of cost has, so that multipliers can be finer than metrics.
const costScale = 256

// leg is the part of a path between two waypoints that are single nodes.
type leg struct {
	from, to ted.NodeID
	// open holds the arcs that it may use, and toGo its distances over them at first.
	open arcset.Set
	toGo []uint64
	arcs []ted.ArcID
}

// legRouter finds the cheapest way for a leg under the nodes' Lagrange multipliers.
type legRouter struct {
	*solver
	d          *demand
	legs       []leg
	multiplier []uint64 // by node, scaled
	dist       []uint64 // by node; valid where nodeMarks says so
	by         []ted.ArcID
}

// isLegs reports whether any paths between d's waypoints make a valid one if they share no node.
func (d *demand) isLegs() bool {
	for k, w := range d.Via {
		if _, sole := w.soleNode(); !sole || !d.Loose(iro.Stage(k)) {
			return false
		}
	}
	return len(d.Via) > 0 && len(d.Bounds) == 0 && !d.SR && !d.layered()
}

// stops lists the ends, and the waypoints between them that leave no choice.
func (d *demand) stops() []ted.NodeID {
	stops := []ted.NodeID{d.From}
	for _, w := range d.Via {
		if n, ok := w.soleNode(); ok {
			stops = append(stops, n)
		}
	}
	return slices.Compact(append(stops, d.To))
}

func (s *solver) newLegRouter(d *demand) legRouter {
	nodes, stops := s.graph.NumNodes(), d.stops()
	r := legRouter{solver: s, d: d, multiplier: s.words(nodes), dist: s.words(nodes), by: make([]ted.ArcID, nodes)}
	clear(r.multiplier)
	for i := 1; i < len(stops) && s.Charge(8*(nodes+len(d.allowed))); i++ {
		l := leg{from: stops[i-1], to: stops[i], open: s.words(len(d.allowed)), toGo: s.words(nodes)}
		copy(l.open, d.allowed)
		for _, n := range stops {
			if n != l.to {
				l.open.RemoveInto(s.graph, n)
			}
		}
		for n := range l.toGo {
			l.toGo[n] = infinite
		}
		l.toGo[l.to] = 0
		s.dijkstra(l.toGo, l.open, d.Metric, igp.ToRoot)
		r.legs = append(r.legs, l)
	}
	return r
}

// routeLeg sets l's arcs by A* over open, and returns their scaled cost with multipliers.
func (r *legRouter) routeLeg(l *leg, open arcset.Set) uint64 {
	weight := r.weight[r.d.Metric]
	r.nodeMarks.reset()
	r.queue.Reset()
	r.dist[l.from] = 0
	r.queue.Push(0, l.from)
	for r.queue.Len() > 0 && r.Tick() {
		key, at := r.queue.Pop()
		if at == l.to {
			l.arcs = l.arcs[:0]
			for ; at != l.from; at = r.tail(r.by[at]) {
				l.arcs = append(l.arcs, r.by[at])
			}
			slices.Reverse(l.arcs)
			return r.dist[l.to]
		}
		if key > r.dist[at]+costScale*l.toGo[at] {
			continue
		}
		for _, a := range r.graph.Out(at) {
			n := r.head[a]
			dist := r.dist[at] + costScale*uint64(weight[a]) + r.multiplier[n]
			if (!r.nodeMarks.has(int32(n)) || dist < r.dist[n]) && open.Has(a) && l.toGo[n] != infinite {
				r.nodeMarks.add(int32(n))
				r.dist[n], r.by[n] = dist, a
				r.queue.Push(dist+costScale*l.toGo[n], n)
			}
		}
	}
	return infinite
}

// routeInTurn routes each leg around those before it in order, and reports
// whether all found a way. If one does not, it is moved to the front.
func (r *legRouter) routeInTurn(order []int) bool {
	for at, i := range order {
		copy(r.open, r.legs[i].open)
		for _, j := range order[:at] {
			for _, a := range r.legs[j].arcs {
				r.open.RemoveInto(r.graph, r.head[a])
			}
		}
		if r.routeLeg(&r.legs[i], r.open) == infinite {
			copy(order[1:], order[:at])
			order[0] = i
			return false
		}
	}
	return true
}

func (r *legRouter) joined() *walk {
	var arcs []ted.ArcID
	for _, l := range r.legs {
		arcs = append(arcs, l.arcs...)
	}
	return r.newWalk(r.d, arcs)
}
