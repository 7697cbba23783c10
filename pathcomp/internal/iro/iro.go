// Package iro follows a walk through the waypoints of an include route object
// (RFC 5440 section 7.12, RFC 7896), as a deterministic automaton over arcs.
package iro

import (
	"slices"

	"github.com/pcenode/pcenode/pathcomp/internal/arcset"
	"github.com/pcenode/pcenode/pathcomp/internal/budget"
	"github.com/pcenode/pcenode/ted"
)

// MaxHops keeps a [Stage] within a byte.
const MaxHops = 254

// Hop is a waypoint: any one of Nodes, or any one of Arcs.
type Hop struct {
	Nodes []ted.NodeID
	Arcs  []ted.ArcID
	// Over holds the arcs that the stretch up to the hop may take. If it is nil, that
	// is any, and Strict and AvoidNodes do not count.
	Over       arcset.Set
	Strict     bool
	AvoidNodes []ted.NodeID
}

// Stage counts the waypoints that a walk has passed. An arc waypoint is passed
// at the arc's head, so the arc and its tail belong to the stretch before it.
type Stage uint8

// Automaton holds the rules by which a walk goes from stage to stage. A walk
// may have a choice: passing a waypoint at the first chance also starts the
// next stretch, which may be strict or have exclusions.
type Automaton struct {
	graph *ted.Graph
	via   []Hop
	// marked holds the arcs over which a waypoint can be passed.
	marked arcset.Set
	// stretches is by stage, the last included.
	stretches []stretch
	// singleNodes has the nodes that are waypoints by themselves. A path has one
	// visit to such a node, so that must be the one that counts.
	singleNodes map[ted.NodeID]stageRange
	progressTable
}

// stretch has the arcs that a walk may cross in a stage, and those after which
// it may still be in that stage. Both are nil where there are no limits.
type stretch struct{ cross, stay arcset.Set }

// stageRange is the first and last waypoint that one node stands for.
type stageRange struct{ first, last Stage }

// New returns the automaton for hops, which charges b as it grows.
func New(g *ted.Graph, hops []Hop, b *budget.Budget) *Automaton {
	t := &Automaton{graph: g, via: hops, stretches: make([]stretch, len(hops)+1)}
	if len(hops) == 0 {
		return t
	}
	t.marked, t.singleNodes = arcset.New(g), map[ted.NodeID]stageRange{}
	for k, w := range hops {
		for _, a := range w.Arcs {
			t.marked.Add(a)
		}
		for _, n := range w.Nodes {
			for _, a := range g.Out(n) {
				t.marked.Add(a.Reverse())
			}
		}
		if len(w.Nodes) == 1 && len(w.Arcs) == 0 {
			span, known := t.singleNodes[w.Nodes[0]]
			if !known {
				span.first = Stage(k)
			}
			t.singleNodes[w.Nodes[0]] = stageRange{span.first, Stage(k)}
		}
		if w.Over != nil {
			t.stretches[k] = t.newStretch(k)
		}
	}
	t.initProgress(b, g.NumNodes())
	return t
}

// newStretch applies RFC 3209 section 4.3.3.1 and RFC 5521 section 2.2.
func (t *Automaton) newStretch(k int) stretch {
	w := t.via[k]
	stay := slices.Clone(w.Over)
	if w.Strict {
		clear(stay)
	}
	if w.Strict && k > 0 {
		for _, n := range t.via[k-1].Nodes {
			for _, a := range t.graph.Out(n) {
				if w.Over.Has(a.Reverse()) {
					stay.Add(a.Reverse())
				}
			}
		}
	}
	for _, n := range w.AvoidNodes {
		stay.RemoveInto(t.graph, n)
	}
	return stretch{w.Over, stay}
}

// KeepStage removes the arcs after which a walk cannot still be in stage k.
func (t *Automaton) KeepStage(k Stage, arcs arcset.Set) {
	for i, word := range t.stretches[k].stay {
		arcs[i] &= word
	}
	for n := range t.singleNodes {
		arcs.RemoveInto(t.graph, n)
	}
}

func (t *Automaton) lastStage() Stage { return Stage(len(t.via)) }

// Loose reports whether a walk can stay in stage k wherever it goes. Being in
// such a stage is as good as being in any before it.
func (t *Automaton) Loose(k Stage) bool { return t.stretches[k].stay == nil }

// atNode returns the last stage that a walk in stage k can reach without leaving n.
func (t *Automaton) atNode(k Stage, n ted.NodeID) Stage {
	for k < t.lastStage() && slices.Contains(t.via[k].Nodes, n) {
		k++
	}
	return k
}

// OverArc returns the stages in which a walk can be after it crosses a, to
// head, in stage k. They are first to last, and none if first is the greater.
func (t *Automaton) OverArc(k Stage, a ted.ArcID, head ted.NodeID) (first, last int) {
	first, last = int(k), int(k)
	if limits := t.stretches[k]; !t.Loose(k) && !limits.stay.Has(a) {
		first++
		if !limits.cross.Has(a) {
			return first, last
		}
	}
	for j := k; ; j++ {
		last = max(last, int(t.atNode(j, head)))
		if j == t.lastStage() || !slices.Contains(t.via[j].Arcs, a) {
			break
		}
	}
	if span, ok := t.singleNodes[head]; ok {
		if k > span.first {
			return last + 1, last
		}
		first = max(first, int(span.last)+1)
	}
	return first, last
}
