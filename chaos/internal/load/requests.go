package load

import (
	"context"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/pcenode/pcenode/chaos/internal/history"
	"github.com/pcenode/pcenode/chaos/internal/world"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

const askTime = 15 * time.Second

var (
	mandatory = pcep.Header{Process: true}
	lightpath = &pccsim.GMPLS{Request: pcep.LabelRequest{Layer: gmpls.WireLayer(ted.LSC)}, Granularity: pcep.GranularityLabel}
)

func randomQuery(random *rand.Rand, head int) world.Query {
	return world.Query{
		From: world.Quiet.Node(head), To: world.Quiet.Node((head + 1 + random.IntN(world.QuietNodes-1)) % world.QuietNodes),
		NodeDiverse: random.IntN(2) == 0, SRLGDiverse: random.IntN(2) == 0,
		Exclude: 1 << random.IntN(12), MaxHops: pick(random, []int{0, 0, 3, 4}),
	}
}

// askDiverse reports whether the router was given paths.
func (l *Load) askDiverse(ctx context.Context, r *pccsim.Router, q world.Query, bandwidth uint64) bool {
	request, flags := pccsim.Request{To: world.RouterID(q.To), Bandwidth: bandwidth}, pcep.SVECLinkDiverse
	if q.NodeDiverse {
		flags |= pcep.SVECNodeDiverse
	}
	if q.SRLGDiverse {
		flags |= pcep.SVECSRLGDiverse
	}
	request.Constraints = pcep.Objects{&pcep.LSPA{Header: mandatory, ExcludeAny: q.Exclude}}
	if q.MaxHops > 0 {
		request.Constraints = append(request.Constraints, &pcep.Metric{Header: mandatory, Type: pcep.MetricHops, Flags: pcep.MetricBound, Value: float32(q.MaxHops)})
	}
	ctx, cancel := context.WithTimeout(ctx, askTime)
	defer cancel()
	asked := time.Now()
	replies, err := r.Ask(ctx, flags, request, request)
	if err != nil {
		return false
	}
	answer := history.Answer{Query: q, Took: time.Since(asked)}
	for _, reply := range replies {
		if reply.NoPath == nil {
			answer.EROs, answer.Costs = append(answer.EROs, texts(reply.Route)), append(answer.Costs, int(reply.Cost))
		} else if why, _ := pcep.FindTLV[pcep.NoPathVector](reply.NoPath.TLVs); why&pcep.PCEUnavailable != 0 {
			return false // it claims nothing
		}
	}
	l.record(func(h *history.History) { h.Answers = append(h.Answers, answer) })
	return len(answer.EROs) > 0
}

// AwaitDecision asks through each of the given nodes for diverse paths with
// bandwidth, which takes a committed hold. It returns when the first has them.
func (l *Load) AwaitDecision(ctx context.Context, nodes []int) (at time.Time, ok bool) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var once sync.Once
	var wg sync.WaitGroup
	for _, node := range nodes {
		wg.Go(func() {
			q := world.Query{From: probeOf(node), To: world.Quiet.Node(0)}
			for !l.askDiverse(ctx, l.routers[q.From], q, world.Unit) {
				if !Sleep(ctx, 10*time.Millisecond) {
					return
				}
			}
			once.Do(func() { at, ok = time.Now(), true; cancel() })
		})
	}
	wg.Wait()
	return at, ok
}

// compete asks for something scarce. If it is granted, the router soon reports an LSP with it, and later removes that.
func (l *Load) compete(ctx context.Context, random *rand.Rand, router string) {
	r, part := l.routers[router], world.PartOf(router)
	g := history.Grant{Key: history.Key{Router: router, Name: fmt.Sprint("scarce-", l.serial.Add(1))}, To: part.Node(world.Sink), Asked: time.Now()}
	request := pccsim.Request{To: world.RouterID(g.To), GMPLS: lightpath}
	if part == world.Narrow {
		request.GMPLS, request.Bandwidth, g.Bandwidth = nil, world.Unit, world.Unit
	}
	asking, cancel := context.WithTimeout(ctx, askTime)
	defer cancel()
	replies, err := r.Ask(asking, 0, request)
	if err != nil || replies[0].NoPath != nil {
		return
	}
	g.Answered, g.ERO = time.Now(), texts(replies[0].Route)
	dawdle(ctx, random, 300*time.Millisecond)
	r.Set(pccsim.LSP{Name: g.Name, To: request.To, Bandwidth: g.Bandwidth, GMPLS: request.GMPLS, Route: replies[0].Route, Oper: pcep.OperUp})
	dawdle(ctx, random, 1500*time.Millisecond)
	g.Released = time.Now()
	r.Remove(g.Name)
	l.record(func(h *history.History) { h.Grants = append(h.Grants, g) })
}
