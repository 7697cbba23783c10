package request

import (
	"context"
	"slices"
	"sync"

	"github.com/pcenode/pcenode/pcep"
)

// queue hands out processors: to the highest priority of RFC 5440 section 7.4.1
// first, and among equals in order of arrival.
type queue struct {
	mu      sync.Mutex
	free    int
	waiting [pcep.RPPriority + 1][]chan struct{}
}

func (q *queue) acquire(ctx context.Context, priority uint8) error {
	q.mu.Lock()
	if q.free > 0 {
		q.free--
		q.mu.Unlock()
		return nil
	}
	turn := make(chan struct{})
	q.waiting[priority] = append(q.waiting[priority], turn)
	q.mu.Unlock()

	select {
	case <-turn:
		return nil
	case <-ctx.Done():
	}
	q.mu.Lock()
	i := slices.Index(q.waiting[priority], turn)
	if i >= 0 {
		q.waiting[priority] = slices.Delete(q.waiting[priority], i, i+1)
	}
	q.mu.Unlock()
	if i < 0 { // its turn came just now
		q.release()
	}
	return ctx.Err()
}

func (q *queue) release() {
	q.mu.Lock()
	defer q.mu.Unlock()
	for priority, waiting := range slices.Backward(q.waiting[:]) {
		if len(waiting) > 0 {
			close(waiting[0])
			q.waiting[priority] = waiting[1:]
			return
		}
	}
	q.free++
}

// priorityOf returns the highest priority among requests.
func priorityOf(requests []pcep.Request) (priority uint8) {
	for _, r := range requests {
		priority = max(priority, uint8(r.RP.Flags&pcep.RPPriority))
	}
	return priority
}
