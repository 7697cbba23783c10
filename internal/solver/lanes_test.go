package solver

import (
	"context"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func TestHardSearchesDelayOnlyEachOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := newLanes(2, time.Second)
		ran := make([]time.Duration, 8)
		var wg sync.WaitGroup
		for i := range ran {
			wg.Go(func() {
				err := l.run(t.Context(), 0, func(ctx context.Context) error {
					start := time.Now()
					<-ctx.Done()
					ran[i] += time.Since(start)
					return nil
				})
				if err != nil {
					t.Error(err)
				}
			})
		}
		for _, wantWait := range []time.Duration{4 * firstSlice, 0} {
			synctest.Wait()
			start, calls := time.Now(), 0
			err := l.run(t.Context(), 0, func(context.Context) error { calls++; return nil })
			if waited := time.Since(start); err != nil || calls != 1 || waited != wantWait {
				t.Errorf("an easy search ran %d times after %v, want once after %v: %v", calls, waited, wantWait, err)
			}
		}
		wg.Wait()
		slices.Sort(ran)
		if want := append(slices.Repeat([]time.Duration{firstSlice}, 2), slices.Repeat([]time.Duration{time.Second}, 6)...); !slices.Equal(ran, want) {
			t.Errorf("the hard searches ran for %v, want %v", ran, want)
		}
	})
}
