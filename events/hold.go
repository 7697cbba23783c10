package events

import "github.com/pcenode/pcenode/ted"

// NewHeldSlots returns the record of an arc's slots, which must ascend.
func NewHeldSlots(a ted.ArcID, slots []ted.Slot) *HeldSlots {
	held := &HeldSlots{Arc: int32(a)}
	for _, slot := range slots {
		held.Slots = append(held.Slots, int32(slot))
	}
	return held
}
