package solver

import (
	"cmp"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// maxLabelWords is what a subobject has room for.
const maxLabelWords = 62

// explicit is a path with its labels, ready to be written as an ERO.
type explicit struct {
	*pathcomp.Path
	*network
	// labels has the downstream and the upstream label of each arc, if the path has a layout.
	labels [][2]pcep.Label
	// slots is all that the labels book.
	slots []*events.HeldSlots
}

// spellOut gives the arcs that have chosen options their labels.
func (n *network) spellOut(path *pathcomp.Path, r *pathcomp.Request, w *gmpls.Writer, chosen map[ted.ArcID][]option) *explicit {
	x := &explicit{Path: path, network: n}
	if path.Layout == nil {
		return x
	}
	x.labels = make([][2]pcep.Label, len(path.Arcs))
	loads := [2]gmpls.Load{{Bandwidth: path.Bandwidth, Signal: path.Signal}, {Bandwidth: path.Reverse.Bandwidth, Signal: path.Reverse.Signal}}
	for i, step := range path.Layout.Steps {
		for way, slots := range [2][]ted.Slot{step.Down, step.Up} {
			if a := [2]ted.ArcID{path.Arcs[i], path.Arcs[i].Reverse()}[way]; len(slots) > 0 {
				x.labels[i][way], slots = n.label(w, a, loads[way], slots, r.Transport.Owned[a], chosen[a])
				x.slots = append(x.slots, events.NewHeldSlots(a, slots))
			}
		}
	}
	slices.SortFunc(x.slots, func(a, b *events.HeldSlots) int { return cmp.Compare(a.Arc, b.Arc) })
	return x
}

// label is [gmpls.Writer.Label], but takes all that is not a slot from the options.
func (n *network) label(w *gmpls.Writer, a ted.ArcID, load gmpls.Load, slots, owned []ted.Slot, options []option) (pcep.Label, []ted.Slot) {
	var ports []ted.Slot
	for _, o := range options {
		ports = append(ports, o.ports...)
	}
	if ports != nil && !slices.ContainsFunc(ports, func(port ted.Slot) bool { return slices.Contains(owned, port) }) {
		owned = ports
	}
	label, booked := w.Label(a, load, slots, owned)
	i := slices.IndexFunc(options, func(o option) bool { return len(o.label) == len(label) && slices.Equal(o.slots, slots) })
	if i >= 0 && n.graph.Link(a.Link()).Layer != ted.OTN {
		label = options[i].label
	}
	return label, booked
}

// wanted returns the granularity that a session is to get if it asks for one, or for none.
func wanted(session *raftfsm.Session, asked pcep.Granularity) pcep.Granularity {
	if !session.Up.Gmpls {
		return pcep.GranularityLink
	}
	return cmp.Or(pcep.Granularity(session.Up.Granularity), asked, pcep.GranularityLabel)
}

// granularity returns the one nearest to want that the path can be written in. Nodes
// alone must not leave a router a choice of links, and labels must exist and fit.
func (x *explicit) granularity(want pcep.Granularity) pcep.Granularity {
	switch {
	case x.Segments != nil:
		return pcep.GranularityUnstated
	case want == pcep.GranularityNode && !slices.ContainsFunc(x.Arcs, func(a ted.ArcID) bool { return !impliedByNode(x.graph, a) }),
		want == pcep.GranularityLabel && len(x.slots) > 0 &&
			!slices.ContainsFunc(x.labels, func(l [2]pcep.Label) bool { return max(len(l[0]), len(l[1])) > maxLabelWords }):
		return want
	}
	return pcep.GranularityLink
}

// route returns the path's hops.
func (x *explicit) route(g pcep.Granularity) (route pcep.Route) {
	for _, s := range x.Segments {
		route = append(route, pcep.LabelSegment(uint32(s.Label), segmentNAI(x.graph, s)))
	}
	if x.Segments != nil {
		return route
	}
	return x.stretch(0, len(x.Arcs), g)
}

// stretch returns the hops of some arcs. A label that is too long takes several subobjects.
func (x *explicit) stretch(from, to int, g pcep.Granularity) (route pcep.Route) {
	route = slices.Grow(route, to-from)
	for i := from; i < to; i++ {
		if g == pcep.GranularityNode {
			route = append(route, pcep.HostHop(nodeAddr(x.graph.Node(x.graph.Arc(x.Arcs[i]).To))))
			continue
		}
		route = append(route, x.hops[x.Arcs[i]])
		for way := 0; way < 2 && g == pcep.GranularityLabel && x.labels != nil; way++ {
			for words := range slices.Chunk(x.labels[i][way], maxLabelWords) {
				route = append(route, pcep.LabelHop{Flags: [2]uint8{0, pcep.LabelUpstream}[way], CType: pcep.LabelGeneralized, Label: words})
			}
		}
	}
	return route
}

// tunnel is the stretch of a path that an LSP of a server layer carries.
type tunnel struct {
	from, to int
	layer    ted.Layer
	depth    int
}

// tunnels returns them in the order in which they begin, each before those that carry it.
func (x *explicit) tunnels() (all []tunnel) {
	if x.Layout == nil {
		return nil
	}
	steps := x.Layout.Steps
	for i, step := range steps {
		for depth := step.Kept; depth < len(step.Layers); depth++ {
			end := i + 1
			for end < len(steps) && steps[end].Kept > depth {
				end++
			}
			all = append(all, tunnel{i, end, step.Layers[depth], depth})
		}
	}
	return all
}

// monoLayer returns the hops of the path's own layer, with a loose one across each
// tunnel, and the path without its tunnels. Their LSPs are for their own head ends to ask for.
func (x *explicit) monoLayer(g pcep.Granularity) (route pcep.Route, own *explicit) {
	path := *x.Path
	path.Arcs = nil
	own, at := &explicit{Path: &path, network: x.network}, 0
	for _, t := range append(x.tunnels(), tunnel{from: len(x.Arcs), depth: 1}) {
		if t.depth > 1 {
			continue
		}
		route, path.Arcs = append(route, x.stretch(at, t.from, g)...), append(path.Arcs, x.Arcs[at:t.from]...)
		at = t.to
		if t.to > 0 {
			hop := pcep.HostHop(nodeAddr(x.graph.Node(x.graph.Arc(x.Arcs[t.to-1]).To)))
			if !hop.Prefix.IsValid() { // the node has only the addresses of its links
				hop, _ = x.hops[x.Arcs[t.to-1]].(pcep.PrefixHop)
			}
			hop.Loose = true
			route = append(route, hop)
		}
	}
	own.slots = slices.DeleteFunc(slices.Clone(x.slots), func(s *events.HeldSlots) bool {
		return !slices.Contains(path.Arcs, ted.ArcID(s.Arc)) && !slices.Contains(path.Arcs, ted.ArcID(s.Arc).Reverse())
	})
	return route, own
}

// serverPaths returns an ERO and a SERVER-INDICATION for each tunnel (RFC 8282 section 4.2).
func (x *explicit) serverPaths(g pcep.Granularity) (objects pcep.Objects) {
	for _, t := range x.tunnels() {
		objects = append(objects, &pcep.ERO{Route: x.stretch(t.from, t.to, g)}, &pcep.ServerIndication{Layer: gmpls.WireLayer(t.layer)})
	}
	return objects
}

// interLayer returns the object that says what kind of path this is (RFC 8282 section 3.1).
func (x *explicit) interLayer(loose bool) *pcep.InterLayer {
	const triggered = pcep.InterLayerPath | pcep.InterLayerTriggered
	switch {
	case x.Adaptations() > 0 && !loose:
		return &pcep.InterLayer{Flags: triggered | pcep.InterLayerMulti}
	case x.Adaptations() > 0 || slices.ContainsFunc(x.Arcs, func(a ted.ArcID) bool { return x.graph.Link(a.Link()).Virtual }):
		return &pcep.InterLayer{Flags: triggered}
	}
	return new(pcep.InterLayer)
}

// metric returns the path's value of a metric, unless that is of the SID depth or not known.
func (x *explicit) metric(t pcep.MetricType) (value float32, ok bool) {
	switch metric, additive := metrics[t]; {
	case additive:
		return float32(x.Total(x.graph, metric)), true
	case t == pcep.MetricAdaptations:
		return float32(x.Adaptations()), true
	}
	return float32(x.NumLayers()), t == pcep.MetricLayers
}

// hold returns what must be held for the path. rate is the bandwidth as the router will report it.
func (x *explicit) hold(bidirectional bool, rate func(ted.Bandwidth) uint64) *events.Hold {
	h := &events.Hold{Bandwidth: rate(x.Bandwidth), Slots: x.slots, Bidirectional: bidirectional, ReverseBandwidth: rate(x.Reverse.Bandwidth)}
	for _, a := range x.Used() {
		h.Arcs = append(h.Arcs, int32(a))
	}
	slices.Sort(h.Arcs)
	h.Arcs = slices.Compact(h.Arcs)
	return h
}
