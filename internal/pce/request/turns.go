package request

import (
	"context"
	"time"
)

// turnWait is how long a search waits for its later turns, before what it has
// found so far has to do.
const turnWait = 5 * time.Second

// turns shares the processors among searches, so that Raft's goroutines are not
// kept from theirs, and so that a search is delayed at length only by those
// that are about as hard.
type turns []*turnQueue

type turnQueue struct {
	queue
	// turn is how long a search runs here. All the turns add up to the budget.
	turn time.Duration
}

func newTurns(processors int, budget time.Duration) (l turns) {
	for _, turn := range []time.Duration{20 * time.Millisecond, 150 * time.Millisecond, budget} {
		last := budget < 4*turn
		if last {
			turn = budget
		}
		l = append(l, &turnQueue{queue{free: processors}, turn})
		if last {
			break
		}
		budget, processors = budget-turn, max(1, processors/2)
	}
	return l
}

// run calls solve with a short deadline, and with a longer one each time that
// passes. The last call's results count.
func (l turns) run(ctx context.Context, priority uint8, solve func(context.Context) error) error {
	wait := ctx
	for i, q := range l {
		if q.acquire(wait, priority) != nil {
			return ctx.Err()
		}
		cut, err := within(ctx, q.turn, solve)
		q.release()
		if err != nil || !cut {
			return err
		}
		if i == 0 {
			var cancel context.CancelFunc
			wait, cancel = context.WithTimeout(ctx, turnWait)
			defer cancel()
		}
	}
	return nil
}

func within(ctx context.Context, budget time.Duration, solve func(context.Context) error) (cut bool, err error) {
	limited, cancel := context.WithTimeout(ctx, budget)
	defer cancel()
	if err := solve(limited); err != nil {
		return false, err
	}
	return limited.Err() != nil, ctx.Err()
}
