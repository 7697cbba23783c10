package raftfsm

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
	"github.com/pcenode/pcenode/ted"
)

const (
	maxHolds       = 1 << 18
	maxHoldsPerPCC = 1 << 14
)

// hold is bandwidth that a reply has promised and no report has yet claimed.
type hold struct {
	booking
	pcc      string
	origin   *statepb.Origin
	job      uint64
	member   uint32
	expires  int64
	lsp      string // the known LSP that it belongs to, if any
	response []byte
}

func (h *hold) compare(o *hold) int {
	return cmp.Or(cmp.Compare(h.origin.Session, o.origin.Session), cmp.Compare(h.job, o.job), cmp.Compare(h.member, o.member))
}

// Responses returns what was decided for a job, a response for each request
// whose hold still stands.
func (s *State) Responses(session *Session, job uint64) [][]byte {
	var responses [][]byte
	from, to := &hold{pcc: session.PCC, origin: session.origin, job: job}, &hold{pcc: session.PCC, origin: session.origin, job: job + 1}
	s.holds.AscendRange(from, to, func(h *hold) bool {
		responses = append(responses, h.response)
		return true
	})
	return responses
}

func (s *State) holdsOf(pcc string, yield func(*hold) bool) {
	s.holds.AscendGreaterOrEqual(&hold{pcc: pcc, origin: &statepb.Origin{}}, func(h *hold) bool { return h.pcc == pcc && yield(h) })
}

// decide takes all of a decision's holds, or none.
func (f *fold) decide(d *events.Decision) *events.Outcome {
	s := f.Session(events.SessionID(d.Session))
	switch {
	case s == nil:
		return rejected(events.Verdict_FENCED, "the session has ended")
	case len(f.Responses(s, d.Job)) > 0:
		return &events.Outcome{Repeat: true}
	case d.Topology != f.TopologyVersion():
		return rejected(events.Verdict_CONFLICT, "the topology has changed")
	}
	count := len(d.Holds)
	if f.holds.Len()+count > maxHoldsPerPCC {
		f.holdsOf(s.PCC, func(*hold) bool { count++; return true })
	}
	if count > maxHoldsPerPCC || f.holds.Len()+len(d.Holds) > maxHolds {
		return rejected(events.Verdict_REFUSED, "too many replies are waiting for their reports")
	}

	trial := &fold{State: f.fork(), now: f.now, hasher: f.hasher}
	for i, wanted := range d.Holds {
		h, ok := f.newHold(&statepb.Hold{Origin: s.origin, Job: d.Job, Member: uint32(i), Expires: f.now + d.HoldNanos, Hold: wanted})
		if !ok {
			return rejected(events.Verdict_REFUSED, "a hold's arcs are not those of the topology, in order")
		}
		if outcome := trial.place(h); outcome != nil {
			return outcome
		}
	}
	f.State, f.events, f.touched = trial.State, append(f.events, trial.events...), append(f.touched, trial.touched...)
	f.eased = f.eased || trial.eased
	return applied()
}

func (s *State) newHold(r *statepb.Hold) (*hold, bool) {
	arcs := make([]ted.ArcID, len(r.Hold.GetArcs()))
	for i, a := range r.Hold.GetArcs() {
		if arcs[i] = ted.ArcID(a); a < 0 || int(a) >= 2*s.graph.NumLinks() || i > 0 && arcs[i] <= arcs[i-1] {
			return nil, false
		}
	}
	return &hold{
		booking: booking{bandwidth: ted.Bandwidth(r.Hold.GetBandwidth()), arcs: arcs},
		pcc:     s.pccOf(r.Origin), origin: r.Origin, job: r.Job, member: r.Member, expires: r.Expires,
		lsp: r.Hold.GetLsp(), response: r.Hold.GetResponse(),
	}, true
}

// place adds a hold, or says why it does not fit. An arc that routers have
// overbooked is no obstacle so long as the hold adds nothing to it.
func (f *fold) place(h *hold) *events.Outcome {
	if !f.inService(h.arcs) {
		return rejected(events.Verdict_CONFLICT, "a link has gone out of service")
	}
	before := make([]ted.Bandwidth, len(h.arcs))
	for i, a := range h.arcs {
		before[i] = f.Reserved(a)
	}
	if h.lsp != "" {
		l := f.LSP(Key{h.pcc, h.lsp})
		if l == nil || !l.Reported() {
			return rejected(events.Verdict_CONFLICT, "the LSP is gone")
		}
		if l.hold != nil {
			f.removeHold(l.hold, "a newer reply replaced it")
		}
	}
	f.addHold(h)
	for i, a := range h.arcs {
		if after := f.Reserved(a); after > before[i] && after > f.graph.Arc(a).Bandwidth {
			return rejected(events.Verdict_CONFLICT, fmt.Sprintf("link %q has filled up", f.graph.Link(a.Link()).Name))
		}
	}
	f.emit(h.event(events.TypeHoldPlaced, ""))
	return nil
}

func (h *hold) event(t events.Type, reason string) events.Committed {
	return events.Committed{
		Type: t, Node: h.origin.Node, PCC: h.pcc, Session: events.SessionID(h.origin.Session),
		LSP: h.lsp, Bandwidth: uint64(h.bandwidth), Reason: reason,
	}
}

// addHold books a hold: with its LSP if it has one, and otherwise by itself.
func (f *fold) addHold(h *hold) {
	f.holds.ReplaceOrInsert(h)
	f.expiries.ReplaceOrInsert(h)
	f.remember(h.record())
	if l := f.LSP(Key{h.pcc, h.lsp}); l != nil {
		f.setHold(l, h)
	} else {
		f.ledger.book([]booking{h.booking})
		f.byPath.ReplaceOrInsert(h)
	}
}

func (f *fold) removeHold(h *hold, reason string) {
	f.holds.Delete(h)
	f.expiries.Delete(h)
	f.forget(h.record())
	if l := f.LSP(Key{h.pcc, h.lsp}); l != nil {
		f.setHold(l, nil)
	} else {
		f.ledger.release([]booking{h.booking})
		f.byPath.Delete(h)
		f.eased = true
	}
	f.emit(h.event(events.TypeHoldRemoved, reason))
}

func (f *fold) setHold(old *LSP, h *hold) {
	l := *old
	l.hold = h
	f.replaceLSP(old, &l)
}

func (f *fold) expireHolds() {
	for h, ok := f.expiries.Min(); ok && h.expires <= f.now; h, ok = f.expiries.Min() {
		f.removeHold(h, "the router did not report the LSP in time")
	}
}

// redeemHolds removes the holds that an LSP's paths have taken over. A reply
// names no LSP, so a hold is matched by its path and bandwidth, and only to a
// path that the LSP did not have before: an LSP that is merely reported again
// must not free what was promised to another.
func (f *fold) redeemHolds(old, l *LSP) {
	if f.holds.Len() == 0 {
		return
	}
	const reason = "the router reported the LSP"
	for _, b := range l.bookings {
		if l.hold != nil && l.hold.equal(b) {
			f.removeHold(l.hold, reason)
			return
		}
		if slices.ContainsFunc(old.bookings, b.equal) {
			continue
		}
		var match *hold
		f.byPath.AscendGreaterOrEqual(&hold{booking: b, pcc: l.PCC, origin: &statepb.Origin{}}, func(h *hold) bool {
			match = h
			return false
		})
		if match != nil && match.pcc == l.PCC && match.equal(b) {
			f.removeHold(match, reason)
		}
	}
}
