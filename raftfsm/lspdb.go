package raftfsm

import (
	"cmp"
	"math"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm/internal/reserve"
)

func (f *fold) report(s *Session, r *events.Report) {
	if r.Name == "" {
		return // no session sends this, and the empty name marks a temporary reservation with no LSP
	}
	sharePriority(r)
	f.absent.Key = Key{PCC: s.PCC, Name: r.Name}
	old := cmp.Or(f.LSP(f.absent.Key), &f.absent)
	own, known := old.viewOf(s.ID)
	if own.updatedAt <= s.syncFrom && !r.Remove {
		own.reports = nil // a synchronization tells of every path that is left
	}
	own.origin, own.updatedAt, own.markedAt = s.origin, f.eventIndex+1, 0
	own.reports = events.LivePaths(own.reports, r, r, (*events.Report).GetLspId)
	switch {
	case r.Remove:
	case !r.Delegate || !s.Up.Update:
		own.delegatedAt = 0
	case own.delegatedAt == 0:
		own.delegatedAt, own.handedOver = own.updatedAt, 0
		if len(old.without(own.sameSession)) > 0 {
			own.handedOver = f.now
		}
	}

	var views []view
	if len(own.reports) > 0 {
		views = withView(old.views, f.sealed(own))
		if s.Synced && !known {
			f.unmark(views)
		}
	} else {
		views = f.afterRemoval(old, s.ID, known)
	}
	l := f.setViews(old, views)
	if r.Remove {
		f.dropped(old.views, views, r.DbVersion)
	}
	if s.Synced && r.DbVersion != 0 {
		f.editSession(s, func(s *Session) { s.dbVersion = r.DbVersion })
	}

	e := s.event(events.TypeReport)
	e.LSP, e.Report, e.Bandwidth = r.Name, r, r.Bandwidth
	if l != nil {
		_, e.Owner, _ = l.Owner()
	}
	f.emit(e)

	if l == nil {
		f.dropTempOf(old)
	} else if !r.Remove {
		f.claimTemps(s.ID, old, l)
	}
	if old.control != nil {
		f.track(old.Key, r)
	}
}

var priorities = func() (all [8][8]*events.Priority) {
	for setup := range all {
		for hold := range all {
			all[setup][hold] = &events.Priority{Setup: uint32(setup), Hold: uint32(hold)}
		}
	}
	return all
}()

// sharePriority saves 48 bytes of each report that is kept.
func sharePriority(r *events.Report) {
	if p := r.Priority; p != nil && p.Setup < 8 && p.Hold < 8 && len(p.ProtoReflect().GetUnknown()) == 0 {
		r.Priority = priorities[p.Setup][p.Hold]
	}
}

// afterRemoval returns the views that are left when a session says that an LSP
// is gone. That ends the LSP for all, unless the word may be out of date: a
// backup hears late, and the name may be in use again by then. The other
// sessions will then say which is so, and one that ends first was wrong.
func (f *fold) afterRemoval(l *LSP, from events.SessionID, known bool) []view {
	if len(l.views) == 0 {
		return nil
	}
	if owner, _, owned := l.Owner(); known && (!owned || owner == from) {
		return nil
	}
	return f.markForDeletion(l.without(func(v view) bool { return v.stale || v.origin.Session == uint64(from) }), math.MaxInt64)
}

// markForDeletion marks live views that another session has contradicted at the given time.
func (f *fold) markForDeletion(views []view, at int64) []view {
	views = slices.Clone(views)
	for i, v := range views {
		if !v.stale && v.markedAt < at {
			v.markedAt = at
			views[i] = f.sealed(v)
		}
	}
	return views
}

// unmark lifts the marks that a synchronization has set, once the router tells
// of the LSP after all: it was new, and the synchronization began before it.
func (f *fold) unmark(views []view) {
	for i, v := range views {
		if v.markedAt != 0 && v.markedAt != math.MaxInt64 {
			v.markedAt = 0
			views[i] = f.sealed(v)
		}
	}
}

func (f *fold) sealed(v view) view {
	v.digest = f.hasher.digest(f.hasher.view.of(v))
	return v
}

// setViews gives an LSP new views, and returns it, or nil if there are none. old
// has none if the LSP is new.
func (f *fold) setViews(old *LSP, views []view) *LSP {
	for _, v := range old.views {
		f.sum.remove(v.digest)
	}
	for _, v := range views {
		f.sum.add(v.digest)
	}
	l := *old
	l.views = views
	if !old.Reported() || !l.Reported() || !slices.Equal(l.winner().reports, old.winner().reports) {
		l.reservations, l.destination = f.reservationsOf(&l), f.destinationOf(&l)
	}
	if l.control.phase() != Idle && headOf(f.State, old) != headOf(f.State, &l) {
		l.control = f.newControl(&l, l.control.Control, nil)
	}
	f.replaceLSP(old, &l)
	if !l.Reported() {
		return nil
	}
	return &l
}

// replaceLSP puts l in the place of old, with all that follows from it. An LSP
// that is neither reported nor intended is deleted.
func (f *fold) replaceLSP(old, l *LSP) *LSP {
	exists := l.Reported() || l.control.stored().GetIntent() != nil
	if !exists {
		// Its temporary reservation, if it has one, stays in the reservation tables until it is removed.
		l.control = nil
	}
	l.awaited = nil
	if l.control.phase() == Staged {
		l.awaited = l.control.target.Beyond(l.firm())
		f.roomFreed = true
	}
	f.roomFreed = f.reserved.Replace(old.firm(), l.firm()) || f.roomFreed
	f.reserved.ReplaceStaged(old.awaited, l.awaited)
	before, after := old.allReservations(), l.allReservations()
	if f.slotted {
		f.reserved.ReplaceSlots(before, after)
	}
	f.count(old, -1)
	f.count(l, 1)
	if old.control != l.control {
		f.fileControl(old.control, false)
		f.fileControl(l.control, true)
	}
	f.fileGroups(old, false)
	l.groups = l.readGroups()
	f.fileGroups(l, true)
	if exists {
		f.lsps.Put(l)
	} else {
		f.lsps.Delete(l)
		after = nil
	}
	if !slices.EqualFunc(before, after, reserve.Reservation.Equal) {
		f.lsps.Move(l.Key, reserve.Arcs(before), reserve.Arcs(after))
	}
	f.touched = append(f.touched, l.Key)
	return l
}

// editLSPs gives each LSP of a router the views that edit returns. An LSP that
// is left with none is purged, for the given reason.
func (f *fold) editLSPs(pcc, reason string, edit func(*LSP) []view) {
	for _, l := range slices.Collect(f.LSPsOf(pcc)) {
		views := edit(l)
		if slices.EqualFunc(views, l.views, func(a, b view) bool { return a.digest == b.digest }) {
			continue
		}
		f.dropped(l.views, views, 0)
		if f.setViews(l, views) == nil {
			f.emit(events.Committed{Type: events.TypePurge, PCC: pcc, LSP: l.Name, Reason: reason})
			f.dropTempOf(l)
		}
		if l.control != nil {
			f.track(l.Key, nil)
		}
	}
}

func (f *fold) dropTempOf(deleted *LSP) {
	if h := deleted.temp; h != nil && h.lent {
		f.lendTemp(h, "")
	} else if h != nil {
		f.removeTemp(h, "its LSP is gone")
	}
}
