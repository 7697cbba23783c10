package constraint

import (
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// GMPLS is what a reply needs to know of the objects of RFC 8779 and RFC 8282.
type GMPLS struct {
	// Ends are those of a generalized END-POINTS.
	Ends        *pcep.Ends
	Granularity pcep.Granularity
	Traffic     *pcep.GeneralizedBandwidth
	Load        gmpls.Load
	Balancing   *pcep.GeneralizedLoadBalancing
	InterLayer  *pcep.InterLayer
	// Loose says that a server layer is to be spanned by a loose hop.
	Loose bool
	// lowerOFs are the OFs after the first, one for each lower layer.
	lowerOFs []*pcep.OF
	// Lspa is set if its PROTECTION-ATTRIBUTE is used.
	Lspa *pcep.LSPA
	// OldLabels are the labels that the LSP is said to have at its ends.
	OldLabels []pathcomp.SlotRule
	// Hopeless says why no path can exist, whatever the network.
	Hopeless pcep.NoPathVector
}

// circuitObject reads an object of those RFCs, and reports whether it is one.
func (c *Reading) circuitObject(object pcep.Object) bool {
	switch o := object.(type) {
	case *pcep.GeneralizedEndPoints:
		if ends, fault := o.Ends(); fault != nil {
			c.Reject(o, fault.Code, fault.Detail)
		} else {
			c.Ends = &ends
		}
	case *pcep.GeneralizedBandwidth:
		c.generalizedBandwidth(o)
	case *pcep.GeneralizedLoadBalancing:
		c.Balancing = o
	case *pcep.InterLayer:
		c.InterLayer = o
	case *pcep.SwitchLayer:
		c.switchLayer(o)
	case *pcep.Adaptation:
		if layer, ok := gmpls.LayerOf(o.Layer); ok {
			c.Stated.Client, c.Limits = &layer, append(c.Limits, o)
		} else {
			c.Impossible = append(c.Impossible, o)
		}
	default:
		return false
	}
	return true
}

func (c *Reading) generalizedBandwidth(o *pcep.GeneralizedBandwidth) {
	if o.Existing {
		return
	}
	forward, ok := gmpls.ReadSpec(o.Traffic.Forward)
	back, backOK := gmpls.ReadSpec(o.Traffic.Reverse)
	if !ok || !backOK && o.Traffic.Reverse != nil {
		c.refuse(o, pcep.CodeUnsupportedBandwidthValue, fmt.Sprintf("this value of %v", o.Traffic.Forward.SpecType()))
		return
	}
	c.Traffic, c.Load, c.Limits = o, forward, append(c.Limits, o)
	if backOK {
		c.Stated.Reverse = &pathcomp.Traffic{Bandwidth: back.Bandwidth, Signal: back.Signal}
	}
}

func (c *Reading) switchLayer(o *pcep.SwitchLayer) {
	t := &c.Stated
	for _, rule := range o.Rules {
		switch layer, ok := gmpls.LayerOf(rule.Layer); {
		case !ok && rule.Include && !slices.Contains(c.Impossible, pcep.Object(o)):
			c.Impossible = append(c.Impossible, o)
		case ok && rule.Include && !slices.Contains(t.IncludeLayers, layer):
			t.IncludeLayers = append(t.IncludeLayers, layer)
		case ok && !rule.Include && !slices.Contains(t.ExcludeLayers, layer):
			t.ExcludeLayers = append(t.ExcludeLayers, layer)
		}
	}
	c.Limits = append(c.Limits, o)
}

// layerMetric reads metric 18 or 19. Only the first metric without a bound is minimised.
func (c *Reading) layerMetric(m *pcep.Metric) {
	switch most := uint64(min(max(m.Value, 0), math.MaxUint16)); {
	case m.Flags&pcep.MetricBound == 0:
		if !c.NamesMetric && !slices.ContainsFunc(c.ObjectiveObjects, func(o pcep.Object) bool { return o.Kind().Class == pcep.ClassMetric }) {
			c.ObjectiveObjects = append(c.ObjectiveObjects, m)
		}
	case !(m.Value >= 0):
		c.Impossible = append(c.Impossible, m)
	case m.Type == pcep.MetricAdaptations:
		c.Stated.MaxAdaptations, c.Limits = &most, append(c.Limits, m)
	default:
		c.Stated.MaxLayers, c.Limits = &most, append(c.Limits, m)
	}
}

// finishCircuit reads what depends on several objects.
func (c *Reading) finishCircuit(objects pcep.Objects) {
	var flags pcep.RPFlags
	if rp := pcep.First[*pcep.RP](objects); rp != nil {
		flags, c.Granularity = rp.Flags, rp.Flags.Granularity()
	} else if lsp := pcep.First[*pcep.LSP](objects); lsp != nil && c.Ends != nil {
		c.Request.Bidirectional, c.Granularity = lsp.ExtendedFlags().Bidirectional(), lsp.ExtendedFlags().Granularity()
	}
	if c.Traffic != nil {
		c.Request.Bandwidth, c.Stated.Signal = c.Load.Bandwidth, c.Load.Signal
	}
	if !c.Request.Bidirectional && c.Stated.Reverse != nil {
		c.Reject(c.Traffic, pcep.CodeBadGeneralizedBandwidth, "a reverse bandwidth for an LSP that is not bidirectional")
	}
	if c.Balancing != nil {
		c.balance()
	}
	c.cross(flags&pcep.RPLoose != 0)
	if o := pcep.First[*pcep.SwitchLayer](objects); o != nil {
		c.checkSwitchLayer(o)
	}
	if ofs := pcep.All[*pcep.OF](objects); c.Stated.Crossing == pathcomp.ServerLayers && len(ofs) > 1 {
		c.lowerOFs = ofs[1:]
	}
}

// cross applies RFC 8282 section 3.1. A path through a server layer needs an LSP
// there, and only triggered signalling would set that up.
func (c *Reading) cross(looseAllowed bool) {
	const needed = pcep.InterLayerPath | pcep.InterLayerTriggered
	switch t := &c.Stated; {
	case c.InterLayer == nil || c.InterLayer.Flags&needed != needed:
	case c.InterLayer.Flags&pcep.InterLayerMulti != 0:
		t.Crossing = pathcomp.ServerLayers
	case looseAllowed:
		t.Crossing, c.Loose = pathcomp.ServerLayers, true
	default:
		t.Crossing = pathcomp.VirtualLinks
	}
}

func (c *Reading) checkSwitchLayer(o *pcep.SwitchLayer) {
	included := slices.DeleteFunc(slices.Clone(o.Rules), func(r pcep.LayerRule) bool { return !r.Include })
	if c.InterLayer == nil && len(included) > 1 { // RFC 8282 section 3.2
		c.Reject(o, pcep.CodeUnacceptableRequest, "several included layers without INTER-LAYER")
	}
	if layer, ok := c.onlyLayer(); ok && layer < c.signalLayer() {
		c.Reject(o, pcep.CodeUnsupportedBandwidthValue, fmt.Sprintf("a %v signal in the %v layer", c.signalLayer(), layer))
	}
}

// onlyLayer returns the layer that SWITCH-LAYER gives a path which stays in one.
func (c *Reading) onlyLayer() (ted.Layer, bool) {
	if t := &c.Stated; t.Crossing == pathcomp.OneLayer && len(t.IncludeLayers) == 1 {
		return t.IncludeLayers[0], true
	}
	return 0, false
}

// signalLayer returns the highest layer that can carry the signals.
func (c *Reading) signalLayer() ted.Layer {
	if back := c.Stated.Reverse; back != nil {
		return max(c.Load.Signal.Layer(), back.Signal.Layer())
	}
	return c.Load.Signal.Layer()
}

// balance maps the bandwidth onto the minimum of LOAD-BALANCING. That can be done
// if both are the same signal, or both only rates (RFC 8779 section 2.4).
func (c *Reading) balance() {
	alike := func(spec pcep.TrafficSpec, whole ted.Signal) (ted.Bandwidth, bool) {
		least, ok := gmpls.ReadSpec(spec)
		least.Signal.Count, whole.Count = 0, 0
		return least.Bandwidth, ok && least.Signal == whole && (least.Layer >= ted.TDM) == (c.Load.Layer >= ted.TDM)
	}
	split := pathcomp.Split{MaxPaths: int(c.Balancing.MaxLSPs)}
	var ok bool
	split.MinBandwidth, ok = alike(c.Balancing.Min.Forward, c.Load.Signal)
	switch least, back := c.Balancing.Min.Reverse, c.Stated.Reverse; {
	case !ok || least == nil || !c.Request.Bidirectional:
	case back != nil:
		split.MinReverse, ok = alike(least, back.Signal)
	default: // each path carries as much back as it does forward
		var both ted.Bandwidth
		both, ok = alike(least, c.Load.Signal)
		split.MinBandwidth = max(split.MinBandwidth, both)
	}
	if !ok || split.MaxPaths == 0 || split.MinBandwidth > c.Request.Bandwidth {
		c.Impossible, c.Hopeless = append(c.Impossible, c.Balancing), c.Hopeless|pcep.NoLoadBalancing
		return
	}
	c.Request.Split = split
}

// placeInLayers gives c's request, which has its ends, its Transport, unless it needs none.
func (c *Reading) placeInLayers(n *route.Network, shared pcep.Route) {
	t := c.Stated
	t.Layer = c.layerOf(n)
	c.Request.Transport = &t
	c.readLabels(n, shared)
	if t.Layer == ted.PSC && reflect.ValueOf(t).IsZero() {
		c.Request.Transport = nil
	}
}

// layerOf returns the LSP's own layer: the one that SWITCH-LAYER demands, else the
// first that the objects suggest and the source switches. A request that suggests
// none is for packets, unless it has labels or comes from a node that switches none.
func (c *Reading) layerOf(n *route.Network) ted.Layer {
	if layer, ok := c.onlyLayer(); ok {
		return max(layer, c.signalLayer())
	}
	from, stated := c.Request.From, c.statedLayers()
	switches := func(l ted.Layer) bool { return n.Graph.Switches(from, l) }
	switch i := slices.IndexFunc(stated, switches); {
	case i >= 0:
		return stated[i]
	case len(stated) > 0:
		return stated[0]
	case c.Load.Layer == ted.L2SC && switches(ted.L2SC):
		return ted.L2SC
	}
	crosses := c.Stated.Crossing == pathcomp.ServerLayers
	switch i := slices.IndexFunc(c.Stated.IncludeLayers, switches); {
	case !crosses && c.namesLabels():
		if layer, ok := c.labelledLayer(n); ok && switches(layer) {
			return layer
		}
	case i >= 0 && !switches(ted.PSC):
		return c.Stated.IncludeLayers[i]
	case crosses || c.Ends == nil && c.Granularity != pcep.GranularityLabel || switches(ted.PSC):
		return ted.PSC
	}
	return n.Graph.CircuitLayer(from, c.Request.To)
}

// labelledLayer returns that of the first link whose labels the IRO or the XRO names.
func (c *Reading) labelledLayer(n *route.Network) (ted.Layer, bool) {
	route := slices.Concat(c.Include, c.Exclude)
	for i := 1; i < len(route); i++ {
		if !isLabel(route[i]) || !namesOne(route[i-1]) {
			continue
		}
		if arcs := locate(n.Graph, route[i-1]).arcs; len(arcs) > 0 {
			return n.Graph.Link(arcs[0].Link()).Layer, true
		}
	}
	return 0, false
}

// statedLayers returns those of the signal, of each LABEL-REQUEST, and of a spec that is for one layer alone.
func (c *Reading) statedLayers() (layers []ted.Layer) {
	if least := c.signalLayer(); least != ted.PSC {
		layers = append(layers, least)
	}
	for _, end := range c.Endpoints() {
		for _, r := range end.Restrictions {
			if r.Request == nil {
				continue
			}
			if layer, ok := gmpls.LayerOf(r.Request.Layer); !ok {
				c.Hopeless |= pcep.NoEndpointLabel
			} else if layer >= c.signalLayer() {
				layers = append(layers, layer)
			}
		}
	}
	if c.Load.Layer >= ted.TDM && c.Load.Layer >= c.signalLayer() {
		layers = append(layers, c.Load.Layer)
	}
	return layers
}

// Endpoints returns the source and the destination of a generalized END-POINTS, or nil.
func (c *GMPLS) Endpoints() []pcep.Endpoint {
	if c.Ends == nil {
		return nil
	}
	return []pcep.Endpoint{c.Ends.Source, c.Ends.Destination}
}

// LayerObjectives gives the lower OFs to the layers below a resolved set's own that a path could enter, from the top down.
func (s *Set) LayerObjectives(n *route.Network, lower []*pcep.OF) (aims []pathcomp.LayerObjective) {
	r := &s.Request
	for _, layer := range n.Layers {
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
	aim, ok = ObjectiveOf[of.Code]
	if !ok || aim > pathcomp.MaxResidual {
		return pathcomp.MinCost, false
	}
	return aim, true
}

var linkProtections = []pcep.LinkProtection{
	ted.Unprotected: pcep.LinkUnprotected, ted.Shared: pcep.LinkShared, ted.Dedicated1To1: pcep.LinkOneToOne,
	ted.Dedicated1Plus1: pcep.LinkOnePlusOne, ted.Enhanced: pcep.LinkEnhanced, ted.ExtraTraffic: pcep.LinkExtraTraffic,
}

// protectionAttribute reads the TLV of RFC 8779 section 2.8, if the LSPA has it.
func (c *Reading) protectionAttribute(o *pcep.LSPA) {
	p, ok := pcep.FindTLV[pcep.ProtectionAttribute](o.TLVs)
	switch {
	case !ok:
		return
	case !o.Process:
	case p.LSP&(p.LSP-1) != 0 || p.LSP > pcep.OnePlusOneBidirectional:
		c.Reject(o, pcep.CodeUnsupportedLSPProtection, fmt.Sprintf("flags %#x", uint8(p.LSP)))
	case p.Secondary && !p.Protecting: // RFC 4872 section 14.1
		c.Reject(o, pcep.CodeUnsupportedSecondaryProtection, "a secondary LSP that is not protecting")
	}
	c.Lspa, c.Protection = o, p
	for kind, flag := range linkProtections {
		if p.Link&flag != 0 {
			c.Stated.LinkProtection = append(c.Stated.LinkProtection, ted.Protection(kind))
		}
	}
}
