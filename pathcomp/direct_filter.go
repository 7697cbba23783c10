package pathcomp

import (
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// directFilter makes the tests of [filters] on one arc at a time, since a
// direct search touches too few arcs to pay for a pass over all of them.
type directFilter struct {
	graph    *ted.Graph
	request  *Request
	reserved func(ted.ArcID) ted.Bandwidth
	// avoided is empty if the request lists no nodes, links or arcs.
	avoided bitset
	srlgs   []ted.SRLG // sorted
}

// filtersArcs reports whether a usable arc can fail r.
func (r *Request) filtersArcs() bool {
	return r.loads() || r.ExcludeAny|r.IncludeAny|r.IncludeAll != 0 || r.Protected ||
		len(r.AvoidNodes)+len(r.AvoidLinks)+len(r.AvoidSRLGs)+len(r.closed) > 0
}

func (f *directFilter) set(g *ted.Graph, r *Request, reserved func(ted.ArcID) ted.Bandwidth) {
	f.graph, f.request, f.reserved = g, r, reserved
	f.srlgs = append(f.srlgs[:0], r.AvoidSRLGs...)
	slices.Sort(f.srlgs)
	f.avoided = f.avoided[:0]
	if len(r.AvoidNodes)+len(r.AvoidLinks)+len(r.closed) == 0 {
		return
	}
	words := bitsetWords(2 * g.NumLinks())
	f.avoided = slices.Grow(f.avoided, words)[:words]
	clear(f.avoided)
	for _, n := range r.AvoidNodes {
		for _, a := range g.Out(n) {
			f.avoided.add(a)
			f.avoided.add(a.Reverse())
		}
	}
	for _, l := range r.AvoidLinks {
		f.avoided.add(l.Forward())
		f.avoided.add(l.Forward().Reverse())
	}
	for _, a := range r.closed {
		f.avoided.add(a)
	}
}

// release lets go of the caller's memory.
func (f *directFilter) release() { f.graph, f.request, f.reserved = nil, nil, nil }

// Allows reports whether the request may use a.
func (f *directFilter) Allows(a ted.ArcID) bool {
	link := f.graph.Link(a.Link())
	if f.request.Protected && !link.FRR {
		return false
	}
	if len(f.srlgs) > 0 {
		for _, srlg := range link.SRLGs {
			if _, found := slices.BinarySearch(f.srlgs, srlg); found {
				return false
			}
		}
	}
	r := f.request
	return f.allowsDirection(a, r.need(a)) && (!r.Bidirectional || f.allowsDirection(a.Reverse(), r.needBack(a)))
}

func (f *directFilter) allowsDirection(a ted.ArcID, need ted.Bandwidth) bool {
	r, arc := f.request, f.graph.Arc(a)
	switch groups := arc.AdminGroups; {
	case len(f.avoided) > 0 && f.avoided.has(a),
		groups&r.ExcludeAny != 0, r.IncludeAny != 0 && groups&r.IncludeAny == 0, r.IncludeAll&^groups != 0:
		return false
	case need == 0:
		return true
	}
	return need <= freeOn(f.graph, f.reserved, a)
}
