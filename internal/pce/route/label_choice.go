package route

import (
	"slices"

	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// Choice is the labels that a request lists for one place. The engine knows only
// slots, but a label says more: a tributary port, a laser, a place within a VC-4.
type Choice struct {
	pathcomp.SlotRule
	Labels []pcep.Label
}

// compound reports whether the slots of two of the labels could make a third, which is not listed.
func (c *Choice) compound() bool {
	return c.Layer == ted.OTN || c.Layer == ted.TDM && slices.ContainsFunc(c.Labels, func(l pcep.Label) bool { return len(l) > 1 })
}

// Option is a label that an arc can have, with its slots and its tributary ports.
type Option struct {
	label        pcep.Label
	slots, ports []ted.Slot
}

// within reports whether the option has no slots but these.
func (o Option) within(slots []ted.Slot) bool {
	return !slices.ContainsFunc(o.slots, func(slot ted.Slot) bool { return !slices.Contains(slots, slot) })
}

// options returns the labels of a choice that are free on an arc, and the size of the signal or of one of its parts.
func (n *Network) options(r *pathcomp.Request, c *Choice, a ted.ArcID, taken func(ted.ArcID) []ted.Slot) (options []Option) {
	link, load := n.Graph.Link(a.Link()), gmpls.Load{Bandwidth: r.Bandwidth, Signal: r.Transport.Signal}
	if back := r.Transport.Reverse; c.Upstream && back != nil {
		load = gmpls.Load{Bandwidth: back.Bandwidth, Signal: back.Signal}
	}
	need, busy := link.Footprint(load.Signal, load.Bandwidth), taken(a)
	_, last, _ := link.SlotRange()
	for _, label := range c.Labels {
		all := gmpls.Slots(link, load.Signal, label)
		slots := gmpls.WithoutPorts(all)
		o := Option{label, slots, all[len(slots):]}
		// A share of a split has a size that is not known yet.
		sized := len(slots) == need.Width || len(slots) == need.Parts*need.Width || r.Split.MaxPaths > 1
		if len(slots) == 0 || !sized || slots[len(slots)-1] > last || slices.ContainsFunc(all, func(slot ted.Slot) bool {
			return slices.Contains(busy, slot) && !slices.Contains(r.Transport.Owned[a], slot)
		}) {
			continue
		}
		if len(o.ports) == 1 && len(slots) == need.Width {
			// The link may have no such port, or another number of slots.
			if written, _ := gmpls.NewWriter(n.Graph, taken).Label(a, load, slots, o.ports); !slices.Equal(written, label) {
				continue
			}
		}
		options = append(options, o)
	}
	return options
}

// KeepWholeLabels has r take, on each link of a compound choice, the first label that is wholly
// free. Where a path could cross the link either way, it must be free both ways.
func (n *Network) KeepWholeLabels(r *pathcomp.Request, choices []Choice, taken func(ted.ArcID) []ted.Slot) {
	n.NarrowLabels(r, choices, taken, false)
}

// NarrowLabels is [Network.KeepWholeLabels], but with eitherWay a label need be free only one way. The path may then cross the other.
func (n *Network) NarrowLabels(r *pathcomp.Request, choices []Choice, taken func(ted.ArcID) []ted.Slot, eitherWay bool) {
	var rules []pathcomp.SlotRule
	for i := range choices {
		c := &choices[i]
		if !c.compound() {
			continue
		}
		arcs := n.ArcsAt(r, &c.SlotRule)
		if c.Place == pathcomp.OnLink {
			arcs = arcs[:min(len(arcs), 1)]
		}
		for _, a := range arcs {
			options := n.options(r, c, a, taken)
			if c.Place == pathcomp.OnLink {
				back := n.options(r, c, a.Reverse(), taken)
				both := slices.DeleteFunc(slices.Clone(options), func(o Option) bool {
					return !slices.ContainsFunc(back, func(b Option) bool { return slices.Equal(b.label, o.label) })
				})
				options = slices.Concat(options, back)
				if !eitherWay {
					options = both
				}
			}
			options = preferredFirst(options, c, r.Transport.Rules)
			only := pathcomp.SlotRule{Place: pathcomp.OnLink, Link: a.Link(), Upstream: c.Upstream, Layer: c.Layer, Ranges: rangesOf(options)}
			inOrder := only
			inOrder.Kind = pathcomp.Prefer
			rules = append(rules, only, inOrder)
		}
	}
	if rules != nil {
		EditTransport(r, func(t *pathcomp.Transport) { t.Rules = slices.Concat(rules, t.Rules) })
	}
}

// preferredFirst moves the options that a set with the L bit has whole to the front.
func preferredFirst(options []Option, c *Choice, rules []pathcomp.SlotRule) []Option {
	var preferred, others []Option
	for _, o := range options {
		if slices.ContainsFunc(rules, func(rule pathcomp.SlotRule) bool {
			return rule.Kind == pathcomp.Prefer && rule.Place == c.Place && rule.Upstream == c.Upstream && coversAll(rule.Ranges, o.slots)
		}) {
			preferred = append(preferred, o)
		} else {
			others = append(others, o)
		}
	}
	return append(preferred, others...)
}

func coversAll(ranges []pathcomp.SlotRange, slots []ted.Slot) bool {
	return !slices.ContainsFunc(slots, func(slot ted.Slot) bool { return !Covered(ranges, slot) })
}

// rangesOf returns the slots of some options in their order, each once.
func rangesOf(options []Option) (ranges []pathcomp.SlotRange) {
	for _, o := range options {
		for _, slot := range o.slots {
			if !Covered(ranges, slot) {
				ranges = WithSlot(ranges, slot)
			}
		}
	}
	return ranges
}

// Chosen returns, for the arcs of a path that have a choice, the options that its slots
// are made of. whole is false if some slots of a compound choice are part of none.
func (n *Network) Chosen(path *pathcomp.Path, r *pathcomp.Request, choices []Choice, taken func(ted.ArcID) []ted.Slot) (chosen map[ted.ArcID][]Option, whole bool) {
	chosen, whole = map[ted.ArcID][]Option{}, true
	for i := 0; i < len(choices) && path.Layout != nil; i++ {
		c := &choices[i]
		places := n.ArcsAt(r, &c.SlotRule)
		for at, a := range path.Arcs {
			slots := path.Layout.Steps[at].Down
			if c.Upstream {
				a, slots = a.Reverse(), path.Layout.Steps[at].Up
			}
			if len(slots) == 0 || !slices.Contains(places, a) {
				continue
			}
			options := slices.DeleteFunc(n.options(r, c, a, taken), func(o Option) bool { return !o.within(slots) })
			chosen[a], whole = append(chosen[a], options...), whole && (!c.compound() || coversAll(rangesOf(options), slots))
		}
	}
	return chosen, whole
}

// ArcsAt returns the arcs that a path of r can have at a rule's place.
func (n *Network) ArcsAt(r *pathcomp.Request, rule *pathcomp.SlotRule) (arcs []ted.ArcID) {
	switch rule.Place {
	case pathcomp.FirstLink:
		arcs = slices.Clone(n.Graph.Out(r.From))
	case pathcomp.LastLink:
		for _, a := range n.Graph.Out(r.To) {
			arcs = append(arcs, a.Reverse())
		}
	default:
		arcs = []ted.ArcID{rule.Link.Forward(), rule.Link.Forward().Reverse()}
	}
	for i, a := range arcs {
		if rule.Upstream {
			arcs[i] = a.Reverse()
		}
	}
	return slices.DeleteFunc(arcs, func(a ted.ArcID) bool { return n.Graph.Link(a.Link()).Layer != rule.Layer })
}

// Covered reports whether one of the ranges has a slot.
func Covered(ranges []pathcomp.SlotRange, slot ted.Slot) bool {
	return slices.ContainsFunc(ranges, func(r pathcomp.SlotRange) bool { return r.First <= slot && slot <= r.Last })
}

// WithSlot adds a slot to the last range if it follows that, and otherwise as a range of its own.
func WithSlot(ranges []pathcomp.SlotRange, slot ted.Slot) []pathcomp.SlotRange {
	if last := len(ranges) - 1; last >= 0 && ranges[last].Last+1 == slot {
		ranges[last].Last = slot
		return ranges
	}
	return append(ranges, pathcomp.SlotRange{First: slot, Last: slot})
}

// EditTransport changes a copy of r's Transport, if it has one.
func EditTransport(r *pathcomp.Request, edit func(*pathcomp.Transport)) {
	if r.Transport != nil {
		r.Transport = new(*r.Transport)
		edit(r.Transport)
	}
}
