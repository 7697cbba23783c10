package pathcomp

import (
	"maps"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// demand is a request made ready for searching. Equal requests share one.
type demand struct {
	*Request
	id int32
	// allowed holds the arcs that pass every test that an arc can pass alone.
	allowed bitset
	limit   [numMetrics]uint64
	// tracked is the objective and each metric that has a limit.
	tracked []Metric
	// toGo holds, for a tracked metric, the least that is still to come from
	// each stage and node. Bans only remove arcs, so it stays a lower bound.
	toGo [numMetrics][]uint64
	// cheapest is the best walk when there are no other requests.
	cheapest []ted.ArcID
}

func (s *solver) newDemand(r *Request, id int32) *demand {
	d := &demand{Request: r, id: id, allowed: s.words(len(s.usable)), tracked: []Metric{r.Metric}}
	if !s.charge(8*len(d.allowed)) || !s.poll() {
		clear(d.allowed)
		return d
	}
	copy(d.allowed, s.usable)
	for _, f := range filters {
		f.apply(s, r, d.allowed)
	}
	// A path without loops neither returns to its start nor leaves its end.
	for _, a := range s.graph.Out(r.From) {
		d.allowed.remove(a.Reverse())
	}
	for _, a := range s.graph.Out(r.To) {
		d.allowed.remove(a)
	}
	for m := range d.limit {
		d.limit[m] = infinite
	}
	for _, b := range r.Bounds {
		d.limit[b.Metric] = min(d.limit[b.Metric], b.Max)
		if !slices.Contains(d.tracked, b.Metric) {
			d.tracked = append(d.tracked, b.Metric)
		}
	}
	return d
}

// equivalent reports whether r and o allow the same paths at the same costs.
func (r *Request) equivalent(o *Request) bool {
	return r.From == o.From && r.To == o.To && r.Metric == o.Metric && slices.Equal(r.Bounds, o.Bounds) &&
		r.Bandwidth == o.Bandwidth && maps.Equal(r.Held, o.Held) && r.Bidirectional == o.Bidirectional &&
		r.ExcludeAny == o.ExcludeAny && r.IncludeAny == o.IncludeAny && r.IncludeAll == o.IncludeAll &&
		r.Protected == o.Protected && r.SR == o.SR && r.MaxSIDs == o.MaxSIDs &&
		slices.Equal(r.AvoidNodes, o.AvoidNodes) && slices.Equal(r.AvoidLinks, o.AvoidLinks) &&
		slices.Equal(r.AvoidSRLGs, o.AvoidSRLGs) && slices.Equal(r.closed, o.closed) && r.weight == o.weight &&
		slices.EqualFunc(r.Via, o.Via, func(a, b Waypoint) bool {
			return slices.Equal(a.Nodes, b.Nodes) && slices.Equal(a.Arcs, b.Arcs)
		})
}

// times is how often r's cost counts.
func (r *Request) times() uint64 { return max(r.weight, 1) }

func (r *Request) endsAt(n ted.NodeID) bool { return n == r.From || n == r.To }

// need returns the bandwidth that r must find free on an arc that it loads.
func (r *Request) need(a ted.ArcID) ted.Bandwidth {
	return r.Bandwidth - min(r.Bandwidth, r.Held[a])
}

// stage counts the waypoints that a walk has passed. Each is counted at the
// first chance, which is never worse than counting it later.
type stage uint8

func (r *Request) lastStage() stage { return stage(len(r.Via)) }

// atNode returns the stage of a walk that reaches n in stage k.
func (r *Request) atNode(k stage, n ted.NodeID) stage {
	for k < r.lastStage() && slices.Contains(r.Via[k].Nodes, n) {
		k++
	}
	return k
}

// overArc returns the stage of a walk that crosses a, to head, from stage k.
func (r *Request) overArc(k stage, a ted.ArcID, head ted.NodeID) stage {
	for k < r.lastStage() && slices.Contains(r.Via[k].Arcs, a) {
		k++
	}
	return r.atNode(k, head)
}

// soleNode returns the node that w stands for, if it leaves no choice.
func (w Waypoint) soleNode() (ted.NodeID, bool) {
	if len(w.Nodes) != 1 || len(w.Arcs) != 0 {
		return 0, false
	}
	return w.Nodes[0], true
}

// admits reports whether arcs is a path that meets every constraint of d.
func (s *solver) admits(d *demand, arcs []ted.ArcID) bool {
	at, k := d.From, d.atNode(0, d.From)
	s.nodeMarks.reset()
	for _, a := range arcs {
		if s.tail(a) != at || !d.allowed.has(a) || s.nodeMarks.has(int32(s.head[a])) {
			return false
		}
		at = s.head[a]
		k = d.overArc(k, a, at)
		s.nodeMarks.add(int32(at))
	}
	for _, m := range d.tracked {
		if s.total(m, arcs) > d.limit[m] {
			return false
		}
	}
	return len(arcs) > 0 && at == d.To && k == d.lastStage() && s.expressible(d, arcs)
}

// measure fills d.toGo, unless the budget ends first.
func (s *solver) measure(d *demand) {
	nodes := s.graph.NumNodes()
	size := nodes * (len(d.Via) + 1)
	for _, m := range d.tracked {
		if !s.charge(8 * size) {
			return
		}
		table := s.words(size)
		for i := range table {
			table[i] = infinite
		}
		last := table[len(d.Via)*nodes:]
		last[d.To] = 0
		s.spread(last, d.allowed, m)
		for k := len(d.Via) - 1; k >= 0; k-- {
			here, next := table[k*nodes:(k+1)*nodes], table[(k+1)*nodes:]
			s.seedWaypoint(d, m, k, here, next)
			s.spread(here, d.allowed, m)
		}
		d.toGo[m] = table
	}
}

// seedWaypoint sets the distances of stage k at the places where it ends.
func (s *solver) seedWaypoint(d *demand, m Metric, k int, here, next []uint64) {
	for _, n := range d.Via[k].Nodes {
		here[n] = next[n]
	}
	for _, a := range d.Via[k].Arcs {
		// One crossing can pass several waypoints, so any later stage may follow.
		after := int(d.overArc(stage(k), a, s.head[a])) - k - 1
		if rest := next[after*len(here)+int(s.head[a])]; rest != infinite && d.allowed.has(a) {
			here[s.tail(a)] = min(here[s.tail(a)], rest+uint64(s.weight[m][a]))
		}
	}
}

// spread runs Dijkstra's algorithm backwards from every finite entry of dist.
func (s *solver) spread(dist []uint64, arcs bitset, m Metric) {
	weight := s.weight[m]
	s.queue.reset()
	for n, d := range dist {
		if d != infinite {
			s.queue.push(d, int32(n))
		}
	}
	for len(s.queue) > 0 && s.tick() {
		e := s.queue.pop()
		if e.key > dist[e.id] {
			continue
		}
		for _, out := range s.graph.Out(ted.NodeID(e.id)) {
			in, from := out.Reverse(), s.head[out]
			if d := e.key + uint64(weight[in]); d < dist[from] && arcs.has(in) {
				dist[from] = d
				s.queue.push(d, int32(from))
			}
		}
	}
}
