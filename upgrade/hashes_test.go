//go:build upgrade

package upgrade

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/pcenode/pcenode/internal/test/testnet"
)

// hashInterval is short enough to see most of the load's indexes on more than one PCE node.
const hashInterval = 20 * time.Millisecond

// A hashWatch fails the test if two PCE nodes ever give different hashes for one applied_index.
type hashWatch struct {
	*cluster
	mu    sync.Mutex
	seen  map[uint64][]sighting
	pairs map[pair]int
	// differed keeps one difference from being reported at every later index.
	differed bool
}

type sighting struct {
	node  int
	first bool // it runs the first release
	hash  string
}

// A pair is two PCE nodes that were compared, the lower first.
type pair struct {
	a, b  int
	mixed bool
}

func watchHashes(c *cluster) *hashWatch {
	w := &hashWatch{cluster: c, seen: map[uint64][]sighting{}, pairs: map[pair]int{}}
	for i := range size {
		repeat(c.T, hashInterval, func(context.Context, int) {
			if s, err := c.status(i); err == nil {
				w.add(s.AppliedIndex, sighting{i, s.Level == 0, s.StateHash})
			}
		})
	}
	return w
}

func (w *hashWatch) add(index uint64, s sighting) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if slices.Contains(w.seen[index], s) {
		return
	}
	for _, other := range w.seen[index] {
		if other.hash != s.hash && !w.differed {
			w.differed = true
			w.Errorf("at index %d, %v, but %v", index, s, other)
		}
		w.pairs[pair{min(s.node, other.node), max(s.node, other.node), s.first != other.first}]++
	}
	w.seen[index] = append(w.seen[index], s)
}

func (s sighting) String() string {
	return fmt.Sprintf("%s (first release: %t) has the hash %s", nodeID(s.node), s.first, s.hash)
}

func (w *hashWatch) counts() map[pair]int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return maps.Clone(w.pairs)
}

// awaitComparisons waits until every two PCE nodes, in the releases that they now run, have been compared at more indexes.
func (w *hashWatch) awaitComparisons() {
	w.Helper()
	const more = 20
	want := map[pair]int{}
	for b := range size {
		for a := range b {
			p := pair{a, b, w.versions[a].binary != w.versions[b].binary}
			want[p] = w.counts()[p] + more
		}
	}
	for p, n := range want {
		testnet.Until(w, func() error {
			if got := w.counts()[p]; got < n {
				return fmt.Errorf("%+v have been compared at %d indexes, not %d", p, got, n)
			}
			return nil
		})
	}
}
