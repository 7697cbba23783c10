package raftfsm

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/raft"
	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm/internal/reserve"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
	"github.com/pcenode/pcenode/snapshots"
	"github.com/pcenode/pcenode/ted"
)

func tick() *events.Entry { return &events.Entry{Kind: &events.Entry_Tick{Tick: &events.Tick{}}} }

// reserve leaves 1G of an LSP on arc 0, and a temporary reservation of 2G for 10 s on arc 2.
func (h *history) reserve() {
	h.load(ring("A", "B", "C"))
	session := sessionID(h.open("n1"), 1)
	h.send("n1", up(session, 0), report(session, "one", 1, 0, 1e9, 0, 1))
	h.want(events.Verdict_APPLIED, h.decision(session, 1, &events.Hold{Bandwidth: 2e9, Arcs: []int32{2}}))
}

// applyAsIs applies an entry that has both its times, and returns the FSM's error.
func (h *history) applyAsIs(e *events.Entry) error {
	data, err := proto.Marshal(e)
	if err != nil {
		h.Fatal(err)
	}
	h.logs = append(h.logs, &raft.Log{Index: uint64(len(h.logs) + 1), Data: data})
	h.Apply(h.logs[len(h.logs)-1])
	return h.Err()
}

func TestOnlyAtLevel1DoesAWrongWallClockEndAReservation(t *testing.T) {
	for h, want := range map[*history]ted.Bandwidth{newHistoryOfLevel1(t): 0, newHistory(t): 2e9} {
		h.reserve()
		e := tick()
		e.Time = h.now.AddDate(0, 0, 1).UnixNano()
		if err := h.applyAsIs(e); err != nil || h.State().Reserved(2) != want {
			t.Errorf("at level %d, %v is reserved: %v", h.State().Level(), h.State().Reserved(2), err)
		}
	}
}

func TestEventsAndSessionsHaveTheWallClock(t *testing.T) {
	h := newHistory(t)
	session, wall := sessionID(h.open("n1"), 1), h.now.AddDate(1, 0, 0)
	e := batch("n1", 1, 1, up(session, 0))
	e.Time, e.LogTime = wall.UnixNano(), h.now.UnixNano()
	if err := h.applyAsIs(e); err != nil {
		t.Fatal(err)
	}
	replica := New()
	if err := restore(replica, snapshotOf(t, h.State())); err != nil {
		t.Fatal(err)
	}
	last, _ := h.Feed().After(h.State().EventIndex()-1, 1)
	if s := replica.State().Session(events.SessionID(session)); !s.Since.Equal(wall) || !s.Opened().Equal(h.now) || last[0].Time != wall.UnixNano() {
		t.Errorf("the session is up since %v, opened at %v; its event is of %v", s.Since, s.Opened(), last[0].Time)
	}
}

func TestARaiseKeepsTheStateAndItsDeadlines(t *testing.T) {
	h := newHistoryOfLevel1(t)
	h.reserve()
	h.now = h.now.Add(4 * time.Second)
	before := h.State().EventIndex()
	h.want(events.Verdict_APPLIED, raise(2))
	h.want(events.Verdict_APPLIED, raise(2))
	h.want(events.Verdict_CONFLICT, raise(1))
	if since, _ := h.Feed().After(before, 9); len(since) != 1 || since[0].Type != events.TypeLevel || h.State().Level() != 2 {
		t.Errorf("at level %d, the events are %+v", h.State().Level(), since)
	}
	for _, step := range []struct {
		after time.Duration
		want  string
	}{{5 * time.Second, "1G 2G"}, {-time.Hour, "1G 2G"}, {time.Hour + time.Second, "1G 0"}} {
		h.now = h.now.Add(step.after)
		h.commit(tick())
		if got := fmt.Sprint(h.State().Reserved(0), h.State().Reserved(2)); got != step.want {
			t.Errorf("after %v more, %s are reserved", step.after, got)
		}
		if now, _ := h.State().Time(); now.Before(time.Unix(1e9+9, 0)) {
			t.Errorf("the log's time has gone back to %v", now)
		}
	}
}

func TestARaiseLeavesAStoredPathWithAnUnknownHopUnresolved(t *testing.T) {
	h := newHistoryOfLevel1(t)
	h.load(ring("A", "B", "C", "D"))
	session := sessionID(h.open("n1"), 1)
	pathKey := pcep.RawSubobject{Type: 64, Body: []byte{0, 7, 192, 0, 2, 9}}
	ero := &pcep.ERO{Route: pcep.Route{pcep.HostHop(routerAddr(1)), pathKey, pcep.HostHop(routerAddr(2))}}
	ids := pcep.LSPIdentifiers{Sender: routerAddr(0), Endpoint: routerAddr(2)}
	h.send("n1", up(session, 0), reportOf(session, "stored", ids, 0, 1e9, ero))
	want := func(name, want string) {
		t.Helper()
		s := h.State()
		if got := fmt.Sprint(s.Path(s.LSP(Key{PCC: "A", Name: name})).Complete, s.Reserved(0), s.Reserved(2)); got != want {
			t.Errorf("at level %d, %q has %s, want %s", s.Level(), name, got, want)
		}
		Audit(t, s, true)
	}
	want("stored", "true 1G 1G")
	h.want(events.Verdict_APPLIED, raise(2))
	want("stored", "false 1G 0")
	h.send("n1", reportOf(session, "new", ids, 0, 1e9, ero))
	want("new", "false 2G 0")
}

func TestFromLevel2TheHashCoversEachReservationTable(t *testing.T) {
	stray := reserve.Reservation{Bandwidth: 1, Arcs: []ted.ArcID{4}}
	signalled, slotted := stray, stray.WithCircuit(nil, []reserve.SlotClaim{{Arc: 4, Slots: []ted.Slot{0}}})
	signalled.Signalled = true
	for table, drift := range map[string]func(*State){
		"bandwidth":   func(s *State) { s.reserved.Replace(nil, []reserve.Reservation{signalled}) },
		"staged":      func(s *State) { s.reserved.ReplaceStaged(nil, reserve.Shared(stray)) },
		"unsignalled": func(s *State) { s.reserved.Replace([]reserve.Reservation{signalled}, []reserve.Reservation{stray}) },
		"slots":       func(s *State) { s.reserved.ReplaceSlots(nil, []reserve.Reservation{slotted}) },
	} {
		for _, h := range []*history{newHistoryOfLevel1(t), newHistory(t)} {
			h.reserve()
			drifted, covered := h.State().fork(), h.State().Level() > 1
			drift(drifted)
			err := restore(New(), snapshotOf(t, drifted))
			if (drifted.Hash() != h.State().Hash()) != covered || errors.Is(err, ErrHashMismatch) != covered || errors.Is(err, snapshots.ErrCorrupt) {
				t.Errorf("%s, at level %d: the hashes are %s and %s, and a restore gives %v", table, drifted.Level(), drifted.Hash(), h.State().Hash(), err)
			}

			m := New()
			m.publish(&fold{State: drifted})
			h.commit(raise(2))
			m.Apply(h.logs[len(h.logs)-1])
			if m.State().Hash() != h.State().Hash() {
				t.Errorf("%s: a raise has not derived it anew", table)
			}
		}
	}
}

// rewritten returns a snapshot with good checksums, of the records that edit returns.
func rewritten(t *testing.T, s *State, edit func([]*statepb.Record) []*statepb.Record) []byte {
	var file bytes.Buffer
	w, err := snapshots.NewWriter(&file)
	for _, r := range edit(recordsOf(t, snapshotOf(t, s))) {
		data, _ := proto.Marshal(r)
		err = errors.Join(err, w.Add(data))
	}
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestASnapshotThatLacksAnyRecordDoesNotHaveItsHash(t *testing.T) {
	h := newHistory(t)
	h.reserve()
	for i := 1; i < len(recordsOf(t, snapshotOf(t, h.State()))); i++ {
		file := rewritten(t, h.State(), func(all []*statepb.Record) []*statepb.Record { return append(all[:i], all[i+1:]...) })
		if err := restore(New(), file); !errors.Is(err, snapshots.ErrCorrupt) {
			t.Errorf("without record %d: %v", i, err)
		}
	}
}

func TestASnapshotOfALaterLevelHaltsTheFSM(t *testing.T) {
	m := New()
	err := restore(m, rewritten(t, newHistory(t).State(), func(all []*statepb.Record) []*statepb.Record {
		all[0].GetLevel().Level++
		return all
	}))
	if !errors.Is(err, snapshots.ErrNewer) || m.Err() == nil || !strings.Contains(err.Error(), fmt.Sprint("level ", level.Newest+1)) {
		t.Errorf("got %v", err)
	}
}

func TestAnEntryThatCannotBeAppliedIsNamedAndChangesNothing(t *testing.T) {
	later, timed := raise(level.Newest+1), tick()
	later.Version, timed.LogTime = uint32(later.Level()), 1
	for want, e := range map[string]*events.Entry{
		"log entry 5 (raise) cannot be applied: it needs level 3, and this build has only level 2":     later,
		"log entry 5 (tick) cannot be applied: it needs level 2, and the cluster is at level 1":        timed,
		`log entry 5 (link, by "ana") cannot be applied: the change of a link cannot be read`:          {By: "ana", Kind: &events.Entry_Link{Link: &events.LinkChange{Fields: []byte("{")}}},
		`log entry 5 (batch, from PCE node "n1", at an event of router "A") cannot be applied: panic:`: batch("n1", 1, 2, report(1<<32|1, "two", 1, 0, 1e9, 0, 1)),
	} {
		h := newHistoryOfLevel1(t)
		h.reserve()
		before := h.State().Hash()
		h.Feed().Copy(func([]events.Committed) { panic("a fault in the code") })
		err := h.applyAsIs(e)
		if err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
		if _, refused := h.Snapshot(); !errors.Is(h.applyAsIs(tick()), err) || refused == nil || h.State().Hash() != before {
			t.Errorf("%s: the FSM has gone on", want)
		}
	}
}
