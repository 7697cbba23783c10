package sessions

import (
	"slices"

	"github.com/pcenode/pcenode/pcep"
)

// Operation is something that policy can deny a peer.
type Operation string

// The operations.
const (
	// ComputedMetrics is the C flag of METRIC.
	ComputedMetrics Operation = "computed-metrics"
	// ObjectiveFunctions is the OF object.
	ObjectiveFunctions Operation = "objective-functions"
	// ObjectiveInReply is the RP flag that asks which objective function was used.
	ObjectiveInReply Operation = "objective-in-reply"
	// Performance is the delay, delay variation and loss metrics.
	Performance Operation = "performance"
	// Sets is any SVEC, and DiverseSets one with a flag.
	Sets        Operation = "sets"
	DiverseSets Operation = "diverse-sets"
	// Delegation is the update capability, without which nothing is delegated.
	Delegation Operation = "delegation"
	// Initiation is the I flag, without which the peer is sent no PCInitiate.
	Initiation Operation = "initiation"
	// Stateful is the stateful capability as a whole (RFC 8231 section 9.1).
	Stateful Operation = "stateful"
	// SyncAvoidance, IncrementalSync and Resync are the S, D and T flags of
	// that capability (RFC 8232 section 9.1). D goes with S.
	SyncAvoidance   Operation = "sync-avoidance"
	IncrementalSync Operation = "incremental-sync"
	Resync          Operation = "resync"
	// SegmentRouting is that setup type (RFC 8664 section 6.1).
	SegmentRouting Operation = "segment-routing"
)

// Operations lists all that policy can deny.
func Operations() []Operation {
	return []Operation{
		ComputedMetrics, ObjectiveFunctions, ObjectiveInReply, Performance, Sets, DiverseSets,
		Delegation, Initiation, Stateful, SyncAvoidance, IncrementalSync, Resync, SegmentRouting,
		GMPLS, InterLayer, NodeGranularity, LinkGranularity, LabelGranularity, GeneralizedBandwidth, GeneralizedLoadBalancing,
		UnnumberedEndpoints, LabelSets, LabelConstraints, LSPProtection, SecondaryProtection, LinkProtection,
	}
}

func (p *Params) denies(op Operation) bool { return slices.Contains(p.Deny, op) }

// permitted returns the objects that policy lets stand. An optional one that it
// denies is left out, and a mandatory one is an error.
func (p *Params) permitted(objects pcep.Objects) (pcep.Objects, pcep.ErrorCode) {
	if len(p.Deny) == 0 && !p.LooseIRO {
		return objects, 0
	}
	var kept pcep.Objects
	for _, object := range objects {
		var denial pcep.ErrorCode
		switch o := object.(type) {
		case *pcep.RP:
			if o.Flags&pcep.RPSupplyOF != 0 && p.denies(ObjectiveInReply) {
				return nil, pcep.CodePolicySupplyOF
			}
		case *pcep.Metric:
			if o.Flags&pcep.MetricComputed != 0 && p.denies(ComputedMetrics) {
				return nil, pcep.CodePolicyMetric
			}
			if pcep.MetricDelay <= o.Type && o.Type <= pcep.MetricLoss && p.denies(Performance) {
				denial = pcep.CodePolicyPerformance
			}
		case *pcep.OF:
			if p.denies(ObjectiveFunctions) {
				denial = pcep.CodePolicyObjective
			}
		case *pcep.IRO:
			if p.LooseIRO {
				loosen(o.Route)
			}
		}
		if denial == 0 {
			kept = append(kept, object)
		} else if object.Common().Process {
			return nil, denial
		}
	}
	return kept, 0
}

func loosen(route pcep.Route) {
	for i, hop := range route {
		switch hop := hop.(type) {
		case pcep.PrefixHop:
			hop.Loose = true
			route[i] = hop
		case pcep.UnnumberedHop:
			hop.Loose = true
			route[i] = hop
		case pcep.ASHop:
			hop.Loose = true
			route[i] = hop
		}
	}
}

func (s *session) checkRequest(r *pcep.Request) *pcep.Error {
	if r.RP != nil {
		if fault := s.checkSetupType(r.RP.TLVs); fault != nil {
			fault.RPs = []*pcep.RP{r.RP}
			return fault
		}
	}
	if r.Err != nil {
		return r.Err
	}
	if !s.peer.Stateful { // the reply must not have an LSP object (RFC 8231 section 5.4)
		r.Objects = slices.DeleteFunc(r.Objects, func(o pcep.Object) bool { return o.Kind().Class == pcep.ClassLSP })
	}
	if fault := s.checkGMPLSRequest(r); fault != nil {
		return fault
	}
	var denial pcep.ErrorCode
	r.Objects, denial = s.params.permitted(r.Objects)
	if denial != 0 {
		return r.Refuse(denial, "")
	}
	if fault := checkRequestGroups(r); fault != nil {
		return fault
	}
	if fault := s.srv.computer.CheckRequest(*r, int(s.peer.MaxSids)); fault != nil {
		return fault
	}
	if of := pcep.First[*pcep.OF](r.Objects); s.params.Objective != 0 && (of == nil || !slices.Contains(s.srv.computer.Objectives(), of.Code)) {
		r.Objects = slices.DeleteFunc(slices.Clone(r.Objects), func(o pcep.Object) bool { return o.Kind().Class == pcep.ClassOF })
		r.Objects = append(r.Objects, &pcep.OF{Code: s.params.Objective})
	}
	return nil
}

func (s *session) checkVector(v *pcep.Vector) *pcep.Error {
	if s.params.denies(Sets) || v.SVEC.Flags != 0 && s.params.denies(DiverseSets) {
		return &pcep.Error{Code: pcep.CodePolicyConcurrent}
	}
	var denial pcep.ErrorCode
	v.Objects, denial = s.params.permitted(v.Objects)
	if denial != 0 {
		return &pcep.Error{Code: denial}
	}
	v.Objects, denial = s.params.permittedGMPLS(v.Objects)
	if denial != 0 {
		return &pcep.Error{Code: denial}
	}
	return s.srv.computer.CheckVector(*v)
}

// checkSetupType applies RFC 8408 section 5.
func (s *session) checkSetupType(tlvs pcep.TLVs) *pcep.Error {
	if t, _ := pcep.FindTLV[pcep.SetupType](tlvs); t != pcep.SetupRSVP && !slices.Contains(s.peer.SetupTypes, byte(t)) {
		return &pcep.Error{Code: pcep.CodeUnsupportedSetupType, Close: pcep.CloseUnexplained, Detail: t.String()}
	}
	return nil
}
