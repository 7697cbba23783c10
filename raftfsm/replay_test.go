package raftfsm

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// randomStep commits one random entry.
func randomStep(h *history, r *rand.Rand) {
	node := fmt.Sprint("n", r.IntN(3))
	epoch, open := h.State().Stream(node)
	router, name := r.IntN(2), fmt.Sprint("lsp", r.IntN(3))
	s := sessionID(epoch, 1+router)
	bandwidth := uint64(1+r.IntN(2)) * 3e9
	route := [][]int{{router, router + 1}, {router, router + 1, router + 2}}[r.IntN(2)]

	switch roll := r.IntN(100); {
	case !open || roll < 1:
		h.open(node)
	case roll < 2:
		h.commit(nodeDown(node, epoch))
	case roll < 5:
		topology := [][]string{{"A", "B", "C", "D"}, {"B", "A", "C", "D", "E"}, {"W", "X", "Y", "Z"}}[r.IntN(3)]
		t := ring(topology...)
		if r.IntN(3) == 0 { // both routers turn out to be one
			t.Nodes[0].Addresses, t.Nodes[1].RouterID = append(t.Nodes[0].Addresses, routerAddr(1)), routerAddr(9)
		}
		h.load(t)
	case h.State().Session(events.SessionID(s)) == nil:
		e := up(s, router)
		e.GetUp().Versioned, e.GetUp().Delta, e.GetUp().Entity = true, r.IntN(2) == 0, fmt.Sprint(r.IntN(2))
		e.GetUp().StateTimeoutNanos = int64(r.IntN(2)) * int64(5*time.Second)
		if last, _, _ := h.State().Resumable(node, e.GetUp().Peer, ""); uint64(last) != s {
			e.GetUp().Resumes = uint64(last)
		}
		h.send(node, e)
	case roll < 6:
		h.commit(&events.Entry{Kind: &events.Entry_Purge{Purge: &events.Purge{Pcc: "A"}}})
	case roll < 7:
		h.send(node, &events.SessionEvent{Session: s, Kind: &events.SessionEvent_SyncStarted{SyncStarted: &events.SyncStarted{}}})
	case roll < 9:
		h.send(node, &events.SessionEvent{Session: s, Kind: &events.SessionEvent_Down{Down: &events.SessionDown{}}})
	case roll < 14:
		h.send(node, &events.SessionEvent{Session: s, Kind: &events.SessionEvent_SyncDone{SyncDone: &events.SyncDone{DbVersion: 7}}})
	case roll < 45:
		temp := &events.Hold{Lsp: []string{"", name}[r.IntN(2)], Bandwidth: bandwidth}
		for _, n := range route[:len(route)-1] {
			temp.Arcs = append(temp.Arcs, int32(2*n))
		}
		h.commit(h.decision(s, uint64(len(h.logs)), temp))
	default:
		// Time passes only here, so that a decision's entry changes nothing else.
		h.now = h.now.Add(time.Duration(r.IntN(2000)) * time.Millisecond)
		flags := []pcep.LSPFlags{0, pcep.LSPDelegate, pcep.LSPSync, pcep.LSPRemove}[r.IntN(4)]
		h.send(node, report(s, name, uint16(r.IntN(4)), flags, bandwidth, route...))
	}
}

func reserved(s *State) (sums []ted.Bandwidth) {
	for a := range ted.ArcID(2 * s.graph.NumLinks()) {
		sums = append(sums, s.Reserved(a))
	}
	return sums
}

// One history must give one state, whether a node replays all of it or is
// restored from a snapshot along the way, and wherever in it the level is raised.
func TestRandomHistoriesAgreeAcrossReplayAndRestore(t *testing.T) {
	seen := map[events.Type]int{}
	for seed := range uint64(25) {
		r, h, replica := rand.New(rand.NewPCG(seed, 0)), newHistoryOfLevel1(t), New()
		for step := range 300 {
			before := h.State()
			stored, sums := snapshotOf(t, before), reserved(before)
			if step == int(seed)*10 {
				h.want(events.Verdict_APPLIED, raise(level.Newest))
			} else {
				randomStep(h, r)
			}
			if r.IntN(10) == 0 {
				if err := restore(replica, stored); err != nil {
					t.Fatal(err)
				}
			}
			for _, log := range h.logs[before.Index():] {
				replica.Apply(log)
			}

			state := h.State()
			switch {
			case state.Hash() != replica.State().Hash() || !bytes.Equal(snapshotOf(t, state), snapshotOf(t, replica.State())):
				t.Fatalf("seed %d, step %d: the replica differs", seed, step)
			case !slices.Equal(reserved(state), reserved(replica.State())):
				t.Fatalf("seed %d, step %d: reserved %v, on the replica %v", seed, step, reserved(state), reserved(replica.State()))
			case !bytes.Equal(snapshotOf(t, before), stored) || !slices.Equal(reserved(before), sums):
				t.Fatalf("seed %d, step %d: an old state changed", seed, step)
			}
			checkPromises(t, h, before)
			Audit(t, state, false)
		}
		committed, _ := h.Feed().After(0, 1<<20)
		for i, e := range committed {
			seen[e.Type]++
			if e.Index != uint64(i+1) {
				t.Fatalf("seed %d: event %d has index %d", seed, i+1, e.Index)
			}
		}
	}
	if len(seen) != 12 {
		t.Errorf("the histories reach only %v", seen)
	}
}

func checkPromises(t *testing.T, h *history, before *State) {
	t.Helper()
	state := h.State()
	for l := range state.LSPs(Key{}) {
		if id, node, owned := l.Owner(); owned && (state.Session(id) == nil || state.Session(id).Node() != node) {
			t.Fatalf("%v is owned by a session that is not up", l.Key)
		}
	}
	if entry, _ := events.DecodeEntry(h.logs[len(h.logs)-1].Data); entry.GetDecision() != nil {
		for a, sum := range reserved(state) {
			if sum > 10e9 && sum > before.Reserved(ted.ArcID(a)) {
				t.Fatalf("a decision took arc %d to %v", a, sum)
			}
		}
	}
}

func TestTheHashTellsStatesAtOneIndexApart(t *testing.T) {
	hashes := map[string]bool{}
	for _, e := range []*events.SessionEvent{
		report(1<<32, "a", 1, 0, 1, 0, 1), report(1<<32, "b", 1, 0, 1, 0, 1), report(1<<32, "a", 1, 1, 1, 0, 1), report(1<<32, "a", 1, 0, 1, 0, 2, 1),
	} {
		h := newHistory(t)
		h.open("n1")
		h.send("n1", up(1<<32, 0), e)
		hashes[h.State().Hash()] = true
	}
	if len(hashes) != 4 {
		t.Errorf("four states have %d hashes", len(hashes))
	}
}
