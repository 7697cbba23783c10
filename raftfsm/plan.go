package raftfsm

import (
	"slices"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm/internal/reserve"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
	"github.com/pcenode/pcenode/ted"
)

const (
	// An LSP can be moved freeMoves times at once, and then once in a moveInterval.
	freeMoves    = 4
	moveInterval = 2 * time.Second
	// maxEarlier is how many unacknowledged updates an LSP keeps bandwidth reserved for.
	maxEarlier = 4
	maxStaged  = 1 << 14
)

func (f *fold) plan(p *events.Plan) *events.Outcome {
	if f.paused {
		return rejected(events.Verdict_CONFLICT, "the cluster is paused")
	}
	outcome := applied()
	for i, step := range p.Steps {
		if !f.step(step) {
			outcome.Skipped = append(outcome.Skipped, uint32(i))
		}
	}
	return outcome
}

// move is a change that has been checked against its LSP.
type move struct {
	*events.Change
	lsp    *LSP
	target reserve.Reservation
	staged bool
}

// step makes all of a step's changes, or none.
func (f *fold) step(step *events.Step) bool {
	moves, seen := make([]move, len(step.Changes)), map[Key]bool{}
	for i, c := range step.Changes {
		l := f.LSP(Key{PCC: c.Pcc, Name: c.Name})
		if l == nil || seen[l.Key] || l.Revision() != c.Basis || c.Order != nil && !f.mayUpdate(l, c.Order) {
			return false
		}
		seen[l.Key], moves[i] = true, move{Change: c, lsp: l}
		if c.Order != nil && c.Order.Kind.Routes() {
			moves[i].target = f.reservationOf(l, c.Order)
		}
		if !f.inService(moves[i].target.Arcs) {
			return false
		}
	}
	if !f.slotsFree(moves) || !f.sequence(moves) {
		return false
	}
	for _, m := range moves {
		f.change(m)
	}
	return true
}

// slotsFree reports whether no move takes a slot that another LSP has, or is given in the same step.
func (s *State) slotsFree(moves []move) bool {
	if !s.slotted {
		return true
	}
	trial := s.reserved.Fork()
	for _, m := range moves {
		own := m.lsp.allReservations()
		if _, clashes := trial.Clash(m.target, own); clashes {
			return false
		}
		trial.ReplaceSlots(own, append(slices.Clip(own), m.target))
	}
	return true
}

func (s *State) inService(arcs []ted.ArcID) bool {
	return !slices.ContainsFunc(arcs, func(a ted.ArcID) bool { return s.graph.Link(a.Link()).State != ted.Up })
}

// mayUpdate keeps the promise of one owner, and spares a router the messages that it has not offered to take.
func (s *State) mayUpdate(l *LSP, o *events.Order) bool {
	session := s.Session(events.SessionID(o.Session))
	switch {
	case session == nil || session.PCC != l.PCC || o.Kind.NeedsOwner() && !l.ownedBy(session.ID):
		return false
	case o.Kind.Message() == pcep.MsgInitiate:
		return session.Up.Initiate && (!o.Gmpls || session.Up.GmplsInitiate) && l.control.stored().GetIntent() != nil
	}
	return session.Up.Update && (!o.Gmpls || session.Up.GmplsUpdate) || o.Kind == events.Order_REFUSE
}

// sequence reports whether there is a sequence in which every update finds its
// bandwidth free, and stages those that have to wait for others.
func (s *State) sequence(moves []move) bool {
	var waiting []*move
	for i := range moves {
		if o := moves[i].Order; o != nil && o.Kind.SetsPath() {
			waiting = append(waiting, &moves[i])
		}
	}
	trial := s.reserved.Trial(s.graph)
	for first := true; len(waiting) > 0; first = false {
		var going []*move
		waiting = slices.DeleteFunc(waiting, func(m *move) bool {
			if !trial.Take(m.target, m.lsp.allReservations()) {
				return false
			}
			// What the LSP has only been promised is no use to an update that is to go now.
			m.staged = !first || m.lsp.awaited != nil && !s.reserved.RoomFor(s.graph, m.target.Beyond(m.lsp.firm()))
			going = append(going, m)
			return true
		})
		if len(going) == 0 || s.controls.staged.Len()+len(waiting) > maxStaged {
			return false
		}
		for _, m := range going {
			if len(waiting) > 0 {
				trial.Leave(m.target, m.lsp.allReservations())
			}
		}
	}
	return true
}

func (f *fold) change(m move) {
	k := m.lsp.Key
	if alarm := m.Finding.GetTrouble(); m.Finding != nil && alarm != m.lsp.control.stored().GetFinding().GetTrouble() {
		f.emit(events.Committed{Type: events.TypeTrouble, PCC: k.PCC, LSP: k.Name, Reason: alarm})
	}
	if m.Finding == nil && m.Order == nil && !m.Settle && !m.Abandon {
		return
	}
	l := f.edit(k, func(c *statepb.Control) {
		if m.Finding != nil {
			c.Finding = m.Finding
		}
		if m.Abandon && Phase(c.Phase) == Lapsed {
			c.Due = c.Order.Cause
			dropUpdate(c)
		}
		if m.Settle {
			clearBackOff(c)
			c.Due = ""
			if c.Removing {
				c.Unanswered = 0
			}
		}
		if m.Order != nil {
			f.update(c, m)
		}
	})
	if m.Order != nil {
		f.announce(l)
	} else {
		f.track(k, nil)
	}
}

// update gives an LSP an update, whose event must be the next.
func (f *fold) update(c *statepb.Control, m move) {
	if old := m.lsp.control; c.Order != nil && old.phase() != Staged && old.target.Takes() && !old.target.Equal(m.target) {
		c.Earlier = append(c.Earlier[max(0, len(c.Earlier)+1-maxEarlier):], c.Order)
	}
	if c.Order != nil && c.Order.Kind == events.Order_UPDATE {
		c.Due = c.Order.Cause // unless the new update takes over its task
	}
	now := m.lsp.latestReservation()
	c.Moves = (c.Order == nil && len(c.Earlier) == 0 || c.Moves && m.lsp.control.target.Equal(m.target)) && !now.Equal(m.target)
	c.Order, c.Answered, c.Phase, c.Carries = m.Order, false, uint32(Issued), m.Order.Kind.Routes()
	if m.staged {
		c.Phase = uint32(Staged)
	}
	c.Other, c.Serial, c.Deadline = "", f.eventIndex+1, f.now+m.Order.TimeoutNanos
	if m.Order.Kind.SetsPath() {
		c.Heat, c.Due = max(c.Heat, f.now)+int64(moveInterval), ""
	}
	if m.Order.Kind == events.Order_INITIATE {
		if c.Unanswered == 0 {
			c.Granted = 0 // no earlier initiation can still be answered
		}
		c.Granted = max(c.Granted, m.Order.Bandwidth)
		c.Initiating = c.Intent.GetIdentity()
		if c.Unanswered == 0 || c.Initiated == c.Initiating {
			c.Initiated = c.Initiating
		} else {
			c.Initiated = "?"
		}
	}
}

var updateEvents = map[pcep.MessageType]events.Type{
	pcep.MsgUpdate: events.TypeUpdate, pcep.MsgInitiate: events.TypeInitiate, pcep.MsgError: events.TypeError,
}

func (f *fold) announce(l *LSP) {
	o := l.control.Order
	e := f.updateEvent(l, updateEvents[o.Kind.Message()])
	e.Order, e.Reason, e.Bandwidth = o, o.Cause, o.Bandwidth
	if l.control.phase() == Staged {
		e.Type = events.TypeOrderStaged
	}
	for _, n := range f.traceUpdate(l, o).Nodes {
		e.Path = append(e.Path, f.graph.Node(n).Name)
	}
	f.emit(e)
}

func (f *fold) updateEvent(l *LSP, t events.Type) events.Committed {
	e := events.Committed{Type: t, PCC: l.PCC, LSP: l.Name, Session: events.SessionID(l.control.Order.GetSession())}
	if s := f.Session(e.Session); s != nil {
		e.Node = s.Node()
	}
	return e
}

// releaseStaged issues the updates that room has been made for. It leaves none that
// could go, so only the entry at hand can have changed that, and a snapshot need not say.
func (f *fold) releaseStaged() {
	if !f.roomFreed || f.paused || f.controls.staged.Len() == 0 {
		return
	}
	for _, k := range slices.Collect(items(f.controls.staged)) {
		if l := f.LSP(k); f.reserved.RoomFor(f.graph, l.awaited) && f.inService(l.control.target.Arcs) {
			f.announce(f.edit(k, func(c *statepb.Control) {
				c.Phase, c.Serial, c.Deadline = uint32(Issued), f.eventIndex+1, f.now+c.Order.TimeoutNanos
			}))
		}
	}
}
