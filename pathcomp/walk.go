package pathcomp

import (
	"slices"

	"github.com/pcenode/pcenode/pathcomp/internal/arcset"
	"github.com/pcenode/pcenode/pathcomp/internal/iro"
	"github.com/pcenode/pcenode/pathcomp/internal/sr"
	"github.com/pcenode/pcenode/ted"
)

// walk is a way for one request's traffic. It never changes.
type walk struct {
	// arcs is its costliest branch, and used has the arcs of all. They are the
	// same unless a list of SIDs spreads the traffic.
	arcs, used []ted.ArcID
	// list is set if the walk was found as a list of SIDs.
	list []sr.Segment
	// layout is set if its request is layered.
	layout *Layout
	// cost is what the walk adds to the sum that is minimised.
	cost uint64
}

func (s *solver) newWalk(d *demand, arcs []ted.ArcID) *walk {
	return &walk{arcs: arcs, used: arcs, cost: d.times() * s.total(d.Metric, arcs)}
}

func (w *walk) spreads() bool { return len(w.used) > len(w.arcs) }

func (w *walk) uses(a ted.ArcID) bool { return slices.Contains(w.used, a) }

// within reports whether w uses only the given arcs.
func (w *walk) within(arcs arcset.Set) bool {
	return !slices.ContainsFunc(w.used, func(a ted.ArcID) bool { return !arcs.Has(a) })
}

// includes reports whether path, which joins w's ends, is one of its branches.
func (w *walk) includes(path []ted.ArcID) bool {
	return !slices.ContainsFunc(path, func(a ted.ArcID) bool { return !w.uses(a) })
}

// admits reports whether arcs is a path that meets every constraint of d.
func (s *solver) admits(d *demand, arcs []ted.ArcID) bool {
	return s.admitsBranch(d, arcs) && s.expressible(d, arcs)
}

// admitsBranch is admits, but for the demands on a list of SIDs.
func (s *solver) admitsBranch(d *demand, arcs []ted.ArcID) bool {
	at, p := d.From, d.Start(d.From)
	s.nodeMarks.reset()
	for _, a := range arcs {
		if s.tail(a) != at || !d.allowed.Has(a) || s.nodeMarks.has(int32(s.head[a])) {
			return false
		}
		at = s.head[a]
		p = d.Advance(p, a, at)
		if p == iro.Lost {
			return false
		}
		s.nodeMarks.add(int32(at))
	}
	for _, m := range d.tracked {
		if s.total(m, arcs) > d.limit[m] {
			return false
		}
	}
	return len(arcs) > 0 && at == d.To && p == d.Finished() && (!d.pinned || slices.Equal(arcs, d.Current))
}
