package constraint

import (
	"math"
	"slices"

	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// maxEndLabels bounds the words of all the label sets of an END-POINTS.
const maxEndLabels = 1024

// EndPlaces are where the labels of the source and of the destination apply.
var EndPlaces = []pathcomp.RulePlace{pathcomp.FirstLink, pathcomp.LastLink}

func isLabel(s pcep.Subobject) bool {
	_, ok := s.(pcep.LabelConstraint)
	return ok
}

func (c *Reading) namesLabels() bool {
	return slices.ContainsFunc(slices.Concat(c.Include, c.Exclude), isLabel) || slices.ContainsFunc(c.Endpoints(), func(p pcep.Endpoint) bool {
		return slices.ContainsFunc(p.Restrictions, func(r pcep.Restriction) bool { return len(r.Sets) > 0 })
	})
}

// readLabels turns the labels of END-POINTS, the IRO and the XROs into rules of c's request.
func (c *Reading) readLabels(n *route.Network, shared pcep.Route) {
	words := 0
	for _, end := range c.Endpoints() {
		for _, r := range end.Restrictions {
			for _, set := range r.Sets {
				words += len(set.Subchannels)
			}
		}
	}
	if words > maxEndLabels {
		c.Reject(nil, pcep.CodeLabelSetNotMet, "label sets of so many labels")
		return
	}
	for i, end := range c.Endpoints() {
		c.readEndLabels(end, EndPlaces[i])
	}
	c.readHopLabels(n, c.Include, pathcomp.Only)
	c.readHopLabels(n, c.Exclude, pathcomp.Never)
	c.readHopLabels(n, shared, pathcomp.Never)
}

// addRule adds a rule, or its ranges to one like it: inclusive sets add up (RFC 3473 section 2.6.1).
func (c *Reading) addRule(rule pathcomp.SlotRule) {
	t := c.Request.Transport
	i := slices.IndexFunc(t.Rules, func(o pathcomp.SlotRule) bool {
		return o.Kind == rule.Kind && o.Place == rule.Place && o.Link == rule.Link && o.Upstream == rule.Upstream && o.Layer == rule.Layer
	})
	if i < 0 {
		t.Rules = append(t.Rules, rule)
	} else {
		t.Rules[i].Ranges = append(t.Rules[i].Ranges, rule.Ranges...)
	}
}

func (c *Reading) preferToAvoid(rule pathcomp.SlotRule) {
	c.Request.Shun = append(c.Request.Shun, pathcomp.Exclusion{Slots: []pathcomp.SlotRule{rule}})
}

// RestrictionLayer returns the layer whose labels a restriction has.
func RestrictionLayer(r pcep.Restriction, own ted.Layer) ted.Layer {
	if r.Request == nil {
		return own
	}
	layer, _ := gmpls.LayerOf(r.Request.Layer)
	return layer
}

// readEndLabels reads the sets for the LSP's own layer if the end has any. Those for
// other layers are then about what else the end can do.
func (c *Reading) readEndLabels(end pcep.Endpoint, place pathcomp.RulePlace) {
	own := c.Request.Transport.Layer
	hasOwn := slices.ContainsFunc(end.Restrictions, func(r pcep.Restriction) bool { return len(r.Sets) > 0 && RestrictionLayer(r, own) == own })
	for _, r := range end.Restrictions {
		layer := RestrictionLayer(r, own)
		if hasOwn && layer != own {
			continue
		}
		for _, set := range r.Sets {
			c.labelSet(set, pathcomp.SlotRule{Kind: pathcomp.Only, Place: place, Upstream: set.Upstream, Layer: layer})
		}
	}
}

// labelSet completes a rule that has its place and layer, and adds it.
func (c *Reading) labelSet(set pcep.LabelSet, rule pathcomp.SlotRule) {
	labels, ok := set.Labels(gmpls.WireLayer(rule.Layer).Switching)
	excludes := set.Action == pcep.ExcludeList || set.Action == pcep.ExcludeRange
	if set.Action < pcep.IncludeRange {
		rule.Ranges = slotsOf(rule.Layer, labels, c.width(set.Upstream, excludes))
	} else if ok {
		rule.Ranges, ok = rangeOf(rule.Layer, labels, c.width(set.Upstream, excludes))
	}
	switch {
	case !ok || set.LabelType == pcep.LabelWaveband:
		if !set.Loose {
			c.Reject(nil, pcep.CodeLabelSetNotMet, "a label set that means no channels or slots")
		}
	case excludes && set.Loose:
		rule.Kind = pathcomp.Never
		c.preferToAvoid(rule)
	case excludes:
		rule.Kind = pathcomp.Never
		c.addRule(rule)
	case set.Loose || set.Old:
		rule.Kind = pathcomp.Prefer
		c.addRule(rule)
		if set.Old {
			c.OldLabels = append(c.OldLabels, rule)
		}
	default:
		c.addRule(rule)
		if set.Action == pcep.IncludeList {
			c.addChoice(rule, labels...)
		}
	}
}

// width returns how many slots a timeslot label stands for. An exclusion is of its own slot alone.
func (c *Reading) width(upstream, excludes bool) ted.Slot {
	signal := c.Load.Signal
	if back := c.Stated.Reverse; upstream && back != nil {
		signal = back.Signal
	}
	if excludes {
		return 1
	}
	return ted.Slot(max(signal.Contiguous, 1))
}

// slotsOf returns what labels stand for in a layer. One that is of no grid that we know stands for nothing.
func slotsOf(layer ted.Layer, labels []pcep.Label, width ted.Slot) (ranges []pathcomp.SlotRange) {
	for _, label := range labels {
		switch layer {
		case ted.LSC:
			if n, spacing, ok := gmpls.Channel(label); ok {
				ranges = append(ranges, pathcomp.SlotRange{First: n, Last: n, SpacingGHz: spacing})
			}
		case ted.TDM:
			for _, word := range label {
				ranges = append(ranges, pathcomp.SlotRange{First: gmpls.Timeslot(word), Last: gmpls.Timeslot(word) + width - 1})
			}
		case ted.OTN:
			ranges = append(ranges, tributaryRanges(label)...)
		default:
		}
	}
	return ranges
}

func tributaryRanges(label pcep.Label) (ranges []pathcomp.SlotRange) {
	for len(label) > 0 {
		slots, _, length, rest := gmpls.Tributaries(label)
		label = rest
		if length == 0 && rest != nil {
			return []pathcomp.SlotRange{{First: 1, Last: math.MaxInt16}}
		}
		for _, slot := range slots {
			ranges = route.WithSlot(ranges, slot)
		}
	}
	return ranges
}

// rangeOf reads the two labels of a range, of which a zero leaves its end open (RFC 3471 section 3.5.1).
func rangeOf(layer ted.Layer, labels []pcep.Label, width ted.Slot) (ranges []pathcomp.SlotRange, ok bool) {
	if len(labels) != 2 || layer == ted.OTN {
		return nil, false
	}
	all := pathcomp.SlotRange{First: math.MinInt16, Last: math.MaxUint16}
	for i, label := range labels {
		if label[0] == 0 {
			continue
		}
		end := slotsOf(layer, []pcep.Label{label}, width)
		switch {
		case len(end) == 0:
			return nil, true
		case i == 0:
			all.First = end[0].First
		case all.SpacingGHz != 0 && all.SpacingGHz != end[0].SpacingGHz:
			return nil, false
		default:
			all.Last = end[0].Last
		}
		all.SpacingGHz = end[0].SpacingGHz
	}
	return []pathcomp.SlotRange{all}, true
}

// readHopLabels reads the labels that follow the links of an IRO or an XRO (RFC 8779 sections 2.6 and 2.7).
func (c *Reading) readHopLabels(n *route.Network, route pcep.Route, kind pathcomp.RuleKind) {
	var link pcep.Subobject
	for _, hop := range route {
		label, ok := hop.(pcep.LabelConstraint)
		if !ok {
			link = hop
			continue
		}
		at := locate(n.Graph, link)
		if _, unnumbered := link.(pcep.UnnumberedHop); !namesOne(link) || len(at.arcs) == 0 && len(at.nodes) > 0 && !unnumbered || label.CType == pcep.LabelWaveband {
			c.Reject(nil, pcep.CodeLabelNotMet, label.String()+", which is no label of a link")
			return
		}
		if len(at.arcs) == 0 {
			continue // the topology has no such link
		}
		rule := pathcomp.SlotRule{Kind: kind, Place: pathcomp.OnLink, Link: at.arcs[0].Link(), Upstream: label.Flags&pcep.LabelUpstream != 0}
		rule.Layer = n.Graph.Link(rule.Link).Layer
		rule.Ranges = slotsOf(rule.Layer, []pcep.Label{label.Label}, c.width(rule.Upstream, kind == pathcomp.Never))
		if kind == pathcomp.Never && label.Loose {
			c.preferToAvoid(rule)
			continue
		}
		c.addRule(rule)
		if kind == pathcomp.Only {
			c.addChoice(rule, label.Label)
		}
	}
}

func (c *Reading) addChoice(rule pathcomp.SlotRule, labels ...pcep.Label) {
	i := slices.IndexFunc(c.Choices, func(o route.Choice) bool {
		return o.Place == rule.Place && o.Link == rule.Link && o.Upstream == rule.Upstream && o.Layer == rule.Layer
	})
	if i < 0 {
		i, c.Choices = len(c.Choices), append(c.Choices, route.Choice{SlotRule: rule})
	}
	c.Choices[i].Labels = append(c.Choices[i].Labels, labels...)
}
