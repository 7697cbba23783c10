package cluster

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/timing"
	"github.com/pcenode/pcenode/raftfsm"
)

// stored is what a node has on disk: a snapshot, and a stretch of the log.
// Up to index shared, all nodes have the same entries, of term 1.
type stored struct{ snapshot, first, last, term uint64 }

const shared = 10

var trio = []identity{"n1#1", "n2#1", "n3#1"}

// entry is one whose effect on the state depends on its term.
func (s stored) entry(index uint64) *raft.Log {
	term := s.term
	if index <= shared {
		term = 1
	}
	data, _ := (&events.Entry{Kind: &events.Entry_Retirement{Retirement: &events.Retirement{Identity: fmt.Sprint(term, "#", index)}}}).Seal(time.Unix(1, 0))
	return &raft.Log{Index: index, Term: term, Data: data}
}

// raftOnly returns a node that has Raft and its transport, and neither gossip nor NATS.
func raftOnly(t *testing.T, self identity, s stored) *Cluster {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	cfg := Config{Dir: t.TempDir(), Raft: netip.MustParseAddrPort("127.0.0.1:0"), SnapshotEntries: 1 << 20, Log: slog.New(slog.DiscardHandler)}
	c := &Cluster{cfg: cfg, timing: timing.Of(0), fsm: raftfsm.New()}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	t.Cleanup(c.Close)
	var err error
	c.storage, err = openStorage(cfg.Dir, vfs.NewMem(), cfg.Log)
	must(err)
	c.undo = append(c.undo, func() { must(c.storage.close()) })

	var members raft.Configuration
	for _, who := range trio {
		members.Servers = append(members.Servers, raft.Server{ID: who, Address: raftAddress(who, cfg.Raft)})
	}
	past := raftfsm.New()
	for index := uint64(1); index <= s.snapshot; index++ {
		past.Apply(s.entry(index))
	}
	_, peers := raft.NewInmemTransport("")
	sink, err := c.storage.snapshots.Create(raft.SnapshotVersionMax, s.snapshot, s.entry(s.snapshot).Term, members, 1, peers)
	must(err)
	must(errors.Join(past.State().WriteSnapshot(sink), sink.Close(), c.storage.store.SetUint64([]byte("CurrentTerm"), s.term)))
	for index := s.first; index <= s.last; index++ {
		must(c.storage.store.StoreLog(s.entry(index)))
	}
	c.disk = &disk{self: self, clusterID: "one"}
	c.gossip = newGossip(cfg, c.disk)
	must(c.openHistory())
	must(c.startRaft())
	return c
}

// The old leader has entries of term 2 that never committed. The others have gone on in term 3.
func TestAnOldLeaderCatchesUpWhereverItsLogAndTheSnapshotsEnd(t *testing.T) {
	for name, c := range map[string]struct{ old, others stored }{
		"its log ends before their snapshot":         {stored{5, 6, 90, 2}, stored{100, 101, 110, 3}},
		"its log ends at their snapshot":             {stored{5, 6, 100, 2}, stored{100, 101, 110, 3}},
		"its log ends beyond their snapshot":         {stored{5, 6, 105, 2}, stored{100, 101, 110, 3}},
		"its log ends beyond their log":              {stored{5, 6, 400, 2}, stored{100, 101, 110, 3}},
		"its own snapshot is where the logs part":    {stored{shared, shared + 1, 400, 2}, stored{5, 6, 300, 3}},
		"the logs part within a request of its last": {stored{5, 6, 400, 2}, stored{5, 6, 300, 3}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			nodes := []*Cluster{raftOnly(t, trio[0], c.old), raftOnly(t, trio[1], c.others), raftOnly(t, trio[2], c.others)}
			for _, n := range nodes {
				for _, other := range nodes {
					addr := netip.MustParseAddrPort(other.layer.listener.Addr().String())
					n.gossip.update(func() { n.gossip.alive[other.disk.self] = member{meta: meta{Raft: addr}} })
				}
			}
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			got, err := nodes[0].fsm.Await(ctx, c.others.last)
			if err != nil {
				t.Fatalf("it has come to index %d", nodes[0].fsm.State().Index())
			}
			if want, _ := nodes[1].fsm.Await(ctx, c.others.last); got.Hash() != want.Hash() {
				t.Error("it has applied entries that never committed")
			}
			for index := uint64(1); index <= c.old.last; index++ {
				if entry := new(raft.Log); nodes[0].storage.store.GetLog(index, entry) == nil && entry.Term == c.old.term {
					t.Fatalf("it still has entry %d, to pass on as a leader", index)
				}
			}
		})
	}
}

func TestAFollowerCommitsNoFurtherThanARequestReaches(t *testing.T) {
	req := &raft.AppendEntriesRequest{PrevLogEntry: 20, PrevLogTerm: 1, Entries: []*raft.Log{{Index: 21}}, LeaderCommitIndex: 99}
	fitToFollower(req, 5)
	if req.LeaderCommitIndex != 21 || req.PrevLogEntry != 20 || len(req.Entries) != 1 {
		t.Errorf("got %+v", req)
	}
}

func TestALeaderIsSentBackOnlyAtAConflictAndNotPastWhatHasCommitted(t *testing.T) {
	for _, c := range []struct{ previous, last, committed, want uint64 }{
		{previous: 300, last: 400, committed: 10, want: 300 - stepBack},
		{previous: 300, last: 400, committed: 290, want: 290},
		{previous: 30, last: 400, want: 0},
		{previous: 300, last: 299, want: 299},
	} {
		resp := &raft.AppendEntriesResponse{LastLog: c.last, NoRetryBackoff: true}
		hintAtConflict(&raft.AppendEntriesRequest{PrevLogEntry: c.previous}, resp, c.committed)
		if resp.LastLog != c.want {
			t.Errorf("%+v: got %d", c, resp.LastLog)
		}
	}
}
