package raftfsm_test

// This file goes into the first release. It makes the entries that the tests there lack. It
// has nothing to assert: whatever that release does with an entry is the rule of level 1.

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

func TestRareEntries(t *testing.T) {
	for seed := range uint64(16) {
		layer := []ted.Layer{ted.PSC, ted.LSC, ted.PSC, ted.OTN}[seed%4]
		t.Run(fmt.Sprint(layer, seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				w := newWorld(t, 100+seed, layer)
				for range 200 {
					w.randomStep()
					w.check()
				}
				// The leader and the model routers could not follow what comes now.
				w.depose()
				synctest.Wait()
				committed, _ := w.fsm.Feed().After(0, 1<<20)
				orders := slices.DeleteFunc(committed, func(e events.Committed) bool { return e.Order == nil })
				for range 250 {
					w.rareStep(orders)
					w.states = nil
				}
			})
		})
	}
}

func (w *world) rareStep(orders []events.Committed) {
	lsps, sessions := slices.Collect(w.State().LSPs(raftfsm.Key{})), slices.Collect(w.State().Sessions())
	switch roll := w.IntN(100); {
	case len(sessions) == 0 || roll < 3:
		pick(w, w.routers...).connectAgain(pick(w, nodes...))
	case len(lsps) == 0 || roll < 20:
		w.oddReport(pick(w, sessions...))
	case roll < 55 && len(orders) > 0:
		w.blindPlan(lsps, orders)
	case roll < 62:
		w.blindDecision(pick(w, sessions...))
	case roll < 66:
		s := pick(w, sessions...)
		w.send(s.Node(), &events.SessionEvent{Session: uint64(s.ID), Kind: &events.SessionEvent_Down{Down: &events.SessionDown{}}})
	case roll < 74:
		w.pass(pick(w, time.Second, 4*time.Second, 11*time.Second, 11*time.Second, 4*time.Minute))
	case roll < 76:
		w.intend(pick(w, w.routers...))
	default:
		e := w.operatorEntry(pick(w, lsps...))
		e.By, e.Nonce = pick(w, "", "ana at 192.0.2.7", "ben at 192.0.2.8"), w.Uint64N(300)
		w.commit(e)
	}
}

func (r *modelRouter) connectAgain(node string) {
	r.lose(node)
	r.connect(node)
	r.send(node, r.links[node].events...)
}

func (w *world) operatorEntry(l *raftfsm.LSP) *events.Entry {
	switch w.IntN(8) {
	case 0:
		return &events.Entry{Kind: &events.Entry_Pause{Pause: &events.Pause{Paused: w.IntN(4) == 0}}}
	case 1:
		return &events.Entry{Kind: &events.Entry_Retirement{Retirement: &events.Retirement{Identity: fmt.Sprint("n9#", w.IntN(3))}}}
	case 2:
		return &events.Entry{Kind: &events.Entry_Purge{Purge: &events.Purge{Pcc: l.PCC}}}
	case 3, 4:
		return &events.Entry{Kind: &events.Entry_Intent{Intent: &events.IntentChange{Pcc: l.PCC, Name: pick(w, l.Name, "intent0", "intent1", "")}}}
	case 5:
		part := &events.TopologyPart{Upload: w.Uint64N(20), Part: w.Uint32N(2), Parts: pick[uint32](w, 0, 3, 256, 257), Data: []byte("part")}
		return &events.Entry{Kind: &events.Entry_TopologyPart{TopologyPart: part}}
	}
	link := w.graph.Link(ted.LinkID(w.IntN(w.graph.NumLinks()))).Name
	fields := pick(w, `{"state": "up"}`, `{"state": "down"}`, `{"te_metric": 3}`, `{"igp_metric": 1}`, `{"bandwidth": "5G"}`)
	return &events.Entry{Kind: &events.Entry_Link{Link: &events.LinkChange{Link: pick(w, link, link, link, "nowhere"), Fields: []byte(fields)}}}
}

// blindPlan gives earlier orders to other LSPs, with no regard to whether they fit.
func (w *world) blindPlan(lsps []*raftfsm.LSP, orders []events.Committed) {
	step := new(events.Step)
	for range 1 + w.IntN(2) {
		l, earlier := pick(w, lsps...), orders[w.IntN(len(orders))]
		for try := 0; try < 10 && (l.PCC != earlier.PCC || !l.Delegated()); try++ {
			l = pick(w, lsps...)
		}
		order := proto.CloneOf(earlier.Order)
		owner, _, _ := l.Owner()
		order.Session = uint64(owner)
		if w.IntN(10) == 0 {
			order.Kind = pick(w, events.Order_RETURN, events.Order_REQUEST)
		}
		step.Changes = append(step.Changes, &events.Change{Pcc: l.PCC, Name: l.Name, Basis: l.Revision(), Order: order})
	}
	w.commit(&events.Entry{Kind: &events.Entry_Plan{Plan: &events.Plan{Steps: []*events.Step{step}}}})
}

func (w *world) blindDecision(s *raftfsm.Session) {
	arc := w.Int32N(int32(2*w.graph.NumLinks() + 1))
	hold := &events.Hold{Arcs: []int32{arc}, Bandwidth: pick[uint64](w, 0, 1e9, 8e9), Lsp: pick(w, "", "own0")}
	if w.layer != ted.PSC {
		hold.Slots = []*events.HeldSlots{{Arc: pick(w, arc, arc, 0), Slots: []int32{w.Int32N(2)}}}
	}
	w.commit(&events.Entry{Kind: &events.Entry_Decision{Decision: &events.Decision{
		Session: uint64(s.ID), Job: w.Uint64N(20), Topology: w.State().TopologyVersion(), HoldNanos: int64(10 * time.Second), Holds: []*events.Hold{hold},
	}}})
}

// oddReport has hops that need not join, or be in the topology.
func (w *world) oddReport(s *raftfsm.Session) {
	ero := new(pcep.ERO)
	for range w.IntN(5) {
		addr := w.graph.Node(ted.NodeID(w.IntN(w.graph.NumNodes()))).RouterID
		addr = pick(w, addr, addr, addr, netip.MustParseAddr("192.0.2.1"))
		switch w.IntN(6) {
		case 0:
			ero.Route = append(ero.Route, pcep.ASHop{})
		case 1:
			ero.Route = append(ero.Route, pcep.UnnumberedHop{RouterID: addr, Interface: w.Uint32N(3)})
		case 2:
			ero.Route = append(ero.Route, pcep.LabelHop{CType: pcep.LabelGeneralized, Label: pcep.Label{pick[uint32](w, 16, 0x24000001)}})
		default:
			hop := pcep.HostHop(addr)
			hop.Loose = w.IntN(2) == 0
			ero.Route = append(ero.Route, hop)
		}
	}
	lsp := &pcep.LSP{ID: 99, Flags: pick(w, 0, pcep.LSPDelegate, pcep.LSPDelegate, pcep.LSPRemove), Oper: pick(w, pcep.OperUp, pcep.OperUp, pcep.OperDown, pcep.OperGoingUp)}
	message := pcep.NewMessage(pcep.MsgReport, lsp, ero, &pcep.Bandwidth{Rate: pcep.RateOf(2e9)})
	report, err := events.NewReport(pick(w, "odd", "odd", "own0", "intent0", ""), message.Reports()[0])
	if err != nil {
		w.Fatal(err)
	}
	w.send(s.Node(), &events.SessionEvent{Session: uint64(s.ID), Kind: &events.SessionEvent_Report{Report: report}})
}
