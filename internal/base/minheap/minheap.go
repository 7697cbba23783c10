// Package minheap is the priority queue of the shortest-path searches.
// container/heap would allocate for each entry, and call through an interface
// for each comparison.
package minheap

import "math/bits"

// Heap is a binary min-heap of IDs, which must not be negative. Among equal keys
// the lowest ID comes first, so the order never depends on the heap's layout.
// A key cannot be lowered: push the ID again, and pass over the stale entry.
// The zero value is an empty heap.
type Heap[ID ~int32] struct {
	// AnyTie leaves the order of equal keys open, which saves a search a tenth of its time.
	AnyTie  bool
	entries []entry
}

type entry struct {
	key uint64
	id  int32
}

// Len returns the number of entries.
func (h *Heap[ID]) Len() int { return len(h.entries) }

// Reset empties the heap, and keeps its memory.
func (h *Heap[ID]) Reset() { h.entries = h.entries[:0] }

// MinKey returns the least key of a heap that is not empty.
func (h *Heap[ID]) MinKey() uint64 { return h.entries[0].key }

// Push adds an entry.
func (h *Heap[ID]) Push(key uint64, id ID) {
	h.entries = append(h.entries, entry{})
	rise(h.entries, len(h.entries)-1, entry{key, int32(id)}, h.AnyTie)
}

// Pop removes the first entry of a heap that is not empty.
func (h *Heap[ID]) Pop() (key uint64, id ID) {
	all := h.entries
	top, n := all[0], len(all)-1
	// The hole sinks all the way and the last entry rises from there, which
	// leaves the descent with no branch that is hard to predict.
	hole := 0
	if h.AnyTie {
		for child := 1; child < n; child = 2*hole + 1 {
			_, borrow := bits.Sub64(all[child+1].key, all[child].key, 0)
			child += int(borrow)
			all[hole], hole = all[child], child
		}
	} else {
		for child := 1; child < n; child = 2*hole + 1 {
			_, borrow := bits.Sub64(uint64(all[child+1].id), uint64(all[child].id), 0)
			_, borrow = bits.Sub64(all[child+1].key, all[child].key, borrow)
			child += int(borrow)
			all[hole], hole = all[child], child
		}
	}
	rise(all, hole, all[n], h.AnyTie)
	h.entries = all[:n]
	return top.key, ID(top.id)
}

func rise(all []entry, hole int, e entry, anyTie bool) {
	for hole > 0 {
		parent := (hole - 1) >> 1
		p := all[parent]
		if p.key < e.key || p.key == e.key && (anyTie || p.id <= e.id) {
			break
		}
		all[hole], hole = p, parent
	}
	all[hole] = e
}
