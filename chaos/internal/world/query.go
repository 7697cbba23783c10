package world

import "slices"

// Query asks for two paths between the same nodes that share no link.
type Query struct {
	From, To string
	// NodeDiverse and SRLGDiverse say what else they must not share.
	NodeDiverse, SRLGDiverse bool
	// Exclude has the colours to keep off. MaxHops is a bound, unless it is zero.
	Exclude uint32
	MaxHops int
}

// Allows reports whether a path meets the constraints.
func (q Query) Allows(p Path) bool {
	return (q.MaxHops == 0 || len(p) <= q.MaxHops) && !slices.ContainsFunc(p, func(h Hop) bool { return h.Link.Colours&q.Exclude != 0 })
}

// Diverse reports whether two paths are as far apart as is asked.
func (q Query) Diverse(a, b Path) bool {
	for _, x := range a {
		for _, y := range b {
			risk := slices.ContainsFunc(x.Link.SRLGs, func(srlg int) bool { return slices.Contains(y.Link.SRLGs, srlg) })
			if x.Link == y.Link || q.NodeDiverse && x.To == y.To && x.To != q.To || q.SRLGDiverse && risk {
				return false
			}
		}
	}
	return true
}

// Best returns the least total cost of an answer, by trying every pair of paths.
func (w *World) Best(q Query) (cost int, exists bool) {
	paths := slices.DeleteFunc(w.Paths(q.From, q.To), func(p Path) bool { return !q.Allows(p) })
	for i, a := range paths {
		for _, b := range paths[:i] {
			if sum := a.Cost() + b.Cost(); (!exists || sum < cost) && q.Diverse(a, b) {
				cost, exists = sum, true
			}
		}
	}
	return cost, exists
}
