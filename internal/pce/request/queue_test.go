package request

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
)

// RFC 5440 section 7.4.1: a higher number is a higher priority.
func TestTheHighestPriorityIsServedFirst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var q queue
		var update []int
		gone, leave := context.WithCancel(t.Context())
		for i, priority := range []uint8{0, 7, 3, 7, 7} {
			ctx := t.Context()
			if i == 3 {
				ctx = gone
			}
			go func() {
				if q.acquire(ctx, priority) == nil {
					update = append(update, i)
					q.release()
				}
			}()
			synctest.Wait()
		}
		leave()
		synctest.Wait()
		q.release()
		synctest.Wait()
		if !slices.Equal(update, []int{1, 4, 2, 0}) || q.free != 1 {
			t.Errorf("served %v, with %d free", update, q.free)
		}
	})
}
