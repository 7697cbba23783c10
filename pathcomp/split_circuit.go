package pathcomp

import (
	"math/bits"
	"slices"
	"sort"

	"github.com/pcenode/pcenode/ted"
)

// quantum is the bandwidth that shares of r are counted in: one of its signals,
// one slot of its layer, or one bit a second.
func (r *Request) quantum() ted.Bandwidth {
	t := r.Transport
	switch {
	case t == nil:
		return 1
	case t.Signal.Rate() != 0:
		return r.Bandwidth / ted.Bandwidth(max(t.Signal.Count, 1))
	case t.Signal.Container != 0:
		return max(r.Bandwidth, 1) // a constant bit rate is not split
	}
	return max(t.Layer.SlotRate(), 1)
}

// whole returns r's bandwidth in quanta.
func (r *Request) whole() ted.Bandwidth {
	if t := r.Transport; t != nil && t.Signal.Container == 0 && t.Layer.SlotRate() != 0 && r.Bandwidth > 0 {
		return ted.Bandwidth(t.Layer.SlotsFor(r.Bandwidth))
	}
	return r.quanta(r.Bandwidth)
}

func (r *Request) quanta(b ted.Bandwidth) ted.Bandwidth { return ceilDiv(b, r.quantum()) }

// portion returns the request for so many quanta of r, on one path. What comes
// back is split in the same proportion.
func (r *Request) portion(quanta ted.Bandwidth) Request {
	part := *r
	part.Split = (Split{})
	if quanta == r.whole() {
		return part
	}
	part.Bandwidth = quanta * r.quantum()
	if r.Transport == nil {
		return part
	}
	part.editTransport(func(t *Transport) {
		if t.Signal.Rate() != 0 {
			t.Signal.Count = uint16(quanta)
		}
		if t.Reverse == nil {
			return
		}
		back := &Request{Bandwidth: t.Reverse.Bandwidth, Transport: &Transport{Layer: t.Layer, Signal: t.Reverse.Signal}}
		high, low := bits.Mul64(uint64(back.whole()), uint64(quanta))
		share, rest := bits.Div64(high, low, uint64(r.whole()))
		least := back.quanta(r.Split.MinReverse)
		*back = back.portion(min(back.whole(), max(ted.Bandwidth(share+min(rest, 1)), least)))
		t.Reverse = new(back.traffic(false))
	})
	return part
}

// room returns how many quanta of r an arc can carry, on any number of paths.
func (p Problem) room(g *ted.Graph, r *Request, a ted.ArcID) ted.Bandwidth {
	room := freeOn(g, p.Reserved, a)
	if room >= r.Bandwidth {
		room = max(room/r.quantum(), r.whole())
	} else {
		room /= r.quantum()
	}
	link := g.Link(a.Link())
	if link.Slots == 0 {
		return room
	}
	free := len(p.freeSlots(g, r, a))
	// A footprint forgives a rate that is a little high, which is no room to fill.
	if r.quantum() == 1 && r.footprint(link, false).Slots() > free {
		return min(room, ted.Bandwidth(free)*link.Layer.SlotRate())
	}
	return ted.Bandwidth(sort.Search(int(min(room, r.whole())), func(n int) bool {
		part := r.portion(ted.Bandwidth(n + 1))
		return part.footprint(link, false).Slots() > free
	}))
}

// needsProof reports whether amounts that [splitSearch.fill] finds room for may yet lack slots, or the way back.
func (p Problem) needsProof() bool {
	return slices.ContainsFunc(p.Requests, func(r Request) bool { return r.Transport != nil })
}

// amount words so many quanta of r.
func (r *Request) amount(quanta ted.Bandwidth) string {
	part := r.portion(quanta)
	if signal := part.traffic(false).Signal; signal.Rate() != 0 {
		return signal.String()
	}
	return part.Bandwidth.String()
}
