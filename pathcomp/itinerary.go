package pathcomp

import (
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// stage counts the waypoints that a walk has passed. An arc waypoint is passed
// at the arc's head, so the arc and its tail belong to the stretch before it.
type stage uint8

// itinerary holds the rules by which a walk goes from stage to stage. A walk
// may have a choice: passing a waypoint at the first chance also starts the
// next stretch, which may be strict or have exclusions.
type itinerary struct {
	via []Waypoint
	// marked holds the arcs over which a waypoint can be passed.
	marked bitset
	// stretches is by stage, the last included.
	stretches []stretch
	// soles has the nodes that are waypoints by themselves. A path has one
	// visit to such a node, so that must be the one that counts.
	soles map[ted.NodeID]stageRange
	progressTable
}

// stretch has the arcs that a walk may cross in a stage, and those after which
// it may still be in that stage. Both are nil where there are no limits.
type stretch struct{ cross, stay bitset }

// stageRange is the first and last waypoint that one node stands for.
type stageRange struct{ first, last stage }

func (s *solver) newItinerary(r *Request) *itinerary {
	t := &itinerary{via: r.Via, stretches: make([]stretch, len(r.Via)+1)}
	if len(r.Via) == 0 {
		return t
	}
	t.marked, t.soles = s.words(len(s.usable)), map[ted.NodeID]stageRange{}
	clear(t.marked)
	for k, w := range r.Via {
		for _, a := range w.Arcs {
			t.marked.add(a)
		}
		for _, n := range w.Nodes {
			for _, a := range s.graph.Out(n) {
				t.marked.add(a.Reverse())
			}
		}
		if n, ok := w.soleNode(); ok {
			span, known := t.soles[n]
			if !known {
				span.first = stage(k)
			}
			t.soles[n] = stageRange{span.first, stage(k)}
		}
		if (w.Strict || len(w.Avoid.Nodes)+len(w.Avoid.Links)+len(w.Avoid.SRLGs) > 0) && s.charge(16*len(s.usable)) {
			t.stretches[k] = s.newStretch(r.Via, k)
		}
	}
	t.initProgress(&s.budget, s.graph.NumNodes())
	return t
}

// newStretch applies RFC 3209 section 4.3.3.1 and RFC 5521 section 2.2.
func (s *solver) newStretch(via []Waypoint, k int) stretch {
	w := via[k]
	cross, stay := bitset(s.words(len(s.usable))), bitset(s.words(len(s.usable)))
	copy(cross, s.up)
	for _, l := range w.Avoid.Links {
		cross.removeLink(l)
	}
	for _, srlg := range w.Avoid.SRLGs {
		if risk, ok := s.riskOf[srlg]; ok {
			s.removeRisk(cross, risk)
		}
	}
	copy(stay, cross)
	if w.Strict {
		clear(stay)
	}
	if w.Strict && k > 0 {
		for _, n := range via[k-1].Nodes {
			for _, a := range s.graph.Out(n) {
				if cross.has(a.Reverse()) {
					stay.add(a.Reverse())
				}
			}
		}
	}
	for _, n := range w.Avoid.Nodes {
		s.removeArcsInto(stay, n)
	}
	return stretch{cross, stay}
}

// soleNode returns the node that w stands for, if it leaves no choice.
func (w Waypoint) soleNode() (ted.NodeID, bool) {
	if len(w.Nodes) != 1 || len(w.Arcs) != 0 {
		return 0, false
	}
	return w.Nodes[0], true
}

func (w Waypoint) equivalent(o Waypoint) bool {
	return slices.Equal(w.Nodes, o.Nodes) && slices.Equal(w.Arcs, o.Arcs) && w.Strict == o.Strict &&
		slices.Equal(w.Avoid.Nodes, o.Avoid.Nodes) && slices.Equal(w.Avoid.Links, o.Avoid.Links) &&
		slices.Equal(w.Avoid.SRLGs, o.Avoid.SRLGs)
}

func (t *itinerary) lastStage() stage { return stage(len(t.via)) }

// loose reports whether a walk can stay in stage k wherever it goes. Being in
// such a stage is as good as being in any before it.
func (t *itinerary) loose(k stage) bool { return t.stretches[k].stay == nil }

// atNode returns the last stage that a walk in stage k can reach without leaving n.
func (t *itinerary) atNode(k stage, n ted.NodeID) stage {
	for k < t.lastStage() && slices.Contains(t.via[k].Nodes, n) {
		k++
	}
	return k
}

// overArc returns the stages in which a walk can be after it crosses a, to
// head, in stage k. They are first to last, and none if first is the greater.
func (t *itinerary) overArc(k stage, a ted.ArcID, head ted.NodeID) (first, last int) {
	first, last = int(k), int(k)
	if limits := t.stretches[k]; !t.loose(k) && !limits.stay.has(a) {
		first++
		if !limits.cross.has(a) {
			return first, last
		}
	}
	for j := k; ; j++ {
		last = max(last, int(t.atNode(j, head)))
		if j == t.lastStage() || !slices.Contains(t.via[j].Arcs, a) {
			break
		}
	}
	if span, ok := t.soles[head]; ok {
		if k > span.first {
			return last + 1, last
		}
		first = max(first, int(span.last)+1)
	}
	return first, last
}
