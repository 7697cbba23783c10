package route

import (
	"cmp"
	"slices"

	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm/internal/reserve"
	"github.com/pcenode/pcenode/ted"
)

// side is one direction of the arc at a position of a path.
type side struct {
	at int
	up bool
}

func generalized(route pcep.Route, i int) (pcep.LabelHop, bool) {
	if i < 0 || i >= len(route) {
		return pcep.LabelHop{}, false
	}
	hop, ok := route[i].(pcep.LabelHop)
	return hop, ok && hop.CType == pcep.LabelGeneralized && len(hop.Label) > 0
}

// Label notes the label at a position of the route. It is for the link that the route has last
// named, by either end. Several in a row are one, which is too long for a subobject.
func (t *Trace) Label(i int) {
	hop, ok := generalized(t.Route, i)
	if !ok || !t.slotted || t.lost || len(t.Arcs) == 0 || t.g.Arc(t.Arcs[len(t.Arcs)-1]).To != t.at {
		return
	}
	if t.labels == nil {
		t.labels = map[side]pcep.Label{}
	}
	s := side{len(t.Arcs) - 1, hop.Flags&pcep.LabelUpstream != 0}
	before, follows := generalized(t.Route, i-1)
	if t.labels[s] == nil || follows && before.Flags == hop.Flags && t.g.Link(t.Arcs[s.at].Link()).Layer != ted.LSC {
		t.labels[s] = append(t.labels[s], hop.Label...)
	}
}

// slots returns what the labels stand for, by arc. An upstream label that is left
// out is taken to be the downstream one, if as much goes both ways.
func (t *Trace) slots(bandwidth ted.Bandwidth) map[ted.ArcID][]ted.Slot {
	if len(t.labels) == 0 && t.intended == nil {
		return nil
	}
	var intended map[ted.ArcID][]ted.Slot
	if t.intended != nil {
		intended = t.intended.slots(bandwidth)
	}
	slots, forward := map[ted.ArcID][]ted.Slot{}, gmpls.Load{Bandwidth: bandwidth, Signal: t.lsp.Signal}
	for i, a := range t.Arcs {
		link := t.g.Link(a.Link())
		down, up := slotsOf(link, forward, t.labels[side{i, false}]), slotsOf(link, *cmp.Or(t.lsp.Reverse, &forward), t.labels[side{i, true}])
		if up == nil && t.lsp.Bidirectional && t.lsp.Reverse == nil && intended[a.Reverse()] == nil {
			up = down
		}
		for arc, has := range map[ted.ArcID][]ted.Slot{a: down, a.Reverse(): up} {
			if has == nil {
				has = intended[arc]
			}
			if has != nil {
				slots[arc] = has
			}
		}
	}
	return slots
}

// slotsOf reads a label. That of a contiguous concatenation names only its first VC-4, so
// if a router does not state the signal, the rate has to say how many follow.
func slotsOf(link *ted.Link, load gmpls.Load, label pcep.Label) []ted.Slot {
	if load.Signal.Container == 0 && link.Layer == ted.TDM && len(label) > 0 {
		for width := uint16(4); width <= 256; width *= 4 {
			signal := ted.Signal{Container: ted.VC4, Contiguous: width, Count: uint16(len(label))}
			if reserve.Alike(load.Bandwidth, signal.Rate()) {
				load.Signal = signal
			}
		}
	}
	return gmpls.Slots(link, load.Signal, label)
}

// Reservation returns what the route reserves for a bandwidth: that, the way back, and
// on each link with slots those that its label names, or else as many as it needs.
func (t *Trace) Reservation(bandwidth ted.Bandwidth) reserve.Reservation {
	b := reserve.Reservation{Bandwidth: bandwidth, Arcs: t.used(), Reach: t.reach}
	if !t.slotted && !t.lsp.Bidirectional {
		return b
	}
	if t.intended != nil {
		b.Reach = max(b.Reach, t.intended.reach)
	}
	forward := gmpls.Load{Bandwidth: bandwidth, Signal: t.lsp.Signal}
	back := cmp.Or(t.lsp.Reverse, &forward)
	var claims []reserve.SlotClaim
	slots := t.slots(bandwidth)
	for _, a := range b.Arcs {
		link := t.g.Link(a.Link())
		claims = append(claims, claimOf(a, slots[a], link.Footprint(forward.Signal, forward.Bandwidth))...)
		if t.lsp.Bidirectional || slots[a.Reverse()] != nil {
			claims = append(claims, claimOf(a.Reverse(), slots[a.Reverse()], link.Footprint(back.Signal, back.Bandwidth))...)
		}
	}
	if !t.lsp.Bidirectional {
		return b.WithCircuit(nil, claims)
	}
	return b.WithCircuit(&back.Bandwidth, claims)
}

func claimOf(a ted.ArcID, slots []ted.Slot, need ted.Footprint) []reserve.SlotClaim {
	switch {
	case len(slots) > 0:
		return []reserve.SlotClaim{{Arc: a, Slots: slots}}
	case need.Parts > 0:
		return []reserve.SlotClaim{{Arc: a, Unknown: need.Slots()}}
	}
	return nil
}

// toCircuitNeighbour is [Trace.toNeighbour] for a GMPLS or inter-layer LSP. It takes a link
// with slots if a label follows, then one of the LSP's layer, one that is up, and the cheapest.
func (t *Trace) toCircuitNeighbour(n ted.NodeID) (ted.ArcID, bool) {
	arcs := slices.DeleteFunc(slices.Clone(t.g.Out(t.at)), func(a ted.ArcID) bool { return t.g.Arc(a).To != n })
	if len(arcs) == 0 {
		return 0, false
	}
	if len(arcs) > 1 {
		t.reach = max(t.reach, 1)
	}
	rank := func(a ted.ArcID) (rank uint64) {
		link := t.g.Link(a.Link())
		_, _, slotted := link.SlotRange()
		for _, bad := range []bool{t.labelFollows && !slotted, link.Layer != t.lsp.Layer, link.Virtual, link.State == ted.Down} {
			rank <<= 1
			if bad {
				rank++
			}
		}
		return rank<<32 | uint64(t.g.Arc(a).TEMetric)
	}
	return slices.MinFunc(arcs, func(a, b ted.ArcID) int { return cmp.Compare(rank(a), rank(b)) }), true
}
