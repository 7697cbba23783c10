package solver

import (
	"slices"

	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// choice is the labels that a request lists for one place. The engine knows only
// slots, but a label says more: a tributary port, a laser, a place within a VC-4.
type choice struct {
	pathcomp.SlotRule
	labels []pcep.Label
}

func (c *constraints) addChoice(rule pathcomp.SlotRule, labels ...pcep.Label) {
	i := slices.IndexFunc(c.choices, func(o choice) bool {
		return o.Place == rule.Place && o.Link == rule.Link && o.Upstream == rule.Upstream && o.Layer == rule.Layer
	})
	if i < 0 {
		i, c.choices = len(c.choices), append(c.choices, choice{SlotRule: rule})
	}
	c.choices[i].labels = append(c.choices[i].labels, labels...)
}

// compound reports whether the slots of two of the labels could make a third, which is not listed.
func (c *choice) compound() bool {
	return c.Layer == ted.OTN || c.Layer == ted.TDM && slices.ContainsFunc(c.labels, func(l pcep.Label) bool { return len(l) > 1 })
}

// option is a label that an arc can have, with its slots and its tributary ports.
type option struct {
	label        pcep.Label
	slots, ports []ted.Slot
}

// within reports whether the option has no slots but these.
func (o option) within(slots []ted.Slot) bool {
	return !slices.ContainsFunc(o.slots, func(slot ted.Slot) bool { return !slices.Contains(slots, slot) })
}

// options returns the labels of a choice that are free on an arc, and the size of the signal or of one of its parts.
func (n *network) options(r *pathcomp.Request, c *choice, a ted.ArcID, taken func(ted.ArcID) []ted.Slot) (options []option) {
	link, load := n.graph.Link(a.Link()), gmpls.Load{Bandwidth: r.Bandwidth, Signal: r.Transport.Signal}
	if back := r.Transport.Reverse; c.Upstream && back != nil {
		load = gmpls.Load{Bandwidth: back.Bandwidth, Signal: back.Signal}
	}
	need, busy := link.Footprint(load.Signal, load.Bandwidth), taken(a)
	_, last, _ := link.SlotRange()
	for _, label := range c.labels {
		all := gmpls.Slots(link, load.Signal, label)
		slots := gmpls.WithoutPorts(all)
		o := option{label, slots, all[len(slots):]}
		// A share of a split has a size that is not known yet.
		sized := len(slots) == need.Width || len(slots) == need.Parts*need.Width || r.Split.MaxPaths > 1
		if len(slots) == 0 || !sized || slots[len(slots)-1] > last || slices.ContainsFunc(all, func(slot ted.Slot) bool {
			return slices.Contains(busy, slot) && !slices.Contains(r.Transport.Owned[a], slot)
		}) {
			continue
		}
		if len(o.ports) == 1 && len(slots) == need.Width {
			// The link may have no such port, or another number of slots.
			if written, _ := gmpls.NewWriter(n.graph, taken).Label(a, load, slots, o.ports); !slices.Equal(written, label) {
				continue
			}
		}
		options = append(options, o)
	}
	return options
}

// keepWhole has r take, on each link of a compound choice, the first label that is wholly
// free. Where a path could cross the link either way, it must be free both ways.
func (n *network) keepWhole(r *pathcomp.Request, choices []choice, taken func(ted.ArcID) []ted.Slot) {
	n.narrow(r, choices, taken, false)
}

// narrow is keepWhole, but with eitherWay a label need be free only one way. The path may then cross the other.
func (n *network) narrow(r *pathcomp.Request, choices []choice, taken func(ted.ArcID) []ted.Slot, eitherWay bool) {
	var rules []pathcomp.SlotRule
	for i := range choices {
		c := &choices[i]
		if !c.compound() {
			continue
		}
		arcs := n.arcsAt(r, &c.SlotRule)
		if c.Place == pathcomp.OnLink {
			arcs = arcs[:min(len(arcs), 1)]
		}
		for _, a := range arcs {
			options := n.options(r, c, a, taken)
			if c.Place == pathcomp.OnLink {
				back := n.options(r, c, a.Reverse(), taken)
				both := slices.DeleteFunc(slices.Clone(options), func(o option) bool {
					return !slices.ContainsFunc(back, func(b option) bool { return slices.Equal(b.label, o.label) })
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
		editTransport(r, func(t *pathcomp.Transport) { t.Rules = slices.Concat(rules, t.Rules) })
	}
}

// preferredFirst moves the options that a set with the L bit has whole to the front.
func preferredFirst(options []option, c *choice, rules []pathcomp.SlotRule) []option {
	var preferred, others []option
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
	return !slices.ContainsFunc(slots, func(slot ted.Slot) bool { return !covered(ranges, slot) })
}

// rangesOf returns the slots of some options in their order, each once.
func rangesOf(options []option) (ranges []pathcomp.SlotRange) {
	for _, o := range options {
		for _, slot := range o.slots {
			if !covered(ranges, slot) {
				ranges = withSlot(ranges, slot)
			}
		}
	}
	return ranges
}

// chosen returns, for the arcs of a path that have a choice, the options that its slots
// are made of. whole is false if some slots of a compound choice are part of none.
func (n *network) chosen(path *pathcomp.Path, r *pathcomp.Request, choices []choice, taken func(ted.ArcID) []ted.Slot) (chosen map[ted.ArcID][]option, whole bool) {
	chosen, whole = map[ted.ArcID][]option{}, true
	for i := 0; i < len(choices) && path.Layout != nil; i++ {
		c := &choices[i]
		places := n.arcsAt(r, &c.SlotRule)
		for at, a := range path.Arcs {
			slots := path.Layout.Steps[at].Down
			if c.Upstream {
				a, slots = a.Reverse(), path.Layout.Steps[at].Up
			}
			if len(slots) == 0 || !slices.Contains(places, a) {
				continue
			}
			options := slices.DeleteFunc(n.options(r, c, a, taken), func(o option) bool { return !o.within(slots) })
			chosen[a], whole = append(chosen[a], options...), whole && (!c.compound() || coversAll(rangesOf(options), slots))
		}
	}
	return chosen, whole
}
