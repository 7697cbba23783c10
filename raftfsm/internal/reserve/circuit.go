package reserve

import (
	"cmp"
	"slices"

	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/ted"
)

// circuit is what a reservation has beyond one bandwidth one way.
type circuit struct {
	// back has the reverse arcs of a path that is bidirectional.
	back  *Reservation
	slots []SlotClaim // ascending by arc
}

func (c *circuit) equal(o *circuit) bool {
	if c == nil || o == nil {
		return c == o
	}
	sameWayBack := c.back == o.back || c.back != nil && o.back != nil && c.back.Bandwidth == o.back.Bandwidth
	return sameWayBack && slices.EqualFunc(c.slots, o.slots, SlotClaim.equal)
}

// SlotClaim is slots of one arc.
type SlotClaim struct {
	Arc   ted.ArcID
	Slots []ted.Slot // ascending, with any tributary ports
	// Unknown counts those that are in use, but no label says which.
	Unknown int
}

func (c SlotClaim) equal(o SlotClaim) bool {
	return c.Arc == o.Arc && c.Unknown == o.Unknown && slices.Equal(c.Slots, o.Slots)
}

func byArc(a, b SlotClaim) int { return cmp.Compare(a.Arc, b.Arc) }

// slotsOn returns the slots of an arc, from claims that ascend by arc.
func slotsOn(claims []SlotClaim, a ted.ArcID) []ted.Slot {
	if i, found := slices.BinarySearchFunc(claims, SlotClaim{Arc: a}, byArc); found {
		return claims[i].Slots
	}
	return nil
}

// WithCircuit returns r with a way back, if back is set, and with slots.
func (r Reservation) WithCircuit(back *ted.Bandwidth, slots []SlotClaim) Reservation {
	r.circuit = nil
	if back == nil && len(slots) == 0 {
		return r
	}
	slices.SortStableFunc(slots, byArc)
	r.circuit = &circuit{slots: slots}
	if back != nil {
		r.circuit.back = &Reservation{Bandwidth: *back}
		for _, a := range r.Arcs {
			r.circuit.back.Arcs = append(r.circuit.back.Arcs, a.Reverse())
		}
		slices.Sort(r.circuit.back.Arcs)
	}
	return r
}

// Slots returns the slots that are reserved, ascending by arc.
func (r Reservation) Slots() []SlotClaim {
	if r.circuit == nil {
		return nil
	}
	return r.circuit.slots
}

// Back returns the bandwidth of the way back, or nil if there is no such way.
func (r Reservation) Back() *ted.Bandwidth {
	if r.circuit == nil || r.circuit.back == nil {
		return nil
	}
	return &r.circuit.back.Bandwidth
}

// SameSlots compares two reservations' slots on the arcs where both know them. compared
// says whether there is any such arc.
func (r Reservation) SameSlots(o Reservation) (same, compared bool) {
	for _, own := range r.Slots() {
		other := slotsOn(o.Slots(), own.Arc)
		if len(own.Slots) == 0 || len(other) == 0 {
			continue
		}
		compared = true
		if !slices.Equal(gmpls.WithoutPorts(own.Slots), gmpls.WithoutPorts(other)) {
			return false, true
		}
	}
	return true, compared
}

// oneWay returns reservations with each way back as one of its own.
func oneWay(all []Reservation) []Reservation {
	for _, r := range all {
		if r.Back() != nil {
			all = append(slices.Clip(all), *r.circuit.back)
		}
	}
	return all
}

// sharedSlots merges the slots of an LSP's reservations, as [Shared] does their bandwidth.
func sharedSlots(all []Reservation) (claims []SlotClaim) {
	for _, r := range all {
		for _, c := range r.Slots() {
			i, found := slices.BinarySearchFunc(claims, c, byArc)
			if !found {
				claims = slices.Insert(claims, i, SlotClaim{Arc: c.Arc})
			}
			claims[i] = SlotClaim{c.Arc, slices.Compact(merge(claims[i].Slots, c.Slots)), max(claims[i].Unknown, c.Unknown)}
		}
	}
	for i, c := range claims {
		claims[i].Unknown = max(0, c.Unknown-len(gmpls.WithoutPorts(c.Slots)))
	}
	return claims
}

func merge(a, b []ted.Slot) []ted.Slot {
	slots := slices.Concat(a, b)
	slices.Sort(slots)
	return slots
}
