package solver

import (
	"context"
	"time"
)

const (
	// firstSlice is how long a search runs before it counts as a hard one.
	firstSlice = 25 * time.Millisecond
	// longWait is how long a hard search waits for the rest of its budget,
	// before what its first slice found has to do.
	longWait = 5 * time.Second
)

// lanes shares the processors among searches, so that Raft's goroutines are not
// kept from theirs, and so that hard searches delay only each other.
type lanes struct {
	budget      time.Duration
	quick, long queue
}

func newLanes(processors int, budget time.Duration) *lanes {
	return &lanes{budget: budget, quick: queue{free: processors}, long: queue{free: max(1, processors/2)}}
}

// run calls solve with a short deadline and, if that passes, again with the
// rest of the budget. The last call's results count.
func (l *lanes) run(ctx context.Context, priority uint8, solve func(context.Context) error) error {
	if err := l.quick.acquire(ctx, priority); err != nil {
		return err
	}
	slice := firstSlice
	if l.budget < 4*firstSlice {
		slice = l.budget
	}
	cut, err := within(ctx, slice, solve)
	l.quick.release()
	if err != nil || !cut || slice == l.budget {
		return err
	}

	wait, cancel := context.WithTimeout(ctx, longWait)
	defer cancel()
	if l.long.acquire(wait, priority) != nil {
		return ctx.Err()
	}
	defer l.long.release()
	_, err = within(ctx, l.budget-slice, solve)
	return err
}

func within(ctx context.Context, budget time.Duration, solve func(context.Context) error) (cut bool, err error) {
	limited, cancel := context.WithTimeout(ctx, budget)
	defer cancel()
	if err := solve(limited); err != nil {
		return false, err
	}
	return limited.Err() != nil, ctx.Err()
}
