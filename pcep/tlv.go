package pcep

import (
	"bytes"
	"fmt"
)

// TLVType is the type of a TLV.
type TLVType uint16

// The TLV types that this package decodes.
const (
	TLVNoPathVector            TLVType = 1  // RFC 5440
	TLVOverloadedDuration      TLVType = 2  // RFC 5440
	TLVRequestMissing          TLVType = 3  // RFC 5440
	TLVObjectiveList           TLVType = 4  // RFC 5541
	TLVVendor                  TLVType = 7  // RFC 7470
	TLVStatefulCapability      TLVType = 16 // RFC 8231
	TLVSymbolicName            TLVType = 17 // RFC 8231
	TLVIPv4LSPIdentifiers      TLVType = 18 // RFC 8231
	TLVIPv6LSPIdentifiers      TLVType = 19 // RFC 8231
	TLVLSPErrorCode            TLVType = 20 // RFC 8231
	TLVRSVPErrorSpec           TLVType = 21 // RFC 8231
	TLVDBVersion               TLVType = 23 // RFC 8232
	TLVSpeakerEntityID         TLVType = 24 // RFC 8232
	TLVSRCapability            TLVType = 26 // RFC 8664
	TLVSetupType               TLVType = 28 // RFC 8408
	TLVAssociationRanges       TLVType = 29 // RFC 8697
	TLVGlobalAssociationSource TLVType = 30 // RFC 8697
	TLVExtendedAssociationID   TLVType = 31 // RFC 8697
	TLVSetupTypeCapability     TLVType = 34 // RFC 8408
	TLVAssociationTypes        TLVType = 35 // RFC 8697
	TLVPathProtection          TLVType = 38 // RFC 8745
	TLVIPv4Address             TLVType = 39 // RFC 8779
	TLVIPv6Address             TLVType = 40 // RFC 8779
	TLVUnnumberedEndpoint      TLVType = 41 // RFC 8779
	TLVLabelRequest            TLVType = 42 // RFC 8779
	TLVLabelSet                TLVType = 43 // RFC 8779
	TLVProtectionAttribute     TLVType = 44 // RFC 8779
	TLVGMPLSCapability         TLVType = 45 // RFC 8779
	TLVDisjointness            TLVType = 46 // RFC 8800
	TLVDisjointnessStatus      TLVType = 47 // RFC 8800
	TLVExtendedFlags           TLVType = 64 // RFC 9357
)

var tlvNames = map[TLVType]string{
	TLVNoPathVector: "NO-PATH-VECTOR", TLVOverloadedDuration: "OVERLOADED-DURATION", TLVRequestMissing: "REQ-MISSING",
	TLVObjectiveList: "OF-LIST", TLVVendor: "VENDOR-INFORMATION", TLVStatefulCapability: "STATEFUL-PCE-CAPABILITY",
	TLVSymbolicName: "SYMBOLIC-PATH-NAME", TLVIPv4LSPIdentifiers: "IPV4-LSP-IDENTIFIERS", TLVIPv6LSPIdentifiers: "IPV6-LSP-IDENTIFIERS",
	TLVLSPErrorCode: "LSP-ERROR-CODE", TLVRSVPErrorSpec: "RSVP-ERROR-SPEC", TLVDBVersion: "LSP-DB-VERSION",
	TLVSpeakerEntityID: "SPEAKER-ENTITY-ID", TLVSRCapability: "SR-PCE-CAPABILITY", TLVSetupType: "PATH-SETUP-TYPE",
	TLVAssociationRanges: "OP-CONF-ASSOC-RANGE", TLVGlobalAssociationSource: "GLOBAL-ASSOCIATION-SOURCE",
	TLVExtendedAssociationID: "EXTENDED-ASSOCIATION-ID", TLVSetupTypeCapability: "PATH-SETUP-TYPE-CAPABILITY",
	TLVAssociationTypes: "ASSOC-TYPE-LIST", TLVPathProtection: "PATH-PROTECTION-ASSOCIATION", TLVDisjointness: "DISJOINTNESS-CONFIGURATION",
	TLVDisjointnessStatus: "DISJOINTNESS-STATUS", TLVExtendedFlags: "LSP-EXTENDED-FLAG",
	TLVIPv4Address: "IPV4-ADDRESS", TLVIPv6Address: "IPV6-ADDRESS", TLVUnnumberedEndpoint: "UNNUMBERED-ENDPOINT",
	TLVLabelRequest: "LABEL-REQUEST", TLVLabelSet: "LABEL-SET", TLVProtectionAttribute: "PROTECTION-ATTRIBUTE",
	TLVGMPLSCapability: "GMPLS-CAPABILITY",
}

func (t TLVType) String() string { return nameOf(tlvNames, t, "TLV") }

// TLV is a value of one of this package's TLV types.
type TLV interface {
	Type() TLVType

	encode(*encoder)
}

// TLVs is a list of TLVs in wire order.
type TLVs []TLV

// RawTLV is a TLV of an unknown type, or of a known type whose value does not
// have that type's layout: vendors give private meanings to assigned numbers.
type RawTLV struct {
	Code  TLVType
	Value []byte
}

// Type implements [TLV].
func (t RawTLV) Type() TLVType     { return t.Code }
func (t RawTLV) encode(e *encoder) { e.bytes(t.Value) }

// FindTLV returns the first TLV of type T. Where a TLV is repeated, the RFCs
// let the first one count.
func FindTLV[T TLV](tlvs TLVs) (T, bool) {
	for _, t := range tlvs {
		if found, ok := t.(T); ok {
			return found, true
		}
	}
	var none T
	return none, false
}

func (e *encoder) tlvs(tlvs TLVs) {
	for _, t := range tlvs {
		start := len(e.b)
		e.tlv(t)
		e.pad(start)
	}
}

func (e *encoder) tlv(t TLV) {
	start := len(e.b)
	e.u16(uint16(t.Type()))
	e.u16(0)
	t.encode(e)
	e.setLength(start+2, len(e.b)-start-headerLen)
}

// tlvs reads TLVs to the end of the decoder.
func (d *decoder) tlvs() TLVs { return d.tlvsWith(decodeTLV) }

// tlvsWith reads TLVs with the given table, which returns nil for an unknown
// type. The last TLV's padding may be absent, as it is inside another TLV.
func (d *decoder) tlvsWith(table func(TLVType, decoder) TLV) TLVs {
	var tlvs TLVs
	for len(d.b) > 0 {
		t, length := TLVType(d.u16()), int(d.u16())
		if length > len(d.b) {
			d.fail(fmt.Sprintf("TLV %d has length %d, with %d bytes left", t, length, len(d.b)))
		}
		if d.fault != "" {
			return nil
		}
		value := decoder{b: d.b[:length]}
		tlv := table(t, value)
		if tlv == nil {
			tlv = RawTLV{t, bytes.Clone(value.rest())}
		}
		tlvs = append(tlvs, tlv)
		d.b = d.b[min(length+padding(length), len(d.b)):]
	}
	return tlvs
}

func decodeTLV(t TLVType, d decoder) TLV {
	var tlv TLV
	switch t {
	case TLVNoPathVector:
		tlv = NoPathVector(d.u32())
	case TLVOverloadedDuration:
		tlv = OverloadedDuration(d.u32())
	case TLVRequestMissing:
		tlv = RequestMissing(d.u32())
	case TLVStatefulCapability:
		tlv = StatefulCapability(d.u32())
	case TLVSymbolicName:
		tlv = SymbolicName(d.rest())
	case TLVIPv4LSPIdentifiers:
		tlv = decodeLSPIdentifiers(&d, ipv4Len)
	case TLVIPv6LSPIdentifiers:
		tlv = decodeLSPIdentifiers(&d, ipv6Len)
	case TLVLSPErrorCode:
		tlv = LSPErrorCode(d.u32())
	case TLVRSVPErrorSpec:
		tlv = RSVPErrorSpec(bytes.Clone(d.rest()))
	case TLVSpeakerEntityID:
		tlv = SpeakerEntityID(d.rest())
	case TLVSRCapability:
		return decodeSetupTypeSubTLV(t, d)
	case TLVSetupType:
		tlv = SetupType(d.u32())
	case TLVSetupTypeCapability:
		tlv = decodeSetupTypeCapability(&d)
	case TLVObjectiveList:
		tlv = ObjectiveList(decodeList[Objective](&d))
	case TLVVendor:
		tlv = VendorTLV{d.u32(), bytes.Clone(d.rest())}
	case TLVDBVersion:
		tlv = DBVersion(uint64(d.u32())<<32 | uint64(d.u32()))
	case TLVAssociationRanges:
		tlv = decodeAssociationRanges(&d)
	case TLVGlobalAssociationSource:
		tlv = GlobalAssociationSource(d.u32())
	case TLVExtendedAssociationID:
		tlv = ExtendedAssociationID(d.rest())
	case TLVAssociationTypes:
		tlv = AssociationTypes(decodeList[AssociationType](&d))
	case TLVPathProtection:
		tlv = PathProtection(d.u32())
	case TLVIPv4Address:
		tlv = EndpointAddress{d.addr(ipv4Len)}
	case TLVIPv6Address:
		tlv = EndpointAddress{d.addr(ipv6Len)}
	case TLVUnnumberedEndpoint:
		tlv = UnnumberedEndpoint{d.addr(ipv4Len), d.u32()}
	case TLVLabelRequest:
		tlv = decodeLabelRequest(&d)
	case TLVLabelSet:
		tlv = decodeLabelSet(&d)
	case TLVProtectionAttribute:
		tlv = decodeProtectionAttribute(&d)
	case TLVGMPLSCapability:
		tlv = GMPLSCapability(d.u32())
	case TLVDisjointness:
		tlv = Disjointness(d.u32())
	case TLVDisjointnessStatus:
		tlv = DisjointnessStatus(d.u32())
	case TLVExtendedFlags:
		tlv = decodeExtendedFlags(&d)
	default:
		return nil
	}
	if !d.finish() {
		return nil
	}
	return tlv
}

func decodeList[T ~uint16](d *decoder) (list []T) {
	for len(d.b) > 0 {
		list = append(list, T(d.u16()))
	}
	return list
}

func encodeList[T ~uint16](e *encoder, list []T) {
	for _, v := range list {
		e.u16(uint16(v))
	}
}
