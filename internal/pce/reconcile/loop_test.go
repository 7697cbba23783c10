package reconcile

import (
	"log/slog"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

func TestAnLSPThatIsPassedOverAsContentNeedsNothing(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	rarely := func() bool { return r.IntN(12) == 0 }
	content, changed := 0, 0
	for range 3000 {
		var topology ted.Topology
		for i, name := range []string{"A", "B", "C", "D"} {
			link := ted.Link{From: name, To: "BCDA"[i : i+1], Attributes: ted.Attributes{Bandwidth: new(ted.Bandwidth(8e9))}, Virtual: rarely()}
			if rarely() {
				link.State = []ted.LinkState{ted.Down, ted.Drained}[r.IntN(2)]
			} else if rarely() {
				link.Layer = ted.L2SC
			}
			topology.Nodes, topology.Links = append(topology.Nodes, ted.Node{Name: name, RouterID: addr(1 + i)}), append(topology.Links, link)
		}
		hops := []int{2, 3}
		if rarely() {
			hops = [][]int{{2}, {3}, {2, 1, 4, 3}, {2, 3, 4, 3}, {2, 9, 3}, {4, 3}, {}}[r.IntN(7)]
		}
		ero := new(pcep.ERO)
		for _, n := range hops {
			hop := pcep.HostHop(addr(n))
			hop.Loose = rarely()
			ero.Route = append(ero.Route, hop)
		}
		lsp := &pcep.LSP{ID: 1, Flags: pcep.LSPDelegate | pcep.LSPAdminUp, Oper: pcep.OperUp, TLVs: pcep.TLVs{pcep.LSPIdentifiers{Sender: addr(1), Endpoint: addr(3)}}}
		if rarely() {
			lsp.Oper = pcep.OperState(r.IntN(5))
		}
		objects := pcep.Objects{lsp, ero}
		for range r.IntN(4) {
			mandatory := pcep.Header{Process: r.IntN(2) == 0}
			choices := pcep.Objects{
				&pcep.RRO{Route: ero.Route}, &pcep.Bandwidth{Rate: pcep.RateOf(1e9)}, &pcep.LSPA{SetupPriority: 3}, &pcep.Metric{Header: mandatory, Type: pcep.MetricHops},
				&pcep.Bandwidth{Rate: pcep.RateOf(9e9)}, &pcep.Bandwidth{Rate: pcep.RateOf(2e9), Existing: true}, &pcep.Bandwidth{Rate: -1}, &pcep.Bandwidth{Rate: 1e38},
				&pcep.LSPA{IncludeAll: 1}, &pcep.LSPA{Flags: pcep.LSPALocalProtection}, &pcep.Metric{Type: pcep.MetricHops, Flags: pcep.MetricBound, Value: 1},
				&pcep.Metric{Header: mandatory, Type: pcep.MetricLoss}, &pcep.IRO{Route: pcep.Route{pcep.HostHop(addr(4))}}, &pcep.RawObject{Header: mandatory, Class: 200, Type: 1},
			}
			objects = append(objects, choices[r.IntN([]int{4, len(choices)}[r.IntN(2)])])
		}

		state, key := stateWith(t, topology, objects...), raftfsm.Key{PCC: "A", Name: "low"}
		pass := New(Config{Budget: time.Minute, Log: slog.Default()}, wallClock{}, new(route.Cache)).newPass(t.Context(), state)
		pass.reconcile(key)
		if len(pass.steps) > 0 {
			changed++
		}
		if state.Content(state.LSP(key)) {
			content++
			if len(pass.steps) > 0 {
				t.Fatalf("%x needs %v", state.LSP(key).Report().Objects, pass.steps)
			}
		}
	}
	if content < 300 || changed < 300 {
		t.Errorf("%d LSPs were content, and %d needed something", content, changed)
	}
}
