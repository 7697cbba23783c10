package raftfsm

import (
	"fmt"
	"slices"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/dataplane"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm/internal/reserve"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
)

const (
	// The wait after a failure doubles from firstBackOff. An initiation's grows
	// further, since one can crash a router.
	firstBackOff, longestBackOff, longestInitiationBackOff = time.Second, time.Minute, 10 * time.Minute
	// lapseTime is how long a decided path waits for a session that can carry
	// it: twice the longest that a known router takes to delegate again.
	lapseTime = 3 * time.Minute
	// handOverTime is how long an update still waits for its answer when the router
	// has delegated the LSP to a second session without revoking the first.
	handOverTime = time.Second
)

// track brings an LSP's update up to date with its views. r is the report that
// has just changed them, if one has.
func (f *fold) track(k Key, r *events.Report) {
	l := f.LSP(k)
	if l == nil || l.control == nil {
		return
	}
	if c := l.control; c.Order != nil {
		if r != nil && r.Answers == c.Serial && !c.Answered {
			l = f.edit(k, func(c *statepb.Control) {
				c.Answered = true
				if c.Order.Kind == events.Order_INITIATE {
					c.Initiated = c.Initiating
				}
			})
		}
		f.trackUpdate(l, r)
		l = f.LSP(k)
	}
	if _, _, owned := l.Owner(); owned && l.control.Unowned {
		l = f.edit(k, clearBackOff)
	}
	switch c := l.control; {
	case l.Reported() && c.Unanswered != 0:
		f.edit(k, func(c *statepb.Control) { c.Unanswered = 0 })
	case l.Reported() || c.Order != nil || c.Unanswered != 0:
	case c.Removing:
		f.forgetIntent(l)
	case r.GetRemove():
		f.edit(k, func(c *statepb.Control) { c.Initiated = "" })
	}
}

func (f *fold) trackUpdate(l *LSP, r *events.Report) {
	c := l.control
	id, kind := events.SessionID(c.Order.Session), c.Order.Kind
	own, _ := l.viewOf(id)
	ours := r != nil && c.Answered && (r.Remove || slices.Contains(own.reports, r))
	switch {
	case c.phase() != Staged && f.fulfilled(l, c.phase() == Lapsed):
		f.finish(l, srpOf(r, c))
	case !l.Reported() && (kind != events.Order_INITIATE || ours):
		f.fail(l, "the router has removed the LSP", srpOf(r, c))
	case ours && r.Fault() != "" && (r.Answers == c.Serial || !r.Remove):
		f.fail(l, "the router reports: "+r.Fault(), srpOf(r, c))
	case ours && kind == events.Order_REQUEST:
		f.fail(l, "the router keeps control", srpOf(r, c))
	case c.phase() == Lapsed:
	case f.Session(id) == nil:
		f.lose(l, "its session has ended")
	case !kind.NeedsOwner() || l.ownedBy(id):
	case own.delegation() == 0:
		f.revoke(l)
	case c.Deadline > f.now+int64(handOverTime):
		f.edit(l.Key, func(c *statepb.Control) { c.Deadline = f.now + int64(handOverTime) })
	}
}

func srpOf(r *events.Report, c *control) pcep.SRPID {
	if r != nil && r.Answers == c.Serial {
		if srp := r.Decode().SRP; srp != nil {
			return srp.ID
		}
	}
	return 0
}

// fulfilled reports whether the router has done what the LSP's update says. With
// final, no more is to be heard, and a path that is on its way up has to do.
func (s *State) fulfilled(l *LSP, final bool) bool {
	c := l.control
	_, _, owned := l.Owner()
	switch c.Order.Kind {
	case events.Order_REMOVE:
		return !l.Reported()
	case events.Order_ADOPT, events.Order_REQUEST:
		return owned
	case events.Order_RETURN:
		own, _ := l.viewOf(events.SessionID(c.Order.Session))
		return own.delegation() == 0 && s.Session(events.SessionID(c.Order.Session)) != nil
	case events.Order_WITHDRAW:
		gone := l.Reported() && len(l.latestReservation().Arcs) == 0
		return c.Answered && (!c.Order.Preempts || l.latestReservation().Bandwidth == 0) || c.Moves && gone
	case events.Order_REFUSE:
		return false
	}
	if !l.Reported() {
		return false
	}
	// Only a signalled path can still fail. FRR reports an SR path
	// down on its way up, and for good if another of its policy is preferred.
	r := l.Latest()
	switch signalled := dataplane.Of(r.Setup()).Signalled; r.OperState() {
	case pcep.OperUp, pcep.OperActive:
	case pcep.OperGoingUp:
		if signalled && !final {
			return false
		}
	default:
		if signalled || !final || r.Fault() != "" {
			return false
		}
	}
	switch now := l.latestReservation(); {
	case c.Order.Kind == events.Order_INITIATE && len(c.Earlier) == 0:
		// A backup may hear of the LSP before the session that it is delegated to.
		return owned || c.Answered || final
	case c.Answered && !l.Has(c.target.Bandwidth) && r.Bandwidth != 0 && c.Order.Bandwidth != 0:
		return false
	case c.Answered:
		// The recorded route may name hops in ways that the topology does not, but its labels are what the LSP has.
		report, recorded := r.Decode(), s.routes().Report(l.PCC, r).Reservation(c.target.Bandwidth)
		return c.reached(recorded) || report.ERO != nil && c.labelled(recorded) &&
			c.reached(s.routes().Follow(headOf(s, l), report.ERO.Route, report.Objects).Reservation(c.target.Bandwidth))
	default:
		return c.Moves && c.reached(now) && (now.Bandwidth == c.target.Bandwidth || c.Order.Bandwidth == 0)
	}
}

// reached reports whether a reservation is of the update's path and labels.
func (c *control) reached(b reserve.Reservation) bool {
	return slices.Equal(b.Arcs, c.target.Arcs) && c.labelled(b)
}

// labelled reports whether a reservation has no other labels than those that the update told of.
func (c *control) labelled(b reserve.Reservation) bool {
	same, _ := b.SameSlots(c.target)
	return same || len(c.Order.Booked) > 0
}

func dropUpdate(c *statepb.Control) {
	c.Order, c.Earlier, c.Phase, c.Deadline, c.Answered, c.Moves, c.Carries = nil, nil, uint32(Idle), 0, false, false, false
}

func (f *fold) conclude(l *LSP, t events.Type, reason string, srp pcep.SRPID, change func(*statepb.Control)) {
	e := f.updateEvent(l, t)
	e.Reason, e.Ends, e.SRPID = reason, l.control.Serial, srp
	f.emit(e)
	f.edit(l.Key, change)
}

func (f *fold) finish(l *LSP, srp pcep.SRPID) {
	f.conclude(l, events.TypeOrderDone, "", srp, func(c *statepb.Control) {
		if kind := c.Order.Kind; kind.SetsPath() {
			c.Withdrawn, c.Amended, c.Clings = !kind.Routes(), c.Amended && !c.Carries, false
		}
		switch {
		case c.Intent == nil || !c.Order.Kind.Routes():
		case c.Carries:
			c.Granted = c.Intent.Bandwidth // an update that has lapsed may have let go of its own
		case c.Order.Kind == events.Order_UPDATE && Phase(c.Phase) == Issued:
			c.Granted = c.Order.Bandwidth
		default:
			c.Granted = max(c.Granted, c.Order.Bandwidth)
		}
		clearBackOff(c)
		dropUpdate(c)
	})
}

func clearBackOff(c *statepb.Control) { c.Failures, c.Failure, c.RetryAt, c.Unowned = 0, "", 0, false }

func (f *fold) backOff(c *statepb.Control, reason string) {
	longest := longestBackOff
	if c.Order.GetKind() == events.Order_INITIATE {
		longest = longestInitiationBackOff
	}
	c.RetryAt = f.now + int64(min(firstBackOff<<min(c.Failures, 16), longest))
	c.Failures, c.Failure = c.Failures+1, reason
	c.Unowned = c.Order.GetKind() == events.Order_ADOPT || c.Order.GetKind() == events.Order_REQUEST
}

// fail ends an update that the router will not carry out.
func (f *fold) fail(l *LSP, reason string, srp pcep.SRPID) {
	f.conclude(l, events.TypeOrderFailed, reason, srp, func(c *statepb.Control) {
		if c.Order.GetKind() == events.Order_UPDATE && c.Order != nil {
			c.Due = c.Order.Cause
		}
		if c.Order.GetKind() == events.Order_INITIATE && c.Unanswered == 0 && !l.Reported() {
			c.Initiated = ""
		}
		if c.Intent != nil {
			c.Granted = max(c.Granted, l.carriedOut())
		}
		c.Clings = c.Clings || c.Order.GetPreempts() && c.Answered
		f.backOff(c, reason)
		dropUpdate(c)
	})
}

// carriedOut returns the most bandwidth that an LSP whose update fails may have been
// given all the same: by an overtaken update, or an answered one, whose path it is on.
func (l *LSP) carriedOut() (bandwidth uint64) {
	c := l.control
	for i, b := range c.firm {
		taken := i < len(c.Earlier) || c.Answered && l.Reported() && l.Latest().Fault() == ""
		if taken && slices.Equal(b.Arcs, l.latestReservation().Arcs) {
			bandwidth = max(bandwidth, uint64(b.Bandwidth))
		}
	}
	return bandwidth
}

// lapse keeps an update's path, in case the router has it or is yet to take it.
// One that was only staged has no bandwidth to keep.
func (f *fold) lapse(c *statepb.Control) {
	switch {
	case !c.Order.Kind.Routes():
		dropUpdate(c)
		return
	case Phase(c.Phase) == Staged:
		c.Order.Bandwidth, c.Order.Released = 0, true
	}
	c.Phase, c.Deadline = uint32(Lapsed), f.now+int64(lapseTime)
	if c.Order.Kind == events.Order_INITIATE {
		c.Deadline, c.Unanswered = 0, f.now // only the router can say whether the LSP exists
	}
}

// lose ends an update that its session can no longer see through, by no fault of the router's.
func (f *fold) lose(l *LSP, reason string) {
	if l.control.phase() == Issued && f.fulfilled(l, true) {
		f.finish(l, 0)
		return
	}
	f.conclude(l, events.TypeOrderFailed, reason, 0, func(c *statepb.Control) {
		if c.Order.Kind == events.Order_INITIATE {
			f.backOff(c, "the session ended before the router answered")
		}
		f.lapse(c)
	})
}

// revoke frees the bandwidth at once. The path is remembered for a short while,
// since the router may be moving the delegation to another node.
func (f *fold) revoke(l *LSP) {
	f.conclude(l, events.TypeOrderFailed, "the router revoked the delegation", 0, func(c *statepb.Control) {
		f.lapse(c)
		if c.Order != nil {
			c.Order.Bandwidth, c.Order.Released, c.Earlier, c.Deadline = 0, true, nil, f.now+c.Order.TimeoutNanos
		}
	})
}

func (f *fold) expireUpdates() {
	for c, ok := f.controls.deadlines.Min(); ok && c.Deadline <= f.now; c, ok = f.controls.deadlines.Min() {
		l := f.LSP(c.key())
		switch {
		case c.phase() == Lapsed:
			f.edit(l.Key, dropUpdate)
		case c.Order.Kind.NeedsOwner() && !l.ownedBy(events.SessionID(c.Order.Session)):
			f.lose(l, "the LSP has another owner")
		case c.phase() == Staged:
			f.fail(l, "the LSPs in its way did not move", 0)
		case f.fulfilled(l, true):
			f.finish(l, 0)
		case c.Answered:
			f.fail(l, "the router answered, but did not do as it was told", 0)
		default:
			reason := "the router did not answer"
			if c.Other != "" {
				reason = fmt.Sprintf("the router answered with its LSP %q, as FRR does for a second SR policy of one color and end point", c.Other)
			}
			f.conclude(l, events.TypeOrderFailed, reason, 0, func(c *statepb.Control) {
				f.backOff(c, reason)
				f.lapse(c)
			})
		}
		f.track(l.Key, nil)
	}
}

// result takes a session's word of an update. An error may follow the report
// that seemed to complete it.
func (f *fold) result(s *Session, r *events.OrderResult) {
	l := f.LSP(Key{PCC: s.PCC, Name: r.Name})
	if l == nil || l.control == nil || l.control.Serial != r.Order {
		return
	}
	switch o := l.control.Order; {
	case r.Other != "":
		f.edit(l.Key, func(c *statepb.Control) { c.Other = r.Other })
	case r.ErrorCode != 0:
		f.fail(l, "the router refused with "+pcep.ErrorCode(r.ErrorCode).String(), pcep.SRPID(r.SrpId))
	case o != nil:
		if own, ok := l.viewOf(s.ID); ok && o.Kind == events.Order_RETURN {
			own.delegatedAt = 0 // RFC 8231 section 5.7.3
			l = f.setViews(l, withView(l.views, f.sealed(own)))
		}
		f.finish(l, pcep.SRPID(r.SrpId))
	}
	f.track(l.Key, nil)
}

// trackRouter looks again at all of a router's LSPs, since its sessions have changed.
func (f *fold) trackRouter(pcc string) {
	lsps := slices.Collect(f.LSPsOf(pcc))
	f.touched = slices.Grow(f.touched, len(lsps))
	for _, l := range lsps {
		f.touched = append(f.touched, l.Key)
		if l.control.phase() != Idle {
			f.track(l.Key, nil)
		}
	}
}
