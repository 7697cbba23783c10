package pathcomp

import (
	"cmp"
	"math"
	"slices"

	"github.com/pcenode/pcenode/pathcomp/internal/budget"
	"github.com/pcenode/pcenode/pathcomp/internal/optical"
	"github.com/pcenode/pcenode/ted"
)

// side is one direction of a path that takes an arc.
type side struct {
	arc ted.ArcID
	up  bool
}

// key is a side as a number, which a map finds faster.
func (s side) key() int32 {
	if s.up {
		return ^int32(s.arc)
	}
	return int32(s.arc)
}

// slotUse holds slots by the arc that they are of.
type slotUse map[ted.ArcID][]ted.Slot

// add adds the slots of a walk, which may have none.
func (u slotUse) add(w *walk) {
	w.eachSide(func(s side, slots []ted.Slot) {
		u[facing(s.arc, s.up)] = append(u[facing(s.arc, s.up)], slots...)
	})
}

func (w *walk) eachSide(report func(side, []ted.Slot)) {
	if w.layout == nil {
		return
	}
	for i, step := range w.layout.Steps {
		if len(step.Down) > 0 {
			report(side{w.arcs[i], false}, step.Down)
		}
		if len(step.Up) > 0 {
			report(side{w.arcs[i], true}, step.Up)
		}
	}
}

func (r *Request) footprint(l *ted.Link, up bool) ted.Footprint {
	traffic := r.traffic(up)
	return l.Footprint(traffic.Signal, traffic.Bandwidth)
}

// markSlots reports the slots of an arc that are in use, and then those of them that are free for r all the same.
func (p Problem) markSlots(g *ted.Graph, r *Request, a ted.ArcID, mark func(slot ted.Slot, used bool)) {
	link := g.Link(a.Link())
	first, last, _ := link.SlotRange()
	markAll := func(slots []ted.Slot, used bool) {
		for _, slot := range slots {
			if first <= slot && slot <= last {
				mark(slot, used)
			}
		}
	}
	if link.Channels != nil {
		for _, c := range link.Channels.Busy {
			mark(ted.Slot(c), true)
		}
	}
	if p.Taken != nil {
		markAll(p.Taken(a), true)
	}
	if r.Transport != nil {
		markAll(r.Transport.Owned[a], false)
	}
}

// freeSlots returns those of an arc that are free for r, ascending.
func (p Problem) freeSlots(g *ted.Graph, r *Request, a ted.ArcID) []ted.Slot {
	first, last, ok := g.Link(a.Link()).SlotRange()
	if !ok {
		return nil
	}
	used := make([]bool, last-first+1)
	p.markSlots(g, r, a, func(slot ted.Slot, value bool) { used[slot-first] = value })
	free := make([]ted.Slot, 0, len(used))
	for i, used := range used {
		if !used {
			free = append(free, first+ted.Slot(i))
		}
	}
	return free
}

// appliesTo reports whether the rule is about one side of r's path.
func (rule *SlotRule) appliesTo(g *ted.Graph, r *Request, s side) bool {
	switch link := g.Link(s.arc.Link()); {
	case rule.Upstream != s.up:
		return false
	case rule.Place == FirstLink:
		return g.Arc(s.arc).From == r.From
	case rule.Place == LastLink:
		return g.Arc(s.arc).To == r.To
	case rule.Place == OnLink:
		return s.arc.Link() == rule.Link
	default:
		_, _, slotted := link.SlotRange()
		return slotted && (rule.Layer == ted.PSC || rule.Layer == link.Layer)
	}
}

// position returns that of the first range that has a slot of the link, or -1.
func (rule *SlotRule) position(l *ted.Link, slot ted.Slot) int {
	if rule.Layer != ted.PSC && rule.Layer != l.Layer {
		return -1
	}
	return slices.IndexFunc(rule.Ranges, func(r SlotRange) bool {
		return r.First <= slot && slot <= r.Last && (r.SpacingGHz == 0 || l.Channels != nil && l.Channels.SpacingGHz == r.SpacingGHz)
	})
}

// permitted drops from slots those that r's rules forbid on a side. demanded says
// that a rule wants the side to have slots.
func (r *Request) permitted(g *ted.Graph, s side, slots []ted.Slot) (kept []ted.Slot, demanded bool) {
	link := g.Link(s.arc.Link())
	for i := range r.Transport.Rules {
		if rule := &r.Transport.Rules[i]; rule.Kind != Prefer && rule.appliesTo(g, r, s) {
			slots = slices.DeleteFunc(slots, func(slot ted.Slot) bool { return (rule.position(link, slot) >= 0) != (rule.Kind == Only) })
			demanded = demanded || rule.Kind == Only
		}
	}
	return slots, demanded
}

// ruled reports whether a rule of r's limits the slots of a side.
func (r *Request) ruled(g *ted.Graph, s side) bool {
	for i := range r.Transport.Rules {
		if rule := &r.Transport.Rules[i]; rule.Kind != Prefer && rule.appliesTo(g, r, s) {
			return true
		}
	}
	return false
}

// hasSlots reports whether the request finds all the slots that it needs on an arc, under its rules if ruled is set.
func (f *linkFilter) hasSlots(a ted.ArcID, ruled bool) bool {
	return f.sideHasSlots(side{a, false}, ruled) && (!f.Bidirectional || f.sideHasSlots(side{a, true}, ruled))
}

func (f *linkFilter) sideHasSlots(at side, ruled bool) bool {
	a, need := facing(at.arc, at.up), f.footprint(f.link(at.arc), at.up)
	ruled = ruled && f.ruled(f.graph, at)
	// Every arc is asked, and for most a count is enough.
	if !ruled && (need.Parts == 0 || !need.Adjacent && f.booked.surelyFree(f.graph, a) >= need.Slots()) {
		return true
	}
	free, demanded := f.booked.freeSlots(f.graph, f.Request, a), false
	if ruled {
		free, demanded = f.permitted(f.graph, at, free)
	}
	if need.Parts == 0 {
		return !demanded
	}
	return optical.Fit(need, free) != nil
}

// surelyFree returns no more than the number of an arc's free slots.
func (p Problem) surelyFree(g *ted.Graph, a ted.ArcID) int {
	link := g.Link(a.Link())
	first, last, _ := link.SlotRange()
	free := int(last-first) + 1
	if link.Channels != nil {
		free -= len(link.Channels.Busy)
	}
	if p.Taken != nil {
		free -= len(p.Taken(a))
	}
	return free
}

// choicesOf returns the slots that d may take on one side of an arc, ascending.
func (s *solver) choicesOf(d *demand, a ted.ArcID, up bool) []ted.Slot {
	slots, known := d.choices[side{a, up}.key()]
	if !known {
		slots, _ = d.permitted(s.graph, side{a, up}, s.problem.freeSlots(s.graph, d.Request, facing(a, up)))
		d.choices[side{a, up}.key()] = slots
		s.Charge(budget.MapEntry + 4*cap(slots))
	}
	return slots
}

// stretches returns the positions of w's arcs that have slots, grouped by those that must have the same.
func (s *solver) stretches(w *walk) (all [][]int) {
	open := false
	for i, step := range w.layout.Steps {
		link := s.graph.Link(w.arcs[i].Link())
		open = open && link.Layer == ted.LSC && step.Kept == len(step.Layers) && step.Kept == len(w.layout.Steps[i-1].Layers) &&
			!s.graph.Node(s.tail(w.arcs[i])).ConvertsWavelength
		switch _, _, slotted := link.SlotRange(); {
		case !slotted:
		case open:
			all[len(all)-1] = append(all[len(all)-1], i)
		default:
			all, open = append(all, []int{i}), link.Layer == ted.LSC
		}
	}
	return all
}

// withSlots returns w with the best slots that are not withheld, or nil if they
// are too few. The best are those that the LSP has, then those that it prefers,
// then those that are the same both ways, and then the lowest.
func (s *solver) withSlots(d *demand, w *walk, withheld slotUse) *walk {
	if d.ignoreSlots {
		return w
	}
	assigned, layout := *w, *w.layout
	assigned.layout, layout.Steps = &layout, slices.Clone(layout.Steps)
	for _, stretch := range s.stretches(w) {
		arcs := make([]ted.ArcID, len(stretch))
		for i, at := range stretch {
			arcs[i] = w.arcs[at]
		}
		var back, up []ted.Slot
		if d.Bidirectional {
			back = s.common(d, arcs, true, withheld)
		}
		down := s.choose(d, arcs, false, s.common(d, arcs, false, withheld), back)
		if d.Bidirectional {
			up = s.choose(d, arcs, true, back, down)
		}
		if down == nil || d.Bidirectional && up == nil {
			return nil
		}
		for _, at := range stretch {
			layout.Steps[at].Down, layout.Steps[at].Up = down, up
		}
	}
	return &assigned
}

// common returns the slots that d may take on all of arcs, ascending.
func (s *solver) common(d *demand, arcs []ted.ArcID, up bool, withheld slotUse) []ted.Slot {
	slots := s.choicesOf(d, arcs[0], up)
	for _, a := range arcs {
		slots = slices.DeleteFunc(optical.Without(slots, withheld[facing(a, up)]), func(slot ted.Slot) bool { return !optical.HasSlot(s.choicesOf(d, a, up), slot) })
	}
	return slots
}

func (s *solver) choose(d *demand, arcs []ted.ArcID, up bool, choices, otherWay []ted.Slot) []ted.Slot {
	const plain = math.MaxInt - 1
	rank := make(map[ted.Slot]int, len(choices))
	for _, slot := range choices {
		rank[slot] = plain + 1
		if optical.HasSlot(otherWay, slot) {
			rank[slot] = plain
		}
	}
	for _, a := range arcs {
		for _, slot := range d.Transport.Owned[facing(a, up)] {
			// A stretch that moves is not to have two channels for the sake of a part that stays.
			stays := !slices.ContainsFunc(arcs, func(o ted.ArcID) bool { return !slices.Contains(d.Transport.Owned[facing(o, up)], slot) })
			if stays || !d.Bidirectional || optical.HasSlot(otherWay, slot) {
				rank[slot] = -1
			}
		}
		before := 0
		for i := range d.Transport.Rules {
			rule := &d.Transport.Rules[i]
			if rule.Kind != Prefer || !rule.appliesTo(s.graph, d.Request, side{a, up}) {
				continue
			}
			for _, slot := range choices {
				if at := rule.position(s.graph.Link(a.Link()), slot); at >= 0 {
					rank[slot] = min(rank[slot], before+at)
				}
			}
			before += len(rule.Ranges)
		}
	}
	ordered := slices.SortedStableFunc(slices.Values(choices), func(a, b ted.Slot) int { return cmp.Compare(rank[a], rank[b]) })
	return optical.Fit(d.footprint(s.graph.Link(arcs[0].Link()), up), ordered)
}
