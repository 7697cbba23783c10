package raftfsm

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm/internal/lsptable"
	"github.com/pcenode/pcenode/raftfsm/internal/reserve"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
	"github.com/pcenode/pcenode/ted"
)

// Key identifies an LSP across sessions and nodes.
type Key = lsptable.Key

// LSP is an entry of the LSP-DB: one that a router has reported, that an
// operator has asked for, or both.
type LSP struct {
	Key

	views []view // by session
	// reservations are those of the winning view's paths.
	reservations []reserve.Reservation
	// temp is bandwidth promised to a new path of this LSP.
	temp    *tempReservation
	control *control
	groups  []Group
	// awaited is what a staged update needs beyond the LSP's other reservations.
	awaited []reserve.Claim
	// destination is the node that [LSP.Report] is addressed to, or nowhere. It lets
	// [State.LSPsBetween] pass over an LSP without reading its report.
	destination ted.NodeID
}

// view is what one session has reported of an LSP.
type view struct {
	origin *statepb.Origin
	// reports has one for each live LSP-ID, oldest first.
	reports     []*events.Report
	updatedAt   uint64
	delegatedAt uint64
	stale       bool
	markedAt    int64
	handedOver  int64
	digest      digest
}

func (v view) newest() *events.Report  { return v.reports[len(v.reports)-1] }
func (v view) sameSession(o view) bool { return v.origin.Session == o.origin.Session }

// delegation returns when the LSP was delegated to the view's session, or zero.
// A stale view keeps the time in case its session is resumed.
func (v view) delegation() uint64 {
	if v.stale {
		return 0
	}
	return v.delegatedAt
}

// winner returns the view that counts. It is the delegating session's, and
// otherwise the router's latest word. Of several delegations the newest wins:
// a router that has moved on may have left a session that only looks alive.
func (l *LSP) winner() *view {
	best := &l.views[0]
	for i := range l.views[1:] {
		if v := &l.views[1+i]; v.rank(*best) > 0 {
			best = v
		}
	}
	return best
}

func (v view) rank(o view) int {
	return cmp.Or(cmp.Compare(v.delegation(), o.delegation()), cmp.Compare(v.updatedAt, o.updatedAt))
}

// Owner returns the one session that the LSP is delegated to, and its node.
func (l *LSP) Owner() (session events.SessionID, node string, ok bool) {
	if !l.Reported() {
		return 0, "", false
	}
	v := l.winner()
	if v.delegation() == 0 {
		return 0, "", false
	}
	return events.SessionID(v.origin.Session), v.origin.Node, true
}

func (l *LSP) ownedBy(id events.SessionID) bool {
	owner, _, ok := l.Owner()
	return ok && owner == id
}

// Delegated reports whether the LSP is delegated, or was when its session ended.
func (l *LSP) Delegated() bool {
	return slices.ContainsFunc(l.views, func(v view) bool { return v.delegatedAt != 0 })
}

// HandedOver returns when the LSP came to its owner from another session, if it did, in the time of [State.Time].
func (l *LSP) HandedOver() (time.Time, bool) {
	if _, _, ok := l.Owner(); !ok {
		return time.Time{}, false
	}
	at := l.winner().handedOver
	return time.Unix(0, at), at != 0
}

// Sessions returns the live sessions that have reported the LSP, the one that
// knows best first.
func (l *LSP) Sessions() (ids []events.SessionID) {
	for _, v := range slices.Backward(slices.SortedFunc(slices.Values(l.views), view.rank)) {
		if !v.stale {
			ids = append(ids, events.SessionID(v.origin.Session))
		}
	}
	return ids
}

// Reported reports whether a router has told of the LSP. If not, it is only an intent.
func (l *LSP) Reported() bool { return len(l.views) > 0 }

// Priority returns the LSP's setup and holding priority.
func (l *LSP) Priority() (setup, hold uint32) {
	if intent := l.Intent(); intent != nil {
		return intent.Priority.Levels()
	}
	return l.Latest().GetPriority().Levels()
}

// Latest is like [LSP.Report], but during make-before-break it returns the new
// path's, unless that has failed.
func (l *LSP) Latest() *events.Report {
	if !l.Reported() {
		return nil
	}
	v := l.winner()
	return v.reports[v.latest()]
}

// latestReservation returns the reservation of [LSP.Latest].
func (l *LSP) latestReservation() reserve.Reservation {
	if !l.Reported() {
		return reserve.Reservation{}
	}
	return l.reservations[l.winner().latest()]
}

// latest returns the position of the path that is to stay. LSP-IDs count up, and wrap.
func (v view) latest() int {
	last := len(v.reports) - 1
	if last == 0 {
		return 0
	}
	a, b := v.reports[0], v.reports[last]
	if a.Down() != b.Down() && b.Down() || a.Down() == b.Down() && int16(a.LspId-b.LspId) > 0 {
		return 0
	}
	return last
}

// Report returns the report that describes the LSP, or nil. During
// make-before-break that is the old path's, until the new one is up.
func (l *LSP) Report() *events.Report {
	if !l.Reported() {
		return nil
	}
	v := l.winner()
	for _, r := range slices.Backward(v.reports) {
		if oper := r.OperState(); oper == pcep.OperUp || oper == pcep.OperActive {
			return r
		}
	}
	return v.newest()
}

// Stale reports whether every session that knew the LSP has ended.
func (l *LSP) Stale() bool {
	return l.Reported() && !slices.ContainsFunc(l.views, func(v view) bool { return !v.stale })
}

func (l *LSP) viewOf(id events.SessionID) (view, bool) {
	for _, v := range l.views {
		if v.origin.Session == uint64(id) {
			return v, true
		}
	}
	return view{}, false
}

// without returns the views that drop does not pick. If that is all of them,
// it is the same slice.
func (l *LSP) without(drop func(view) bool) []view {
	if !slices.ContainsFunc(l.views, drop) {
		return l.views
	}
	return slices.DeleteFunc(slices.Clone(l.views), drop)
}

// withView returns a copy of views with v in its session's place.
func withView(views []view, v view) []view {
	i, found := slices.BinarySearchFunc(views, v, func(a, b view) int { return cmp.Compare(a.origin.Session, b.origin.Session) })
	rest := views[i:]
	if found {
		rest = rest[1:]
	}
	return slices.Concat(views[:i], []view{v}, rest)
}

// NumLSPs returns the size of the LSP-DB, without those that are [LSP.Deleted].
func (s *State) NumLSPs() int { return s.lsps.Len() - s.deleted }

// LSP returns the LSP with the given key, or nil.
func (s *State) LSP(k Key) *LSP { return s.lsps.Get(k) }

func (s *State) lspOrNew(k Key) *LSP {
	if l := s.LSP(k); l != nil {
		return l
	}
	return &LSP{Key: k}
}

// LSPs yields the LSPs in key order, from the given key on.
func (s *State) LSPs(from Key) iter.Seq[*LSP] { return s.lsps.From(from) }

// LSPsOn returns the LSPs that have a path over an arc or have been given one, in key order.
func (s *State) LSPsOn(a ted.ArcID) []*LSP { return s.lsps.On(a) }

// LSPsOf yields one router's LSPs in the order of their names.
func (s *State) LSPsOf(pcc string) iter.Seq[*LSP] {
	return func(yield func(*LSP) bool) {
		s.LSPs(Key{PCC: pcc})(func(l *LSP) bool { return l.PCC == pcc && yield(l) })
	}
}
