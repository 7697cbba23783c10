package raftfsm

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm/internal/reserve"
	"github.com/pcenode/pcenode/raftfsm/internal/route"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
	"github.com/pcenode/pcenode/snapshots"
	"github.com/pcenode/pcenode/ted"
)

func recordsOf(t testing.TB, file []byte) (records []*statepb.Record) {
	r, err := snapshots.NewReader(bytes.NewReader(file))
	for err == nil {
		var data []byte
		data, err = r.Next()
		if err == nil {
			records = append(records, new(statepb.Record))
			err = proto.Unmarshal(data, records[len(records)-1])
		}
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	return records
}

// Audit checks all that a state derives against its stored records: the reservation tables
// against a recount, and the indexes against a scan and, with restored, a copy.
func Audit(t testing.TB, s *State, restored bool) {
	t.Helper()
	file, copied := snapshotOf(t, s), s
	if replica := New(); restored {
		if err := restore(replica, file); err != nil {
			t.Fatal(err)
		}
		copied = replica.State()
	}
	if copied.Hash() != s.Hash() || copied.intents != s.intents || copied.deleted != s.deleted || copied.byGroup.Len() != s.byGroup.Len() ||
		copied.controls.issued.Len() != s.controls.issued.Len() || copied.controls.alarmed.Len() != s.controls.alarmed.Len() {
		t.Fatalf("at index %d a restored state differs", s.Index())
	}
	if want := recountLSPs(s); s.Census() != want || copied.Census() != want {
		t.Fatalf("at index %d the census is %+v, and %+v when restored; the recount is %+v", s.Index(), s.Census(), copied.Census(), want)
	}
	auditLSPs(t, s)
	auditLSPs(t, copied)
	scanned := map[ted.ArcID][]*LSP{}
	for l := range s.LSPs(Key{}) {
		if !s.paused && l.control.phase() == Staged && s.reserved.RoomFor(s.graph, l.awaited) && s.inService(l.control.target.Arcs) {
			t.Fatalf("at index %d the order of %v is staged, though there is room for it", s.Index(), l.Key)
		}
		for _, a := range copied.LSP(l.Key).Arcs() {
			scanned[a] = append(scanned[a], l)
		}
	}
	load, reserved, slots := recountRecords(s, recordsOf(t, file))
	for a := range ted.ArcID(len(load)) {
		if s.Load(a) != load[a] || s.Reserved(a) != reserved[a] || copied.Reserved(a) != reserved[a] {
			t.Fatalf("at index %d arc %d has %v of which %v is firm, and %v when restored; the recount is %v and %v",
				s.Index(), a, s.Reserved(a), s.Load(a), copied.Reserved(a), reserved[a], load[a])
		}
		for _, state := range []*State{s, copied} {
			if got, unknown := state.reserved.Slots(a); !slices.Equal(got, slots[a]) || unknown != 0 {
				t.Fatalf("at index %d arc %d has the slots %v (restored: %t); the recount is %v", s.Index(), a, got, state != s, slots[a])
			}
		}
		if on := scanned[a]; !slices.Equal(on, s.LSPsOn(a)) {
			t.Fatalf("at index %d the index of arc %d has %d LSPs, not %d", s.Index(), a, len(s.LSPsOn(a)), len(on))
		}
	}
}

// auditLSPs checks that each is found between its ends, and what they have signalled.
func auditLSPs(t testing.TB, s *State) {
	t.Helper()
	signalled := make([]ted.Bandwidth, 2*s.graph.NumLinks())
	for l := range s.LSPs(Key{}) {
		if head, tail, ok := s.Ends(l); ok && !slices.Contains(slices.Collect(s.LSPsBetween(l.PCC, head, tail)), l) {
			t.Fatalf("at index %d, %v is not found between its ends", s.Index(), l.Key)
		}
		for _, c := range reserve.Shared(slices.DeleteFunc(slices.Clone(l.reservations), func(b reserve.Reservation) bool { return !b.Signalled })...) {
			signalled[c.Arc] += min(c.Bandwidth, ted.Unlimited-signalled[c.Arc])
		}
	}
	for a, want := range signalled {
		if got := s.reserved.Signalled(ted.ArcID(a)); got != want {
			t.Fatalf("at index %d arc %d has %v signalled; the recount is %v", s.Index(), a, got, want)
		}
	}
}

func recountLSPs(s *State) (c Census) {
	one, short := map[bool]int{true: 1}, map[string]bool{}
	for l := range s.LSPs(Key{}) {
		for _, g := range l.Groups() {
			if slices.ContainsFunc(l.Control().Finding.GetGroups(), func(m *events.Membership) bool { return g.Judged && m.Group == g.Name && m.Short }) {
				short[g.Name] = true
			}
		}
		if l.Deleted() {
			continue
		}
		if r := l.Report(); r != nil {
			c.ByOper[r.OperState()]++
		} else {
			c.Pending++
		}
		_, _, owned := l.Owner()
		c.Owned += one[owned]
		c.Stale += one[l.Stale()]
		c.Troubled += one[l.Control().Finding.GetTrouble() != ""]
		c.Intents += one[l.Control().Intent != nil]
	}
	c.GroupsNotDiverse = len(short)
	return c
}

// usage is what one LSP, or one temporary reservation with no LSP, has on each arc.
type usage struct {
	firm, all []ted.Bandwidth
	slots     map[ted.ArcID][]ted.Slot
}

// addRoute takes a route that has a label wherever there are slots.
func (t *usage) addRoute(trace *route.Trace, objects pcep.Objects, bandwidth uint64, staged bool) {
	path, back := trace.PathWith(ted.Bandwidth(bandwidth)), bandwidth
	if reverse := gmpls.Describe(objects).Reverse; reverse != nil {
		back = uint64(reverse.Bandwidth)
	}
	t.add(path.Used, bandwidth, staged)
	for _, a := range path.Used {
		if path.Bidirectional {
			t.add([]ted.ArcID{a.Reverse()}, back, staged)
		}
	}
	for a, slots := range path.Slots {
		t.slots[a] = append(t.slots[a], slots...)
	}
}

func (t *usage) addTemp(h *events.Hold) {
	for _, a := range h.Arcs {
		t.add([]ted.ArcID{ted.ArcID(a)}, h.Bandwidth, false)
		if h.Bidirectional {
			t.add([]ted.ArcID{ted.ArcID(a).Reverse()}, h.ReverseBandwidth, false)
		}
	}
	for _, held := range h.Slots {
		for _, slot := range held.Slots {
			t.slots[ted.ArcID(held.Arc)] = append(t.slots[ted.ArcID(held.Arc)], ted.Slot(slot))
		}
	}
}

func (t *usage) add(arcs []ted.ArcID, bandwidth uint64, staged bool) {
	for _, a := range arcs {
		t.all[a] = max(t.all[a], ted.Bandwidth(bandwidth))
		if !staged {
			t.firm[a] = max(t.firm[a], ted.Bandwidth(bandwidth))
		}
	}
}

// recountRecords takes from the state only the names of routers, and where routes lead.
func recountRecords(s *State, records []*statepb.Record) (load, reserved []ted.Bandwidth, slots [][]ted.Slot) {
	arcs := 2 * s.graph.NumLinks()
	usages := map[Key]*usage{}
	usageOf := func(k Key) *usage {
		if usages[k] == nil {
			usages[k] = &usage{make([]ted.Bandwidth, arcs), make([]ted.Bandwidth, arcs), map[ted.ArcID][]ted.Slot{}}
		}
		return usages[k]
	}
	delegation := func(v *statepb.View) uint64 { return map[bool]uint64{false: v.GetDelegatedAt()}[v.GetStale()] }
	winners, intended, withdrawn := map[Key]*statepb.View{}, map[Key]uint64{}, map[Key]bool{}
	for _, r := range records {
		if v := r.GetView(); v != nil {
			k := Key{PCC: s.pccOf(v.Origin), Name: v.Reports[0].Name}
			if w := winners[k]; cmp.Or(cmp.Compare(delegation(v), delegation(w)), cmp.Compare(v.UpdatedAt, w.GetUpdatedAt())) > 0 {
				winners[k] = v
			}
		}
		if c := r.GetControl(); c != nil {
			l := s.LSP(Key{PCC: c.Pcc, Name: c.Name})
			for _, o := range slices.DeleteFunc(append(c.Earlier, c.Order), func(o *events.Order) bool { return o == nil || o.Released }) {
				usageOf(l.Key).addRoute(s.traceUpdate(l, o), o.Decode(), o.Bandwidth, o == c.Order && Phase(c.Phase) == Staged)
			}
			withdrawn[l.Key] = c.Withdrawn || c.Answered && c.Order.GetKind() == events.Order_WITHDRAW
			if c.Initiated != "" && c.Intent != nil {
				intended[l.Key] = c.Granted
			}
		}
		if h := r.GetHold(); h != nil {
			k := Key{PCC: s.pccOf(h.Origin), Name: cmp.Or(h.Hold.Lsp, fmt.Sprint(h.Origin.Session, h.Job, h.Member))}
			usageOf(k).addTemp(h.Hold)
		}
	}
	for k, v := range winners {
		granted, ours := intended[k]
		for _, r := range reservingReports(v, ours, withdrawn[k]) {
			usageOf(k).addRoute(s.routes().Report(k.PCC, r), r.Decode().Objects, cmp.Or(r.Bandwidth, granted), false)
		}
	}
	return totals(usages, arcs)
}

func reservingReports(v *statepb.View, intended, withdrawn bool) (reserved []*events.Report) {
	for i, r := range v.Reports {
		wanted := intended || r.Delegate && r.Decode().LSP.Flags&pcep.LSPAdminUp != 0
		dormant := wanted && !withdrawn && r.Setup() == pcep.SetupSR && r.Fault() == "" && i == view{reports: v.Reports}.latest()
		if r.OperState() != pcep.OperDown || dormant {
			reserved = append(reserved, r)
		}
	}
	return reserved
}

func totals(usages map[Key]*usage, arcs int) (load, reserved []ted.Bandwidth, slots [][]ted.Slot) {
	load, reserved, slots = make([]ted.Bandwidth, arcs), make([]ted.Bandwidth, arcs), make([][]ted.Slot, arcs)
	for _, t := range usages {
		for a := range arcs {
			load[a], reserved[a] = load[a]+t.firm[a], reserved[a]+t.all[a]
		}
		for a, own := range t.slots {
			slots[a] = append(slots[a], slices.Compact(slices.Sorted(slices.Values(own)))...)
			slices.Sort(slots[a])
		}
	}
	return load, reserved, slots
}
