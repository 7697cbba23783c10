package pathcomp

import (
	"slices"

	"github.com/pcenode/pcenode/internal/topo/igp"
	"github.com/pcenode/pcenode/ted"
)

// segment returns the adjacency SID of a or, for noArc, the node SID of to, as from reads it.
func (n *network) segment(from, to ted.NodeID, a ted.ArcID) Segment {
	if a == noArc {
		return Segment{Label: n.graph.NodeSID(from, to), To: to}
	}
	return Segment{Label: n.graph.Arc(a).AdjSID, To: to, Adjacency: true, Arc: a}
}

// expressible reports whether a list that suits d follows exactly arcs.
func (s *solver) expressible(d *demand, arcs []ted.ArcID) bool {
	if !d.SR {
		return true
	}
	fits := func(sids int) bool { return d.MaxSIDs == 0 || sids <= d.MaxSIDs }
	if fits(len(arcs)) && !slices.ContainsFunc(arcs, func(a ted.ArcID) bool { return s.graph.Arc(a).AdjSID == 0 }) {
		return true
	}
	list := s.segments(arcs)
	return list != nil && fits(len(list))
}

// segments returns the shortest list of SIDs that follows exactly arcs, with
// the fewest adjacency SIDs among those, or nil if there is none. Taking the
// longest segment each time would fail where some SIDs are missing.
func (s *solver) segments(arcs []ted.ArcID) []Segment {
	const unreached = listPrice(infinite)
	// best[i] is the best list for arcs[:i]: its price and its last segment.
	type list struct {
		price listPrice
		from  int
		last  Segment
	}
	best := slices.Repeat([]list{{price: unreached}}, len(arcs)+1)
	best[0].price = 0
	offer := func(from, to int, price listPrice, last Segment) {
		price += best[from].price
		if last.Label != 0 && price < best[to].price {
			best[to] = list{price, from, last}
		}
	}
	for i, a := range arcs {
		if best[i].price == unreached {
			continue
		}
		offer(i, i+1, perSID+perAdjacency, s.segment(s.tail(a), s.head[a], a))
		// A later start that is no dearer reaches at least as far, which
		// spares most of the IGP's routes.
		if slices.ContainsFunc(best[i+1:], func(l list) bool { return l.price <= best[i].price && s.graph.ReadsSIDs(l.last.To) }) {
			continue
		}
		routes := s.igpRoutes(s.tail(a), igp.FromRoot)
		for j := i; j < len(arcs) && routes.has(arcs[j]) && s.branchesAt(routes, igp.FromRoot, s.head[arcs[j]]) == 1; j++ {
			offer(i, j+1, perSID, s.segment(s.tail(a), s.head[arcs[j]], noArc))
		}
	}
	if best[len(arcs)].price == unreached {
		return nil
	}
	var segments []Segment
	for i := len(arcs); i > 0; i = best[i].from {
		segments = append(segments, best[i].last)
	}
	slices.Reverse(segments)
	return segments
}

func (s *solver) listOf(w *walk) []Segment {
	if w.list != nil {
		return w.list
	}
	return s.segments(w.arcs)
}

// shortenLists gives each SR request the shortest list that costs no more and
// fits beside the other paths. One that changes may make room for another.
func (s *solver) shortenLists(paths []*walk, pinned []bool) {
	for i, settled := 0, 0; settled < len(paths); i, settled = (i+1)%len(paths), settled+1 {
		d := s.demands[i]
		if !d.SR || !s.poll() {
			continue
		}
		if pinned[i] {
			kept := *d
			kept.Request, kept.pinned, kept.tight = &s.problem.Requests[i], true, nil
			d = &kept
		}
		s.openBeside(i, paths)
		w := s.bestList(d, s.total(d.Metric, paths[i].arcs), true)
		if w != nil && priceOf(w.list) < priceOf(s.listOf(paths[i])) {
			paths[i], settled = w, 0
		}
	}
}

// openBeside opens what request i may use while the others keep their paths.
func (s *solver) openBeside(i int, paths []*walk) {
	shared := s.sharedBy(paths)
	s.openFor(s.demands[i], nil)
	s.clearLoad()
	for j, w := range paths {
		if j != i {
			s.closeAround(i, j, w)
			s.closeOverlap(i, j, w, shared)
			s.demands[j].eachLoad(w, s.addLoad)
		}
	}
	s.closeFull(s.demands[i])
}
