package raftfsm

import (
	"math/bits"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// booking is one bandwidth on a set of arcs.
type booking struct {
	bandwidth ted.Bandwidth
	arcs      []ted.ArcID // ascending
}

// bookingsOf returns what an LSP's paths book. A path that is down books
// nothing, and an SR path books its full bandwidth on every ECMP branch.
func (s *State) bookingsOf(pcc string, reports []*events.Report) []booking {
	var bookings []booking
	for _, r := range reports {
		if r.Bandwidth == 0 || r.OperState() == pcep.OperDown {
			continue
		}
		if arcs := s.trace(pcc, r).used(); len(arcs) > 0 {
			bookings = append(bookings, booking{ted.Bandwidth(r.Bandwidth), arcs})
		}
	}
	return bookings
}

func (l *LSP) allBookings() []booking {
	if l.hold == nil {
		return l.bookings
	}
	return append(slices.Clip(l.bookings), l.hold.booking)
}

// Booked returns the bandwidth that the LSP has on each arc, with any that is
// held for its next path.
func (l *LSP) Booked() map[ted.ArcID]ted.Bandwidth { return shared(l.allBookings()) }

// shared merges bookings of one LSP. Its paths share the links that they have
// in common (RFC 3209 section 2.5), so each arc carries the greatest.
func shared(bookings []booking) map[ted.ArcID]ted.Bandwidth {
	booked := map[ted.ArcID]ted.Bandwidth{}
	for _, b := range bookings {
		for _, a := range b.arcs {
			booked[a] = max(booked[a], b.bandwidth)
		}
	}
	return booked
}

const arcsPerPage = 256

// ledger is the bandwidth booked on each arc, in pages that are copied on
// their first write after a fork.
type ledger struct {
	pages []*page // nil where nothing was ever booked
	// generation marks the pages that this ledger alone refers to.
	generation uint64
	ownsTable  bool
}

type page struct {
	generation uint64
	// Routers can report any bandwidth, so the sums have 128 bits.
	sums [arcsPerPage]struct{ high, low uint64 }
}

func newLedger(arcs int) ledger {
	return ledger{pages: make([]*page, (arcs+arcsPerPage-1)/arcsPerPage), ownsTable: true}
}

func (l *ledger) fork() ledger { return ledger{pages: l.pages, generation: l.generation + 1} }

func (l *ledger) total(a ted.ArcID) ted.Bandwidth {
	p := l.pages[a/arcsPerPage]
	if p == nil {
		return 0
	}
	if sum := p.sums[a%arcsPerPage]; sum.high == 0 {
		return ted.Bandwidth(sum.low)
	}
	return ted.Unlimited
}

// book adds the bookings of one LSP, and release takes them away again.
func (l *ledger) book(bookings []booking)    { l.change(bookings, false) }
func (l *ledger) release(bookings []booking) { l.change(bookings, true) }

func (l *ledger) change(bookings []booking, release bool) {
	switch len(bookings) {
	case 0:
	case 1:
		for _, a := range bookings[0].arcs {
			l.changeArc(a, bookings[0].bandwidth, release)
		}
	default:
		// Sums do not depend on the map's order.
		for a, bandwidth := range shared(bookings) {
			l.changeArc(a, bandwidth, release)
		}
	}
}

func (l *ledger) changeArc(a ted.ArcID, by ted.Bandwidth, release bool) {
	if !l.ownsTable {
		l.pages, l.ownsTable = slices.Clone(l.pages), true
	}
	p := &l.pages[a/arcsPerPage]
	if *p == nil {
		*p = &page{generation: l.generation}
	} else if (*p).generation != l.generation {
		*p = &page{l.generation, (*p).sums}
	}
	sum := &(*p).sums[a%arcsPerPage]
	var carry uint64
	if release {
		sum.low, carry = bits.Sub64(sum.low, uint64(by), 0)
		sum.high -= carry
	} else {
		sum.low, carry = bits.Add64(sum.low, uint64(by), 0)
		sum.high += carry
	}
}
