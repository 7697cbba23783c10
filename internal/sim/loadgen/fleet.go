// Package loadgen measures a running cluster with routers that are light enough
// to share its processors: they send prepared bytes, and carry out no order.
//
// PCEP does not acknowledge a report, but a node answers a request only once it has
// applied the session's earlier reports. So a request after a report times its commit.
package loadgen

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/pcenode/pcenode/ted"
)

// The limits of a [Config].
const (
	maxRouters = 60_000
	maxLSPs    = 10_000_000
	maxHops    = 64
	// maxEach is what a node takes from one session by default.
	maxEach = 250_000
)

// Config describes the routers.
type Config struct {
	Graph *ted.Graph
	PCEs  []netip.AddrPort
	// Source has an address for each router. If it is zero, all connect from one.
	Source netip.Prefix
	// LSPs is the number of all routers together.
	Routers, LSPs, Hops int
	// Each router reports to Sessions PCEs. With Delegate, the first has its LSPs.
	Sessions int
	Delegate bool
	Seed     uint64
	// Progress is told what is being done.
	Progress func(string)
}

// check names the flags of "pcenode bench".
func (c *Config) check() error {
	switch hostBits := c.Source.Addr().BitLen() - c.Source.Bits(); {
	case c.Routers < 1 || c.Routers > maxRouters:
		return fmt.Errorf("--routers: it must be from 1 to %d", maxRouters)
	case c.LSPs < 0 || c.LSPs > min(maxLSPs, maxEach*c.Routers):
		return fmt.Errorf("--lsps: it must be from 0 to %d, and at most %d for each router", maxLSPs, maxEach)
	case c.Hops < 1 || c.Hops > maxHops:
		return fmt.Errorf("--hops: it must be from 1 to %d", maxHops)
	case c.Sessions < 1 || c.Sessions > len(c.PCEs):
		return fmt.Errorf("--sessions: it must be from 1 to %d, the number of nodes", len(c.PCEs))
	case c.Source.IsValid() && hostBits < 20 && 1<<hostBits < c.Routers+3:
		return fmt.Errorf("--source: %v is too small for %d routers and a probe", c.Source, c.Routers)
	}
	return nil
}

// Fleet is a set of routers. Its methods are for one goroutine.
type Fleet struct {
	cfg     Config
	network *network
	routers []*router
	// probe has a session with every PCE, and an LSP only while it times a commit.
	probe *router
	// began says that an LSP may have been reported.
	began bool
	// orders counts the PCUpd and PCInitiate messages, and noPaths the replies without a path.
	orders, noPaths atomic.Int64
	pending         *semaphore.Weighted
	// broken ends with the first session that is lost or refused something.
	broken context.Context
	fail   context.CancelCauseFunc
}

// New prepares a fleet, and connects nothing yet.
func New(cfg Config) (*Fleet, error) {
	if err := cfg.check(); err != nil {
		return nil, err
	}
	network, err := newNetwork(cfg.Graph, cfg.Hops, cfg.Seed)
	if err != nil {
		return nil, err
	}
	f := &Fleet{cfg: cfg, network: network, pending: semaphore.NewWeighted(maxPending)}
	f.broken, f.fail = context.WithCancelCause(context.Background())
	source := cfg.Source.Masked().Addr()
	for i := range cfg.Routers + 1 {
		source = source.Next()
		r := &router{fleet: f, number: i, source: source, head: network.head(i)}
		if i == cfg.Routers {
			r.pces, f.probe = cfg.PCEs, r
			break
		}
		r.generations = make([]uint32, (cfg.LSPs+cfg.Routers-1-i)/cfg.Routers)
		for j := range cfg.Sessions {
			r.pces = append(r.pces, cfg.PCEs[(i+j)%len(cfg.PCEs)])
		}
		f.routers = append(f.routers, r)
	}
	return f, nil
}

// Synced is the result of [Fleet.Sync].
type Synced struct {
	Routers  int `json:"routers"`
	Sessions int `json:"sessions"`
	LSPs     int `json:"lsps"`
	// Bytes is the size of the routers' messages.
	Bytes int `json:"bytes"`
	// Seconds run from the first connection until every node has applied the last report.
	Seconds float64 `json:"seconds"`
}

// Sync has all routers connect at once and report their LSPs. Those that are
// connected drop their sessions first, without a word.
func (f *Fleet) Sync(ctx context.Context) (Synced, error) {
	f.cfg.Progress("Preparing the reports")
	result := Synced{Routers: len(f.routers), Sessions: len(f.routers) * f.cfg.Sessions, LSPs: f.cfg.LSPs}
	tables := make([][][]byte, len(f.routers))
	for i, r := range f.routers {
		tables[i] = r.tables()
		for _, table := range tables[i] {
			result.Bytes += len(table)
		}
	}
	f.cfg.Progress("Synchronizing")
	took, err := f.connect(ctx, func(r *router) [][]byte { return tables[r.number] })
	result.Seconds = took.Seconds()
	return result, err
}

func (f *Fleet) connect(ctx context.Context, tables func(*router) [][]byte) (took time.Duration, err error) {
	err = f.run(ctx, func(ctx context.Context, _ *errgroup.Group) error {
		if err := f.probe.connect(ctx, f.probe.tables()); err != nil {
			return err
		}
		f.began = true
		began := time.Now()
		all, connecting := errgroup.WithContext(ctx)
		for _, r := range f.routers {
			all.Go(func() error { return r.connect(connecting, tables(r)) })
		}
		if err := all.Wait(); err != nil {
			return err
		}
		err := f.settle(ctx)
		took = time.Since(began)
		return err
	})
	return took, err
}

// settle returns once every node has applied all that was committed before.
func (f *Fleet) settle(ctx context.Context) error {
	g, ctx := errgroup.WithContext(ctx)
	for _, s := range f.probe.sessions {
		g.Go(func() error { return f.probe.commit(ctx, s, 0, true) })
	}
	return g.Wait()
}

// run waits for work and all that it starts, which end early if a session fails.
func (f *Fleet) run(ctx context.Context, work func(context.Context, *errgroup.Group) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(f.broken, func() { cancel(context.Cause(f.broken)) })()
	g, working := errgroup.WithContext(ctx)
	g.Go(func() error { return work(working, g) })
	err := g.Wait()
	if f.broken.Err() != nil {
		return context.Cause(f.broken)
	}
	return err
}

// Idle keeps the sessions for a time, and fails if one of them ends.
func (f *Fleet) Idle(ctx context.Context, d time.Duration) error {
	f.cfg.Progress("Keeping the sessions")
	return f.run(ctx, func(ctx context.Context, _ *errgroup.Group) error { return sleep(ctx, d) })
}

// Clear takes the routers' LSPs out of the cluster, by a synchronization of none.
// It may follow a failure.
func (f *Fleet) Clear(ctx context.Context) error {
	f.cfg.Progress("Removing the LSPs")
	f.Close()
	f.broken, f.fail = context.WithCancelCause(context.Background())
	for _, r := range f.routers {
		r.generations = nil
	}
	if _, err := f.connect(ctx, (*router).tables); err != nil {
		return errors.Join(errors.New(`the LSPs were not all removed: "pcenode bench sync --lsps 0" with the same routers does that`), err)
	}
	return nil
}

// Close drops all sessions. The cluster keeps their LSPs, as stale.
func (f *Fleet) Close() {
	var wg sync.WaitGroup
	for _, r := range f.routers {
		wg.Go(r.close)
	}
	f.probe.close()
	wg.Wait()
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
