package raftfsm

import (
	"cmp"
	"iter"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
)

// Session is a PCEP session that is up.
type Session struct {
	ID events.SessionID
	// PCC is the router's name in the topology, else its address.
	PCC string
	Up  *events.SessionUp
	// Since is when the session came up, by the leader's wall clock.
	Since time.Time
	// Synced says that the router has reported all its LSPs, or is stateless.
	Synced bool

	origin *statepb.Origin
	// state.proto explains these.
	dbVersion, syncFrom uint64
	established         bool
	opened              int64
}

// Opened returns when the session came up, in the time of [State.Time].
func (s *Session) Opened() time.Time { return time.Unix(0, cmp.Or(s.opened, s.Since.UnixNano())) }

// Node returns the node that the session is on.
func (s *Session) Node() string { return s.origin.Node }

// Session returns the session with the given ID, or nil if it is not up.
func (s *State) Session(id events.SessionID) *Session {
	session, _ := s.sessions.Get(&Session{ID: id})
	return session
}

// Sessions yields the sessions that are up, in the order of their IDs.
func (s *State) Sessions() iter.Seq[*Session] { return items(s.sessions) }

type routerSession struct {
	pcc string
	id  events.SessionID
}

func (r routerSession) less(o routerSession) bool {
	return cmp.Or(cmp.Compare(r.pcc, o.pcc), cmp.Compare(r.id, o.id)) < 0
}

// SessionsOf yields one router's sessions, in the order of their IDs.
func (s *State) SessionsOf(pcc string) iter.Seq[*Session] {
	return func(yield func(*Session) bool) {
		s.byRouter.AscendGreaterOrEqual(routerSession{pcc: pcc}, func(r routerSession) bool { return r.pcc == pcc && yield(s.Session(r.id)) })
	}
}

func (s *Session) event(t events.Type) events.Committed {
	return events.Committed{Type: t, Node: s.Node(), PCC: s.PCC, Session: s.ID}
}

func (f *fold) putSession(s *Session) {
	f.reporter = nil
	if old, ok := f.sessions.ReplaceOrInsert(s); ok {
		f.forget(old.record())
	} else {
		f.byRouter.ReplaceOrInsert(routerSession{s.PCC, s.ID})
	}
	f.remember(s.record())
}

func (f *fold) editSession(s *Session, edit func(*Session)) {
	edited := *s
	edit(&edited)
	f.putSession(&edited)
}

func (f *fold) sessionEvent(node string, id events.SessionID, e *events.SessionEvent) {
	if f.reporter == nil || f.reporter.ID != id {
		f.reporter = f.Session(id)
	}
	s := f.reporter
	if s == nil {
		if up := e.GetUp(); up != nil {
			f.beginSession(&statepb.Origin{Session: uint64(id), Node: node, Peer: up.Peer, Speaker: up.Speaker}, up)
		}
		return
	}
	switch kind := e.Kind.(type) {
	case *events.SessionEvent_Report:
		f.report(s, kind.Report)
	case *events.SessionEvent_Result:
		f.result(s, kind.Result)
	case *events.SessionEvent_SyncStarted:
		f.editSession(s, func(s *Session) { s.Synced, s.syncFrom = false, f.eventIndex })
		f.emit(s.event(events.TypeSessionSyncing))
	case *events.SessionEvent_SyncDone:
		f.syncDone(s, kind.SyncDone)
	case *events.SessionEvent_Down:
		f.endSession(s, kind.Down, !s.established)
	}
}

func (f *fold) beginSession(origin *statepb.Origin, up *events.SessionUp) {
	s := &Session{
		ID: events.SessionID(origin.Session), PCC: f.pccOf(origin), Up: up, Since: time.Unix(0, f.wallTime),
		Synced: !up.Stateful, origin: origin, opened: f.logTime,
	}
	a := f.absences.find(origin)
	f.fileAbsence(a, false)
	if a.GetDbVersion() != 0 && a.Origin.Session == up.Resumes {
		s.established, s.Synced = true, !up.Delta
		if up.Versioned {
			s.dbVersion = a.DbVersion
		}
		f.inherit(s)
	}
	f.putSession(s)
	f.emit(s.event(events.TypeSessionUp))
	if s.Synced {
		f.trackRouter(s.PCC)
	}
}

// inherit gives a session the views of the one that it resumes. They keep their
// age, so a delegation that the router has made elsewhere since still wins.
func (f *fold) inherit(s *Session) {
	f.editLSPs(s.PCC, "", func(l *LSP) []view {
		v, ok := l.viewOf(events.SessionID(s.Up.Resumes))
		if !ok {
			return l.views
		}
		views := l.without(v.sameSession)
		v.origin, v.stale = s.origin, false
		if !s.Up.Update {
			v.delegatedAt = 0
		}
		return withView(views, f.sealed(v))
	})
}

// Inherited returns the reports that a session has taken over, oldest first for
// each LSP. ok is false if it asked to and they were gone.
func (s *State) Inherited(id events.SessionID) (reports []*events.Report, ok bool) {
	session := s.Session(id)
	if session == nil || !session.established {
		return nil, false
	}
	for l := range s.LSPsOf(session.PCC) {
		v, _ := l.viewOf(id)
		reports = append(reports, v.reports...)
	}
	return reports, true
}

// syncDone has the router's full word on what it has. What only ended sessions
// remember is gone, and so is what this one knew and was not told again.
func (f *fold) syncDone(s *Session, done *events.SyncDone) {
	f.editSession(s, func(s *Session) { s.Synced, s.established, s.syncFrom, s.dbVersion = true, true, 0, done.DbVersion })
	if !done.Abandoned {
		f.editLSPs(s.PCC, "the router no longer has it", func(l *LSP) []view {
			own, known := l.viewOf(s.ID)
			if known && own.updatedAt <= s.syncFrom {
				return f.afterRemoval(l, s.ID, true)
			}
			if l.Stale() {
				return nil
			}
			views := l.without(func(v view) bool { return v.stale && v.origin.Node == s.Node() })
			if !known {
				// Routers tell their PCEs different things, so this counts only
				// against a session that merely looks alive.
				return f.markForDeletion(views, f.now)
			}
			return views
		})
		f.moved(s)
	}
	f.emit(s.event(events.TypeSessionSynced))
	f.trackRouter(s.PCC)
}

// endSession turns a session's views stale, since a router that is gone still
// forwards. With abandoned, what it sent as part of a synchronization that it
// never finished is dropped instead (RFC 8231 section 5.6).
func (f *fold) endSession(s *Session, end *events.SessionDown, abandoned bool) {
	f.reporter = nil
	f.sessions.Delete(s)
	f.byRouter.Delete(routerSession{s.PCC, s.ID})
	f.forget(s.record())
	down := s.event(events.TypeSessionDown)
	down.Reason = end.Reason
	f.emit(down)

	whole := true
	f.editLSPs(s.PCC, "the router did not confirm it", func(l *LSP) []view {
		own, ok := l.viewOf(s.ID)
		if !ok {
			return l.views
		}
		if abandoned && own.newest().Sync {
			return l.without(own.sameSession)
		}
		if own.markedAt > f.now-end.SilentNanos {
			whole = false
			return l.without(func(v view) bool { return v.stale || own.sameSession(v) })
		}
		// One stale view for each node bounds what a flapping router leaves.
		views := l.without(func(v view) bool { return own.sameSession(v) || v.stale && v.origin.Node == s.Node() })
		own.stale, own.markedAt = true, 0
		return withView(views, f.sealed(own))
	})
	if !s.Synced {
		f.trimStale(s)
	}
	f.noteAbsence(s, whole && s.Synced)
	f.trackRouter(s.PCC)
}
