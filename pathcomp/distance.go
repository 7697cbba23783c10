package pathcomp

import (
	"github.com/pcenode/pcenode/internal/topo/igp"
	"github.com/pcenode/pcenode/pathcomp/internal/arcset"
	"github.com/pcenode/pcenode/pathcomp/internal/iro"
	"github.com/pcenode/pcenode/ted"
)

// measure fills d.toGo for walks over arcs, unless the budget ends first.
func (s *solver) measure(d *demand, arcs arcset.Set) {
	size := s.graph.NumNodes() * (len(d.Via) + 1)
	for _, m := range d.tracked {
		if d.toGo[m] == nil {
			if !s.Charge(8 * size) {
				return
			}
			d.toGo[m] = s.words(size)
		}
		for i := range d.toGo[m] {
			d.toGo[m][i] = infinite
		}
		for k := len(d.Via); k >= 0; k-- {
			s.measureStage(d, m, iro.Stage(k), arcs)
		}
	}
}

// tightened returns d with distances over only what is open. They last until the next call.
func (s *solver) tightened(d *demand) *demand {
	if d.tight == nil {
		tight := *d
		tight.toGo = [numMetrics][]uint64{}
		d.tight = &tight
	}
	s.measure(d.tight, s.open)
	return d.tight
}

// measureStage needs the distances of the stages after k.
func (s *solver) measureStage(d *demand, m Metric, k iro.Stage, arcs arcset.Set) {
	nodes := s.graph.NumNodes()
	here := d.toGo[m][int(k)*nodes:][:nodes]
	leaveBy := func(a ted.ArcID) {
		first, last := d.OverArc(k, a, s.head[a])
		for j := max(first, int(k)+1); j <= last && arcs.Has(a); j++ {
			if rest := d.toGo[m][j*nodes+int(s.head[a])]; rest != infinite {
				here[s.tail(a)] = min(here[s.tail(a)], rest+uint64(s.weight[m][a]))
			}
		}
	}
	if int(k) == len(d.Via) {
		here[d.To] = 0
	} else {
		for _, a := range d.Via[k].Arcs {
			leaveBy(a)
		}
		for _, n := range d.Via[k].Nodes {
			for _, a := range s.graph.Out(n) {
				leaveBy(a.Reverse())
			}
		}
	}
	copy(s.staying, arcs)
	d.KeepStage(k, s.staying)
	s.dijkstra(here, s.staying, m, igp.ToRoot)
}

// rest returns the least of a tracked metric that is still to come for l.
func (s *solver) rest(d *demand, m Metric, l *label) uint64 {
	if l.progress > d.Finished() {
		return d.WorstOf(l.progress, d.toGo[m], l.node)
	}
	return d.toGo[m][s.state(l)]
}

// dijkstra runs Dijkstra's algorithm with every finite entry of dist as a root.
func (s *solver) dijkstra(dist []uint64, arcs arcset.Set, m Metric, way igp.Direction) {
	weight := s.weight[m]
	s.queue.Reset()
	for n, d := range dist {
		if d != infinite {
			s.queue.Push(d, ted.NodeID(n))
		}
	}
	for s.queue.Len() > 0 && s.Tick() {
		key, at := s.queue.Pop()
		if key > dist[at] {
			continue
		}
		for _, out := range s.graph.Out(at) {
			a, next := igp.Travelled(way, out), s.head[out]
			if d := key + uint64(weight[a]); d < dist[next] && arcs.Has(a) {
				dist[next] = d
				s.queue.Push(d, next)
			}
		}
	}
}
