package raftfsm

import (
	"iter"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
)

// Session is a PCEP session that is up.
type Session struct {
	ID events.SessionID
	// PCC is the router's name in the topology, else its address.
	PCC   string
	Up    *events.SessionUp
	Since time.Time
	// Synced says that the router has reported all its LSPs, or is stateless.
	Synced bool

	origin *statepb.Origin
}

// Node returns the node that the session is on.
func (s *Session) Node() string { return s.origin.Node }

// Session returns the session with the given ID, or nil if it is not up.
func (s *State) Session(id events.SessionID) *Session {
	session, _ := s.sessions.Get(&Session{ID: id})
	return session
}

// Sessions yields the sessions that are up, in the order of their IDs.
func (s *State) Sessions() iter.Seq[*Session] {
	return func(yield func(*Session) bool) { s.sessions.Ascend(yield) }
}

func (s *Session) event(t events.Type) events.Committed {
	return events.Committed{Type: t, Node: s.Node(), PCC: s.PCC, Session: s.ID}
}

func (f *fold) putSession(s *Session) {
	if old, ok := f.sessions.ReplaceOrInsert(s); ok {
		f.forget(old.record())
	}
	f.remember(s.record())
}

func (f *fold) sessionEvent(node string, id events.SessionID, e *events.SessionEvent) {
	s := f.Session(id)
	if up := e.GetUp(); up != nil && s == nil {
		origin := &statepb.Origin{Session: uint64(id), Node: node, Peer: up.Peer, Speaker: up.Speaker}
		s = &Session{ID: id, PCC: f.pccOf(origin), Up: up, Since: time.Unix(0, f.now), Synced: !up.Stateful, origin: origin}
		f.putSession(s)
		f.emit(s.event(events.TypeSessionUp))
	}
	if s == nil {
		return
	}
	switch kind := e.Kind.(type) {
	case *events.SessionEvent_Report:
		f.report(s, kind.Report)
	case *events.SessionEvent_SyncDone:
		f.syncDone(s)
	case *events.SessionEvent_Down:
		f.endSession(s, kind.Down.Reason, !s.Synced)
	}
}

// syncDone has the router's full word on what it has. What only ended sessions
// remember is gone.
func (f *fold) syncDone(s *Session) {
	synced := *s
	synced.Synced = true
	f.putSession(&synced)

	f.editLSPs(s.PCC, "the router no longer has it", func(l *LSP) []view {
		if l.Stale() {
			return nil
		}
		return l.without(func(v view) bool { return v.stale && v.origin.Node == s.Node() })
	})
	f.emit(s.event(events.TypeSessionSynced))
}

// endSession turns a session's views stale, since a router that is gone still
// forwards. With abandoned, what it sent as part of a synchronization that it
// never finished is dropped instead (RFC 8231 section 5.6).
func (f *fold) endSession(s *Session, reason string, abandoned bool) {
	f.sessions.Delete(s)
	f.forget(s.record())
	down := s.event(events.TypeSessionDown)
	down.Reason = reason
	f.emit(down)

	f.editLSPs(s.PCC, "its synchronization was not finished", func(l *LSP) []view {
		own, ok := l.viewOf(s.ID)
		if !ok {
			return l.views
		}
		if abandoned && own.newest().Sync {
			return l.without(own.sameSession)
		}
		// One stale view for each node bounds what a flapping router leaves.
		views := l.without(func(v view) bool { return own.sameSession(v) || v.stale && v.origin.Node == s.Node() })
		own.stale, own.delegatedAt = true, 0
		return withView(views, f.sealed(own))
	})
}
