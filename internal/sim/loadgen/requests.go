package loadgen

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
)

// maxRequests bounds the memory that prepared requests take.
const maxRequests = 5_000_000

// Answered is the result of [Fleet.Requests].
type Answered struct {
	Requests int     `json:"requests"`
	Seconds  float64 `json:"seconds"`
	// SolverSeconds is what the solver alone takes for them in this process, on Processors.
	SolverSeconds float64 `json:"solver_seconds"`
	Processors    int     `json:"processors"`
}

// Requests shares n requests between random nodes among the routers, which send
// them without waiting. The costs in the replies must add up to the solver's own.
func (f *Fleet) Requests(ctx context.Context, n int) (Answered, error) {
	result := Answered{Requests: n, Processors: runtime.GOMAXPROCS(0)}
	if n < 1 || n > maxRequests {
		return result, fmt.Errorf("--requests: it must be from 1 to %d", maxRequests)
	}
	r, requests := rand.New(rand.NewPCG(f.cfg.Seed, 1)), make([]pathcomp.Request, n)
	messages, counts := make([][]byte, len(f.routers)), make([]int, len(f.routers))
	for i := range requests {
		q, router := &requests[i], i%len(f.routers)
		q.From, q.To = f.network.ends(r)
		counts[router]++
		messages[router] = appendMessage(messages[router], pcep.MsgRequest, f.network.request(pcep.RequestID(counts[router]), q.From, q.To)...)
	}

	f.cfg.Progress("Timing the solver alone")
	took, want, err := f.solve(ctx, requests, result.Processors)
	result.SolverSeconds = took.Seconds()
	if err != nil {
		return result, err
	}

	f.cfg.Progress("Sending requests")
	before, began := f.costs(), time.Now()
	err = f.run(ctx, func(ctx context.Context, g *errgroup.Group) error {
		for i, router := range f.routers[:min(n, len(f.routers))] {
			g.Go(func() error { return router.sessions[0].ask(ctx, messages[i], counts[i]) })
		}
		return nil
	})
	result.Seconds = time.Since(began).Seconds()
	if got := f.costs() - before; err == nil && got != want {
		err = fmt.Errorf("the costs in the replies add up to %d, and the solver's to %d: the topology has changed, or has links that an ERO cannot name", got, want)
	}
	return result, err
}

func (f *Fleet) costs() (sum uint64) {
	for _, r := range f.routers {
		sum += r.sessions[0].costs.Load()
	}
	return sum
}

// solve returns the sum of the costs as a METRIC object rounds them.
func (f *Fleet) solve(ctx context.Context, requests []pathcomp.Request, processors int) (took time.Duration, costs uint64, err error) {
	engine := pathcomp.New(f.network.Graph)
	engine.Prepare()
	var sum atomic.Uint64
	var g errgroup.Group
	began := time.Now()
	for share := range slices.Chunk(requests, (len(requests)+processors-1)/processors) {
		g.Go(func() error {
			for i := range share {
				result, err := engine.Solve(ctx, pathcomp.Problem{Requests: share[i : i+1]})
				if err != nil || ctx.Err() != nil {
					return errors.Join(err, ctx.Err())
				}
				sum.Add(uint64(float32(result.Cost)))
			}
			return nil
		})
	}
	err = g.Wait()
	return time.Since(began), sum.Load(), err
}
