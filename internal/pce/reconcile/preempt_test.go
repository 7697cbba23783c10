package reconcile

import (
	"net/netip"
	"testing"
	"time"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

func addr(n int) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, byte(n)}) }

// wallClock is a cluster of level 1 that is asked only for the time.
type wallClock struct{ Cluster }

func (wallClock) Now() time.Time { return time.Now() }

// stateWith returns a state in which the router at addr(1) has reported one LSP, "low".
func stateWith(t *testing.T, topology ted.Topology, objects ...pcep.Object) *raftfsm.State {
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	g, err := ted.NewGraph(topology)
	check(err)
	entries, err := events.TopologyEntries(g, false)
	check(err)
	report, err := events.NewReport("low", pcep.NewMessage(pcep.MsgReport, objects...).Reports()[0])
	check(err)
	entries = append(entries,
		&events.Entry{Kind: &events.Entry_StreamOpened{StreamOpened: &events.StreamOpened{Node: "n1", Nonce: 1}}},
		&events.Entry{Kind: &events.Entry_Batch{Batch: &events.Batch{Node: "n1", Epoch: 1, Seq: 1, Events: []*events.SessionEvent{
			{Session: 1 << 32, Kind: &events.SessionEvent_Up{Up: &events.SessionUp{Peer: addr(1).String(), Stateful: true, Update: true}}},
			{Session: 1 << 32, Kind: &events.SessionEvent_Report{Report: report}},
			{Session: 1 << 32, Kind: &events.SessionEvent_SyncDone{SyncDone: &events.SyncDone{}}},
		}}}})
	fsm := raftfsm.New()
	for i, e := range entries {
		data, err := e.Seal(time.Now())
		check(err)
		fsm.Apply(&raft.Log{Index: uint64(i + 1), Data: data})
	}
	return fsm.State()
}

// oneLSP returns a state in which A/low is delegated, and fills the only link.
func oneLSP(t *testing.T) *raftfsm.State {
	return stateWith(t, ted.Topology{
		Nodes: []ted.Node{{Name: "A", RouterID: addr(1)}, {Name: "B", RouterID: addr(2)}},
		Links: []ted.Link{{From: "A", To: "B", Attributes: ted.Attributes{Bandwidth: new(ted.Bandwidth(8e9))}}},
	},
		&pcep.LSP{ID: 1, Flags: pcep.LSPDelegate | pcep.LSPAdminUp, Oper: pcep.OperUp, TLVs: pcep.TLVs{pcep.LSPIdentifiers{Sender: addr(1), Endpoint: addr(2)}}},
		&pcep.ERO{Route: pcep.Route{pcep.HostHop(addr(2))}}, &pcep.Bandwidth{Rate: pcep.RateOf(8e9)})
}

func TestAVictimIsWithdrawnOnlyIfItIsProvenToHaveNoOtherPath(t *testing.T) {
	for _, cut := range []bool{false, true} {
		r := New(Config{Budget: time.Minute}, wallClock{}, new(route.Cache)).newPass(t.Context(), oneLSP(t))
		r.hurried, r.cut = cut, cut
		x := preemption{joint: &joint{pass: r}, displaced: map[raftfsm.Key][]ted.ArcID{}, failure: &leftOut{proven: true}}
		change := x.displace(r.LSP(raftfsm.Key{PCC: "A", Name: "low"}), "preempted", map[ted.ArcID]ted.Bandwidth{0: 8e9})
		if withdrawn := change != nil && change.Order.Kind == events.Order_WITHDRAW; withdrawn == cut || x.failure.proven == cut {
			t.Errorf("with the search cut short: %v, the change is %v and the failure %+v", cut, change, x.failure)
		}
	}
}
