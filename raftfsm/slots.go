package raftfsm

import (
	"slices"

	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/ted"
)

// slotUse is the slots of an arc that are in use. It is replaced, and never changed.
type slotUse struct {
	// slots ascends, and has a slot once for each LSP or hold that has it. Only routers can make that twice.
	slots   []ted.Slot
	unknown int
}

func (u slotUse) users(slot ted.Slot) (n int) {
	for i, _ := slices.BinarySearch(u.slots, slot); i < len(u.slots) && u.slots[i] == slot; i++ {
		n++
	}
	return n
}

// slotLedger is the slots booked on each arc. A staged order has its slots from the start.
type slotLedger struct{ paged[slotUse] }

// rebook replaces the bookings of one LSP or hold.
func (l *slotLedger) rebook(before, after []booking) {
	old, now := sharedSlots(before), sharedSlots(after)
	if slices.EqualFunc(old, now, slotClaim.equal) {
		return
	}
	for _, c := range old {
		u := l.get(c.arc)
		kept, drop := make([]ted.Slot, 0, len(u.slots)), c.slots
		for _, slot := range u.slots {
			if len(drop) > 0 && drop[0] == slot {
				drop = drop[1:]
			} else {
				kept = append(kept, slot)
			}
		}
		l.set(c.arc, slotUse{kept, u.unknown - c.unknown})
	}
	for _, c := range now {
		u := l.get(c.arc)
		slots := slices.Concat(u.slots, c.slots)
		slices.Sort(slots)
		l.set(c.arc, slotUse{slots, u.unknown + c.unknown})
	}
}

func (l *slotLedger) set(a ted.ArcID, u slotUse) {
	page, _ := l.own(a)
	l.digest += u.digestOn(a) - page[a%arcsPerPage].digestOn(a)
	page[a%arcsPerPage] = u
}

func (u slotUse) digestOn(a ted.ArcID) uint64 {
	digest := mix(uint64(a), uint64(u.unknown))
	for _, slot := range u.slots {
		digest = mix(digest, uint64(slot))
	}
	return digest
}

// clash returns an arc on which b takes a slot that is in use, and not among
// those of own, the other bookings of its LSP.
func (l *slotLedger) clash(b booking, own []booking) (ted.ArcID, bool) {
	owned := sharedSlots(own)
	for _, c := range b.circuit.claims() {
		var has []ted.Slot
		if i := slices.IndexFunc(owned, func(o slotClaim) bool { return o.arc == c.arc }); i >= 0 {
			has = owned[i].slots
		}
		if slices.ContainsFunc(c.slots, func(slot ted.Slot) bool { return l.get(c.arc).users(slot) > 0 && !slices.Contains(has, slot) }) {
			return c.arc, true
		}
	}
	return 0, false
}

// Taken returns the slots of an arc that are not free, ascending, with any tributary
// ports. An LSP that is reported without labels is taken to have the highest free ones.
func (s *State) Taken(a ted.ArcID) []ted.Slot {
	taken := slices.Concat(s.slots.get(a).slots, s.presumed(a))
	slices.Sort(taken)
	return slices.Compact(taken)
}

// presumed returns the slots that stand for the unknown ones of an arc.
func (s *State) presumed(a ted.ArcID) (slots []ted.Slot) {
	u := s.slots.get(a)
	if u.unknown == 0 {
		return nil
	}
	link := s.graph.Link(a.Link())
	first, slot, _ := link.SlotRange()
	for ; slot >= first && len(slots) < u.unknown; slot-- {
		if u.users(slot) == 0 && (link.Channels == nil || !slices.Contains(link.Channels.Busy, int16(slot))) {
			slots = append(slots, slot)
		}
	}
	return slots
}

// SlotUse returns the slots of an arc that LSPs, holds and orders have, those of them
// that more than one has, and how many more are in use that no label names.
func (s *State) SlotUse(a ted.ArcID) (booked, twice []ted.Slot, unknown int) {
	u := s.slots.get(a)
	for i, slot := range gmpls.WithoutPorts(u.slots) {
		if i == 0 || u.slots[i-1] != slot {
			booked = append(booked, slot)
		} else if !slices.Contains(twice, slot) {
			twice = append(twice, slot)
		}
	}
	return booked, twice, u.unknown
}

// Owned returns the slots that count as free for an LSP. One that it has only been
// promised does not, if a router has taken it meanwhile.
func (s *State) Owned(l *LSP) map[ted.ArcID][]ted.Slot {
	owned := map[ted.ArcID][]ted.Slot{}
	for _, c := range sharedSlots(l.bookings) {
		owned[c.arc] = c.slots
	}
	for _, c := range sharedSlots(l.allBookings()) {
		reported := owned[c.arc]
		slots := slices.DeleteFunc(c.slots, func(slot ted.Slot) bool {
			return s.slots.get(c.arc).users(slot) > 1 && !slices.Contains(reported, slot)
		})
		// If there is no room for all that are unknown, the LSP's own are those left out.
		presumed := s.presumed(c.arc)
		others := min(len(presumed), s.slots.get(c.arc).unknown-c.unknown)
		owned[c.arc] = slices.Sorted(slices.Values(append(slots, presumed[others:]...)))
	}
	return owned
}
