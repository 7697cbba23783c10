package loadgen

import (
	"context"
	"errors"
	"math/rand/v2"
	"net/netip"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pcenode/pcenode/pcep"
)

const (
	// Each tick has its share of the changes, and a request whose bandwidth is held.
	churnTick = 20 * time.Millisecond
	// A router reconnects once in this many.
	ticksPerReconnect = 100
	maxChurnRate      = 1_000_000
)

// Churned is the result of [Fleet.Churn].
type Churned struct {
	Seconds    float64   `json:"seconds"`
	Changes    int       `json:"changes"`
	Requests   int       `json:"requests"`
	Reconnects int       `json:"reconnects"`
	Latencies  Latencies `json:"latencies"`
}

// Churn changes up to rate LSPs a second for a time: each takes a new route, or gives way to
// one of a new name. Routers also ask for bandwidth that they never use, and
// reconnect. Meanwhile it probes a PCE as [Fleet.Latency] does.
func (f *Fleet) Churn(ctx context.Context, pce netip.AddrPort, d time.Duration, rate int) (result Churned, err error) {
	if rate < 1 || rate > maxChurnRate || f.cfg.LSPs < len(f.routers) {
		return result, errors.New("churn needs a --rate from 1 to 1000000, and an LSP for each router")
	}
	f.cfg.Progress("Churning")
	began := time.Now()
	err = f.run(ctx, func(ctx context.Context, g *errgroup.Group) error {
		g.Go(func() (err error) {
			result.Latencies, err = f.measure(ctx, pce, began.Add(d))
			return err
		})
		r := rand.New(rand.NewPCG(f.cfg.Seed, 3))
		for tick, ticks := 0, time.Tick(churnTick); tick == 0 || time.Since(began) < d; tick++ {
			<-ticks
			// What a slow cluster has held up is made good, but at no more than twice the rate.
			due := int(time.Since(began).Seconds()*float64(rate)) - result.Changes
			if err := f.stir(ctx, r, min(due, 1+2*rate/int(time.Second/churnTick)), tick%ticksPerReconnect == 0, &result); err != nil {
				return err
			}
		}
		for _, router := range f.routers {
			for _, s := range router.sessions {
				g.Go(func() error { return router.await(ctx, s, nil) })
			}
		}
		return nil
	})
	result.Seconds = time.Since(began).Seconds()
	return result, err
}

func (f *Fleet) stir(ctx context.Context, r *rand.Rand, changes int, reconnect bool, counts *Churned) error {
	for range changes {
		router := f.routers[r.IntN(len(f.routers))]
		if err := router.change(ctx, r.IntN(len(router.generations))); err != nil {
			return err
		}
		counts.Changes++
	}
	router := f.routers[r.IntN(len(f.routers))]
	if reconnect {
		counts.Reconnects++
		return router.connect(ctx, router.tables())
	}
	counts.Requests++
	from, to := f.network.ends(r)
	request := f.network.request(1, from, to, &pcep.Bandwidth{Header: mandatory, Rate: pcep.RateOf(lspBandwidth)})
	return router.sessions[0].ask(ctx, appendMessage(nil, pcep.MsgRequest, request...), 1)
}
