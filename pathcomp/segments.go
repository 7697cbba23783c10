package pathcomp

import (
	"slices"

	"github.com/pcenode/pcenode/pathcomp/internal/sr"
	"github.com/pcenode/pcenode/ted"
)

// expressible reports whether a list that suits d follows exactly arcs.
func (s *solver) expressible(d *demand, arcs []ted.ArcID) bool {
	if !d.SR {
		return true
	}
	fits := func(sids int) bool { return d.MaxSIDs == 0 || sids <= d.MaxSIDs }
	if fits(len(arcs)) && !slices.ContainsFunc(arcs, func(a ted.ArcID) bool { return s.graph.Arc(a).AdjSID == 0 }) {
		return true
	}
	list := s.router.Encode(arcs)
	return list != nil && fits(len(list))
}

func (s *solver) listOf(w *walk) []sr.Segment {
	if w.list != nil {
		return w.list
	}
	return s.router.Encode(w.arcs)
}

// shortenLists gives each SR request the shortest list that costs no more and
// fits beside the other paths. One that changes may make room for another.
func (s *solver) shortenLists(paths []*walk, pinned []bool) {
	for i, settled := 0, 0; settled < len(paths); i, settled = (i+1)%len(paths), settled+1 {
		d := s.demands[i]
		if !d.SR || !s.Poll() {
			continue
		}
		if pinned[i] {
			kept := *d
			kept.Request, kept.pinned, kept.tight = &s.problem.Requests[i], true, nil
			d = &kept
		}
		s.openBeside(i, paths)
		w := s.bestList(d, s.total(d.Metric, paths[i].arcs), true)
		if w != nil && sr.PriceOf(w.list) < sr.PriceOf(s.listOf(paths[i])) {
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
