package route

import (
	"cmp"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/dataplane"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// Metrics are the types of METRIC that add up along a path.
var Metrics = map[pcep.MetricType]pathcomp.Metric{
	pcep.MetricTE: pathcomp.TE, pcep.MetricIGP: pathcomp.IGP, pcep.MetricHops: pathcomp.Hops, pcep.MetricDelay: pathcomp.Delay,
}

// maxLabelWords is what a subobject has room for.
const maxLabelWords = 62

// Explicit is a path with its labels, ready to be written as an ERO.
type Explicit struct {
	*pathcomp.Path
	*Network
	// labels has the downstream and the upstream label of each arc, if the path has a layout.
	labels [][2]pcep.Label
	// Slots is all that the labels book.
	Slots []*events.HeldSlots
}

// WithLabels gives the arcs that have chosen options their labels.
func (n *Network) WithLabels(path *pathcomp.Path, r *pathcomp.Request, w *gmpls.Writer, chosen map[ted.ArcID][]Option) *Explicit {
	x := &Explicit{Path: path, Network: n}
	if path.Layout == nil {
		return x
	}
	x.labels = make([][2]pcep.Label, len(path.Arcs))
	loads := [2]gmpls.Load{{Bandwidth: path.Bandwidth, Signal: path.Signal}, {Bandwidth: path.Reverse.Bandwidth, Signal: path.Reverse.Signal}}
	for i, step := range path.Layout.Steps {
		for way, slots := range [2][]ted.Slot{step.Down, step.Up} {
			if a := [2]ted.ArcID{path.Arcs[i], path.Arcs[i].Reverse()}[way]; len(slots) > 0 {
				x.labels[i][way], slots = n.labelFor(w, a, loads[way], slots, r.Transport.Owned[a], chosen[a])
				x.Slots = append(x.Slots, events.NewHeldSlots(a, slots))
			}
		}
	}
	slices.SortFunc(x.Slots, func(a, b *events.HeldSlots) int { return cmp.Compare(a.Arc, b.Arc) })
	return x
}

// labelFor is [gmpls.Writer.Label], but takes all that is not a slot from the options.
func (n *Network) labelFor(w *gmpls.Writer, a ted.ArcID, load gmpls.Load, slots, owned []ted.Slot, options []Option) (pcep.Label, []ted.Slot) {
	var ports []ted.Slot
	for _, o := range options {
		ports = append(ports, o.ports...)
	}
	if ports != nil && !slices.ContainsFunc(ports, func(port ted.Slot) bool { return slices.Contains(owned, port) }) {
		owned = ports
	}
	label, booked := w.Label(a, load, slots, owned)
	i := slices.IndexFunc(options, func(o Option) bool { return len(o.label) == len(label) && slices.Equal(o.slots, slots) })
	if i >= 0 && n.Graph.Link(a.Link()).Layer != ted.OTN {
		label = options[i].label
	}
	return label, booked
}

// GranularityFor returns the granularity that a session is to get if it asks for one, or for none.
func GranularityFor(session *raftfsm.Session, asked pcep.Granularity) pcep.Granularity {
	if !session.Up.Gmpls {
		return pcep.GranularityLink
	}
	return cmp.Or(pcep.Granularity(session.Up.Granularity), asked, pcep.GranularityLabel)
}

// Granularity returns the one nearest to want that the path can be written in. Nodes
// alone must not leave a router a choice of links, and labels must exist and fit.
func (x *Explicit) Granularity(want pcep.Granularity) pcep.Granularity {
	switch {
	case x.Segments != nil:
		return pcep.GranularityUnstated
	case want == pcep.GranularityNode && !slices.ContainsFunc(x.Arcs, func(a ted.ArcID) bool { return !impliedByNode(x.Graph, a) }),
		want == pcep.GranularityLabel && len(x.Slots) > 0 &&
			!slices.ContainsFunc(x.labels, func(l [2]pcep.Label) bool { return max(len(l[0]), len(l[1])) > maxLabelWords }):
		return want
	}
	return pcep.GranularityLink
}

// Hops returns the path's hops, in the encoding of a data plane.
func (x *Explicit) Hops(plane *dataplane.Plane, g pcep.Granularity) pcep.Route {
	return plane.Encode(dataplane.Path{Graph: x.Graph, Segments: x.Segments, Links: func() pcep.Route { return x.stretch(0, len(x.Arcs), g) }})
}

// stretch returns the hops of some arcs. A label that is too long takes several subobjects.
func (x *Explicit) stretch(from, to int, g pcep.Granularity) (route pcep.Route) {
	route = slices.Grow(route, to-from)
	for i := from; i < to; i++ {
		if g == pcep.GranularityNode {
			route = append(route, pcep.HostHop(nodeAddr(x.Graph.Node(x.Graph.Arc(x.Arcs[i]).To))))
			continue
		}
		route = append(route, x.strictHops[x.Arcs[i]])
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
func (x *Explicit) tunnels() (all []tunnel) {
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

// MonoLayer returns the hops of the path's own layer, with a loose one across each
// tunnel, and the path without its tunnels. Their LSPs are for their own head ends to ask for.
func (x *Explicit) MonoLayer(g pcep.Granularity) (route pcep.Route, own *Explicit) {
	path := *x.Path
	path.Arcs = nil
	own, at := &Explicit{Path: &path, Network: x.Network}, 0
	for _, t := range append(x.tunnels(), tunnel{from: len(x.Arcs), depth: 1}) {
		if t.depth > 1 {
			continue
		}
		route, path.Arcs = append(route, x.stretch(at, t.from, g)...), append(path.Arcs, x.Arcs[at:t.from]...)
		at = t.to
		if t.to > 0 {
			hop := pcep.HostHop(nodeAddr(x.Graph.Node(x.Graph.Arc(x.Arcs[t.to-1]).To)))
			if !hop.Prefix.IsValid() { // the node has only the addresses of its links
				hop, _ = x.strictHops[x.Arcs[t.to-1]].(pcep.PrefixHop)
			}
			hop.Loose = true
			route = append(route, hop)
		}
	}
	own.Slots = slices.DeleteFunc(slices.Clone(x.Slots), func(s *events.HeldSlots) bool {
		return !slices.Contains(path.Arcs, ted.ArcID(s.Arc)) && !slices.Contains(path.Arcs, ted.ArcID(s.Arc).Reverse())
	})
	return route, own
}

// ServerPaths returns an ERO and a SERVER-INDICATION for each tunnel (RFC 8282 section 4.2).
func (x *Explicit) ServerPaths(g pcep.Granularity) (objects pcep.Objects) {
	for _, t := range x.tunnels() {
		objects = append(objects, &pcep.ERO{Route: x.stretch(t.from, t.to, g)}, &pcep.ServerIndication{Layer: gmpls.WireLayer(t.layer)})
	}
	return objects
}

// InterLayer returns the object that says what kind of path this is (RFC 8282 section 3.1).
func (x *Explicit) InterLayer(loose bool) *pcep.InterLayer {
	const triggered = pcep.InterLayerPath | pcep.InterLayerTriggered
	switch {
	case x.Adaptations() > 0 && !loose:
		return &pcep.InterLayer{Flags: triggered | pcep.InterLayerMulti}
	case x.Adaptations() > 0 || slices.ContainsFunc(x.Arcs, func(a ted.ArcID) bool { return x.Graph.Link(a.Link()).Virtual }):
		return &pcep.InterLayer{Flags: triggered}
	}
	return new(pcep.InterLayer)
}

// Metric returns the path's value of a metric, unless that is of the number of SIDs or not known.
func (x *Explicit) Metric(t pcep.MetricType) (value float32, ok bool) {
	switch metric, additive := Metrics[t]; {
	case additive:
		return float32(x.Total(x.Graph, metric)), true
	case t == pcep.MetricAdaptations:
		return float32(x.Adaptations()), true
	}
	return float32(x.NumLayers()), t == pcep.MetricLayers
}

// Reservation returns what must be held for the path. rate is the bandwidth as the router will report it.
func (x *Explicit) Reservation(bidirectional bool, rate func(ted.Bandwidth) uint64) *events.Hold {
	h := &events.Hold{Bandwidth: rate(x.Bandwidth), Slots: x.Slots, Bidirectional: bidirectional, ReverseBandwidth: rate(x.Reverse.Bandwidth)}
	for _, a := range x.Used() {
		h.Arcs = append(h.Arcs, int32(a))
	}
	slices.Sort(h.Arcs)
	h.Arcs = slices.Compact(h.Arcs)
	return h
}
