package solver

import (
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// circuit is what the objects of RFC 8779 and RFC 8282 ask of a path.
type circuit struct {
	// transport lacks what takes the topology: its own layer, and its rules.
	transport pathcomp.Transport
	// ends are those of a generalized END-POINTS.
	ends        *pcep.Ends
	granularity pcep.Granularity
	traffic     *pcep.GeneralizedBandwidth
	load        gmpls.Load
	balancing   *pcep.GeneralizedLoadBalancing
	interLayer  *pcep.InterLayer
	// loose says that a server layer is to be spanned by a loose hop.
	loose bool
	// lowerAims are the OFs after the first, one for each lower layer.
	lowerAims []*pcep.OF
	// lspa is set if its PROTECTION-ATTRIBUTE, which is protection, is used.
	lspa       *pcep.LSPA
	protection pcep.ProtectionAttribute
	// old are the labels that the LSP is said to have at its ends.
	old     []pathcomp.SlotRule
	choices []choice
	// hopeless says why no path can exist, whatever the network.
	hopeless pcep.NoPathVector
}

// circuitObject reads an object of those RFCs, and reports whether it is one.
func (c *constraints) circuitObject(object pcep.Object) bool {
	switch o := object.(type) {
	case *pcep.GeneralizedEndPoints:
		if ends, fault := o.Ends(); fault != nil {
			c.reject(o, fault.Code, fault.Detail)
		} else {
			c.ends = &ends
		}
	case *pcep.GeneralizedBandwidth:
		c.generalizedBandwidth(o)
	case *pcep.GeneralizedLoadBalancing:
		c.balancing = o
	case *pcep.InterLayer:
		c.interLayer = o
	case *pcep.SwitchLayer:
		c.switchLayer(o)
	case *pcep.Adaptation:
		if layer, ok := gmpls.LayerOf(o.Layer); ok {
			c.transport.Client, c.limits = &layer, append(c.limits, o)
		} else {
			c.impossible = append(c.impossible, o)
		}
	default:
		return false
	}
	return true
}

func (c *constraints) generalizedBandwidth(o *pcep.GeneralizedBandwidth) {
	if o.Existing {
		return
	}
	forward, ok := gmpls.ReadSpec(o.Traffic.Forward)
	back, backOK := gmpls.ReadSpec(o.Traffic.Reverse)
	if !ok || !backOK && o.Traffic.Reverse != nil {
		c.refuse(o, pcep.CodeUnsupportedBandwidthValue, fmt.Sprintf("this value of %v", o.Traffic.Forward.SpecType()))
		return
	}
	c.traffic, c.load, c.limits = o, forward, append(c.limits, o)
	if backOK {
		c.transport.Reverse = &pathcomp.Traffic{Bandwidth: back.Bandwidth, Signal: back.Signal}
	}
}

func (c *constraints) switchLayer(o *pcep.SwitchLayer) {
	t := &c.transport
	for _, rule := range o.Rules {
		switch layer, ok := gmpls.LayerOf(rule.Layer); {
		case !ok && rule.Include && !slices.Contains(c.impossible, pcep.Object(o)):
			c.impossible = append(c.impossible, o)
		case ok && rule.Include && !slices.Contains(t.IncludeLayers, layer):
			t.IncludeLayers = append(t.IncludeLayers, layer)
		case ok && !rule.Include && !slices.Contains(t.ExcludeLayers, layer):
			t.ExcludeLayers = append(t.ExcludeLayers, layer)
		}
	}
	c.limits = append(c.limits, o)
}

// layerMetric reads metric 18 or 19. Only the first metric without a bound is minimised.
func (c *constraints) layerMetric(m *pcep.Metric) {
	switch most := uint64(min(max(m.Value, 0), math.MaxUint16)); {
	case m.Flags&pcep.MetricBound == 0:
		if !c.namesMetric && !slices.ContainsFunc(c.aims, func(o pcep.Object) bool { return o.Kind().Class == pcep.ClassMetric }) {
			c.aims = append(c.aims, m)
		}
	case !(m.Value >= 0):
		c.impossible = append(c.impossible, m)
	case m.Type == pcep.MetricAdaptations:
		c.transport.MaxAdaptations, c.limits = &most, append(c.limits, m)
	default:
		c.transport.MaxLayers, c.limits = &most, append(c.limits, m)
	}
}

// finishCircuit reads what depends on several objects.
func (c *constraints) finishCircuit(objects pcep.Objects) {
	var flags pcep.RPFlags
	if rp := pcep.First[*pcep.RP](objects); rp != nil {
		flags, c.granularity = rp.Flags, rp.Flags.Granularity()
	} else if lsp := pcep.First[*pcep.LSP](objects); lsp != nil && c.ends != nil {
		c.request.Bidirectional, c.granularity = lsp.ExtendedFlags().Bidirectional(), lsp.ExtendedFlags().Granularity()
	}
	if c.traffic != nil {
		c.request.Bandwidth, c.transport.Signal = c.load.Bandwidth, c.load.Signal
	}
	if !c.request.Bidirectional && c.transport.Reverse != nil {
		c.reject(c.traffic, pcep.CodeBadGeneralizedBandwidth, "a reverse bandwidth for an LSP that is not bidirectional")
	}
	if c.balancing != nil {
		c.balance()
	}
	c.cross(flags&pcep.RPLoose != 0)
	if o := pcep.First[*pcep.SwitchLayer](objects); o != nil {
		c.checkSwitchLayer(o)
	}
	if ofs := pcep.All[*pcep.OF](objects); c.transport.Crossing == pathcomp.ServerLayers && len(ofs) > 1 {
		c.lowerAims = ofs[1:]
	}
}

// cross applies RFC 8282 section 3.1. A path through a server layer needs an LSP
// there, and only triggered signalling would set that up.
func (c *constraints) cross(looseAllowed bool) {
	const needed = pcep.InterLayerPath | pcep.InterLayerTriggered
	switch t := &c.transport; {
	case c.interLayer == nil || c.interLayer.Flags&needed != needed:
	case c.interLayer.Flags&pcep.InterLayerMulti != 0:
		t.Crossing = pathcomp.ServerLayers
	case looseAllowed:
		t.Crossing, c.loose = pathcomp.ServerLayers, true
	default:
		t.Crossing = pathcomp.VirtualLinks
	}
}

func (c *constraints) checkSwitchLayer(o *pcep.SwitchLayer) {
	included := slices.DeleteFunc(slices.Clone(o.Rules), func(r pcep.LayerRule) bool { return !r.Include })
	if c.interLayer == nil && len(included) > 1 { // RFC 8282 section 3.2
		c.reject(o, pcep.CodeUnacceptableRequest, "several included layers without INTER-LAYER")
	}
	if layer, ok := c.onlyLayer(); ok && layer < c.signalLayer() {
		c.reject(o, pcep.CodeUnsupportedBandwidthValue, fmt.Sprintf("a %v signal in the %v layer", c.signalLayer(), layer))
	}
}

// onlyLayer returns the layer that SWITCH-LAYER gives a path which stays in one.
func (c *circuit) onlyLayer() (ted.Layer, bool) {
	if t := &c.transport; t.Crossing == pathcomp.OneLayer && len(t.IncludeLayers) == 1 {
		return t.IncludeLayers[0], true
	}
	return 0, false
}

// signalLayer returns the highest layer that can carry the signals.
func (c *circuit) signalLayer() ted.Layer {
	if back := c.transport.Reverse; back != nil {
		return max(c.load.Signal.Layer(), back.Signal.Layer())
	}
	return c.load.Signal.Layer()
}

// balance maps the bandwidth onto the minimum of LOAD-BALANCING. That can be done
// if both are the same signal, or both only rates (RFC 8779 section 2.4).
func (c *constraints) balance() {
	alike := func(spec pcep.TrafficSpec, whole ted.Signal) (ted.Bandwidth, bool) {
		least, ok := gmpls.ReadSpec(spec)
		least.Signal.Count, whole.Count = 0, 0
		return least.Bandwidth, ok && least.Signal == whole && (least.Layer >= ted.TDM) == (c.load.Layer >= ted.TDM)
	}
	split := pathcomp.Split{MaxPaths: int(c.balancing.MaxLSPs)}
	var ok bool
	split.MinBandwidth, ok = alike(c.balancing.Min.Forward, c.load.Signal)
	switch least, back := c.balancing.Min.Reverse, c.transport.Reverse; {
	case !ok || least == nil || !c.request.Bidirectional:
	case back != nil:
		split.MinReverse, ok = alike(least, back.Signal)
	default: // each path carries as much back as it does forward
		var both ted.Bandwidth
		both, ok = alike(least, c.load.Signal)
		split.MinBandwidth = max(split.MinBandwidth, both)
	}
	if !ok || split.MaxPaths == 0 || split.MinBandwidth > c.request.Bandwidth {
		c.impossible, c.hopeless = append(c.impossible, c.balancing), c.hopeless|pcep.NoLoadBalancing
		return
	}
	c.request.Split = split
}

// placeInLayers gives c's request, which has its ends, its Transport, unless it needs none.
func (n *network) placeInLayers(c *constraints, shared pcep.Route) {
	t := c.transport
	t.Layer = n.layerOf(c)
	c.request.Transport = &t
	n.readLabels(c, shared)
	if t.Layer == ted.PSC && reflect.ValueOf(t).IsZero() {
		c.request.Transport = nil
	}
}

// layerOf returns the LSP's own layer: the one that SWITCH-LAYER demands, else the
// first that the objects suggest and the source switches. A request that suggests
// none is for packets, unless it has labels or comes from a node that switches none.
func (n *network) layerOf(c *constraints) ted.Layer {
	if layer, ok := c.onlyLayer(); ok {
		return max(layer, c.signalLayer())
	}
	from, stated := c.request.From, c.statedLayers()
	switches := func(l ted.Layer) bool { return n.graph.Switches(from, l) }
	switch i := slices.IndexFunc(stated, switches); {
	case i >= 0:
		return stated[i]
	case len(stated) > 0:
		return stated[0]
	case c.load.Layer == ted.L2SC && switches(ted.L2SC):
		return ted.L2SC
	}
	crosses := c.transport.Crossing == pathcomp.ServerLayers
	switch i := slices.IndexFunc(c.transport.IncludeLayers, switches); {
	case !crosses && c.namesLabels():
		if layer, ok := n.labelledLayer(c); ok && switches(layer) {
			return layer
		}
	case i >= 0 && !switches(ted.PSC):
		return c.transport.IncludeLayers[i]
	case crosses || c.ends == nil && c.granularity != pcep.GranularityLabel || switches(ted.PSC):
		return ted.PSC
	}
	return n.graph.CircuitLayer(from, c.request.To)
}

// labelledLayer returns that of the first link whose labels the IRO or the XRO names.
func (n *network) labelledLayer(c *constraints) (ted.Layer, bool) {
	route := slices.Concat(c.include, c.exclude)
	for i := 1; i < len(route); i++ {
		if !isLabel(route[i]) || !namesOne(route[i-1]) {
			continue
		}
		if arcs := locate(n.graph, route[i-1]).arcs; len(arcs) > 0 {
			return n.graph.Link(arcs[0].Link()).Layer, true
		}
	}
	return 0, false
}

// statedLayers returns those of the signal, of each LABEL-REQUEST, and of a spec that is for one layer alone.
func (c *constraints) statedLayers() (layers []ted.Layer) {
	if least := c.signalLayer(); least != ted.PSC {
		layers = append(layers, least)
	}
	for _, end := range c.endpoints() {
		for _, r := range end.Restrictions {
			if r.Request == nil {
				continue
			}
			if layer, ok := gmpls.LayerOf(r.Request.Layer); !ok {
				c.hopeless |= pcep.NoEndpointLabel
			} else if layer >= c.signalLayer() {
				layers = append(layers, layer)
			}
		}
	}
	if c.load.Layer >= ted.TDM && c.load.Layer >= c.signalLayer() {
		layers = append(layers, c.load.Layer)
	}
	return layers
}

func (c *circuit) endpoints() []pcep.Endpoint {
	if c.ends == nil {
		return nil
	}
	return []pcep.Endpoint{c.ends.Source, c.ends.Destination}
}

// endNode looks up an end point. An interface ID must be one of the node's if the
// topology gives it any; else it is taken for a client's port.
func (n *network) endNode(p pcep.Endpoint) (ted.NodeID, bool) {
	node, ok := n.graph.NodeByAddr(p.Addr)
	if !ok || !p.Unnumbered || p.Interface == 0 {
		return node, ok
	}
	_, known := n.graph.ArcByInterface(node, p.Interface)
	return node, known || !slices.ContainsFunc(n.graph.Out(node), func(a ted.ArcID) bool { return n.graph.Arc(a.Reverse()).ToIf != 0 })
}

// layerObjectives gives the lower OFs to the layers below r's that it could enter, from the top down.
func (n *network) layerObjectives(r *pathcomp.Request, lower []*pcep.OF) (aims []pathcomp.LayerObjective) {
	for _, layer := range n.layers {
		if len(lower) == 0 || r.Transport == nil || layer <= r.Transport.Layer || slices.Contains(r.Transport.ExcludeLayers, layer) {
			continue
		}
		aim, _ := layerObjective(lower[0])
		aims, lower = append(aims, pathcomp.LayerObjective{Layer: layer, Objective: aim}), lower[1:]
	}
	return aims
}

// layerObjective returns the least cost for an OF that a lower layer cannot have.
func layerObjective(of *pcep.OF) (aim pathcomp.Objective, ok bool) {
	aim, ok = objectives[of.Code]
	if !ok || aim > pathcomp.MaxResidual {
		return pathcomp.MinCost, false
	}
	return aim, true
}

// editTransport changes a copy of r's Transport, if it has one.
func editTransport(r *pathcomp.Request, edit func(*pathcomp.Transport)) {
	if r.Transport != nil {
		r.Transport = new(*r.Transport)
		edit(r.Transport)
	}
}
