package reserve

import (
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// slotUse is the slots of an arc that are in use. It is replaced, and never changed.
type slotUse struct {
	// slots ascends, and has a slot once for each LSP that has it. Only routers can make that twice.
	slots   []ted.Slot
	unknown int
}

func (u slotUse) users(slot ted.Slot) (n int) {
	for i, _ := slices.BinarySearch(u.slots, slot); i < len(u.slots) && u.slots[i] == slot; i++ {
		n++
	}
	return n
}

func (u slotUse) digestOn(a ted.ArcID) uint64 {
	digest := Mix(uint64(a), uint64(u.unknown))
	for _, slot := range u.slots {
		digest = Mix(digest, uint64(slot))
	}
	return digest
}

// ReplaceSlots replaces the slots of one LSP. A staged update has its slots from the start.
func (t *Tables) ReplaceSlots(before, after []Reservation) {
	old, now := sharedSlots(before), sharedSlots(after)
	if slices.EqualFunc(old, now, SlotClaim.equal) {
		return
	}
	for _, c := range old {
		u := t.slots.Get(c.Arc)
		kept, drop := make([]ted.Slot, 0, len(u.slots)), c.Slots
		for _, slot := range u.slots {
			if len(drop) > 0 && drop[0] == slot {
				drop = drop[1:]
			} else {
				kept = append(kept, slot)
			}
		}
		t.setSlots(c.Arc, slotUse{kept, u.unknown - c.Unknown})
	}
	for _, c := range now {
		u := t.slots.Get(c.Arc)
		t.setSlots(c.Arc, slotUse{merge(u.slots, c.Slots), u.unknown + c.Unknown})
	}
}

func (t *Tables) setSlots(a ted.ArcID, u slotUse) {
	value, _ := t.slots.Own(a)
	t.slotsDigest += u.digestOn(a) - value.digestOn(a)
	*value = u
}

// Clash returns an arc on which r takes a slot that is in use, and not among
// those of own, the other reservations of its LSP.
func (t *Tables) Clash(r Reservation, own []Reservation) (ted.ArcID, bool) {
	owned := sharedSlots(own)
	for _, c := range r.Slots() {
		use, has := t.slots.Get(c.Arc), slotsOn(owned, c.Arc)
		if slices.ContainsFunc(c.Slots, func(slot ted.Slot) bool { return use.users(slot) > 0 && !slices.Contains(has, slot) }) {
			return c.Arc, true
		}
	}
	return 0, false
}

// Slots returns those in use on an arc, each once for each of its users, and how many more no label names.
func (t *Tables) Slots(a ted.ArcID) (slots []ted.Slot, unknown int) {
	u := t.slots.Get(a)
	return u.slots, u.unknown
}

// Taken returns the slots of an arc that are not free, ascending.
func (t *Tables) Taken(g *ted.Graph, a ted.ArcID) []ted.Slot {
	return slices.Compact(merge(t.slots.Get(a).slots, t.presumed(g, a)))
}

// presumed returns the slots that stand for the unknown ones of an arc: the highest free ones.
func (t *Tables) presumed(g *ted.Graph, a ted.ArcID) (slots []ted.Slot) {
	u := t.slots.Get(a)
	if u.unknown == 0 {
		return nil
	}
	link := g.Link(a.Link())
	first, slot, _ := link.SlotRange()
	for ; slot >= first && len(slots) < u.unknown; slot-- {
		if u.users(slot) == 0 && (link.Channels == nil || !slices.Contains(link.Channels.Busy, int16(slot))) {
			slots = append(slots, slot)
		}
	}
	return slots
}

// Owned returns the slots that count as free for an LSP, given all its reservations and those that are reported.
func (t *Tables) Owned(g *ted.Graph, all, reported []Reservation) map[ted.ArcID][]ted.Slot {
	owned, has := map[ted.ArcID][]ted.Slot{}, sharedSlots(reported)
	for _, c := range sharedSlots(all) {
		use := t.slots.Get(c.Arc)
		slots := slices.DeleteFunc(c.Slots, func(slot ted.Slot) bool {
			return use.users(slot) > 1 && !slices.Contains(slotsOn(has, c.Arc), slot)
		})
		// If there is no room for all that are unknown, the LSP's own are those left out.
		presumed := t.presumed(g, c.Arc)
		others := min(len(presumed), use.unknown-c.Unknown)
		owned[c.Arc] = slices.Sorted(slices.Values(append(slots, presumed[others:]...)))
	}
	return owned
}
