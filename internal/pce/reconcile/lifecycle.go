package reconcile

import (
	"maps"
	"slices"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
)

const (
	// orphanTime lets a router that is moving a delegation finish, before we ask for it.
	orphanTime = time.Second
	// After so many failed adoptions, every other attempt is a request for control.
	adoptionsFirst = 3
	// answerTime is how late a router may answer an initiation whose intent has been deleted.
	answerTime = 3 * time.Minute
)

// lifecycle sees to what an intent's LSP needs other than a path, and reports whether it needs any such thing.
func (r *pass) lifecycle(s *managedLSP) bool {
	owner, _, owned := s.Owner()
	if owned || !s.Reported() || s.Intent() == nil {
		delete(r.orphans, s.Key)
	}
	busy := s.ctl.Phase == raftfsm.Issued && !s.replaceable(owned)
	switch {
	case s.Intent() == nil || busy:
		return false
	case s.Reported() && !owned:
		return r.adopt(s)
	case !s.toBeRemoved():
		return false
	case !s.Reported():
		r.forget(s)
	case !takesInitiations(r.Session(owner), s.LSP):
		r.raiseAlarm(s, "its router no longer takes PCInitiate, so it cannot be removed")
	case r.Session(owner).Synced && (s.ctl.Failures == 0 || !r.postponed(s.Key, s.ctl.NotBefore)):
		cause := "its intent has been deleted"
		if !s.ctl.Removing {
			cause = "its intent has changed in a way that takes a new LSP"
		}
		r.give(s, r.bareUpdate(s, events.Order_REMOVE, owner, cause))
	}
	return true
}

// forget lets go of a deleted intent whose initiation had no answer, once the router
// has listed its LSPs since, or has long been silent about it.
func (r *pass) forget(s *managedLSP) {
	// This is no back-off, so a pass that ignores back-off waits as well.
	until := s.ctl.Unanswered.Add(answerTime)
	for session := range r.SessionsOf(s.PCC) {
		if session.Synced && session.Up.Stateful && (session.Opened().After(s.ctl.Unanswered) || !r.postponed(s.Key, until) && !until.After(r.now)) {
			change := s.change()
			change.Abandon, change.Settle = true, true
			r.take(change)
			return
		}
	}
}

func (r *pass) give(s *managedLSP, o *events.Order) bool {
	change := s.change()
	change.Order = o
	return r.take(change)
}

func (r *pass) raiseAlarm(s *managedLSP, alarm string) {
	if alarm != s.ctl.Finding.GetTrouble() {
		change := s.change()
		change.Finding = &events.Finding{Trouble: alarm, Groups: s.ctl.Finding.GetGroups()}
		r.take(change)
	}
}

// adopt asks for an orphan (RFC 8281 section 6). If the router thinks that a
// node which we have lost still has it, only a request for control can work.
func (r *pass) adopt(s *managedLSP) bool {
	able := slices.DeleteFunc(s.Sessions(), func(id events.SessionID) bool {
		return !r.Session(id).Synced || !takesInitiations(r.Session(id), s.LSP)
	})
	if len(able) == 0 || r.orphans == nil {
		return false
	}
	if _, known := r.orphans[s.Key]; !known {
		r.orphans[s.Key] = r.now
	}
	if r.postponed(s.Key, r.orphans[s.Key].Add(orphanTime)) || r.postponed(s.Key, s.ctl.NotBefore) {
		return false
	}
	slices.Sort(able)
	kind, turn := events.Order_ADOPT, s.ctl.Failures
	if turn >= adoptionsFirst {
		turn /= 2
		if s.ctl.Failures%2 == 1 {
			kind = events.Order_REQUEST
		}
	}
	return r.give(s, r.bareUpdate(s, kind, able[turn%len(able)], "it has no owner"))
}

// refuse tells a router, once, that its LSP does not suit a group, and reports whether it has.
func (r *pass) refuse(s *managedLSP) bool {
	for _, name := range slices.Sorted(maps.Keys(s.refusals)) {
		g := s.Groups()[slices.IndexFunc(s.Groups(), func(g raftfsm.Group) bool { return g.Name == name })]
		if g.Judged || !s.mustBeTold() || s.ctl.Phase == raftfsm.Issued || s.ctl.Phase == raftfsm.Staged {
			continue
		}
		change := s.change()
		others := slices.DeleteFunc(slices.Clone(s.ctl.Finding.GetGroups()), func(m *events.Membership) bool { return m.Group == name })
		change.Finding = &events.Finding{
			Trouble: refusalText(name, s.refusals[name]),
			Groups:  append(others, g.Membership(events.Membership_REFUSED)),
		}
		change.Order = r.refusal(s, g, s.refusals[name])
		return r.take(change)
	}
	return false
}

// mustBeTold reports whether it was a router that put the LSP in its groups, and is there to hear of them.
func (s *managedLSP) mustBeTold() bool { return s.Intent() == nil && len(s.Sessions()) > 0 }

func refusalText(group string, code pcep.ErrorCode) string {
	return "it cannot join group " + group + ": " + code.String()
}
