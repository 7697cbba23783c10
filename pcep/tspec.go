package pcep

import (
	"bytes"
	"cmp"
	"fmt"
)

// SpecType is the C-Type of an RSVP SENDER_TSPEC object.
type SpecType uint8

// The spec types that this package decodes.
const (
	SpecIntserv  SpecType = 2 // RFC 2210
	SpecSDH      SpecType = 4 // RFC 4606
	SpecG709     SpecType = 5 // RFC 4328
	SpecEthernet SpecType = 6 // RFC 6003
	SpecOTN      SpecType = 7 // RFC 7139
)

var specNames = map[SpecType]string{
	SpecIntserv: "intserv", SpecSDH: "sdh", SpecG709: "g709", SpecEthernet: "ethernet", SpecOTN: "otn",
}

func (t SpecType) String() string { return nameOf(specNames, t, "spec type") }

// TrafficSpec is a value of one of this package's spec types: the body of a
// SENDER_TSPEC, without RSVP's object header.
type TrafficSpec interface {
	SpecType() SpecType

	encode(*encoder)
	// fault says why the spec is invalid, if it is.
	fault() string
}

func decodeSpec(t SpecType, b []byte) TrafficSpec {
	var spec TrafficSpec
	d := decoder{b: b}
	switch t {
	case SpecIntserv:
		spec = decodeIntservSpec(&d)
	case SpecSDH:
		spec = SDHSpec{d.u8(), d.u8(), d.u16(), d.u16(), d.u16(), d.u32(), d.u32()}
	case SpecG709:
		spec = G709Spec{uint8(d.u16() >> 8), d.u16(), d.u16(), d.u16()}
		d.skip(4)
	case SpecEthernet:
		spec = decodeEthernetSpec(&d)
	case SpecOTN:
		spec = OTNSpec{uint8(d.u32() >> 24), d.u16(), d.u16(), Rate(d.f32())}
	}
	if spec == nil || !d.finish() {
		return RawSpec{t, append([]byte(nil), b...)}
	}
	return spec
}

// RawSpec is a spec of an unknown type, or of a known type whose layout it does not have.
type RawSpec struct {
	Type SpecType
	// Body is padded to whole words when it is encoded.
	Body []byte
}

// SpecType implements [TrafficSpec].
func (s RawSpec) SpecType() SpecType { return s.Type }
func (s RawSpec) encode(e *encoder)  { e.bytes(s.Body) }

func (s RawSpec) fault() string {
	switch {
	case len(s.Body) == 0:
		return "the spec is empty"
	case s.Type == SpecIntserv && len(s.Body) > 4 && len(s.Body) == 4+4*int(be.Uint16(s.Body[2:])):
		return "" // Intserv has other services and parameters than the token bucket
	case specNames[s.Type] != "":
		return fmt.Sprintf("%d bytes do not have the layout of %v", len(s.Body), s.Type)
	}
	return ""
}

// IntservSpec is the token bucket of RFC 2210 section 3.1. Sizes are in bytes.
type IntservSpec struct {
	Rate       Rate
	BucketSize float32
	// PeakRate is infinite if it is not known.
	PeakRate       Rate
	MinPolicedUnit uint32
	MaxPacketSize  uint32
}

// Version 0 of 7 words, service 1 of 6 words, and parameter 127 of 5 words.
var intservHeaders = [...]struct{ word, reserved uint32 }{{7, 0x0fff0000}, {1<<24 | 6, 0x007f0000}, {127<<24 | 5, 0}}

// SpecType implements [TrafficSpec].
func (IntservSpec) SpecType() SpecType { return SpecIntserv }
func (s IntservSpec) fault() string    { return rateFault(s.Rate) }

func (s IntservSpec) encode(e *encoder) {
	for _, header := range intservHeaders {
		e.u32(header.word)
	}
	e.f32(float32(s.Rate))
	e.f32(s.BucketSize)
	e.f32(float32(s.PeakRate))
	e.u32(s.MinPolicedUnit)
	e.u32(s.MaxPacketSize)
}

func decodeIntservSpec(d *decoder) IntservSpec {
	for _, header := range intservHeaders {
		if d.u32()&^header.reserved != header.word {
			d.fail("it is not a token bucket")
		}
	}
	return IntservSpec{Rate(d.f32()), d.f32(), Rate(d.f32()), d.u32(), d.u32()}
}

// SDHSpec holds the SONET/SDH traffic parameters (RFC 4606 section 2.1).
type SDHSpec struct {
	// Signal is the elementary signal: 5 is a VC-3, and 6 a VC-4.
	Signal uint8
	// RCC asks for the contiguous concatenation of NCC components.
	RCC uint8
	NCC uint16
	// NVC is the number of virtually concatenated components, or zero.
	NVC          uint16
	Multiplier   uint16
	Transparency uint32
	Profile      uint32
}

// SpecType implements [TrafficSpec].
func (SDHSpec) SpecType() SpecType { return SpecSDH }
func (s SDHSpec) fault() string    { return multiplierFault(s.Multiplier) }

func (s SDHSpec) encode(e *encoder) {
	e.u8(s.Signal)
	e.u8(s.RCC)
	e.u16(s.NCC)
	e.u16(s.NVC)
	e.u16(s.Multiplier)
	e.u32(s.Transparency)
	e.u32(s.Profile)
}

// G709Spec holds the G.709 traffic parameters (RFC 4328 section 3.2).
type G709Spec struct {
	// Signal is the elementary signal: 1 to 3 are ODU1 to ODU3.
	Signal uint8
	// NMC and NVC are the numbers of multiplexed and of virtual components.
	NMC, NVC   uint16
	Multiplier uint16
}

// SpecType implements [TrafficSpec].
func (G709Spec) SpecType() SpecType { return SpecG709 }
func (s G709Spec) fault() string    { return multiplierFault(s.Multiplier) }

func (s G709Spec) encode(e *encoder) {
	e.u16(uint16(s.Signal) << 8)
	e.u16(s.NMC)
	e.u16(s.NVC)
	e.u16(s.Multiplier)
	e.u32(0)
}

// OTNSpec holds the OTN-TDM traffic parameters (RFC 7139 section 5).
type OTNSpec struct {
	// Signal is the elementary signal: 1 to 4 are ODU1 to ODU4, 10 is ODU0,
	// 11 is ODU2e, and 20 to 22 are ODUflex.
	Signal     uint8
	NVC        uint16
	Multiplier uint16
	// Rate has a meaning only for ODUflex.
	Rate Rate
}

// SpecType implements [TrafficSpec].
func (OTNSpec) SpecType() SpecType { return SpecOTN }

func (s OTNSpec) encode(e *encoder) {
	e.u32(uint32(s.Signal) << 24)
	e.u16(s.NVC)
	e.u16(s.Multiplier)
	e.f32(float32(s.Rate))
}

func (s OTNSpec) fault() string {
	switch flex := s.Signal >= 20 && s.Signal <= 22; {
	case !flex:
		return multiplierFault(s.Multiplier)
	case s.NVC != 0 || s.Multiplier != 1:
		return "ODUflex cannot be concatenated or multiplied"
	}
	return rateFault(s.Rate)
}

// EthernetSpec holds the Ethernet traffic parameters (RFC 6003 section 4).
type EthernetSpec struct {
	// Granularity is 1 for a port, 2 for frames, and 0 if signalling tells.
	Granularity uint16
	MTU         uint16
	TLVs        []EthernetTLV
}

// EthernetTLV is a TLV of an [EthernetSpec]. Its types are not PCEP's.
type EthernetTLV struct {
	Type  uint16
	Value []byte
}

// EthernetProfile is a bandwidth profile (RFC 6003 section 4.1): the committed
// and the excess rate, each with its burst size in bytes.
type EthernetProfile struct {
	Flags, Index uint8
	CIR          Rate
	CBS          float32
	EIR          Rate
	EBS          float32
}

const ethernetProfileType, ethernetProfileLen = 2, 20

// TLV returns the profile as an [EthernetSpec] holds it.
func (p EthernetProfile) TLV() EthernetTLV {
	e := encoder{b: []byte{p.Flags, p.Index, 0, 0}}
	for _, v := range []float32{float32(p.CIR), p.CBS, float32(p.EIR), p.EBS} {
		e.f32(v)
	}
	return EthernetTLV{ethernetProfileType, e.b}
}

// Profile returns the bandwidth profile, if that is what the TLV is.
func (t EthernetTLV) Profile() (p EthernetProfile, ok bool) {
	if t.Type != ethernetProfileType || len(t.Value) != ethernetProfileLen {
		return p, false
	}
	d := decoder{b: t.Value[4:]}
	return EthernetProfile{t.Value[0], t.Value[1], Rate(d.f32()), d.f32(), Rate(d.f32()), d.f32()}, true
}

// SpecType implements [TrafficSpec].
func (EthernetSpec) SpecType() SpecType { return SpecEthernet }

// Unlike PCEP's, the length of these TLVs counts their header.
func (s EthernetSpec) encode(e *encoder) {
	e.u16(s.Granularity)
	e.u16(s.MTU)
	for _, t := range s.TLVs {
		start := len(e.b)
		e.u16(t.Type)
		e.u16(0)
		e.bytes(t.Value)
		e.setLength(start+2, len(e.b)-start)
		e.pad(start)
	}
}

func decodeEthernetSpec(d *decoder) EthernetSpec {
	s := EthernetSpec{Granularity: d.u16(), MTU: d.u16()}
	for len(d.b) > 0 {
		t, length := d.u16(), int(d.u16())-headerLen
		if length < 0 || length > len(d.b) || t == ethernetProfileType && length != ethernetProfileLen {
			d.fail("a TLV has the wrong length")
			break
		}
		value := decoder{b: d.b[:length]}
		s.TLVs = append(s.TLVs, EthernetTLV{t, bytes.Clone(value.rest())})
		d.b = d.b[length+padding(length):] // a spec is whole words
	}
	return s
}

func (s EthernetSpec) fault() string {
	if len(s.TLVs) == 0 {
		return "the Ethernet spec has no TLV"
	}
	for _, t := range s.TLVs {
		p, _ := t.Profile()
		if fault := cmp.Or(rateFault(p.CIR), rateFault(p.EIR)); fault != "" {
			return fault
		}
	}
	return ""
}

func multiplierFault(multiplier uint16) string {
	if multiplier == 0 {
		return "the multiplier is zero"
	}
	return ""
}

func rateFault(r Rate) string {
	if !(r >= 0) {
		return fmt.Sprintf("%v is not a rate", r)
	}
	return ""
}
