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

// hold is bandwidth and slots that a reply has promised and no report has yet claimed.
type hold struct {
	booking
	pcc      string
	origin   *statepb.Origin
	job      uint64
	member   uint32
	expires  int64
	lsp      string // the known LSP that it belongs to, if any
	response []byte
	// untold says that the response has no labels.
	untold bool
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
		lasts := d.HoldNanos
		if len(wanted.Slots) > 0 {
			lasts = max(lasts, d.SlotHoldNanos)
		}
		h, ok := f.newHold(&statepb.Hold{Origin: s.origin, Job: d.Job, Member: uint32(i), Expires: f.now + lasts, Hold: wanted})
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
	var claims []slotClaim
	for _, held := range r.Hold.GetSlots() {
		c := slotClaim{arc: ted.ArcID(held.Arc)}
		for _, slot := range held.Slots {
			c.slots = append(c.slots, ted.Slot(slot))
		}
		if !contains(arcs, c.arc) && !contains(arcs, c.arc.Reverse()) || !slices.IsSorted(c.slots) {
			return nil, false
		}
		claims = append(claims, c)
	}
	var back *ted.Bandwidth
	if r.Hold.GetBidirectional() {
		back = new(ted.Bandwidth(r.Hold.ReverseBandwidth))
	}
	return &hold{
		booking: booking{bandwidth: ted.Bandwidth(r.Hold.GetBandwidth()), arcs: arcs}.withCircuit(back, claims),
		pcc:     s.pccOf(r.Origin), origin: r.Origin, job: r.Job, member: r.Member, expires: r.Expires,
		lsp: r.Hold.GetLsp(), response: r.Hold.GetResponse(), untold: r.Hold.GetUntold(),
	}, true
}

// place adds a hold, or says why it does not fit. An arc that routers have
// overbooked is no obstacle so long as the hold adds nothing to it.
func (f *fold) place(h *hold) *events.Outcome {
	if !f.inService(h.arcs) {
		return rejected(events.Verdict_CONFLICT, "a link has gone out of service")
	}
	claims := shared([]booking{h.booking})
	before := make([]ted.Bandwidth, len(claims))
	for i, c := range claims {
		before[i] = f.Reserved(c.arc)
	}
	var own []booking
	if h.lsp != "" {
		l := f.LSP(Key{h.pcc, h.lsp})
		if l == nil || !l.Reported() {
			return rejected(events.Verdict_CONFLICT, "the LSP is gone")
		}
		if own = l.allBookings(); l.hold != nil {
			f.removeHold(l.hold, "a newer reply replaced it")
		}
	}
	if a, clashes := f.slots.clash(h.booking, own); clashes {
		return rejected(events.Verdict_CONFLICT, fmt.Sprintf("a label of link %q has been taken", f.graph.Link(a.Link()).Name))
	}
	f.addHold(h)
	for i, c := range claims {
		if after := f.Reserved(c.arc); after > before[i] && after > f.graph.Arc(c.arc).Bandwidth {
			return rejected(events.Verdict_CONFLICT, fmt.Sprintf("link %q has filled up", f.graph.Link(c.arc.Link()).Name))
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
		f.slots.rebook(nil, []booking{h.booking})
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
		f.slots.rebook([]booking{h.booking}, nil)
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
// names no LSP, so a hold is matched by its path and its bandwidth or labels, and only to a
// path that the LSP did not have before: an LSP that is merely reported again
// must not free what was promised to another.
func (f *fold) redeemHolds(old, l *LSP) {
	if f.holds.Len() == 0 {
		return
	}
	const reason = "the router reported the LSP"
	for _, b := range l.bookings {
		if l.hold != nil && l.hold.takenOverBy(b, true) {
			f.removeHold(l.hold, reason)
			return
		}
		if slices.ContainsFunc(old.bookings, b.equal) {
			continue
		}
		fresh := !slices.ContainsFunc(old.bookings, func(o booking) bool { return o.takes() && slices.Equal(o.arcs, b.arcs) })
		if match := cmp.Or(f.holdFor(l.PCC, b, false), f.holdFor(l.PCC, b, fresh)); match != nil {
			f.removeHold(match, reason)
		}
	}
}

// matchedBy is the bandwidth that a report must have to take a hold over. One with slots goes by those.
func (h *hold) matchedBy() ted.Bandwidth {
	if len(h.circuit.claims()) > 0 {
		return 0
	}
	return h.bandwidth
}

// takenOverBy reports whether b is what was promised. With anySlots, a router that was told no labels may have chosen its own.
func (h *hold) takenOverBy(b booking, anySlots bool) bool {
	if len(h.circuit.claims()) == 0 {
		return h.equal(b)
	}
	same, compared := h.circuit.agrees(b.circuit)
	return slices.Equal(h.arcs, b.arcs) && (same && compared || anySlots && h.untold && len(b.circuit.claims()) > 0)
}

func (s *State) holdFor(pcc string, b booking, anySlots bool) (match *hold) {
	if anySlots && len(b.circuit.claims()) == 0 {
		return nil
	}
	first := &hold{booking: b, pcc: pcc, origin: &statepb.Origin{}}
	s.byPath.AscendGreaterOrEqual(first, func(h *hold) bool {
		if h.pcc != pcc || h.matchedBy() != first.matchedBy() || !slices.Equal(h.arcs, b.arcs) {
			return false
		}
		if h.takenOverBy(b, anySlots) {
			match = h
		}
		return match == nil
	})
	return match
}

// moved returns a hold's booking in the next topology, as far as that has its links.
func (h *hold) moved(from, to *ted.Graph) booking {
	b := booking{bandwidth: h.bandwidth, arcs: sameArcs(from, to, h.arcs)}
	var claims []slotClaim
	for _, c := range h.circuit.claims() {
		if same, ok := sameArc(from, to, c.arc); ok && (contains(b.arcs, same) || contains(b.arcs, same.Reverse())) {
			if _, _, slotted := to.Link(same.Link()).SlotRange(); slotted {
				claims = append(claims, slotClaim{arc: same, slots: c.slots})
			}
		}
	}
	return b.withCircuit(h.circuit.backBandwidth(), claims)
}
