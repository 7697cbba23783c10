// Package load is the routers and API clients of a chaos run. They know the
// cluster only by PCEP and HTTP, and write down what they see.
package load

import (
	"context"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pcenode/pcenode/chaos/internal/history"
	"github.com/pcenode/pcenode/chaos/internal/lab"
	"github.com/pcenode/pcenode/chaos/internal/world"
	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
)

// Load is a steady load on a cluster.
type Load struct {
	client  *Client
	world   *world.World
	size    int
	routers map[string]*pccsim.Router
	// workers make the load, and observers only look.
	workers, observers crew
	serial             atomic.Uint64

	mu      sync.Mutex
	history history.History
	ended   bool
}

// crew is a set of goroutines that stop together.
type crew struct {
	ctx    context.Context
	cancel context.CancelFunc
	wg     sync.WaitGroup
	seeds  *rand.Rand
}

func (c *crew) init(seed uint64) {
	c.ctx, c.cancel = context.WithCancel(context.Background())
	c.seeds = rand.New(rand.NewPCG(seed, 1))
}

// repeat runs step again and again, with rests of the given mean in between.
func (c *crew) repeat(rest time.Duration, step func(context.Context, *rand.Rand)) {
	random := rand.New(rand.NewPCG(c.seeds.Uint64(), 0))
	c.wg.Go(func() {
		for dawdle(c.ctx, random, 2*rest) {
			step(c.ctx, random)
		}
	})
}

func (c *crew) stop() {
	c.cancel()
	c.wg.Wait()
}

// Sleep waits for d, and reports whether ctx has lasted.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

func dawdle(ctx context.Context, random *rand.Rand, most time.Duration) bool {
	return Sleep(ctx, time.Duration(random.Int64N(int64(most))))
}

func pick[T any](random *rand.Rand, from []T) T { return from[random.IntN(len(from))] }

// Start puts load on the first size nodes of a cluster that has the world as its topology.
func Start(client *Client, w *world.World, size int, seed uint64) *Load {
	l := &Load{client: client, world: w, size: size, routers: map[string]*pccsim.Router{}, history: history.History{
		World: w, Events: map[uint64]*events.Published{}, Ready: map[string][]time.Time{}, Settled: map[history.Key]history.LSP{},
	}}
	l.workers.init(seed)
	l.observers.init(seed)
	for node := range lab.Slots {
		l.observe(node)
	}
	l.startRouters()
	l.startClients()
	return l
}

func (l *Load) record(write func(*history.History)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.ended {
		write(&l.history)
	}
}

// Quiesce stops the load. The routers keep their sessions, and still obey.
func (l *Load) Quiesce() { l.workers.stop() }

// EndIf ends the history if done accepts it as it is, so that nothing can happen in between.
func (l *Load) EndIf(done func(history.History) bool) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.ended = done(l.history)
	return l.ended
}

// Close stops everything, and returns the history.
func (l *Load) Close() history.History {
	l.workers.stop()
	l.EndIf(func(history.History) bool { return true })
	l.observers.stop()
	for _, r := range l.routers {
		r.Close()
	}
	return l.history
}
