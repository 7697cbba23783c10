package pccsim

import (
	"net/netip"

	"github.com/pcenode/pcenode/pcep"
)

// protectedTunnels keeps the tunnel IDs of protection groups apart from the default ones.
const protectedTunnels = 1 << 15

// initiate acts on an item of a PCInitiate (RFC 8281 sections 5 and 6). It returns
// the error to answer with, or zero.
func (r *Router) initiate(o order) pcep.ErrorCode {
	switch {
	case r.cfg.NoInitiate:
		return pcep.CodeCapabilityNotSupported
	case o.SRP.Flags&pcep.SRPRemove != 0:
		return r.delete(o)
	case o.LSP.ID != 0:
		return r.adopt(o)
	}
	return r.create(o)
}

// create follows RFC 8281 section 5.3.
func (r *Router) create(o order) pcep.ErrorCode {
	t := r.tunnels[o.Name]
	// An orphan's name may be used again, which takes the orphan over.
	if t != nil && (!t.orphan() || r.cfg.Profile.refusesAdoption) {
		return pcep.CodeNameInUse
	}
	setup, _ := pcep.FindTLV[pcep.SetupType](o.SRP.TLVs)
	if setup != pcep.SetupSR && (setup != pcep.SetupRSVP || r.cfg.Profile.srOffer == srAlone) {
		return pcep.CodeUnsupportedSetupType
	}
	lsp, ok := ordered(LSP{Name: o.Name, To: destination(o.Update), Setup: setup, Delegate: true, Initiated: true}, LSP{}, o.Update)
	// LSP-IDENTIFIERS has both ends in one address family. A GMPLS LSP has them in END-POINTS.
	if !ok || !lsp.To.IsValid() || lsp.GMPLS == nil && lsp.To.Is6() != r.cfg.RouterID.Is6() {
		return pcep.CodeUnacceptableParameters
	}
	var code pcep.ErrorCode
	lsp.Groups, code = r.regrouped(nil, o.Objects)
	if code != 0 {
		return code
	}
	lsp.TunnelID = tunnelID(o.LSP, lsp.Groups)

	if t == nil {
		t = r.add(o.Name)
	}
	r.assign(t, o.PCE)
	r.signal(t, lsp, o.cause())
	r.tearDownOld(t)
	return 0
}

// destination returns the tail end, from END-POINTS or else from the last hop.
func destination(u pcep.Update) netip.Addr {
	if ends, _ := u.Ends(); ends != nil {
		return ends.Destination.Addr
	}
	if ends := pcep.First[*pcep.EndPoints](u.Objects); ends != nil {
		return ends.Destination
	}
	if route := u.ERO.Route; len(route) > 0 {
		if hop, ok := route[len(route)-1].(pcep.PrefixHop); ok {
			return hop.Prefix.Addr()
		}
	}
	return netip.Addr{}
}

// tunnelID returns the tunnel ID of a new LSP, or zero for the default. The members
// of a protection group must share one (RFC 8745 section 4.5).
func tunnelID(object *pcep.LSP, groups []*pcep.Association) uint16 {
	if ids, _ := pcep.FindTLV[pcep.LSPIdentifiers](object.TLVs); ids.TunnelID != 0 {
		return ids.TunnelID
	}
	for _, group := range groups {
		if group.Type == pcep.AssociationProtection {
			return protectedTunnels | group.ID
		}
	}
	return 0
}

// delete follows RFC 8281 section 5.4.
func (r *Router) delete(o order) pcep.ErrorCode {
	if r.cfg.Profile.deleteNeedsD && o.LSP.Flags&pcep.LSPDelegate == 0 {
		return pcep.CodeNotDelegated
	}
	why := o.cause()
	why.srpFlags = pcep.SRPRemove
	if o.LSP.ID == 0 {
		for _, t := range byName(r.peers[o.PCE].owned) {
			if t.Initiated {
				r.remove(t, why)
			}
		}
		return 0
	}
	t := r.target(o)
	code := r.checkInitiator(o.PCE, t)
	if code == 0 {
		r.remove(t, why)
	}
	return code
}

// adopt follows RFC 8281 section 6.
func (r *Router) adopt(o order) pcep.ErrorCode {
	if r.cfg.Profile.refusesAdoption {
		return pcep.CodeNonZeroPLSPID
	}
	t := r.target(o)
	if t != nil && t.orphan() {
		r.assign(t, o.PCE)
		r.announce(t, o.cause())
		return 0
	}
	if code := r.checkInitiator(o.PCE, t); code != 0 {
		return code
	}
	return pcep.CodeNonZeroPLSPID
}

// checkInitiator returns the error of RFC 8281 section 5.4, or zero if t is an
// initiated LSP that the PCE controls.
func (r *Router) checkInitiator(pce int, t *tunnel) pcep.ErrorCode {
	switch {
	case t == nil:
		return pcep.CodeUnknownPLSPID
	case !r.controls(pce, t.path):
		return pcep.CodeNotDelegated
	case !t.Initiated:
		return pcep.CodeNotInitiated
	}
	return 0
}
