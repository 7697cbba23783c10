package sessions

import (
	"slices"

	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// The operations of RFC 8779 section 4.1 and RFC 8282 section 6. But for the
// first, they are about requests: a report says what is, whatever policy allows.
const (
	// GMPLS is the GMPLS-CAPABILITY TLV, and so all of RFC 8779 and RFC 9504.
	GMPLS Operation = "gmpls"
	// InterLayer is an INTER-LAYER object with the I flag.
	InterLayer Operation = "inter-layer"
	// NodeGranularity, LinkGranularity and LabelGranularity are those values of the RP's RG field.
	NodeGranularity  Operation = "node-granularity"
	LinkGranularity  Operation = "link-granularity"
	LabelGranularity Operation = "label-granularity"
	// GeneralizedBandwidth is BANDWIDTH of types 3 and 4.
	GeneralizedBandwidth Operation = "generalized-bandwidth"
	// GeneralizedLoadBalancing is LOAD-BALANCING of type 2.
	GeneralizedLoadBalancing Operation = "generalized-load-balancing"
	// UnnumberedEndpoints and LabelSets are those TLVs of END-POINTS.
	UnnumberedEndpoints Operation = "unnumbered-endpoints"
	LabelSets           Operation = "label-sets"
	// LabelConstraints is the label subobject of IRO and XRO.
	LabelConstraints Operation = "label-constraints"
	// LSPProtection, SecondaryProtection and LinkProtection are the LSP flags,
	// the S flag and the link flags of PROTECTION-ATTRIBUTE.
	LSPProtection       Operation = "lsp-protection"
	SecondaryProtection Operation = "secondary-protection"
	LinkProtection      Operation = "link-protection"
)

var granularityOperations = map[pcep.Granularity]Operation{
	pcep.GranularityNode: NodeGranularity, pcep.GranularityLink: LinkGranularity, pcep.GranularityLabel: LabelGranularity,
}

// DeniesGranularity reports whether the peer may not ask for g.
func (p *Params) DeniesGranularity(g pcep.Granularity) bool {
	op, stated := granularityOperations[g]
	return stated && p.denies(op)
}

// checkEnds applies policy to a request's END-POINTS, which is never optional.
func (p *Params) checkEnds(r pcep.Request, ends pcep.Ends) *pcep.Error {
	if r.Generalized == nil {
		return nil
	}
	var denied pcep.TLVs
	for _, tlv := range r.Generalized.TLVs {
		_, unnumbered := tlv.(pcep.UnnumberedEndpoint)
		if _, set := tlv.(pcep.LabelSet); set && p.denies(LabelSets) || unnumbered && p.denies(UnnumberedEndpoints) {
			denied = append(denied, tlv)
		}
	}
	if denied != nil {
		fault := r.Refuse(pcep.CodeUnsupportedEndpointTLV, denied[0].Type().String())
		fault.Object = &pcep.GeneralizedEndPoints{TLVs: denied} // RFC 8779 section 2.5.1
		return fault
	}
	if p.LabelRange == nil {
		return nil
	}
	layer := statedLayer(r.Objects)
	for _, restriction := range slices.Concat(ends.Source.Restrictions, ends.Destination.Restrictions) {
		if !p.LabelRange.allowsSets(restriction, layer) {
			return r.Refuse(pcep.CodeLabelSetNotMet, "a label is outside "+p.LabelRange.String())
		}
	}
	return nil
}

// permittedGMPLS is like [Params.permitted].
func (p *Params) permittedGMPLS(objects pcep.Objects) (pcep.Objects, pcep.ErrorCode) {
	if len(p.Deny) == 0 && len(p.BandwidthSpecs) == 0 && p.LabelRange == nil && !p.IgnoreProtection {
		return objects, 0
	}
	var kept pcep.Objects
	layer := statedLayer(objects)
	for _, object := range objects {
		denial := p.denialOf(object, layer)
		if denial != 0 && object.Common().Process {
			return nil, denial
		}
		if lspa, ok := object.(*pcep.LSPA); ok && (denial != 0 || p.IgnoreProtection) {
			// The TLV can be ignored by itself (RFC 8779 section 2.8).
			lspa.TLVs = slices.DeleteFunc(lspa.TLVs, func(t pcep.TLV) bool { return t.Type() == pcep.TLVProtectionAttribute })
		} else if denial != 0 {
			continue
		}
		kept = append(kept, object)
	}
	return kept, 0
}

// denialOf returns the error for an object that policy denies, or zero.
func (p *Params) denialOf(object pcep.Object, layer pcep.Layer) pcep.ErrorCode {
	switch o := object.(type) {
	case *pcep.RP:
		if p.DeniesGranularity(o.Flags.Granularity()) {
			return pcep.CodeUnsupportedGranularity
		}
	case *pcep.InterLayer:
		if o.Flags&pcep.InterLayerPath != 0 && p.denies(InterLayer) {
			return pcep.CodeUnsupportedParameter // RFC 8282 has no error of its own
		}
	case *pcep.GeneralizedBandwidth:
		if p.denies(GeneralizedBandwidth) {
			return pcep.CodeUnsupportedGeneralizedBandwidth
		}
		return p.denialOfTraffic(o.Traffic)
	case *pcep.GeneralizedLoadBalancing:
		if p.denies(GeneralizedLoadBalancing) {
			return pcep.CodeUnsupportedObjectType
		}
		return p.denialOfTraffic(o.Min)
	case *pcep.IRO:
		return p.denialOfLabels(o.Route, layer)
	case *pcep.XRO:
		return p.denialOfLabels(o.Route, layer)
	case *pcep.LSPA:
		return p.denialOfProtection(o)
	}
	return 0
}

func (p *Params) denialOfTraffic(t pcep.Traffic) pcep.ErrorCode {
	if len(p.BandwidthSpecs) > 0 && !slices.Contains(p.BandwidthSpecs, t.Forward.SpecType()) {
		return pcep.CodeUnsupportedBandwidthValue
	}
	return 0
}

// denialOfLabels is about the whole object: without its labels, an XRO would exclude their links.
func (p *Params) denialOfLabels(route pcep.Route, layer pcep.Layer) pcep.ErrorCode {
	for _, subobject := range route {
		switch s := subobject.(type) {
		case pcep.LabelConstraint:
			if p.denies(LabelConstraints) || p.LabelRange != nil && !p.LabelRange.allows(s.Label, layer) {
				return pcep.CodeLabelNotMet
			}
		case pcep.ExclusionHop:
			if denial := p.denialOfLabels(s.Route, layer); denial != 0 {
				return denial
			}
		}
	}
	return 0
}

func (p *Params) denialOfProtection(lspa *pcep.LSPA) pcep.ErrorCode {
	switch t, _ := pcep.FindTLV[pcep.ProtectionAttribute](lspa.TLVs); {
	case p.IgnoreProtection:
	case t.LSP != pcep.Unprotected && p.denies(LSPProtection):
		return pcep.CodeUnsupportedLSPProtection
	case t.Secondary && p.denies(SecondaryProtection):
		return pcep.CodeUnsupportedSecondaryProtection
	case t.Link != 0 && p.denies(LinkProtection):
		return pcep.CodeUnsupportedLinkProtection
	}
	return 0
}

// addDefaultSignal gives the default signal to a request for an LSP of its layer.
func (p *Params) addDefaultSignal(r *pcep.Request) {
	signal := p.DefaultSignal
	if signal == (ted.Signal{}) || gmpls.Describe(r.Objects).Layer != signal.Layer() {
		return
	}
	spec := gmpls.Load{Bandwidth: signal.Rate(), Signal: signal, Layer: signal.Layer()}.Spec()
	r.Objects = append(slices.Clip(r.Objects), &pcep.GeneralizedBandwidth{Header: pcep.Header{Process: true}, Traffic: pcep.Traffic{Forward: spec}})
	if r.RP.Flags&pcep.RPReoptimize != 0 && r.Replaces() == nil {
		// The router needed no RRO for an LSP of no bandwidth (RFC 5440 section 7.4.1).
		r.Objects = append(r.Objects, &pcep.Bandwidth{Existing: true})
	}
}
