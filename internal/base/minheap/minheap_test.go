package minheap

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPopsByKeyAndThenByID(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	keys := []uint64{0, 1, 2, 1 << 63, math.MaxUint64}
	var h Heap[int32]
	var want []entry
	for range 5000 {
		if h.Len() == 0 || random.IntN(100) > h.Len() {
			e := entry{keys[random.IntN(len(keys))], random.Int32N(50)}
			h.Push(e.key, e.id)
			want = append(want, e)
			continue
		}
		slices.SortFunc(want, func(a, b entry) int { return cmp.Or(cmp.Compare(a.key, b.key), cmp.Compare(a.id, b.id)) })
		least := h.MinKey()
		if key, id := h.Pop(); least != key || want[0] != (entry{key, id}) {
			t.Fatalf("popped %d and %d under the least key %d, want %v", key, id, least, want[0])
		}
		want = want[1:]
	}
}

func TestAnyTieStillPopsByKey(t *testing.T) {
	h := Heap[int32]{AnyTie: true}
	for _, id := range rand.New(rand.NewPCG(1, 1)).Perm(300) {
		h.Push(uint64(id/3), int32(id))
	}
	for i := range 300 {
		if key, id := h.Pop(); key != uint64(i/3) || key != uint64(id/3) {
			t.Fatalf("entry %d has the key %d and the ID %d", i, key, id)
		}
	}
}
