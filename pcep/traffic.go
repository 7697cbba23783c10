package pcep

import (
	"cmp"
	"errors"
	"fmt"
)

// Traffic is a generalized bandwidth. Both specs are of one type.
type Traffic struct {
	Forward TrafficSpec
	// Reverse is nil unless the LSP is bidirectional and asymmetric.
	Reverse TrafficSpec
}

// GeneralizedBandwidth is the BANDWIDTH object of types 3 and 4 (RFC 8779 section 2.3).
type GeneralizedBandwidth struct {
	Header
	// Existing marks object type 4: what an LSP has now, not what it asks for.
	Existing bool
	Traffic  Traffic
	TLVs     TLVs
}

// Kind implements [Object].
func (o *GeneralizedBandwidth) Kind() Kind { return Kind{ClassBandwidth, 3 + bit(o.Existing, 1)} }

func (o *GeneralizedBandwidth) encode(e *encoder) {
	e.traffic(o.Traffic, 0)
	e.tlvs(o.TLVs)
}

func (o *GeneralizedBandwidth) decode(d *decoder) {
	o.Existing = d.objectType == 4
	o.Traffic, _ = d.traffic()
	o.TLVs = d.tlvs()
}

// GeneralizedLoadBalancing is the LOAD-BALANCING object of type 2 (RFC 8779 section 2.4).
type GeneralizedLoadBalancing struct {
	Header
	MaxLSPs uint8
	Min     Traffic
	TLVs    TLVs
}

// Kind implements [Object].
func (*GeneralizedLoadBalancing) Kind() Kind { return Kind{ClassLoadBalancing, 2} }

func (o *GeneralizedLoadBalancing) encode(e *encoder) {
	e.traffic(o.Min, o.MaxLSPs)
	e.tlvs(o.TLVs)
}

func (o *GeneralizedLoadBalancing) decode(d *decoder) {
	o.Min, o.MaxLSPs = d.traffic()
	o.TLVs = d.tlvs()
}

// carriesTraffic reports whether this is a kind that holds a [Traffic]. These
// have an error of their own, so one that cannot be taken apart is kept as a
// [RawObject], and costs its request and not the session.
func (k Kind) carriesTraffic() bool {
	return k == Kind{ClassBandwidth, 3} || k == Kind{ClassBandwidth, 4} || k == Kind{ClassLoadBalancing, 2}
}

// The two objects differ only in maxLSPs, which is reserved in BANDWIDTH.
func (e *encoder) traffic(t Traffic, maxLSPs uint8) {
	if t.Forward == nil || t.Reverse != nil && t.Reverse.SpecType() != t.Forward.SpecType() {
		e.fail(errors.New("pcep: traffic needs a forward spec, and a reverse one must be of the same type"))
		return
	}
	lengths := len(e.b)
	e.u32(0)
	e.u8(uint8(t.Forward.SpecType()))
	e.u8(maxLSPs)
	e.u16(0)
	for i, spec := range []TrafficSpec{t.Forward, t.Reverse} {
		if start := len(e.b); spec != nil {
			spec.encode(e)
			e.pad(start)
			e.setLength(lengths+2*i, len(e.b)-start)
		}
	}
}

func (d *decoder) traffic() (t Traffic, maxLSPs uint8) {
	forward, reverse, specType, maxLSPs := int(d.u16()), int(d.u16()), SpecType(d.u8()), d.u8()
	d.skip(2)
	if forward%4 != 0 || reverse%4 != 0 || forward+reverse > len(d.b) {
		d.fail(fmt.Sprintf("its specs have lengths %d and %d, with %d bytes left", forward, reverse, len(d.b)))
		return t, 0
	}
	t.Forward = decodeSpec(specType, d.b[:forward])
	if reverse > 0 {
		t.Reverse = decodeSpec(specType, d.b[forward:forward+reverse])
	}
	d.b = d.b[forward+reverse:]
	return t, maxLSPs
}

func (t Traffic) fault() string {
	if t.Reverse == nil {
		return t.Forward.fault()
	}
	return cmp.Or(t.Forward.fault(), t.Reverse.fault())
}

// trafficFault says what is wrong with the first bad generalized BANDWIDTH or LOAD-BALANCING.
func (objects Objects) trafficFault() string {
	for _, object := range objects {
		var fault string
		switch o := object.(type) {
		case *GeneralizedBandwidth:
			fault = o.Traffic.fault()
		case *GeneralizedLoadBalancing:
			fault = o.Min.fault()
		case *RawObject:
			if o.Kind().carriesTraffic() {
				fault = "its lengths do not add up"
			}
		}
		if fault != "" {
			return object.Kind().Class.String() + ": " + fault
		}
	}
	return ""
}

// CheckTraffic returns error 10/24 if a generalized BANDWIDTH or LOAD-BALANCING
// is invalid, whatever its P flag. A [RawSpec] that passes is well formed as
// far as this package can tell, and the caller does not understand it.
func (r Request) CheckTraffic() *Error {
	if fault := r.Objects.trafficFault(); fault != "" {
		return r.Refuse(CodeBadGeneralizedBandwidth, fault)
	}
	return nil
}

// CheckTraffic is like [Request.CheckTraffic].
func (r Report) CheckTraffic() *Error {
	if fault := r.Objects.trafficFault(); fault != "" {
		return r.Refuse(CodeBadGeneralizedBandwidth, fault)
	}
	return nil
}

// CheckTraffic is like [Request.CheckTraffic].
func (u Update) CheckTraffic() *Error {
	if fault := u.Objects.trafficFault(); fault != "" {
		return &Error{Code: CodeBadGeneralizedBandwidth, SRP: u.SRP, Detail: fault}
	}
	return nil
}

// Traffic returns the generalized bandwidth that is asked for, or nil.
func (r Request) Traffic() *Traffic { return r.Objects.traffic(false) }

// ExistingTraffic is to [Request.Traffic] as [Request.ExistingRate] is to [Request.Rate].
func (r Request) ExistingTraffic() *Traffic {
	if _, stated := r.Objects.rate(true); stated {
		return r.Objects.traffic(true)
	}
	return cmp.Or(r.Objects.traffic(true), r.Traffic())
}

// Traffic returns the generalized bandwidth that the LSP holds, or nil. It is
// chosen as [Report.Rate] is.
func (r Report) Traffic() *Traffic { return cmp.Or(r.Objects.traffic(true), r.Objects.traffic(false)) }

func (objects Objects) traffic(existing bool) *Traffic {
	for _, o := range objects {
		if b, ok := o.(*GeneralizedBandwidth); ok && b.Existing == existing {
			return &b.Traffic
		}
	}
	return nil
}
