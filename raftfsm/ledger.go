package raftfsm

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/dataplane"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// booking is one bandwidth, which may be none, on a set of arcs.
type booking struct {
	bandwidth ted.Bandwidth
	arcs      []ted.ArcID // ascending
	// reach, unless it is zero, says that the route leaves choices to the routers.
	// A link that starts nearer than that to the path, in the IGP, can draw it away.
	reach uint64
	// circuit is nil unless there are slots, or a way back.
	circuit *circuit
	// signalled says that the routers have reserved it by RSVP.
	signalled bool
	// simple says that the path joins the LSP's ends without a loop, and that the LSP constrains it no further.
	simple bool
}

func (b booking) equal(o booking) bool {
	return b.bandwidth == o.bandwidth && slices.Equal(b.arcs, o.arcs) && b.circuit.equal(o.circuit)
}

// bookingsOf returns what each of an LSP's reported paths books. One that is down books
// nothing unless it is dormant, and an SR path books its full bandwidth on every ECMP branch.
func (s *State) bookingsOf(l *LSP) []booking {
	if !l.Reported() {
		return nil
	}
	reports := l.winner().reports
	bookings := make([]booking, len(reports))
	for i, r := range reports {
		bookings[i] = s.book(l.PCC, r, l.bandwidthOf(r))
		if r.OperState() == pcep.OperDown && !l.dormant(r) {
			bookings[i] = bookings[i].released()
		}
		bookings[i].signalled = dataplane.Of(r.Setup()).Signalled && r.OperState() != pcep.OperDown && r.OperState() != pcep.OperGoingUp
	}
	return bookings
}

// bandwidthOf returns that of one of the LSP's reports. Some routers do not repeat the one that they were given.
func (l *LSP) bandwidthOf(r *events.Report) ted.Bandwidth {
	return cmp.Or(ted.Bandwidth(r.Bandwidth), l.terms().granted)
}

// dormant reports whether a path that is down can come up without a word from us.
// An SR path is not signalled, so no admission by the routers would stop it.
func (l *LSP) dormant(r *events.Report) bool {
	t := l.terms()
	if dataplane.Of(r.Setup()).Signalled || r != l.Latest() || t.withdrawn || r.Fault() != "" {
		return false
	}
	lsp := r.Decode().LSP
	return t.intended || r.Delegate && lsp != nil && lsp.Flags&pcep.LSPAdminUp != 0
}

// terms is all that [State.bookingsOf] takes from an LSP's control.
type terms struct {
	granted ted.Bandwidth
	// withdrawn says that the router has heard that there is no path.
	intended, withdrawn bool
}

func (l *LSP) terms() (t terms) {
	c := l.control.stored()
	t.intended = l.Intent() != nil
	if t.intended {
		t.granted = ted.Bandwidth(c.Granted)
	}
	t.withdrawn = c.GetWithdrawn() || c.GetAnswered() && c.Order.GetKind() == events.Order_WITHDRAW
	return t
}

func (s *State) bookingOf(l *LSP, o *events.Order) booking {
	b := s.traceOrder(l, o).booking(ted.Bandwidth(o.Bandwidth))
	if o.Released {
		return b.released()
	}
	return b
}

// firm returns the bookings that count in the ledger: all but a staged order's.
func (l *LSP) firm() []booking {
	if l.hold == nil && l.control.bookings() == nil {
		return l.bookings
	}
	all := slices.Concat(l.bookings, l.control.bookings())
	if l.hold != nil {
		all = append(all, l.hold.booking)
	}
	return all
}

func (l *LSP) signalled() []booking {
	unsignalled := func(b booking) bool { return !b.signalled }
	if !slices.ContainsFunc(l.bookings, unsignalled) {
		return l.bookings
	}
	return slices.DeleteFunc(slices.Clone(l.bookings), unsignalled)
}

func (l *LSP) allBookings() []booking {
	if l.control.phase() == Staged {
		return append(slices.Clip(l.firm()), l.control.target)
	}
	return l.firm()
}

// Booked returns the bandwidth that the LSP has on each arc, with any that is
// held for its next path.
func (l *LSP) Booked() map[ted.ArcID]ted.Bandwidth {
	claims := shared(l.allBookings())
	booked := make(map[ted.ArcID]ted.Bandwidth, len(claims))
	for _, c := range claims {
		if c.bandwidth > 0 {
			booked[c.arc] = c.bandwidth
		}
	}
	return booked
}

// Has reports whether the LSP is reported with a bandwidth, or one [Alike].
func (l *LSP) Has(bandwidth ted.Bandwidth) bool {
	return Alike(ted.Bandwidth(l.Latest().GetBandwidth()), bandwidth)
}

// Alike reports whether a reported bandwidth is another, give or take what a
// router that counts in kilobytes makes of it.
func Alike(reported, bandwidth ted.Bandwidth) bool {
	const rounding = 8000
	return max(reported, bandwidth)-min(reported, bandwidth) <= max(rounding, bandwidth>>20)
}

// shared merges bookings of one LSP, in the order of their arcs. Its paths share
// the links that they have in common (RFC 3209 section 2.5), so each arc carries the greatest.
func shared(bookings []booking) (claims []claim) {
	for _, b := range oneWay(bookings) {
		merged, rest := make([]claim, 0, len(claims)+len(b.arcs)), claims
		for _, a := range b.arcs {
			c := claim{a, b.bandwidth}
			for ; len(rest) > 0 && rest[0].arc <= a; rest = rest[1:] {
				if rest[0].arc < a {
					merged = append(merged, rest[0])
				} else {
					c.bandwidth = max(c.bandwidth, rest[0].bandwidth)
				}
			}
			merged = append(merged, c)
		}
		merged = append(merged, rest...)
		claims = merged
	}
	return claims
}

// claim is bandwidth on one arc.
type claim struct {
	arc       ted.ArcID
	bandwidth ted.Bandwidth
}

// beyond returns what b needs on top of an LSP's other bookings.
func (b booking) beyond(others []booking) (claims []claim) {
	others = oneWay(others)
	if b.circuit.backBandwidth() != nil {
		claims = b.circuit.back.beyond(others)
	}
	for _, a := range b.arcs {
		var has ted.Bandwidth
		for _, o := range others {
			if o.bandwidth > has && contains(o.arcs, a) {
				has = o.bandwidth
			}
		}
		if b.bandwidth > has {
			claims = append(claims, claim{a, b.bandwidth - has})
		}
	}
	return claims
}

// sum has 128 bits, since routers can report any bandwidth.
type sum struct{ high, low uint64 }

func (s sum) plus(b ted.Bandwidth) sum {
	low, carry := bits.Add64(s.low, uint64(b), 0)
	return sum{s.high + carry, low}
}

func (s sum) minus(b ted.Bandwidth) sum { return s.less(sum{low: uint64(b)}) }

func (s sum) less(o sum) sum {
	low, borrow := bits.Sub64(s.low, o.low, 0)
	return sum{s.high - o.high - borrow, low}
}

func (s sum) bandwidth() ted.Bandwidth {
	if s.high != 0 {
		return ted.Unlimited
	}
	return ted.Bandwidth(s.low)
}

// rebook follows a change to an LSP in the ledgers.
func (f *fold) rebook(old, l *LSP) {
	before, after, knownBefore, known := old.firm(), l.firm(), old.signalled(), l.signalled()
	rebooked, resignalled := !slices.EqualFunc(before, after, booking.equal), !slices.EqualFunc(knownBefore, known, booking.equal)
	if !rebooked && !resignalled {
		return
	}
	f.eased = f.eased || resignalled || slices.ContainsFunc(before, func(b booking) bool { return len(b.beyond(after)) > 0 })
	if rebooked {
		f.ledger.release(before)
		f.ledger.book(after)
	}
	if len(knownBefore) < len(before) {
		f.unsignalled.book(knownBefore)
		f.unsignalled.release(before)
	}
	if len(known) < len(after) {
		f.unsignalled.book(after)
		f.unsignalled.release(known)
	}
}

// ledger is the bandwidth booked on each arc.
type ledger struct{ paged[sum] }

// book adds the bookings of one LSP, and release takes them away again.
func (l *ledger) book(bookings []booking)    { l.change(bookings, sum.plus) }
func (l *ledger) release(bookings []booking) { l.change(bookings, sum.minus) }

func (l *ledger) change(bookings []booking, by func(sum, ted.Bandwidth) sum) {
	bookings = oneWay(bookings)
	switch {
	case len(bookings) > 1:
		for _, c := range shared(bookings) {
			l.changeArc(c, by)
		}
	case len(bookings) == 1 && bookings[0].bandwidth > 0:
		for _, a := range bookings[0].arcs {
			l.changeArc(claim{a, bookings[0].bandwidth}, by)
		}
	}
}

func (l *ledger) changeArc(c claim, by func(sum, ted.Bandwidth) sum) {
	sums, _ := l.own(c.arc)
	before := sums[c.arc%arcsPerPage]
	after := by(before, c.bandwidth)
	sums[c.arc%arcsPerPage] = after
	l.digest += after.digestOn(c.arc) - before.digestOn(c.arc)
}

func (s sum) digestOn(a ted.ArcID) uint64 { return mix(uint64(a)+s.high<<32, s.low) }

// Load returns the bandwidth that LSPs, holds and orders have booked on an arc.
// Routers can book more than the arc has.
func (s *State) Load(a ted.ArcID) ted.Bandwidth { return s.ledger.get(a).bandwidth() }

// Foreign returns what the routers show as reserved on an arc, beyond the LSPs that they have reported as signalled there.
func (s *State) Foreign(a ted.ArcID) ted.Bandwidth {
	shown := s.graph.Arc(a).Reserved
	if shown == 0 {
		return 0
	}
	known := s.signalled(a)
	for _, b := range s.graph.Beside(a) {
		known = known.plus(s.signalled(b).bandwidth())
	}
	return shown - min(shown, known.bandwidth())
}

func (s *State) signalled(a ted.ArcID) sum { return s.ledger.get(a).less(s.unsignalled.get(a)) }

// Reserved returns what is not free on an arc: its load, what staged orders will
// take once other LSPs have left it, and what is foreign.
func (s *State) Reserved(a ted.ArcID) ted.Bandwidth { return s.used(a, s.claimed).bandwidth() }

func (s *State) claimed(a ted.ArcID) sum { return s.ledger.get(a).plus(s.promised.get(a).bandwidth()) }

// used adds up what is taken of the interface that an arc leaves by, given what is ours on each arc.
func (s *State) used(a ted.ArcID, ours func(ted.ArcID) sum) sum {
	total := ours(a).plus(s.Foreign(a))
	for _, b := range s.graph.Beside(a) {
		total = total.plus(ours(b).bandwidth())
	}
	return total
}
