package raftfsm

import (
	"cmp"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/dataplane"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm/internal/reserve"
	"github.com/pcenode/pcenode/ted"
)

// reservationsOf returns what each of an LSP's reported paths reserves. One that is down reserves
// nothing unless it is dormant, and an SR path reserves its full bandwidth on every ECMP branch.
func (s *State) reservationsOf(l *LSP) []reserve.Reservation {
	if !l.Reported() {
		return nil
	}
	reports := l.winner().reports
	reservations := make([]reserve.Reservation, len(reports))
	for i, r := range reports {
		reservations[i] = s.routes().Reservation(l.PCC, r, l.bandwidthOf(r))
		if r.OperState() == pcep.OperDown && !l.dormant(r) {
			reservations[i] = reservations[i].Released()
		}
		reservations[i].Signalled = dataplane.Of(r.Setup()).Signalled && r.OperState() != pcep.OperDown && r.OperState() != pcep.OperGoingUp
	}
	return reservations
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

// terms is all that [State.reservationsOf] takes from an LSP's control.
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

func (s *State) reservationOf(l *LSP, o *events.Order) reserve.Reservation {
	b := s.traceUpdate(l, o).Reservation(ted.Bandwidth(o.Bandwidth))
	if o.Released {
		return b.Released()
	}
	return b
}

// firm returns the reservations that count in the reservation tables: all but a staged update's.
func (l *LSP) firm() []reserve.Reservation {
	if l.temp == nil && l.control.reservations() == nil {
		return l.reservations
	}
	all := slices.Concat(l.reservations, l.control.reservations())
	if l.temp != nil {
		all = append(all, l.temp.Reservation)
	}
	return all
}

func (l *LSP) allReservations() []reserve.Reservation {
	if l.control.phase() == Staged {
		return append(slices.Clip(l.firm()), l.control.target)
	}
	return l.firm()
}

// Arcs returns the arcs of all of an LSP's paths, present and next, ascending.
func (l *LSP) Arcs() []ted.ArcID { return reserve.Arcs(l.allReservations()) }

func (l *LSP) crosses(a ted.ArcID) bool {
	return slices.ContainsFunc(l.allReservations(), func(r reserve.Reservation) bool { return r.Has(a) || r.Back() != nil && r.Has(a.Reverse()) })
}

// Booked returns the bandwidth that the LSP has on each arc, with any that is
// reserved for its next path.
func (l *LSP) Booked() map[ted.ArcID]ted.Bandwidth {
	claims := reserve.Shared(l.allReservations()...)
	reserved := make(map[ted.ArcID]ted.Bandwidth, len(claims))
	for _, c := range claims {
		if c.Bandwidth > 0 {
			reserved[c.Arc] = c.Bandwidth
		}
	}
	return reserved
}

// Has reports whether the LSP is reported with a bandwidth, or one [Alike].
func (l *LSP) Has(bandwidth ted.Bandwidth) bool {
	return Alike(ted.Bandwidth(l.Latest().GetBandwidth()), bandwidth)
}

// Alike reports whether a reported bandwidth is another, give or take what a
// router that counts in kilobytes makes of it.
func Alike(reported, bandwidth ted.Bandwidth) bool { return reserve.Alike(reported, bandwidth) }

// Load returns the bandwidth that LSPs, temporary reservations and updates have reserved on an arc.
// Routers can reserve more than the arc has.
func (s *State) Load(a ted.ArcID) ted.Bandwidth { return s.reserved.Load(a) }

// Reserved returns what is not free on an arc: its load, what staged updates will
// take once other LSPs have left it, and what is foreign.
func (s *State) Reserved(a ted.ArcID) ted.Bandwidth { return s.reserved.Reserved(s.graph, a) }

// Foreign returns what the routers show as reserved on an arc, beyond the LSPs that they have reported as
// signalled there.
func (s *State) Foreign(a ted.ArcID) ted.Bandwidth { return s.reserved.Foreign(s.graph, a) }

// Taken returns the slots of an arc that are not free, ascending, with any tributary
// ports. An LSP that is reported without labels is taken to have the highest free ones.
func (s *State) Taken(a ted.ArcID) []ted.Slot { return s.reserved.Taken(s.graph, a) }

// SlotUse returns the slots of an arc that LSPs, temporary reservations and updates have, those of them
// that more than one has, and how many more are in use that no label names.
func (s *State) SlotUse(a ted.ArcID) (reserved, twice []ted.Slot, unknown int) {
	slots, unknown := s.reserved.Slots(a)
	for i, slot := range gmpls.WithoutPorts(slots) {
		if i == 0 || slots[i-1] != slot {
			reserved = append(reserved, slot)
		} else if !slices.Contains(twice, slot) {
			twice = append(twice, slot)
		}
	}
	return reserved, twice, unknown
}

// Owned returns the slots that count as free for an LSP. One that it has only been
// promised does not, if a router has taken it meanwhile.
func (s *State) Owned(l *LSP) map[ted.ArcID][]ted.Slot {
	return s.reserved.Owned(s.graph, l.allReservations(), l.reservations)
}
