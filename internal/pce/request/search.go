package request

import (
	"context"
	"sync"
	"time"

	"github.com/pcenode/pcenode/internal/base/meter"
)

type waiting struct {
	mu       sync.Mutex
	searches int
}

// addWaiting tells the meter under the lock, so that the last length that it hears is the right one.
func (s *Server) addWaiting(n int) {
	s.waiting.mu.Lock()
	defer s.waiting.mu.Unlock()
	s.waiting.searches += n
	s.cfg.Meter.Queued(meter.Searches, s.waiting.searches)
}

// search runs solve in turns, and meters all its turns as one search.
func (s *Server) search(ctx context.Context, kind meter.Search, priority uint8, solve func(context.Context) (proven bool, err error)) error {
	var took time.Duration
	var cut bool
	s.addWaiting(1)
	defer s.addWaiting(-1)
	err := s.turns.run(ctx, priority, func(ctx context.Context) error {
		s.addWaiting(-1)
		defer s.addWaiting(1)
		began := time.Now()
		proven, err := solve(ctx)
		took, cut = took+time.Since(began), !proven && ctx.Err() != nil
		return err
	})
	if err == nil {
		s.cfg.Meter.Searched(kind, took, cut)
	}
	return err
}
