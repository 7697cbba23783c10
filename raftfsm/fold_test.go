package raftfsm

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/hashicorp/raft"
	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/snapshots"
	"github.com/pcenode/pcenode/ted"
)

func TestABatchAppliesOnceAndInOrder(t *testing.T) {
	h := newHistory(t)
	epoch := h.open("n1")
	s := sessionID(epoch, 1)
	first := batch("n1", epoch, 1, up(s, 0), report(s, "a", 1, 0, 1, 0, 1))
	h.want(events.Verdict_APPLIED, first)
	h.want(events.Verdict_APPLIED, batch("n1", epoch, 2, report(s, "a", 1, 0, 2, 0, 1)))
	_, before := h.Feed().Span()

	h.want(events.Verdict_APPLIED, first)
	h.want(events.Verdict_REFUSED, batch("n1", epoch, 4, report(s, "a", 1, 0, 4, 0, 1)))
	if _, after := h.Feed().Span(); after != before {
		t.Errorf("%d more events came out", after-before)
	}
	if got := h.State().LSP(Key{PCC: "10.0.0.1", Name: "a"}).Report().Bandwidth; got != 2 {
		t.Errorf("the LSP has the bandwidth of report %d", got)
	}
}

func TestANodeThatIsDownIsFenced(t *testing.T) {
	h := newHistory(t)
	epoch := h.open("n1")
	s := sessionID(epoch, 1)
	h.send("n1", up(s, 0), report(s, "a", 1, 1, 0, 0, 1))
	h.want(events.Verdict_APPLIED, nodeDown("n1", epoch))

	l := h.State().LSP(Key{PCC: "10.0.0.1", Name: "a"})
	if _, _, owned := l.Owner(); owned || !l.Stale() || h.State().Session(events.SessionID(s)) != nil {
		t.Error("the session outlived its node")
	}
	h.want(events.Verdict_FENCED, batch("n1", epoch, 2, report(s, "b", 1, 0, 0, 0, 1)))
	h.want(events.Verdict_FENCED, h.decision(s, 1))
}

func TestLateCopiesSpareANodesNewStream(t *testing.T) {
	h := newHistory(t)
	h.want(events.Verdict_APPLIED, opened("n1", 0, 11))
	h.want(events.Verdict_APPLIED, opened("n1", 0, 11))
	h.want(events.Verdict_APPLIED, opened("n1", 1, 22))
	h.want(events.Verdict_CONFLICT, opened("n1", 0, 11))
	h.want(events.Verdict_APPLIED, nodeDown("n1", 1))
	if epoch, open := h.State().Stream("n1"); epoch != 2 || !open {
		t.Errorf("epoch %d, open %v", epoch, open)
	}
}

func TestADecisionIsTakenWholeOrNotAtAll(t *testing.T) {
	h := newHistory(t)
	h.load(ring("A", "B", "C"))
	s := sessionID(h.open("n1"), 1)
	h.send("n1", up(s, 0))
	temp := func(bandwidth uint64, arcs ...int32) *events.Hold {
		return &events.Hold{Bandwidth: bandwidth, Arcs: arcs}
	}

	h.want(events.Verdict_APPLIED, h.decision(s, 1, temp(6e9, 0)))
	if !h.commit(h.decision(s, 1, temp(1e9, 2))).Repeat {
		t.Error("a job was decided twice")
	}
	h.want(events.Verdict_CONFLICT, h.decision(s, 2, temp(1e9, 2), temp(5e9, 0)))
	h.want(events.Verdict_REFUSED, h.decision(s, 2, temp(1e9, 6)))
	outdated := h.decision(s, 2, temp(1e9, 2))
	h.load(ring("A", "B", "C"))
	h.want(events.Verdict_CONFLICT, outdated)
	if ab, bc := h.State().Reserved(0), h.State().Reserved(2); ab != 6e9 || bc != 0 {
		t.Errorf("AB has %v and BC %v", ab, bc)
	}
}

func TestRoutersMayOverbookWithoutCorruptingTheSums(t *testing.T) {
	h := newHistory(t)
	h.load(ring("A", "B", "C"))
	s := sessionID(h.open("n1"), 1)
	h.send("n1", up(s, 0), report(s, "small", 1, 0, 1e9, 0, 1))
	for _, name := range []string{"a", "b", "c"} {
		h.send("n1", report(s, name, 1, 0, 9e18, 0, 1))
	}
	if got := h.State().Reserved(0); got != ted.Unlimited {
		t.Errorf("the sum wrapped to %v", got)
	}
	for _, name := range []string{"a", "b", "c"} {
		h.send("n1", report(s, name, 1, 4, 0, 0, 1))
	}
	if got := h.State().Reserved(0); got != 1e9 {
		t.Errorf("%v is left", got)
	}
}

func TestALargeTopologyTakesEffectAtOnce(t *testing.T) {
	var large ted.Topology
	for i := range 15000 {
		large.Nodes = append(large.Nodes, ted.Node{Name: fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, i)))})
	}
	h := newHistory(t)
	h.load(ring("A", "B", "C"))
	entries := h.topologyEntries(large, false)
	if len(entries) < 2 {
		t.Fatal("the topology fits one entry")
	}
	h.want(events.Verdict_CONFLICT, entries[1])
	h.want(events.Verdict_APPLIED, entries[0])
	if n := h.State().Graph().NumNodes(); n != 3 {
		t.Fatalf("%d nodes after the first part", n)
	}
	// The upload survives a snapshot.
	if err := restore(h.FSM, snapshotOf(t, h.State())); err != nil {
		t.Fatal(err)
	}
	for _, e := range entries {
		h.want(events.Verdict_APPLIED, e)
	}
	if n := h.State().Graph().NumNodes(); n != len(large.Nodes) {
		t.Fatalf("%d nodes after the last part", n)
	}
}

func TestNeitherARepeatNorAnOfferReplacesATopology(t *testing.T) {
	h := newHistory(t)
	first := h.topologyEntries(ring("A", "B", "C"), false)[0]
	h.commit(first)
	h.load(ring("A", "B", "C", "D"))
	h.want(events.Verdict_APPLIED, first)
	h.want(events.Verdict_APPLIED, h.topologyEntries(ring("X", "Y"), true)[0])
	if n := h.State().Graph().NumNodes(); n != 4 {
		t.Errorf("the topology has %d nodes", n)
	}
}

func TestAnUnknownEntryStopsTheFold(t *testing.T) {
	tick := &events.Entry_Tick{Tick: &events.Tick{}}
	for name, e := range map[string]*events.Entry{
		"version":       {Version: uint32(level.Newest) + 1, Kind: tick},
		"kind":          {Version: 1},
		"session event": batch("n1", 1, 1, &events.SessionEvent{Session: 1}),
	} {
		m := New()
		unknown, _ := proto.Marshal(e)
		known, _ := proto.Marshal(&events.Entry{Version: 1, Kind: tick})
		m.Apply(&raft.Log{Index: 1, Data: unknown})
		m.Apply(&raft.Log{Index: 2, Data: known})
		if _, err := m.Snapshot(); !errors.Is(err, events.ErrUnknownEntry) || m.State().Index() != 0 {
			t.Errorf("%s: at index %d with %v", name, m.State().Index(), err)
		}
	}
}

func TestABadSnapshotLeavesTheStateAlone(t *testing.T) {
	h := newHistory(t)
	h.load(ring("A", "B", "C"))
	damaged := snapshotOf(t, h.State())
	h.open("n1")
	want := h.State().Hash()
	if err := restore(h.FSM, damaged[:len(damaged)-1]); !errors.Is(err, snapshots.ErrCorrupt) || h.State().Hash() != want {
		t.Errorf("a snapshot that is cut short: %v", err)
	}

	var newer bytes.Buffer
	w, _ := snapshots.NewWriter(&newer)
	if err := errors.Join(w.Add([]byte{0xfa, 0x07, 0}), w.Close()); err != nil { // field 127
		t.Fatal(err)
	}
	if err := restore(h.FSM, newer.Bytes()); !errors.Is(err, snapshots.ErrNewer) || h.Err() == nil || h.State().Hash() != want {
		t.Errorf("a record of an unknown kind: %v", err)
	}
}

func BenchmarkApplyReports(b *testing.B) {
	h := newHistory(b)
	h.load(ring("A", "B", "C", "D", "E", "F", "G", "H", "I"))
	epoch := h.open("n1")
	s := sessionID(epoch, 1)
	h.send("n1", up(s, 0))
	var reports []*events.SessionEvent
	for i := range b.N {
		reports = append(reports, report(s, fmt.Sprint("lsp-", i), 1, 1, 1e6, 0, 1, 2, 3, 4, 5, 6, 7, 8))
	}
	b.ReportAllocs()
	b.ResetTimer()
	for list := range slices.Chunk(reports, 1000) {
		h.send("n1", list...)
	}
}

// Until its node is declared down, a dead session looks alive.
func TestWhatTheRouterSaysElsewhereOutlastsASessionThatWasAlreadyDead(t *testing.T) {
	done := &events.SessionEvent{Session: sessionID(2, 1), Kind: &events.SessionEvent_SyncDone{SyncDone: &events.SyncDone{}}}
	for name, c := range map[string]struct {
		said  *events.SessionEvent
		later time.Duration
		left  int
	}{
		"a removal":                      {report(sessionID(2, 1), "a", 1, 4, 0, 0, 1), time.Hour, 0},
		"a synchronization without it":   {done, 3 * time.Second, 0},
		"the same, while it still lived": {done, time.Minute, 1},
	} {
		h := newHistory(t)
		primary, backup := sessionID(h.open("n1"), 1), sessionID(h.open("n2"), 1)
		h.send("n1", up(primary, 0), report(primary, "a", 1, 1, 0, 0, 1))
		h.send("n2", up(backup, 0), c.said)
		h.now = h.now.Add(c.later)
		h.commit(nodeDown("n1", 1))
		if got := h.State().NumLSPs(); got != c.left {
			t.Errorf("%s: %d LSPs are left", name, got)
		}
	}
}
