package pcep

import (
	"fmt"
	"net/netip"
	"slices"
)

// GeneralizedEndPoints is the END-POINTS object of type 5 (RFC 8779 section 2.5.1).
type GeneralizedEndPoints struct {
	Header
	// EndpointType is 0 for point-to-point, and 1 to 4 for point-to-multipoint.
	EndpointType uint8
	TLVs         TLVs
}

// Kind implements [Object].
func (*GeneralizedEndPoints) Kind() Kind { return Kind{ClassEndPoints, 5} }

func (o *GeneralizedEndPoints) encode(e *encoder) {
	e.u32(uint32(o.EndpointType))
	e.tlvs(o.TLVs)
}

func (o *GeneralizedEndPoints) decode(d *decoder) { o.EndpointType, o.TLVs = uint8(d.u32()), d.tlvs() }

// EndpointAddress is the IPV4-ADDRESS or IPV6-ADDRESS TLV (RFC 8779 sections
// 2.5.2.1 and 2.5.2.2), by its family. It names a node or a numbered link.
type EndpointAddress struct{ Addr netip.Addr }

// Type implements [TLV].
func (t EndpointAddress) Type() TLVType {
	if t.Addr.Is6() {
		return TLVIPv6Address
	}
	return TLVIPv4Address
}

func (t EndpointAddress) encode(e *encoder) { e.addr(t.Addr, addrLen(t.Addr)) }

// UnnumberedEndpoint is the UNNUMBERED-ENDPOINT TLV (RFC 8779 section 2.5.2.3).
type UnnumberedEndpoint struct {
	RouterID  netip.Addr
	Interface uint32
}

// Type implements [TLV].
func (UnnumberedEndpoint) Type() TLVType { return TLVUnnumberedEndpoint }

func (t UnnumberedEndpoint) encode(e *encoder) {
	e.addr(t.RouterID, ipv4Len)
	e.u32(t.Interface)
}

// Ends are the two ends of a point-to-point LSP.
type Ends struct{ Source, Destination Endpoint }

// Endpoint is one end of an LSP.
type Endpoint struct {
	// Addr is the router ID if the end is unnumbered.
	Addr         netip.Addr
	Unnumbered   bool
	Interface    uint32
	Restrictions []Restriction
}

// Restriction is a label request with the label sets that it gives a meaning to.
type Restriction struct {
	// Request is nil for sets that come before any.
	Request *LabelRequest
	Sets    []LabelSet
}

// TLV returns the TLV that names the end, without its restrictions.
func (p Endpoint) TLV() TLV {
	if p.Unnumbered {
		return UnnumberedEndpoint{p.Addr, p.Interface}
	}
	return EndpointAddress{p.Addr}
}

// Object returns the END-POINTS that states the ends, with its P flag set.
func (ends Ends) Object() *GeneralizedEndPoints {
	o := &GeneralizedEndPoints{Header: Header{Process: true}}
	for _, p := range []Endpoint{ends.Source, ends.Destination} {
		o.TLVs = append(o.TLVs, p.TLV())
		for _, r := range p.Restrictions {
			if r.Request != nil {
				o.TLVs = append(o.TLVs, *r.Request)
			}
			for _, set := range r.Sets {
				o.TLVs = append(o.TLVs, set)
			}
		}
	}
	return o
}

// Ends applies the point-to-point grammar. Of an end's old labels it keeps the
// first for each direction. The error names no request or LSP; those of
// [Request.Ends], [Report.Ends] and [Update.Ends] do.
func (o *GeneralizedEndPoints) Ends() (Ends, *Error) {
	if o.EndpointType != 0 {
		return Ends{}, &Error{Code: CodeUnsupportedEndpointType, Detail: fmt.Sprintf("type %d", o.EndpointType)}
	}
	var starts []int
	var foreign TLVs
	for i, tlv := range o.TLVs {
		switch tlv.(type) {
		case EndpointAddress, UnnumberedEndpoint:
			starts = append(starts, i)
		case LabelRequest, LabelSet:
		default:
			foreign = append(foreign, tlv)
		}
	}
	switch {
	case foreign != nil:
		return Ends{}, unsupportedEndpointTLVs(foreign...)
	case len(starts) != 2:
		return Ends{}, &Error{Code: CodeMalformedObject, Detail: fmt.Sprintf("END-POINTS must have 2 end points, not %d", len(starts))}
	case starts[0] != 0:
		return Ends{}, &Error{Code: CodeMalformedObject, Detail: "END-POINTS has a restriction before its source"}
	}
	source, err := newEndpoint(o.TLVs[:starts[1]])
	if err != nil {
		return Ends{}, err
	}
	destination, err := newEndpoint(o.TLVs[starts[1]:])
	if err != nil {
		return Ends{}, err
	}
	return Ends{source, destination}, nil
}

func unsupportedEndpointTLVs(tlvs ...TLV) *Error {
	return &Error{Code: CodeUnsupportedEndpointTLV, Object: &GeneralizedEndPoints{TLVs: tlvs}, Detail: tlvs[0].Type().String()}
}

// newEndpoint reads the TLV that names an end, and the restrictions after it.
func newEndpoint(tlvs TLVs) (p Endpoint, _ *Error) {
	var switching Switching
	hasOld := map[bool]bool{} // by the U flag
	for _, tlv := range tlvs {
		switch t := tlv.(type) {
		case EndpointAddress:
			p.Addr = t.Addr
		case UnnumberedEndpoint:
			p.Addr, p.Unnumbered, p.Interface = t.RouterID, true, t.Interface
		case LabelRequest:
			p.Restrictions, switching = append(p.Restrictions, Restriction{Request: &t}), t.Switching
		case LabelSet:
			if code := t.fault(switching); code == CodeUnsupportedEndpointTLV {
				return p, unsupportedEndpointTLVs(t)
			} else if code != 0 {
				return p, &Error{Code: code}
			}
			if t.Old && hasOld[t.Upstream] {
				continue
			}
			hasOld[t.Upstream] = hasOld[t.Upstream] || t.Old
			if p.Restrictions == nil {
				p.Restrictions = []Restriction{{}}
			}
			last := &p.Restrictions[len(p.Restrictions)-1]
			last.Sets = append(last.Sets, t)
		}
	}
	return p, nil
}

// Ends returns the ends of a request whose Err is nil, from either form of END-POINTS.
func (r Request) Ends() (Ends, *Error) {
	if r.EndPoints != nil {
		return Ends{Endpoint{Addr: r.EndPoints.Source}, Endpoint{Addr: r.EndPoints.Destination}}, nil
	}
	ends, err := r.Generalized.Ends()
	if err != nil {
		err.RPs = []*RP{r.RP}
		return Ends{}, err
	}
	isOld := func(t TLV) bool {
		set, ok := t.(LabelSet)
		return ok && set.Old
	}
	if r.RP.Flags&RPReoptimize == 0 && slices.ContainsFunc(r.Generalized.TLVs, isOld) {
		return Ends{}, r.Refuse(CodeOldLabelNotReoptimized, "")
	}
	return ends, nil
}

// Ends returns the ends of a GMPLS LSP, or the error of RFC 9504 section 7.4,
// for a report whose Err is nil. Both are nil for another kind of LSP, and for
// a removal or an end of synchronization that leaves END-POINTS out.
//
// These faults are not in Err because the G flag is an unknown one, to be
// ignored, for a speaker without GMPLS.
func (r Report) Ends() (*Ends, *Error) {
	ends, err := statefulEnds(r.LSP, r.Generalized, r.EndOfSync() || r.LSP.Flags&LSPRemove != 0)
	if err != nil {
		err.SRP, err.LSP = r.SRP, r.LSP
	}
	return ends, err
}

// Ends is like [Report.Ends]. A deletion or an adoption may leave END-POINTS out.
func (u Update) Ends() (*Ends, *Error) {
	ends, err := statefulEnds(u.LSP, u.Generalized, u.ERO == nil)
	if err != nil {
		err.SRP = u.SRP
	}
	return ends, err
}

func statefulEnds(lsp *LSP, o *GeneralizedEndPoints, optional bool) (*Ends, *Error) {
	switch gmpls := lsp.ExtendedFlags().GMPLS(); {
	case o == nil && gmpls && !optional:
		return nil, &Error{Code: CodeMissingEndPoints, Detail: "a GMPLS LSP needs the generalized form"}
	case o == nil:
		return nil, nil
	case !gmpls:
		return nil, &Error{Code: CodeNotGMPLS}
	}
	ends, err := o.Ends()
	if err != nil {
		return nil, err
	}
	if _, ok := FindTLV[LabelRequest](o.TLVs); !ok {
		return nil, &Error{Code: CodeMissingLabelRequest}
	}
	return &ends, nil
}
