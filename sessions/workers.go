package sessions

import (
	"context"
	"sync"
)

// maxIdleWorkers covers the jobs that a few busy sessions have in progress.
const maxIdleWorkers = 256

// workers runs each job on a goroutine of its own, but on one that has run a job before if
// there is any. To grow a new one's stack costs half as much as an easy search.
type workers struct {
	mu   sync.Mutex
	idle []chan func()
	wg   sync.WaitGroup
}

// run starts job. Once ctx has ended, no goroutine outlasts its job.
func (w *workers) run(ctx context.Context, job func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if last := len(w.idle) - 1; last >= 0 {
		w.idle[last] <- job
		w.idle = w.idle[:last]
		return
	}
	w.wg.Go(func() {
		for next := make(chan func(), 1); job != nil; job = <-next {
			job()
			job = nil // or an idle goroutine would keep its last session alive
			w.rest(ctx, next)
		}
	})
}

func (w *workers) rest(ctx context.Context, next chan func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if ctx.Err() != nil || len(w.idle) == maxIdleWorkers {
		close(next)
	} else {
		w.idle = append(w.idle, next)
	}
}

// stop waits for all goroutines. The context that run was given must have ended.
func (w *workers) stop() {
	w.mu.Lock()
	for _, next := range w.idle {
		close(next)
	}
	w.idle = nil
	w.mu.Unlock()
	w.wg.Wait()
}
