package loadgen

import (
	"context"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
)

// probePause keeps the probe's load light, and bounds its samples to 200 a second.
const probePause = 5 * time.Millisecond

// Times sums up samples, in milliseconds.
type Times struct {
	Samples int     `json:"samples"`
	Median  float64 `json:"median_ms"`
	P99     float64 `json:"p99_ms"`
	Worst   float64 `json:"worst_ms"`
}

func summarize(samples []time.Duration) Times {
	slices.Sort(samples)
	at := func(percent int) float64 { return float64(samples[(len(samples)-1)*percent/100].Microseconds()) / 1000 }
	return Times{len(samples), at(50), at(99), at(100)}
}

// Latencies is the result of [Fleet.Latency].
type Latencies struct {
	// Commit is from a report until the node has applied it.
	Commit Times `json:"commit"`
	// Pair is from a request for a link-diverse pair between random nodes until its reply.
	Pair Times `json:"diverse_pair"`
}

// Latency probes one of the PCEs for a time, with one message after another.
func (f *Fleet) Latency(ctx context.Context, pce netip.AddrPort, d time.Duration) (result Latencies, err error) {
	f.cfg.Progress("Probing")
	err = f.run(ctx, func(ctx context.Context, _ *errgroup.Group) error {
		result, err = f.measure(ctx, pce, time.Now().Add(d))
		return err
	})
	return result, err
}

func (f *Fleet) measure(ctx context.Context, pce netip.AddrPort, until time.Time) (Latencies, error) {
	s, r := f.probe.sessions[slices.Index(f.cfg.PCEs, pce)], rand.New(rand.NewPCG(f.cfg.Seed, 2))
	var commits, pairs []time.Duration
	for len(commits) == 0 || time.Now().Before(until) {
		began := time.Now()
		if err := f.probe.commit(ctx, s, uint32(len(commits)%2), false); err != nil {
			return Latencies{}, err
		}
		commits, began = append(commits, time.Since(began)), time.Now()
		if err := s.ask(ctx, f.network.diversePair(f.network.ends(r)), 2); err != nil {
			return Latencies{}, err
		}
		pairs = append(pairs, time.Since(began))
		if err := sleep(ctx, probePause); err != nil {
			return Latencies{}, err
		}
	}
	return Latencies{summarize(commits), summarize(pairs)}, f.probe.commit(ctx, s, 0, true)
}
