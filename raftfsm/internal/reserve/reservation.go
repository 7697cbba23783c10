// Package reserve accounts for the bandwidth and the slots that LSPs have on each arc.
//
// A [Reservation] is what one path takes. A list of them is always of one LSP, whose paths share
// the links that they have in common (RFC 3209 section 2.5). [Tables] adds up those of all LSPs.
package reserve

import (
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// Reservation is one bandwidth, which may be none, on a set of arcs.
type Reservation struct {
	Bandwidth ted.Bandwidth
	Arcs      []ted.ArcID // ascending
	// Reach, unless it is zero, says that the route leaves choices to the routers.
	// A link that starts nearer than that to the path, in the IGP, can draw it away.
	Reach uint64
	// circuit is nil unless there are slots, or a way back.
	circuit *circuit
	// Signalled says that the routers have reserved it by RSVP.
	Signalled bool
	// Simple says that the path joins the LSP's ends without a loop, and that the LSP constrains it no further.
	Simple bool
}

// Claim is bandwidth on one arc.
type Claim struct {
	Arc       ted.ArcID
	Bandwidth ted.Bandwidth
}

// Equal reports whether two reservations take the same.
func (r Reservation) Equal(o Reservation) bool {
	return r.Bandwidth == o.Bandwidth && slices.Equal(r.Arcs, o.Arcs) && r.circuit.equal(o.circuit)
}

// Has reports whether an arc is among r.Arcs.
func (r Reservation) Has(a ted.ArcID) bool {
	_, found := slices.BinarySearch(r.Arcs, a)
	return found
}

// On returns the bandwidth on an arc, which may be of the way back.
func (r Reservation) On(a ted.ArcID) ted.Bandwidth {
	if r.Has(a) {
		return r.Bandwidth
	}
	if back := r.Back(); back != nil && r.Has(a.Reverse()) {
		return *back
	}
	return 0
}

// Takes reports whether anything is reserved.
func (r Reservation) Takes() bool {
	back := r.Back()
	return r.Bandwidth > 0 || back != nil && *back > 0 || len(r.Slots()) > 0
}

// Released returns the same path with nothing reserved on it.
func (r Reservation) Released() Reservation {
	r.Bandwidth = 0
	if r.Back() != nil {
		return r.WithCircuit(new(ted.Bandwidth), nil)
	}
	return r.WithCircuit(nil, nil)
}

// Beyond returns what r needs on top of its LSP's other reservations.
func (r Reservation) Beyond(others []Reservation) (claims []Claim) {
	others = oneWay(others)
	if r.Back() != nil {
		claims = r.circuit.back.Beyond(others)
	}
	for _, a := range r.Arcs {
		var has ted.Bandwidth
		for _, o := range others {
			if o.Bandwidth > has && o.Has(a) {
				has = o.Bandwidth
			}
		}
		if r.Bandwidth > has {
			claims = append(claims, Claim{a, r.Bandwidth - has})
		}
	}
	return claims
}

// Shared merges an LSP's reservations, in the order of their arcs. Each arc carries the greatest.
func Shared(all ...Reservation) (claims []Claim) {
	for _, r := range oneWay(all) {
		merged, rest := make([]Claim, 0, len(claims)+len(r.Arcs)), claims
		for _, a := range r.Arcs {
			c := Claim{a, r.Bandwidth}
			for ; len(rest) > 0 && rest[0].Arc <= a; rest = rest[1:] {
				if rest[0].Arc < a {
					merged = append(merged, rest[0])
				} else {
					c.Bandwidth = max(c.Bandwidth, rest[0].Bandwidth)
				}
			}
			merged = append(merged, c)
		}
		claims = append(merged, rest...) //nolint:gocritic // merged takes the place of claims
	}
	return claims
}

// Arcs returns the arcs of an LSP's reservations, with those of any way back, ascending.
func Arcs(all []Reservation) (arcs []ted.ArcID) {
	all = oneWay(all)
	if len(all) == 1 {
		return all[0].Arcs
	}
	for _, r := range all {
		arcs = append(arcs, r.Arcs...)
	}
	slices.Sort(arcs)
	return slices.Compact(arcs)
}

// Alike reports whether a reported bandwidth is another, give or take a router's rounding.
func Alike(reported, bandwidth ted.Bandwidth) bool {
	const rounding = 8000
	return max(reported, bandwidth)-min(reported, bandwidth) <= max(rounding, bandwidth>>20)
}
