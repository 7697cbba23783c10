package raftfsm

import (
	"bytes"
	"io"
	"net/netip"
	"testing"
	"time"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// history applies entries to an FSM, and keeps them to apply to others.
type history struct {
	testing.TB
	*FSM
	now  time.Time
	logs []*raft.Log
	seq  map[uint32]uint64
}

// newHistory begins as a new cluster does, at the newest level.
func newHistory(t testing.TB) *history {
	h := newHistoryOfLevel1(t)
	h.want(events.Verdict_APPLIED, raise(level.Newest))
	return h
}

func newHistoryOfLevel1(t testing.TB) *history {
	return &history{TB: t, FSM: New(), now: time.Unix(1e9, 0), seq: map[uint32]uint64{}}
}

func raise(to level.Level) *events.Entry {
	return &events.Entry{Kind: &events.Entry_Raise{Raise: &events.Raise{Level: uint32(to)}}}
}

// seal gives each entry a wall clock that is wrong by other days, once the log has a time of its own.
func (h *history) seal(e *events.Entry) ([]byte, error) {
	if _, ownTime := h.State().Time(); !ownTime {
		return e.Seal(h.now)
	}
	e.LogTime = h.now.UnixNano()
	return e.Seal(h.now.AddDate(0, 0, len(h.logs)*5%7-3))
}

func (h *history) commit(e *events.Entry) *events.Outcome {
	h.Helper()
	data, err := h.seal(e)
	if err != nil {
		h.Fatal(err)
	}
	h.logs = append(h.logs, &raft.Log{Index: uint64(len(h.logs) + 1), Data: data})
	outcome, ok := h.Apply(h.logs[len(h.logs)-1]).(*events.Outcome)
	if !ok {
		h.Fatal(h.Err())
	}
	return outcome
}

func (h *history) want(v events.Verdict, e *events.Entry) {
	h.Helper()
	if outcome := h.commit(e); outcome.Verdict != v {
		h.Fatalf("got %v, want %v", outcome, v)
	}
}

func opened(node string, replaces uint32, nonce uint64) *events.Entry {
	return &events.Entry{Kind: &events.Entry_StreamOpened{StreamOpened: &events.StreamOpened{Node: node, Replaces: replaces, Nonce: nonce}}}
}

func nodeDown(node string, epoch uint32) *events.Entry {
	return &events.Entry{Kind: &events.Entry_NodeDown{NodeDown: &events.NodeDown{Node: node, Epoch: epoch}}}
}

func batch(node string, epoch uint32, seq uint64, list ...*events.SessionEvent) *events.Entry {
	return &events.Entry{Kind: &events.Entry_Batch{Batch: &events.Batch{Node: node, Epoch: epoch, Seq: seq, Events: list}}}
}

func (h *history) open(node string) uint32 {
	last, _ := h.State().Stream(node)
	h.want(events.Verdict_APPLIED, opened(node, last, uint64(len(h.logs))))
	epoch, _ := h.State().Stream(node)
	return epoch
}

// send commits events as a node's next batch.
func (h *history) send(node string, list ...*events.SessionEvent) {
	epoch, _ := h.State().Stream(node)
	h.seq[epoch]++
	h.commit(batch(node, epoch, h.seq[epoch], list...))
}

func (h *history) topologyEntries(t ted.Topology, onlyIfAbsent bool) []*events.Entry {
	g, err := ted.NewGraph(t)
	if err != nil {
		h.Fatal(err)
	}
	entries, err := events.TopologyEntries(g, onlyIfAbsent)
	if err != nil {
		h.Fatal(err)
	}
	return entries
}

func (h *history) load(t ted.Topology) {
	for _, e := range h.topologyEntries(t, false) {
		h.want(events.Verdict_APPLIED, e)
	}
}

func routerAddr(n int) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, byte(n + 1)}) }

// ring joins the named routers, which have the addresses of routerAddr, with 10G links.
func ring(names ...string) (t ted.Topology) {
	for i, name := range names {
		t.Nodes = append(t.Nodes, ted.Node{Name: name, RouterID: routerAddr(i)})
		t.Links = append(t.Links, ted.Link{From: name, To: names[(i+1)%len(names)], Attributes: ted.Attributes{Bandwidth: new(ted.Bandwidth(10e9))}})
	}
	return t
}

func sessionID(epoch uint32, n int) uint64 { return uint64(epoch)<<32 | uint64(n) }

func up(session uint64, router int) *events.SessionEvent {
	return &events.SessionEvent{Session: session, Kind: &events.SessionEvent_Up{
		Up: &events.SessionUp{Peer: routerAddr(router).String(), Stateful: true, Update: true},
	}}
}

// report tells of an LSP that is up over the given routers.
func report(session uint64, name string, lspID uint16, flags pcep.LSPFlags, bandwidth uint64, routers ...int) *events.SessionEvent {
	ero := new(pcep.ERO)
	for _, n := range routers[1:] {
		ero.Route = append(ero.Route, pcep.HostHop(routerAddr(n)))
	}
	ids := pcep.LSPIdentifiers{Sender: routerAddr(routers[0]), LSPID: lspID, Endpoint: routerAddr(routers[len(routers)-1])}
	return reportOf(session, name, ids, flags, bandwidth, ero)
}

func reportOf(session uint64, name string, ids pcep.LSPIdentifiers, flags pcep.LSPFlags, bandwidth uint64, ero *pcep.ERO) *events.SessionEvent {
	lsp := &pcep.LSP{ID: 1, Flags: flags, Oper: pcep.OperUp, TLVs: pcep.TLVs{ids}}
	r, _ := events.NewReport(name, pcep.NewMessage(pcep.MsgReport, lsp, ero, &pcep.Bandwidth{Rate: pcep.RateOf(bandwidth)}).Reports()[0])
	return &events.SessionEvent{Session: session, Kind: &events.SessionEvent_Report{Report: r}}
}

func (h *history) decision(session, job uint64, temps ...*events.Hold) *events.Entry {
	return &events.Entry{Kind: &events.Entry_Decision{Decision: &events.Decision{
		Session: session, Job: job, Topology: h.State().TopologyVersion(), HoldNanos: int64(10 * time.Second), Holds: temps,
	}}}
}

func snapshotOf(t testing.TB, s *State) []byte {
	var file bytes.Buffer
	if err := s.WriteSnapshot(&file); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func restore(m *FSM, file []byte) error { return m.Restore(io.NopCloser(bytes.NewReader(file))) }
