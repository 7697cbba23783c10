package raftfsm

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

func linkChange(link, fields string) *events.Entry {
	return &events.Entry{Kind: &events.Entry_Link{Link: &events.LinkChange{Link: link, Fields: []byte(fields)}}}
}

// A change to a link follows again only the routes that it can move. A restored
// state follows them all.
func TestRoutesFollowLinkChangesAsIfTracedAfresh(t *testing.T) {
	const size = 12
	for seed := range uint64(20) {
		r, h := rand.New(rand.NewPCG(seed, 1)), newHistory(t)
		var topology ted.Topology
		for i := range size {
			topology.Nodes = append(topology.Nodes, ted.Node{Name: fmt.Sprint("r", i), RouterID: routerAddr(i), NodeSID: ted.Label(16000 + i)})
		}
		for i := range size + 6 {
			topology.Links = append(topology.Links, ted.Link{
				Name: fmt.Sprint(i), From: fmt.Sprint("r", i%size), To: fmt.Sprint("r", (i+1+i/size*r.IntN(4))%size),
				Attributes: ted.Attributes{IGPMetric: new(1 + r.Uint32N(3))},
			})
		}
		h.load(topology)
		session := sessionID(h.open("n1"), 1)
		h.send("n1", up(session, 0))
		for i := range 20 {
			ero := new(pcep.ERO)
			for hop := range 1 + r.IntN(3) {
				if i%4 == 0 { // strict hops, over links that may be parallel
					ero.Route = append(ero.Route, pcep.HostHop(routerAddr(1+hop)))
				} else {
					ero.Route = append(ero.Route, pcep.LabelSegment(uint32(16000+r.IntN(size)), pcep.NAI{}))
				}
			}
			lsp := &pcep.LSP{ID: 1, Flags: pcep.LSPDelegate, Oper: pcep.OperUp}
			report, _ := events.NewReport(fmt.Sprint(i), pcep.NewMessage(pcep.MsgReport, lsp, ero, &pcep.Bandwidth{Rate: 1e6}).Reports()[0])
			h.send("n1", &events.SessionEvent{Session: session, Kind: &events.SessionEvent_Report{Report: report}})
		}
		for range 60 {
			fields := []string{
				`{"state": "up"}`, `{"state": "up"}`, `{"state": "down"}`, `{"state": "drained"}`,
				fmt.Sprintf(`{"igp_metric": %d}`, 1+r.IntN(4)), fmt.Sprintf(`{"reverse": {"igp_metric": %d, "te_metric": %d}}`, 1+r.IntN(4), r.IntN(4)),
			}
			h.want(events.Verdict_APPLIED, linkChange(fmt.Sprint(r.IntN(len(topology.Links))), fields[r.IntN(len(fields))]))
			Audit(t, h.State(), true)
		}
	}
}

func TestALateCopyOfAnOperatorsWriteUndoesNothing(t *testing.T) {
	h := newHistory(t)
	h.load(ring("A", "B", "C"))
	down, repair := linkChange("A-B", `{"state": "down"}`), linkChange("A-B", `{"state": "up"}`)
	down.Nonce, repair.Nonce = 1, 2
	h.want(events.Verdict_APPLIED, down)
	h.want(events.Verdict_APPLIED, repair)
	if err := restore(h.FSM, snapshotOf(t, h.State())); err != nil {
		t.Fatal(err)
	}
	h.want(events.Verdict_APPLIED, down)
	if h.State().Graph().Link(0).State != ted.Up {
		t.Error("the link is down again")
	}
}

func TestALinkFlapsUntilItHasCooled(t *testing.T) {
	h := newHistory(t)
	h.load(ring("A", "B", "C"))
	for failures := 1; failures <= 20; failures++ {
		h.want(events.Verdict_APPLIED, linkChange("B-C", `{"state": "down"}`))
		h.want(events.Verdict_APPLIED, linkChange("B-C", `{"state": "up"}`))
		if flapping := len(h.State().Flapping(h.now)) == 1; flapping != (failures >= 4) {
			t.Fatalf("after %d failures, flapping is %v", failures, flapping)
		}
		h.now = h.now.Add(time.Second)
	}
	if err := restore(h.FSM, snapshotOf(t, h.State())); err != nil {
		t.Fatal(err)
	}
	if s := h.State(); len(s.Flapping(h.now.Add(50*time.Second))) != 1 || len(s.Flapping(h.now.Add(time.Minute))) != 0 {
		t.Error("the link does not cool within a minute")
	}
}
