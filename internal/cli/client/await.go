package client

import (
	"context"
	"errors"
	"time"
)

// Await polls for at most limit, and at least once, and reports whether the check
// passed. It outlasts a time in which no node can answer.
func Await(ctx context.Context, limit time.Duration, check func() (bool, error)) (bool, error) {
	const interval = 200 * time.Millisecond
	for deadline := time.Now().Add(limit); ; {
		done, err := check()
		if done && err == nil || time.Now().After(deadline) || err != nil && !errors.Is(err, ErrUnavailable) {
			return done && err == nil, err
		}
		select {
		case <-time.After(interval):
		case <-ctx.Done():
			return false, ctx.Err()
		}
	}
}
