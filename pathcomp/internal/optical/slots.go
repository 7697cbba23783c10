package optical

import (
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// HasSlot reports whether slot is among ascending.
func HasSlot(ascending []ted.Slot, slot ted.Slot) bool {
	_, found := slices.BinarySearch(ascending, slot)
	return found
}

// Without returns a copy of slots that lacks those of drop.
func Without(slots, drop []ted.Slot) []ted.Slot {
	drop = slices.Sorted(slices.Values(drop))
	return slices.DeleteFunc(slices.Clone(slots), func(slot ted.Slot) bool { return HasSlot(drop, slot) })
}

// Fit takes a footprint from the first of choices that will do, and returns its
// slots in ascending order, or nil.
func Fit(need ted.Footprint, choices []ted.Slot) (slots []ted.Slot) {
	if len(choices) < need.Slots() {
		return nil
	}
	if !need.Adjacent {
		return slices.Sorted(slices.Values(choices[:need.Slots()]))
	}
	ascending, width := slices.Sorted(slices.Values(choices)), ted.Slot(need.Width)
	for _, first := range choices {
		i, _ := slices.BinarySearch(ascending, first)
		if end := i + need.Width; (first-1)%width == 0 && end <= len(ascending) && ascending[end-1] == first+width-1 {
			slots = append(slots, ascending[i:end]...)
			if len(slots) == need.Slots() {
				return slices.Sorted(slices.Values(slots))
			}
		}
	}
	return nil
}
