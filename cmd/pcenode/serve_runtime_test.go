package main

import "testing"

func TestASmallHeapHasRoomToGrowAndALargeOneLittle(t *testing.T) {
	for live, want := range map[uint64]int{0: 300, 20 << 20: 300, 96 << 20: 100, 1 << 30: 55} {
		if got := gcPercent(live); got != want {
			t.Errorf("%d live bytes may grow by %d%%, not %d%%", live, got, want)
		}
	}
}
