package raftfsm

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm/internal/reserve"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
	"github.com/pcenode/pcenode/ted"
)

const (
	maxTemps       = 1 << 18
	maxTempsPerPCC = 1 << 14

	claimedByReport = "the router reported the LSP"
)

// tempReservation is bandwidth and slots that a reply has promised and no report has yet claimed.
type tempReservation struct {
	reserve.Reservation
	pcc      string
	origin   *statepb.Origin
	job      uint64
	member   uint32
	expires  int64
	lsp      string // the known LSP that it belongs to, if any
	response []byte
	// unlabelled says that the response has no labels.
	unlabelled bool
	// lent says that lsp only shares it, until the session that asked for it reports the LSP.
	lent bool
}

// comparePaths sorts temporary reservations by what a report must have to take them over, with those that are
// lent last.
func (h *tempReservation) comparePaths(o *tempReservation) int {
	if c := cmp.Or(cmp.Compare(h.pcc, o.pcc), cmp.Compare(h.matchedBy(), o.matchedBy()), slices.Compare(h.Arcs, o.Arcs)); c != 0 || h.lent == o.lent {
		return c
	}
	if h.lent {
		return 1
	}
	return -1
}

func (h *tempReservation) compare(o *tempReservation) int {
	return cmp.Or(cmp.Compare(h.origin.Session, o.origin.Session), cmp.Compare(h.job, o.job), cmp.Compare(h.member, o.member))
}

// Responses returns what was decided for a job, a response for each request
// whose temporary reservation still stands.
func (s *State) Responses(session *Session, job uint64) [][]byte {
	var responses [][]byte
	from, to := &tempReservation{pcc: session.PCC, origin: session.origin, job: job}, &tempReservation{pcc: session.PCC, origin: session.origin, job: job + 1}
	s.temps.AscendRange(from, to, func(h *tempReservation) bool {
		responses = append(responses, h.response)
		return true
	})
	return responses
}

// decide takes all of a decision's temporary reservations, or none.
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
	if f.temps.Len()+count > maxTempsPerPCC {
		for range span(f.temps, &tempReservation{pcc: s.PCC, origin: &statepb.Origin{}}, func(h *tempReservation) bool { return h.pcc == s.PCC }) {
			count++
		}
	}
	if count > maxTempsPerPCC || f.temps.Len()+len(d.Holds) > maxTemps {
		return rejected(events.Verdict_REFUSED, "too many replies are waiting for their reports")
	}

	trial := &fold{State: f.fork(), now: f.now, wallTime: f.wallTime, hasher: f.hasher}
	for i, wanted := range d.Holds {
		lasts := d.HoldNanos
		if len(wanted.Slots) > 0 {
			lasts = max(lasts, d.SlotHoldNanos)
		}
		h, ok := f.newTemp(&statepb.Hold{Origin: s.origin, Job: d.Job, Member: uint32(i), Expires: f.now + lasts, Hold: wanted})
		if !ok {
			return rejected(events.Verdict_REFUSED, "a hold's arcs are not those of the topology, in order")
		}
		if outcome := trial.place(h); outcome != nil {
			return outcome
		}
	}
	f.State, f.events, f.touched = trial.State, append(f.events, trial.events...), append(f.touched, trial.touched...)
	f.roomFreed = f.roomFreed || trial.roomFreed
	return applied()
}

func (s *State) newTemp(r *statepb.Hold) (*tempReservation, bool) {
	arcs := make([]ted.ArcID, len(r.Hold.GetArcs()))
	for i, a := range r.Hold.GetArcs() {
		arcs[i] = ted.ArcID(a)
		if a < 0 || int(a) >= 2*s.graph.NumLinks() || i > 0 && arcs[i] <= arcs[i-1] {
			return nil, false
		}
	}
	path := reserve.Reservation{Bandwidth: ted.Bandwidth(r.Hold.GetBandwidth()), Arcs: arcs}
	var claims []reserve.SlotClaim
	for _, held := range r.Hold.GetSlots() {
		c := reserve.SlotClaim{Arc: ted.ArcID(held.Arc)}
		for _, slot := range held.Slots {
			c.Slots = append(c.Slots, ted.Slot(slot))
		}
		if !path.Has(c.Arc) && !path.Has(c.Arc.Reverse()) || !slices.IsSorted(c.Slots) {
			return nil, false
		}
		claims = append(claims, c)
	}
	var back *ted.Bandwidth
	if r.Hold.GetBidirectional() {
		back = new(ted.Bandwidth(r.Hold.ReverseBandwidth))
	}
	return &tempReservation{
		Reservation: path.WithCircuit(back, claims),
		pcc:         s.pccOf(r.Origin), origin: r.Origin, job: r.Job, member: r.Member, expires: r.Expires,
		lsp: r.Hold.GetLsp(), response: r.Hold.GetResponse(), unlabelled: r.Hold.GetUntold(), lent: r.Lent,
	}, true
}

// place adds a temporary reservation, or says why it does not fit. An arc that routers have
// overbooked is no obstacle so long as nothing is added to it.
func (f *fold) place(h *tempReservation) *events.Outcome {
	if !f.inService(h.Arcs) {
		return rejected(events.Verdict_CONFLICT, "a link has gone out of service")
	}
	claims := reserve.Shared(h.Reservation)
	before := make([]ted.Bandwidth, len(claims))
	for i, c := range claims {
		before[i] = f.Reserved(c.Arc)
	}
	var own []reserve.Reservation
	if h.lsp != "" {
		l := f.LSP(Key{PCC: h.pcc, Name: h.lsp})
		if l == nil || !l.Reported() {
			return rejected(events.Verdict_CONFLICT, "the LSP is gone")
		}
		own = l.allReservations()
		if l.temp != nil {
			f.removeTemp(l.temp, "a newer reply replaced it")
		}
	}
	if a, clashes := f.reserved.Clash(h.Reservation, own); clashes {
		return rejected(events.Verdict_CONFLICT, fmt.Sprintf("a label of link %q has been taken", f.graph.Link(a.Link()).Name))
	}
	f.fileTemp(h, true)
	for i, c := range claims {
		if after := f.Reserved(c.Arc); after > before[i] && after > f.graph.Arc(c.Arc).Bandwidth {
			return rejected(events.Verdict_CONFLICT, fmt.Sprintf("link %q has filled up", f.graph.Link(c.Arc.Link()).Name))
		}
	}
	f.emit(h.event(events.TypeHoldPlaced, ""))
	return nil
}

func (h *tempReservation) event(t events.Type, reason string) events.Committed {
	return events.Committed{
		Type: t, Node: h.origin.Node, PCC: h.pcc, Session: events.SessionID(h.origin.Session),
		LSP: h.lsp, Bandwidth: uint64(h.Bandwidth), Reason: reason,
	}
}

// fileTemp adds a temporary reservation or takes it away: with its LSP if it has one, and otherwise by itself.
func (f *fold) fileTemp(h *tempReservation, add bool) {
	file(f.temps, h, true, add)
	file(f.expiries, h, true, add)
	file(f.byPath, h, h.lsp == "" || h.lent, add)
	f.account(f.hasher.digest(h.record()), add)
	if old := f.LSP(Key{PCC: h.pcc, Name: h.lsp}); old != nil {
		l := *old
		l.temp = nil
		if add {
			l.temp = h
		}
		f.replaceLSP(old, &l)
		return
	}
	before, after := []reserve.Reservation(nil), []reserve.Reservation{h.Reservation}
	if !add {
		before, after, f.roomFreed = after, before, true
	}
	f.reserved.Replace(before, after)
	f.reserved.ReplaceSlots(before, after)
}

func (f *fold) removeTemp(h *tempReservation, reason string) {
	f.fileTemp(h, false)
	f.emit(h.event(events.TypeHoldRemoved, reason))
}

// lendTemp lets an LSP share a temporary reservation or, with no name, makes it stand by itself again.
func (f *fold) lendTemp(h *tempReservation, name string) {
	f.fileTemp(h, false)
	next := *h
	next.lsp, next.lent = name, name != ""
	f.fileTemp(&next, true)
}

func (f *fold) expireTemps() {
	for h, ok := f.expiries.Min(); ok && h.expires <= f.now; h, ok = f.expiries.Min() {
		if h.lent {
			f.removeTemp(h, claimedByReport)
		} else {
			f.removeTemp(h, "the router did not report the LSP in time")
		}
	}
}

// claimTemps removes the temporary reservations that an LSP's paths have taken over. A reply
// names no LSP, so one is matched by its path and its bandwidth or labels, and only to a
// path that the LSP did not have before: an LSP that is merely reported again
// must not free what was promised to another.
//
// Only the session that carried the request is known to speak of the time after it.
// Another may be late, and tell of an LSP that had the path before and is gone. So
// its LSP only borrows the temporary reservation, and gives it back if it is removed.
func (f *fold) claimTemps(from events.SessionID, old, l *LSP) {
	if f.temps.Len() == 0 {
		return
	}
	for _, b := range l.reservations {
		if h := l.temp; h != nil && h.takenOverBy(b, true) {
			if !h.lent || h.origin.Session == uint64(from) {
				f.removeTemp(h, claimedByReport)
			}
			return
		}
		if slices.ContainsFunc(old.reservations, b.Equal) {
			continue
		}
		fresh := !slices.ContainsFunc(old.reservations, func(o reserve.Reservation) bool { return o.Takes() && slices.Equal(o.Arcs, b.Arcs) })
		switch match := cmp.Or(f.tempFor(l.PCC, from, b, false), f.tempFor(l.PCC, from, b, fresh)); {
		case match == nil:
		case match.origin.Session == uint64(from) || l.temp != nil:
			f.removeTemp(match, claimedByReport)
		default:
			f.lendTemp(match, l.Name)
		}
		l = f.LSP(l.Key)
	}
}

// matchedBy is the bandwidth that a report must have to take a temporary reservation over. One with slots goes
// by those.
func (h *tempReservation) matchedBy() ted.Bandwidth {
	if len(h.Slots()) > 0 {
		return 0
	}
	return h.Bandwidth
}

// takenOverBy reports whether b is what was promised. With anySlots, a router that was told no labels may have
// chosen its own.
func (h *tempReservation) takenOverBy(b reserve.Reservation, anySlots bool) bool {
	if len(h.Slots()) == 0 {
		return h.Equal(b)
	}
	same, compared := h.SameSlots(b)
	return slices.Equal(h.Arcs, b.Arcs) && (same && compared || anySlots && h.unlabelled && len(b.Slots()) > 0)
}

// tempFor returns the temporary reservation that a session's report of a new path is taken to answer: its
// own, else another session's, else one of its own that another LSP has borrowed.
func (s *State) tempFor(pcc string, from events.SessionID, b reserve.Reservation, anySlots bool) *tempReservation {
	if anySlots && len(b.Slots()) == 0 {
		return nil
	}
	// Session zero stands for any.
	find := func(session events.SessionID, lent bool) *tempReservation {
		first := &tempReservation{Reservation: b, pcc: pcc, origin: &statepb.Origin{Session: uint64(session)}, lent: lent}
		alike := func(h *tempReservation) bool {
			return h.comparePaths(first) == 0 && (session == 0 || h.origin.Session == uint64(session))
		}
		for h := range span(s.byPath, first, alike) {
			if h.takenOverBy(b, anySlots) {
				return h
			}
		}
		return nil
	}
	return cmp.Or(find(from, false), find(0, false), find(from, true))
}

// moved returns what is reserved in the next topology, as far as that has its links.
func (h *tempReservation) moved(from, to *ted.Graph) reserve.Reservation {
	b := reserve.Reservation{Bandwidth: h.Bandwidth, Arcs: sameArcs(from, to, h.Arcs)}
	var claims []reserve.SlotClaim
	for _, c := range h.Slots() {
		if same, ok := sameArc(from, to, c.Arc); ok && (b.Has(same) || b.Has(same.Reverse())) {
			if _, _, slotted := to.Link(same.Link()).SlotRange(); slotted {
				claims = append(claims, reserve.SlotClaim{Arc: same, Slots: c.Slots})
			}
		}
	}
	return b.WithCircuit(h.Back(), claims)
}
