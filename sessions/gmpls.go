package sessions

import (
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
)

// gmplsCapability has no flag that its stateful counterpart has been denied.
func (s *session) gmplsCapability() (flags pcep.GMPLSCapability) {
	if s.params.denies(Stateful) {
		return 0
	}
	stateful := s.statefulCapability()
	if stateful&pcep.CanUpdate != 0 {
		flags |= pcep.CanUpdateGMPLS
	}
	if stateful&pcep.CanInitiate != 0 {
		flags |= pcep.CanInitiateGMPLS
	}
	return flags | pcep.CanReportGMPLS
}

// takeGMPLS applies RFC 8779 section 2.1.2 and RFC 9504 section 6.2.1. Each flag
// needs those before it: only a report can answer an update, and an initiated
// LSP is delegated.
func (s *session) takeGMPLS(open *pcep.Open) {
	var offered pcep.GMPLSCapability
	offered, s.offersGMPLS = pcep.FindTLV[pcep.GMPLSCapability](open.TLVs)
	if !s.offersGMPLS || s.params.denies(GMPLS) {
		return
	}
	both, peer := offered&s.gmplsCapability(), s.peer
	peer.Gmpls, peer.Granularity = true, uint32(s.params.Granularity)
	peer.GmplsReport = both&pcep.CanReportGMPLS != 0 && peer.Stateful
	peer.GmplsUpdate = both&pcep.CanUpdateGMPLS != 0 && peer.GmplsReport && peer.Update
	peer.GmplsInitiate = both&pcep.CanInitiateGMPLS != 0 && peer.GmplsUpdate && peer.Initiate
}

// privateBandwidth reports whether an object has the type of a generalized
// BANDWIDTH and is none. Routers from before RFC 8779 use those types as their own.
func privateBandwidth(o pcep.Object) bool {
	return o.Kind().Class == pcep.ClassBandwidth && pcep.Report{Objects: pcep.Objects{o}}.CheckTraffic() != nil
}

// unagreedGMPLS returns the error for objects of RFC 8779 on a session without
// its capability (section 2.1.2). It names no request or LSP.
func unagreedGMPLS(objects pcep.Objects) *pcep.Error {
	for i, o := range objects {
		if objects[i:i+1].FirstGMPLS() != nil && !privateBandwidth(o) {
			return &pcep.Error{Code: pcep.CodeMissingGMPLSCapability, Close: pcep.CloseUnexplained, Detail: o.Kind().Class.String()}
		}
	}
	return nil
}

// admitRequests looks at a whole PCReq before any of it is taken up. From a peer
// without GMPLS, it takes out what would be mistaken for that.
func (s *session) admitRequests(vectors []pcep.Vector, requests []pcep.Request) *pcep.Error {
	if s.peer.Gmpls {
		return nil
	}
	for _, v := range vectors {
		if fault := unagreedGMPLS(v.Objects); fault != nil {
			return fault
		}
	}
	for i := range requests {
		r := &requests[i]
		if r.RP != nil {
			r.RP.Flags = r.RP.Flags.WithGranularity(pcep.GranularityUnstated)
		}
		if fault := unagreedGMPLS(r.Objects); fault != nil {
			if r.RP != nil {
				fault.RPs = []*pcep.RP{r.RP}
			}
			return fault
		}
		r.Objects = slices.DeleteFunc(r.Objects, func(o pcep.Object) bool { return !o.Common().Process && privateBandwidth(o) })
	}
	return nil
}

// admitReport is like admitRequests, and also applies RFC 9504 section 7.1.
func (s *session) admitReport(r *pcep.Report) *pcep.Error {
	var fault *pcep.Error
	if !s.peer.Gmpls {
		fault = unagreedGMPLS(r.Objects)
		r.Objects = slices.DeleteFunc(r.Objects, privateBandwidth)
	}
	// To a peer that knows nothing of GMPLS, the G flag is an unassigned one.
	if fault == nil && s.offersGMPLS && !s.peer.GmplsReport && r.LSP != nil && r.LSP.ExtendedFlags().GMPLS() {
		fault = &pcep.Error{Code: pcep.CodeGMPLSReportNotAdvertised, Close: pcep.CloseUnexplained}
	}
	if fault != nil {
		fault.SRP, fault.LSP = r.SRP, r.LSP
	}
	return fault
}

// checkGMPLSReport applies RFC 9504 section 7.4 to a report that has its LSP object.
func (s *session) checkGMPLSReport(r pcep.Report) *pcep.Error {
	if !s.peer.Gmpls {
		return nil
	}
	if _, fault := r.Ends(); fault != nil {
		return fault
	}
	return r.CheckTraffic()
}

// checkGMPLSRequest refuses invalid ends and traffic, and then applies policy.
func (s *session) checkGMPLSRequest(r *pcep.Request) *pcep.Error {
	ends, fault := r.Ends()
	if fault != nil {
		return fault
	}
	if fault := r.CheckTraffic(); fault != nil {
		return fault
	}
	sized := slices.ContainsFunc(r.Objects, func(o pcep.Object) bool { return o.Kind().Class == pcep.ClassBandwidth })
	if fault := s.params.checkEnds(*r, ends); fault != nil {
		return fault
	}
	var denial pcep.ErrorCode
	r.Objects, denial = s.params.permittedGMPLS(r.Objects)
	if denial != 0 {
		return r.Refuse(denial, "")
	}
	if !sized && s.peer.Gmpls { // any other peer could not be sent it back
		s.params.addDefaultSignal(r)
	}
	return nil
}

// maySend reports whether the session has the flag that a GMPLS update needs
// (RFC 9504 section 6.2.1).
func (s *session) maySend(o events.IssuedOrder) bool {
	switch message := o.Kind.Message(); {
	case o.Gmpls && message == pcep.MsgUpdate:
		return s.peer.GmplsUpdate
	case o.Gmpls && message == pcep.MsgInitiate:
		return s.peer.GmplsInitiate
	}
	return true
}
