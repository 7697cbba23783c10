package node_test

import (
	"cmp"
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/test/shareddata"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

const benchRouters, benchLSPs, benchHit = 200, 20_000, 1_000

// load is LSPs on their shortest paths to random destinations, of which benchHit are on one link.
type load struct {
	link      ted.LinkID
	all, hits map[ted.NodeID][]pccsim.LSP
}

func newLoad(b *testing.B, g *ted.Graph, setup pcep.SetupType) load {
	r, engine := rand.New(rand.NewPCG(1, 2)), pathcomp.New(g)
	heads := r.Perm(g.NumNodes())[:benchRouters]
	solve := func(request pathcomp.Request) []pathcomp.Path {
		result, err := engine.Solve(b.Context(), pathcomp.Problem{Requests: []pathcomp.Request{request}})
		if err != nil {
			b.Fatal(err)
		}
		return result.Paths
	}
	draw := func() (pathcomp.Request, []ted.ArcID) {
		for {
			request := pathcomp.Request{From: ted.NodeID(heads[r.IntN(len(heads))]), To: ted.NodeID(r.IntN(g.NumNodes()))}
			if paths := solve(request); request.From != request.To && len(paths) > 0 {
				return request, paths[0].Arcs
			}
		}
	}

	// The busiest link that has a way around it.
	l, users := load{all: map[ted.NodeID][]pccsim.LSP{}, hits: map[ted.NodeID][]pccsim.LSP{}}, map[ted.LinkID]int{}
	for range benchHit {
		_, arcs := draw()
		for _, a := range arcs {
			users[a.Link()]++
			if users[a.Link()] > users[l.link] && len(solve(pathcomp.Request{From: g.Arc(a).From, To: g.Arc(a).To, AvoidLinks: []ted.LinkID{a.Link()}})) > 0 {
				l.link = a.Link()
			}
		}
	}
	for left := map[bool]int{true: benchHit, false: benchLSPs - benchHit}; left[true]+left[false] > 0; {
		request, arcs := draw()
		hit := slices.ContainsFunc(arcs, func(a ted.ArcID) bool { return a.Link() == l.link })
		if left[hit] == 0 {
			continue
		}
		left[hit]--
		lsp := pccsim.LSP{Name: fmt.Sprint(hit, left[hit]), To: g.Node(request.To).RouterID, Setup: setup, Bandwidth: 1e6, Oper: pcep.OperUp, Delegate: true}
		for _, a := range arcs {
			if setup == pcep.SetupSR {
				lsp.Route = append(lsp.Route, pcep.LabelSegment(uint32(g.Arc(a).AdjSID), pcep.NAI{}))
			} else {
				lsp.Route = append(lsp.Route, pcep.HostHop(g.Arc(a).ToAddr))
			}
		}
		l.all[request.From] = append(l.all[request.From], lsp)
		if hit {
			l.hits[request.From] = append(l.hits[request.From], lsp)
		}
	}
	return l
}

// BenchmarkReroute fails a link under 1,000 of 20,000 delegated LSPs, on three
// nodes in this process, and times the way from the API call to the last PCUpd.
func BenchmarkReroute(b *testing.B) {
	g, err := ted.ReadFile(shareddata.Path(b, "topologies/world.json"))
	if err != nil {
		b.Fatal(err)
	}
	for _, setup := range []pcep.SetupType{pcep.SetupRSVP, pcep.SetupSR} {
		b.Run(setup.String(), func(b *testing.B) { benchmarkReroute(b, g, newLoad(b, g, setup)) })
	}
}

func benchmarkReroute(b *testing.B, g *ted.Graph, l load) {
	h := start(b, 3, func(c *node.Config) { c.Topology, c.Log = g, slog.New(slog.DiscardHandler) })
	leader, follower, _ := h.roles()
	routers := map[ted.NodeID]*pccsim.Router{}
	for head, lsps := range l.all {
		routers[head] = pccsim.Start(h.RouterConfig(g.Node(head), int(head)%3, int(head+1)%3), lsps...)
		b.Cleanup(routers[head].Close)
	}
	// The leader has looked at all that came before once it has answered an LSP that waits behind them.
	probes := 0
	settle := func() {
		testnet.Until(b, func() error {
			state, owned := h.Nodes[leader].Cluster().FSM().State(), 0
			for lsp := range state.LSPs(raftfsm.Key{}) {
				if _, _, ok := lsp.Owner(); ok && lsp.Control().Order == nil {
					owned++
				}
			}
			if on := len(state.LSPsOn(l.link.Forward())) + len(state.LSPsOn(l.link.Forward().Reverse())); owned != benchLSPs || on != benchHit {
				return fmt.Errorf("%d LSPs are at rest, and %d on the link", owned, on)
			}
			return nil
		})
		last := slices.MaxFunc(slices.Collect(maps.Keys(routers)), func(a, b ted.NodeID) int { return cmp.Compare(g.Node(a).Name, g.Node(b).Name) })
		probes++
		probe := pccsim.LSP{Name: fmt.Sprint("~probe", probes), To: l.all[last][0].To, Delegate: true}
		before := len(routers[last].Orders())
		routers[last].Set(probe)
		h.awaitOrders(routers[last], before+1)
		routers[last].Remove(probe.Name)
		h.agree()
	}

	var times []time.Duration
	for b.Loop() {
		settle()
		before := map[ted.NodeID]int{}
		for head := range l.hits {
			before[head] = len(routers[head].Orders())
		}
		began, slowest := time.Now(), time.Duration(0)
		h.setLink(follower, g.Link(l.link).Name, "down")
		for head, lsps := range l.hits {
			h.awaitOrders(routers[head], before[head]+len(lsps))
			slowest = max(slowest, routers[head].Orders()[before[head]+len(lsps)-1].At.Sub(began))
		}
		times = append(times, slowest)

		h.setLink(follower, g.Link(l.link).Name, "up")
		testnet.Until(b, func() error {
			for lsp := range h.Nodes[leader].Cluster().FSM().State().LSPs(raftfsm.Key{}) {
				if lsp.Control().Order != nil {
					return fmt.Errorf("%v has an order", lsp.Key)
				}
			}
			return nil
		})
		for head, lsps := range l.hits {
			for _, lsp := range lsps {
				routers[head].Set(lsp)
			}
		}
	}
	slices.Sort(times)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(times[len(times)/2].Seconds(), "median-s")
	b.ReportMetric(times[len(times)-1].Seconds(), "worst-s")
}
