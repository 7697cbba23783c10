package request

import (
	"context"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// search takes a turn on l for as long as it needs, and returns how long it ran.
func search(t *testing.T, l turns, needs time.Duration) (ran time.Duration) {
	err := l.run(t.Context(), 0, func(ctx context.Context) error {
		start := time.Now()
		select {
		case <-ctx.Done():
		case <-time.After(needs):
		}
		ran += time.Since(start)
		return nil
	})
	if err != nil {
		t.Error(err)
	}
	return ran
}

func TestHardSearchesDelayOnlyEachOther(t *testing.T) {
	const ms = time.Millisecond
	synctest.Test(t, func(t *testing.T) {
		l := newTurns(2, time.Second)
		ran := make([]time.Duration, 8)
		var wg sync.WaitGroup
		for i := range ran {
			wg.Go(func() { ran[i] = search(t, l, time.Hour) })
		}
		// The first waits for the hard ones' first turns, and the second for their second.
		for _, c := range []struct{ needs, takes time.Duration }{{ms, 81 * ms}, {100 * ms, 1239 * ms}, {100 * ms, 120 * ms}, {ms, ms}} {
			synctest.Wait()
			start := time.Now()
			search(t, l, c.needs)
			if time.Since(start) != c.takes {
				t.Errorf("a search of %v took %v, want %v", c.needs, time.Since(start), c.takes)
			}
		}
		wg.Wait()
		slices.Sort(ran)
		if want := append(slices.Repeat([]time.Duration{170 * ms}, 2), slices.Repeat([]time.Duration{time.Second}, 6)...); !slices.Equal(ran, want) {
			t.Errorf("the hard searches ran for %v, want %v", ran, want)
		}
	})
}

func TestTurnsAddUpToTheBudget(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, budget := range []time.Duration{time.Millisecond, 80 * time.Millisecond, 500 * time.Millisecond, time.Minute} {
			if ran := search(t, newTurns(1, budget), time.Hour); ran != budget {
				t.Errorf("a search with %v ran for %v", budget, ran)
			}
		}
	})
}
