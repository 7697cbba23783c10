package raftfsm

import (
	"slices"

	"github.com/pcenode/pcenode/raftfsm/internal/reserve"
	"github.com/pcenode/pcenode/ted"
)

// postings are the LSPs on an arc. A report must stay cheap, so one that comes
// is appended, beyond what older states see of the slice, and one that leaves
// is only counted. The keys are sifted once most are out of date.
type postings struct {
	keys []*Key
	live int
}

// Arcs returns the arcs of all of an LSP's paths, present and ordered, ascending.
func (l *LSP) Arcs() []ted.ArcID { return reserve.Arcs(l.allBookings()) }

func contains(ascending []ted.ArcID, a ted.ArcID) bool {
	_, found := slices.BinarySearch(ascending, a)
	return found
}

// indexArcs follows a change that the LSP-DB has had.
func (f *fold) indexArcs(old, l *LSP) {
	if slices.EqualFunc(old.allBookings(), l.allBookings(), reserve.Reservation.Equal) {
		return
	}
	before, after := old.Arcs(), l.Arcs()
	key := new(l.Key)
	for _, a := range after {
		if !contains(before, a) {
			p := f.postingsOf(a)
			p.keys, p.live = append(p.keys, key), p.live+1
		}
	}
	for _, a := range before {
		if contains(after, a) {
			continue
		}
		const factor, slack = 4, 64
		p := f.postingsOf(a)
		p.live--
		if p.live == 0 {
			p.keys = nil
		} else if len(p.keys) > factor*p.live+slack {
			p.keys, _ = f.sift(a)
		}
	}
}

func (f *fold) postingsOf(a ted.ArcID) *postings {
	p, copied := f.byArc.Own(a)
	if f.draft {
		// The room beyond the slices is the real fold's.
		for i := range copied {
			copied[i].keys = slices.Clip(copied[i].keys)
		}
	}
	return p
}

func (s *State) sift(a ted.ArcID) (keys []*Key, lsps []*LSP) {
	all := slices.SortedFunc(slices.Values(s.byArc.Get(a).keys), func(a, b *Key) int { return a.Compare(*b) })
	for _, k := range slices.CompactFunc(all, func(a, b *Key) bool { return *a == *b }) {
		if l := s.LSP(*k); l != nil && slices.ContainsFunc(l.allBookings(), func(b reserve.Reservation) bool { return b.Has(a) || b.Back() != nil && b.Has(a.Reverse()) }) {
			keys, lsps = append(keys, k), append(lsps, l)
		}
	}
	return keys, lsps
}

// LSPsOn returns the LSPs that have a path over an arc or have been given one, in key order.
func (s *State) LSPsOn(a ted.ArcID) []*LSP {
	_, lsps := s.sift(a)
	return lsps
}
