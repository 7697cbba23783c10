package raftfsm

import (
	"cmp"
	"maps"
	"slices"

	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/ted"
)

// circuit is what a booking has beyond one bandwidth one way. Its methods take nil.
type circuit struct {
	// back has the reverse arcs of a path that is bidirectional.
	back  *booking
	slots []slotClaim // ascending by arc
}

// slotClaim is slots of one arc.
type slotClaim struct {
	arc   ted.ArcID
	slots []ted.Slot // ascending, with any tributary ports
	// unknown counts those that the LSP has, but no label says which.
	unknown int
}

func (c slotClaim) equal(o slotClaim) bool {
	return c.arc == o.arc && c.unknown == o.unknown && slices.Equal(c.slots, o.slots)
}

// withCircuit returns b with a way back, if back is set, and with slots.
func (b booking) withCircuit(back *ted.Bandwidth, slots []slotClaim) booking {
	b.circuit = nil
	if back == nil && len(slots) == 0 {
		return b
	}
	slices.SortStableFunc(slots, func(a, b slotClaim) int { return cmp.Compare(a.arc, b.arc) })
	b.circuit = (&circuit{slots: slots})
	if back != nil {
		b.circuit.back = &booking{bandwidth: *back}
		for _, a := range b.arcs {
			b.circuit.back.arcs = append(b.circuit.back.arcs, a.Reverse())
		}
		slices.Sort(b.circuit.back.arcs)
	}
	return b
}

func (c *circuit) claims() []slotClaim {
	if c == nil {
		return nil
	}
	return c.slots
}

// backBandwidth returns nil unless there is a way back.
func (c *circuit) backBandwidth() *ted.Bandwidth {
	if c == nil || c.back == nil {
		return nil
	}
	return &c.back.bandwidth
}

func (c *circuit) sameWayBack(o *circuit) bool {
	a, b := c.backBandwidth(), o.backBandwidth()
	return a == b || a != nil && b != nil && *a == *b
}

func (c *circuit) equal(o *circuit) bool {
	return c == o || c.sameWayBack(o) && slices.EqualFunc(c.claims(), o.claims(), slotClaim.equal)
}

// agrees compares two circuits' slots on the arcs where both know them. compared
// says whether there is any such arc.
func (c *circuit) agrees(o *circuit) (same, compared bool) {
	for _, own := range c.claims() {
		i, found := slices.BinarySearchFunc(o.claims(), own.arc, func(c slotClaim, a ted.ArcID) int { return cmp.Compare(c.arc, a) })
		if !found || len(own.slots) == 0 || len(o.slots[i].slots) == 0 {
			continue
		}
		compared = true
		if !slices.Equal(gmpls.WithoutPorts(own.slots), gmpls.WithoutPorts(o.slots[i].slots)) {
			return false, true
		}
	}
	return true, compared
}

// released returns the same path with nothing booked on it.
func (b booking) released() booking {
	b.bandwidth = 0
	if b.circuit.backBandwidth() != nil {
		return b.withCircuit(new(ted.Bandwidth), nil)
	}
	return b.withCircuit(nil, nil)
}

// takes reports whether anything is booked.
func (b booking) takes() bool {
	back := b.circuit.backBandwidth()
	return b.bandwidth > 0 || back != nil && *back > 0 || len(b.circuit.claims()) > 0
}

// oneWay returns bookings with each way back as a booking of its own.
func oneWay(bookings []booking) []booking {
	for _, b := range bookings {
		if b.circuit.backBandwidth() != nil {
			bookings = append(slices.Clip(bookings), *b.circuit.back)
		}
	}
	return bookings
}

// sharedSlots merges the slots of one LSP's bookings, as [shared] does their bandwidth.
func sharedSlots(bookings []booking) []slotClaim {
	var byArc map[ted.ArcID]slotClaim
	for _, b := range bookings {
		for _, c := range b.circuit.claims() {
			if byArc == nil {
				byArc = map[ted.ArcID]slotClaim{}
			}
			slots := slices.Concat(byArc[c.arc].slots, c.slots)
			slices.Sort(slots)
			byArc[c.arc] = slotClaim{c.arc, slices.Compact(slots), max(byArc[c.arc].unknown, c.unknown)}
		}
	}
	if byArc == nil {
		return nil
	}
	claims := slices.SortedFunc(maps.Values(byArc), func(a, b slotClaim) int { return cmp.Compare(a.arc, b.arc) })
	for i, c := range claims {
		claims[i].unknown = max(0, c.unknown-len(gmpls.WithoutPorts(c.slots)))
	}
	return claims
}
