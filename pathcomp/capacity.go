package pathcomp

import (
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// checkCapacity closes the root n if some members need more bandwidth than a
// cut has, even when they may be split freely. Branching would have to try
// every way of packing them to learn that. It tries the members that share a
// start, those that share an end, and all of them.
func (x *search) checkCapacity(n *node) {
	// The sum of this many requests of this size fits an int64.
	const largest = 1 << 62 / MaxRequests
	var all []*demand
	for _, i := range x.requests {
		// Leaving a member out only weakens the test.
		if d := x.demands[i]; d.Bandwidth > 0 && d.Bandwidth <= largest && len(d.Held) == 0 {
			all = append(all, d)
		}
	}
	var sets [][]*demand
	add := func(belongs func(*demand) bool) {
		set := slices.DeleteFunc(slices.Clone(all), func(d *demand) bool { return !belongs(d) })
		if len(set) > 1 && !slices.ContainsFunc(sets, func(o []*demand) bool { return slices.Equal(set, o) }) {
			sets = append(sets, set)
		}
	}
	for _, d := range all {
		add(func(o *demand) bool { return o.From == d.From })
		add(func(o *demand) bool { return o.To == d.To })
	}
	add(func(*demand) bool { return true })
	for _, set := range sets {
		if want, sent := x.maxFlow(set); x.Spent {
			return
		} else if sent < want {
			n.bound, x.impossible = infinite, x.explainCapacity(set, want, sent)
			return
		}
	}
}

func (s *solver) maxFlow(set []*demand) (want, sent ted.Bandwidth) {
	f := &s.flow
	f.Reset(s.graph.NumNodes())
	clear(s.open)
	for _, d := range set {
		want += d.Bandwidth
		f.Add(f.Source(), int32(d.From), int64(d.Bandwidth), 0, noArc)
		f.Add(int32(d.To), f.Sink(), int64(d.Bandwidth), 0, noArc)
		for i, word := range d.allowed {
			s.open[i] |= word
		}
	}
	for a := range ted.ArcID(len(s.head)) {
		if s.open.Has(a) {
			f.Add(int32(s.tail(a)), int32(s.head[a]), int64(min(want, s.free(a))), 0, a)
		}
	}
	units, _ := f.Send(&s.Budget, int64(want))
	return want, ted.Bandwidth(units)
}
