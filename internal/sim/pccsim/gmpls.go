package pccsim

import (
	"net/netip"
	"slices"

	"github.com/pcenode/pcenode/pcep"
)

// GMPLS is what a GMPLS LSP, or a request for one, has beyond another (RFC 8779,
// RFC 9504). It must not be changed once a router has it. The objects of RFC 8282,
// such as INTER-LAYER, go with the other attributes or constraints.
type GMPLS struct {
	// Request is the LABEL-REQUEST, which gives the layer.
	Request       pcep.LabelRequest
	Bidirectional bool
	Granularity   pcep.Granularity
	// Traffic, unless it is nil, is the generalized bandwidth.
	Traffic *pcep.Traffic
	// Ends, unless it is nil, is sent as it is, in place of the router ID, To
	// and Request. It can have unnumbered ends and label sets.
	Ends *pcep.Ends
}

const allGMPLS = pcep.CanReportGMPLS | pcep.CanUpdateGMPLS | pcep.CanInitiateGMPLS

func (cfg *Config) gmplsCapability() pcep.GMPLSCapability {
	if cfg.NoInitiate {
		return allGMPLS &^ cfg.GMPLSWithout &^ pcep.CanInitiateGMPLS
	}
	return allGMPLS &^ cfg.GMPLSWithout
}

// agree notes what both Opens have of GMPLS, before the session is up.
func (s *session) agree(cfg *Config, open *pcep.Open) {
	if offered, ok := pcep.FindTLV[pcep.GMPLSCapability](open.TLVs); ok && cfg.GMPLS {
		s.gmpls, s.gmplsFlags = true, offered&cfg.gmplsCapability()
	}
}

// hears reports whether the PCE may be told of an LSP (RFC 9504 section 6.2.1).
func (s *session) hears(lsp LSP) bool {
	return lsp.GMPLS == nil || s.gmplsFlags&pcep.CanReportGMPLS != 0
}

func (g *GMPLS) endPoints(from, to netip.Addr) *pcep.GeneralizedEndPoints {
	if g.Ends != nil {
		return g.Ends.Object()
	}
	source := pcep.Endpoint{Addr: from, Restrictions: []pcep.Restriction{{Request: &g.Request}}}
	return pcep.Ends{Source: source, Destination: pcep.Endpoint{Addr: to}}.Object()
}

// bandwidth returns the generalized BANDWIDTH, if there is one. g may be nil.
func (g *GMPLS) bandwidth(h pcep.Header) pcep.Objects {
	if g == nil || g.Traffic == nil {
		return nil
	}
	return pcep.Objects{&pcep.GeneralizedBandwidth{Header: h, Traffic: *g.Traffic}}
}

// recordedRoute returns an ERO's hops and labels as an RRO has them, where
// nothing is loose.
func recordedRoute(route pcep.Route) pcep.Route {
	route = slices.Clone(route)
	for i, hop := range route {
		switch hop := hop.(type) {
		case pcep.PrefixHop:
			hop.Loose = false
			route[i] = hop
		case pcep.UnnumberedHop:
			hop.Loose = false
			route[i] = hop
		}
	}
	return route
}

// checkGMPLS applies RFC 8779 section 2.1.2, RFC 9504 section 7 and RFC 8282
// section 3.2 to an order whose Err is nil.
func (r *Router) checkGMPLS(o order) *pcep.Error {
	flag, unagreed := pcep.CanUpdateGMPLS, pcep.CodeGMPLSUpdateNotAdvertised
	if o.Type == pcep.MsgInitiate {
		flag, unagreed = pcep.CanInitiateGMPLS, pcep.CodeGMPLSInitiateNotAdvertised
	}
	t, flagged := r.target(o), r.cfg.GMPLS && o.LSP.ExtendedFlags().GMPLS()
	switch {
	case !o.session.gmpls && o.Objects.FirstGMPLS() != nil:
		return &pcep.Error{Code: pcep.CodeMissingGMPLSCapability, Close: pcep.CloseUnexplained}
	case (flagged || t != nil && t.GMPLS != nil) && o.session.gmplsFlags&flag == 0:
		return &pcep.Error{Code: unagreed, Close: pcep.CloseUnexplained}
	case pcep.First[*pcep.SwitchLayer](o.Objects) != nil:
		return &pcep.Error{Code: pcep.CodeUnsupportedObjectClass}
	case !o.session.gmpls:
		return nil
	case o.Generalized != nil && t != nil && t.GMPLS == nil:
		return &pcep.Error{Code: pcep.CodeNotGMPLS}
	}
	if _, fault := o.Ends(); fault != nil {
		return fault
	}
	return o.CheckTraffic()
}

// orderedGMPLS is the part of [ordered] for a GMPLS LSP, and leaves another as it
// is. An order's bandwidth of either form replaces both of the defaults.
func orderedGMPLS(lsp, defaults LSP, u pcep.Update) LSP {
	var g GMPLS
	switch ends, _ := u.Ends(); {
	case ends != nil:
		flags := u.LSP.ExtendedFlags()
		g = GMPLS{Bidirectional: flags.Bidirectional(), Granularity: flags.Granularity(), Ends: ends}
		g.Request, _ = pcep.FindTLV[pcep.LabelRequest](u.Generalized.TLVs)
	case lsp.GMPLS != nil:
		g = *lsp.GMPLS
	default:
		return lsp
	}
	scalar := slices.ContainsFunc(pcep.All[*pcep.Bandwidth](u.Objects), func(b *pcep.Bandwidth) bool { return !b.Existing })
	g.Traffic = (pcep.Request{Objects: u.Objects}).Traffic()
	switch {
	case scalar:
	case g.Traffic != nil:
		lsp.Bandwidth = 0
	case defaults.GMPLS != nil:
		g.Traffic = defaults.GMPLS.Traffic
	}
	lsp.Attributes = slices.DeleteFunc(lsp.Attributes, func(o pcep.Object) bool {
		_, generalized := o.(*pcep.GeneralizedBandwidth)
		return generalized
	})
	lsp.GMPLS = &g
	return lsp
}
