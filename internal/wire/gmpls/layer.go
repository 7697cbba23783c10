// Package gmpls translates between GMPLS as it is on the wire and as the topology
// has it: switching types and layers, traffic specs and signals, labels and slots.
package gmpls

import (
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

var wireLayers = []pcep.Layer{
	ted.PSC:  {Switching: pcep.SwitchingPacket, Encoding: pcep.EncodingPacket},
	ted.L2SC: {Switching: pcep.SwitchingLayer2, Encoding: pcep.EncodingEthernet},
	ted.TDM:  {Switching: pcep.SwitchingTDM, Encoding: pcep.EncodingSDH},
	ted.OTN:  {Switching: pcep.SwitchingOTN, Encoding: pcep.EncodingODU},
	ted.LSC:  {Switching: pcep.SwitchingLambda, Encoding: pcep.EncodingLambda},
}

// WireLayer returns a layer's switching type, and its usual encoding.
func WireLayer(l ted.Layer) pcep.Layer { return wireLayers[l] }

// LayerOf goes by the switching type, since a topology has no encodings. ok is
// false for one that no topology has, such as fibre switching.
func LayerOf(l pcep.Layer) (layer ted.Layer, ok bool) {
	const lastPacket = 4 // PSC-2 to PSC-4, which RFC 7074 has deprecated
	switch {
	case l.Switching >= pcep.SwitchingPacket && l.Switching <= lastPacket:
		return ted.PSC, true
	case l.Switching == pcep.SwitchingTDM && l.Encoding == pcep.EncodingODU: // RFC 4328 section 3.1.2
		return ted.OTN, true
	}
	for layer, wire := range wireLayers {
		if wire.Switching == l.Switching {
			return ted.Layer(layer), true
		}
	}
	return 0, false
}

// LSP is what the objects of a report or an order say of how their route is to be read.
type LSP struct {
	// Layer is the LSP's own, as far as they tell.
	Layer ted.Layer
	// InterLayer says that a loose hop may span a server layer, and not the IGP.
	InterLayer    bool
	Bidirectional bool
	// Signal is what goes downstream. Reverse is set if what comes back differs.
	Signal  ted.Signal
	Reverse *Load
}

// Describe reads the objects of one LSP.
func Describe(objects pcep.Objects) (l LSP) {
	if o := pcep.First[*pcep.InterLayer](objects); o != nil {
		l.InterLayer = o.Flags&pcep.InterLayerPath != 0
	}
	if o := pcep.First[*pcep.SwitchLayer](objects); o != nil && !l.InterLayer {
		for _, rule := range o.Rules {
			if rule.Include {
				l.Layer, _ = LayerOf(rule.Layer)
			}
		}
	}
	if traffic := (pcep.Report{Objects: objects}).Traffic(); traffic != nil {
		forward, _ := ReadSpec(traffic.Forward)
		l.Signal, l.Layer = forward.Signal, max(l.Layer, forward.Signal.Layer())
		if back, ok := ReadSpec(traffic.Reverse); ok {
			l.Reverse = &back
		}
	}
	// Without these END-POINTS the B flag is an unknown one (RFC 9504 section 7.4).
	if ends := pcep.First[*pcep.GeneralizedEndPoints](objects); ends != nil {
		if request, ok := pcep.FindTLV[pcep.LabelRequest](ends.TLVs); ok {
			l.Layer, _ = LayerOf(request.Layer)
		}
		lsp := pcep.First[*pcep.LSP](objects)
		l.Bidirectional = lsp != nil && lsp.ExtendedFlags().Bidirectional()
	}
	return l
}
