package cluster

import (
	"cmp"
	"slices"
	"sync"
)

// trailLength is several seconds of entries at the highest rate, so that nodes
// which are a little apart in the log have an index to compare at.
const trailLength = 1 << 14

// hashTrail remembers the state hash after each of the latest entries.
type hashTrail struct {
	mu     sync.Mutex
	states []hashAt // by index
}

type hashAt struct {
	index uint64
	hash  string
}

func (t *hashTrail) add(index uint64, hash string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.states) == trailLength {
		t.states = t.states[1:]
	}
	t.states = append(t.states, hashAt{index, hash})
}

func (t *hashTrail) clear() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.states = nil
}

// from returns the first state at or after an index. Its hash is empty if there is none.
func (t *hashTrail) from(index uint64) hashAt {
	t.mu.Lock()
	defer t.mu.Unlock()
	i, _ := slices.BinarySearchFunc(t.states, index, func(s hashAt, index uint64) int { return cmp.Compare(s.index, index) })
	if i == len(t.states) {
		return hashAt{}
	}
	return t.states[i]
}
