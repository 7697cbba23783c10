package load

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/pcenode/pcenode/chaos/internal/history"
	"github.com/pcenode/pcenode/chaos/internal/lab"
	"github.com/pcenode/pcenode/chaos/internal/world"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/pcep"
)

// The first nodes of a part are routers of these families, hurried to delegate again within a fault.
var (
	quietProfiles = [world.QuietNodes - lab.Slots]pccsim.Profile{{}, pccsim.IOSXR, pccsim.SROS.Faster(180)}
	busyProfiles  = []pccsim.Profile{{}, pccsim.IOSXR, pccsim.Junos, pccsim.VRP.Faster(60)}
)

// probeOf names the router that uses only the given node.
func probeOf(node int) string { return world.Quiet.Node(len(quietProfiles) + node) }

func busyTail(head int) string { return world.Busy.Node((head + world.BusyNodes/2) % world.BusyNodes) }

func (l *Load) startRouters() {
	for i, profile := range quietProfiles {
		name := world.Quiet.Node(i)
		r := l.startRouter(name, profile, l.nextPCEs(), l.settle(name)...)
		l.workers.repeat(60*time.Millisecond, func(context.Context, *rand.Rand) { r.Set(marker(name)) })
		l.workers.repeat(250*time.Millisecond, func(ctx context.Context, random *rand.Rand) { l.askDiverse(ctx, r, randomQuery(random, i), 0) })
	}
	for node := range l.size {
		l.startRouter(probeOf(node), pccsim.Profile{}, []int{node})
	}
	for i, profile := range busyProfiles {
		var lsps []pccsim.LSP
		for _, tail := range []string{busyTail(i), busyTail(i + 1)} {
			lsps = append(lsps, pccsim.LSP{Name: "to-" + tail, To: world.RouterID(tail), Bandwidth: world.Unit, Delegate: true})
		}
		r := l.startRouter(world.Busy.Node(i), profile, l.nextPCEs(), lsps...)
		l.workers.repeat(400*time.Millisecond, func(ctx context.Context, random *rand.Rand) { l.waver(ctx, random, r, busyTail(i)) })
	}
	for _, name := range []string{world.Narrow.Node(0), world.Narrow.Node(1), world.Optical.Node(0), world.Optical.Node(1)} {
		l.startRouter(name, pccsim.Profile{}, l.nextPCEs())
	}
	for _, part := range []world.Part{world.Narrow, world.Optical} {
		for i := range 6 { // more than there is room for
			l.workers.repeat(200*time.Millisecond, func(ctx context.Context, random *rand.Rand) { l.compete(ctx, random, part.Node(i%2)) })
		}
	}
}

// nextPCEs spreads the routers over the nodes, with two or three each.
func (l *Load) nextPCEs() (nodes []int) {
	for i := range 2 + len(l.routers)%2 {
		nodes = append(nodes, (len(l.routers)+i)%l.size)
	}
	return nodes
}

func (l *Load) startRouter(name string, profile pccsim.Profile, nodes []int, lsps ...pccsim.LSP) *pccsim.Router {
	cfg := pccsim.Config{
		RouterID: world.RouterID(name), Speaker: name, Profile: profile, GMPLS: world.PartOf(name) == world.Optical,
		Redelegation: 300 * time.Millisecond, Revert: true,
		Witness: func(pce int) pccsim.Witness { return l.witness(name, nodes[pce]) },
	}
	for _, node := range nodes {
		cfg.PCEs = append(cfg.PCEs, l.client.access.PCEP[node])
	}
	l.routers[name] = pccsim.Start(cfg, append(lsps, marker(name))...)
	return l.routers[name]
}

// marker is an LSP that takes nothing. It gives each session a report to carry a stamp.
func marker(router string) pccsim.LSP {
	return pccsim.LSP{Name: "marker", To: world.RouterID(world.PartOf(router).Node(world.Sink))}
}

// settle returns delegated LSPs on their worst paths, which any needless computation would move.
func (l *Load) settle(router string) (lsps []pccsim.LSP) {
	for i := range 2 {
		tail := probeOf(i)
		lsp := pccsim.LSP{Name: "settled-" + tail, To: world.RouterID(tail), Bandwidth: world.Unit, Oper: pcep.OperUp, Delegate: true}
		for _, hop := range slices.MaxFunc(l.world.Paths(router, tail), func(a, b world.Path) int { return cmp.Compare(a.Cost(), b.Cost()) }) {
			lsp.Route = append(lsp.Route, pcep.PrefixHop{Prefix: netip.PrefixFrom(hop.Addr, hop.Addr.BitLen())})
		}
		l.record(func(h *history.History) { h.Settled[history.Key{Router: router, Name: lsp.Name}] = describe(lsp) })
		lsps = append(lsps, lsp)
	}
	return lsps
}

// waver delegates an LSP that needs a path, and takes it back at about the time that the leader decides.
func (l *Load) waver(ctx context.Context, random *rand.Rand, r *pccsim.Router, tail string) {
	lsp := pccsim.LSP{Name: fmt.Sprint("wavering-", l.serial.Add(1)), To: world.RouterID(tail), Delegate: true}
	r.Set(lsp)
	dawdle(ctx, random, time.Millisecond<<random.IntN(6))
	lsp.Delegate = false
	r.Set(lsp)
	dawdle(ctx, random, 200*time.Millisecond)
	r.Remove(lsp.Name)
}

// Reconnect makes every router drop its sessions.
func (l *Load) Reconnect() {
	for _, r := range l.routers {
		r.Reconnect()
	}
}

// AwaitSessions waits until every router has all its sessions.
func (l *Load) AwaitSessions(ctx context.Context) error {
	for name, r := range l.routers {
		if err := r.AwaitSessions(ctx); err != nil {
			return fmt.Errorf("router %s lacks a session: %w", name, err)
		}
	}
	return nil
}

func describe(lsp pccsim.LSP) history.LSP {
	return history.LSP{
		ERO: strings.Join(texts(lsp.Route), " "), Oper: lsp.Oper.String(), Bandwidth: lsp.Bandwidth,
		Delegated: lsp.Delegate, Initiated: lsp.Initiated,
	}
}

func texts(route pcep.Route) (hops []string) {
	for _, hop := range route {
		hops = append(hops, hop.String())
	}
	return hops
}
