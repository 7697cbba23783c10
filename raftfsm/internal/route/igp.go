package route

import (
	"slices"
	"sync"

	"github.com/pcenode/pcenode/raftfsm/internal/reserve"
	"github.com/pcenode/pcenode/ted"
)

// followIGP takes the IGP's shortest paths to a router, if it has any.
func (t *Trace) followIGP(to ted.NodeID) bool {
	first, all := t.g.IGPRoute(t.at, to)
	if len(first) == 0 {
		t.reach = ted.Unreachable
		return false
	}
	var length uint64
	for _, a := range first {
		t.cross(a)
		length += uint64(t.g.Arc(a).IGPMetric)
	}
	t.reach = max(t.reach, length)
	if len(all) > len(first) {
		t.branches = append(t.branches, all...)
	}
	return true
}

// DrawnTo returns a test of whether the IGP could come to lead a path past a router.
func DrawnTo(g *ted.Graph, router ted.NodeID) func(reserve.Reservation) bool {
	distances := sync.OnceValue(func() []uint64 { return g.IGPDistances(router) })
	return func(r reserve.Reservation) bool {
		near := func(a ted.ArcID) bool { return distances()[g.Arc(a).From] < r.Reach }
		return r.Reach == ted.Unreachable || r.Reach != 0 && slices.ContainsFunc(r.Arcs, near)
	}
}
