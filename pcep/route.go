package pcep

import (
	"bytes"
	"fmt"
	"math"
	"net/netip"
)

// ERO is the explicit route object (RFC 5440 section 7.9).
type ERO struct {
	Header
	Route Route
}

// RRO is the reported route object (RFC 5440 section 7.10).
type RRO struct {
	Header
	Route Route
}

// IRO is the include route object (RFC 5440 section 7.12).
type IRO struct {
	Header
	Route Route
}

// Kind implements [Object].
func (*ERO) Kind() Kind          { return Kind{ClassERO, 1} }
func (o *ERO) encode(e *encoder) { e.route(o.Route) }
func (o *ERO) decode(d *decoder) { o.Route = d.route(decodeSubobject) }

// Kind implements [Object].
func (*RRO) Kind() Kind          { return Kind{ClassRRO, 1} }
func (o *RRO) encode(e *encoder) { e.route(o.Route) }
func (o *RRO) decode(d *decoder) { o.Route = d.route(decodeRecordedSubobject) }

// Kind implements [Object].
func (*IRO) Kind() Kind          { return Kind{ClassIRO, 1} }
func (o *IRO) encode(e *encoder) { e.route(o.Route) }
func (o *IRO) decode(d *decoder) { o.Route = d.route(decodeIncludedSubobject) }

// Route is a list of subobjects in wire order.
type Route []Subobject

// Subobject is a value of one of this package's subobject types.
type Subobject interface {
	fmt.Stringer

	// lead returns the first byte: the L flag and the type.
	lead() uint8
	encode(*encoder)
}

const (
	subIPv4            = 1  // RFC 3209
	subIPv6            = 2  // RFC 3209
	subLabel           = 3  // RFC 3209, RFC 3473
	subUnnumbered      = 4  // RFC 3477
	subWideAS          = 5  // RFC 7897
	subLabelConstraint = 10 // RFC 8779
	subLSP             = 11 // RFC 9504
	subAS              = 32 // RFC 3209
	subEXRS            = 33 // RFC 5521
	subSRLG            = 34 // RFC 5521
	subSR              = 36 // RFC 8664

	looseBit = 0x80
)

// RawSubobject is a subobject of an unknown type, or of a known type whose
// body does not have that type's layout.
type RawSubobject struct {
	// Loose is the top bit of the first byte, and Type the other seven.
	Loose bool
	Type  uint8
	// Body follows the two bytes of type and length, and ends on a whole word.
	Body []byte
}

func (s RawSubobject) lead() uint8       { return bit(s.Loose, looseBit) | s.Type }
func (s RawSubobject) encode(e *encoder) { e.bytes(s.Body) }

// PrefixHop is an IPv4 or IPv6 prefix subobject (RFC 3209 section 4.3.3).
type PrefixHop struct {
	Loose  bool
	Prefix netip.Prefix
	// Flags holds the flags of an RRO, or the [Scope] of an exclusion.
	Flags uint8
}

// HostHop returns the strict hop to one address.
func HostHop(addr netip.Addr) PrefixHop {
	return PrefixHop{Prefix: netip.PrefixFrom(addr, addr.BitLen())}
}

func (s PrefixHop) lead() uint8 {
	if s.Prefix.Addr().Is6() {
		return bit(s.Loose, looseBit) | subIPv6
	}
	return bit(s.Loose, looseBit) | subIPv4
}

func (s PrefixHop) encode(e *encoder) {
	if !s.Prefix.IsValid() {
		e.fail(fmt.Errorf("pcep: a hop has an %v", s.Prefix))
	}
	e.addr(s.Prefix.Addr(), addrLen(s.Prefix.Addr()))
	e.u8(uint8(s.Prefix.Bits()))
	e.u8(s.Flags)
}

// UnnumberedHop is an unnumbered interface subobject (RFC 3477 section 4).
type UnnumberedHop struct {
	Loose bool
	// Flags is used in an RRO, and zero elsewhere.
	Flags uint8
	// Scope is used in an exclusion, and zero elsewhere.
	Scope     Scope
	RouterID  netip.Addr
	Interface uint32
}

func (s UnnumberedHop) lead() uint8 { return bit(s.Loose, looseBit) | subUnnumbered }

func (s UnnumberedHop) encode(e *encoder) {
	e.u8(s.Flags)
	e.u8(uint8(s.Scope))
	e.addr(s.RouterID, ipv4Len)
	e.u32(s.Interface)
}

// ASHop is an autonomous system subobject (RFC 3209 section 4.3.3.4).
type ASHop struct {
	Loose bool
	ASN   uint32
	// Wide picks the four-byte form of RFC 7897, which a number above 65535 takes anyway.
	Wide bool
}

func (s ASHop) lead() uint8 {
	if s.Wide || s.ASN > math.MaxUint16 {
		return bit(s.Loose, looseBit) | subWideAS
	}
	return bit(s.Loose, looseBit) | subAS
}

func (s ASHop) encode(e *encoder) {
	if s.lead()&^looseBit == subAS {
		e.u16(uint16(s.ASN))
		return
	}
	e.u16(0)
	e.u32(s.ASN)
}

func (e *encoder) route(r Route) {
	for _, s := range r {
		start := len(e.b)
		e.u8(s.lead())
		e.u8(0)
		s.encode(e)
		e.pad(start)
		if len(e.b)-start > math.MaxUint8 {
			e.fail(fmt.Errorf("%w: a subobject of %d bytes", ErrTooLong, len(e.b)-start))
		}
		e.b[start+1] = uint8(len(e.b) - start)
	}
}

// route reads subobjects with the given table, which returns nil for what it
// does not know.
func (d *decoder) route(table func(lead uint8, body decoder) Subobject) Route {
	if len(d.b) == 0 {
		return nil
	}
	route := make(Route, 0, len(d.b)/8)
	for len(d.b) > 0 {
		lead, length := d.b[0], int(d.b[1]) // a route is whole words
		if length == 0 || length%4 != 0 || length > len(d.b) {
			d.fail(fmt.Sprintf("subobject %d has length %d, with %d bytes left", len(route)+1, length, len(d.b)))
			return nil
		}
		s := table(lead, decoder{b: d.b[2:length]})
		if s == nil {
			s = RawSubobject{lead&looseBit != 0, lead &^ looseBit, bytes.Clone(d.b[2:length])}
		}
		route, d.b = append(route, s), d.b[length:]
	}
	return route
}

// In an RRO there is no L flag, and the type has all eight bits.
func decodeRecordedSubobject(lead uint8, d decoder) Subobject {
	if lead&looseBit != 0 {
		return nil
	}
	return decodeSubobject(lead, d)
}

func decodeIncludedSubobject(lead uint8, d decoder) Subobject {
	if lead&^looseBit != subLabelConstraint {
		return decodeSubobject(lead, d)
	}
	if s := decodeLabelHop(lead&looseBit != 0, &d); d.finish() {
		return LabelConstraint(s)
	}
	return nil
}

func decodeSubobject(lead uint8, d decoder) Subobject {
	var s Subobject
	switch loose := lead&looseBit != 0; lead &^ looseBit {
	case subIPv4:
		s = PrefixHop{loose, d.prefix(ipv4Len), d.u8()}
	case subIPv6:
		s = PrefixHop{loose, d.prefix(ipv6Len), d.u8()}
	case subLabel:
		s = decodeLabelHop(loose, &d)
	case subUnnumbered:
		s = UnnumberedHop{loose, d.u8(), Scope(d.u8()), d.addr(ipv4Len), d.u32()}
	case subAS:
		s = ASHop{loose, uint32(d.u16()), false}
	case subWideAS:
		d.skip(2)
		s = ASHop{loose, d.u32(), true}
	case subSRLG:
		s = SRLGHop{loose, d.u32(), Scope(d.u16())}
	case subEXRS:
		d.skip(2)
		s = ExclusionHop{d.route(decodeExcludedSubobject)}
	case subSR:
		s = decodeSRHop(loose, &d)
	default:
		return nil
	}
	if !d.finish() {
		return nil
	}
	return s
}

func (d *decoder) prefix(size int) netip.Prefix {
	p := netip.PrefixFrom(d.addr(size), int(d.u8()))
	if !p.IsValid() {
		d.fail("the prefix is longer than its address")
	}
	return p
}
