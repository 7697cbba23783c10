package pcep

import (
	"fmt"
	"net/netip"
)

// SRCapabilityFlags are the flags of [SRCapability].
type SRCapabilityFlags uint8

const (
	// SRUnlimitedDepth is the X flag: the sender imposes any number of SIDs.
	SRUnlimitedDepth SRCapabilityFlags = 1 << iota
	// SRResolvesNAI is the N flag: the sender can turn an NAI into a SID.
	SRResolvesNAI
)

// SRCapability is the SR-PCE-CAPABILITY sub-TLV (RFC 8664 section 4.1.2).
type SRCapability struct {
	Flags SRCapabilityFlags
	// MSD is the maximum SID depth.
	MSD uint8
}

// Type implements [TLV].
func (SRCapability) Type() TLVType { return TLVSRCapability }

func (c SRCapability) encode(e *encoder) {
	e.u16(0)
	e.u8(uint8(c.Flags))
	e.u8(c.MSD)
}

// NAIType is the form of a node or adjacency identifier.
type NAIType uint8

// The NAI types (RFC 8664 section 4.3.2).
const (
	NAIAbsent NAIType = iota
	NAIIPv4Node
	NAIIPv6Node
	NAIIPv4Adjacency
	NAIIPv6Adjacency
	NAIUnnumbered
	NAILinkLocal
)

// naiLayouts says which fields of an NAI each type carries.
var naiLayouts = [...]struct {
	addrLen            int
	remote, interfaces bool
}{
	NAIIPv4Node:      {ipv4Len, false, false},
	NAIIPv6Node:      {ipv6Len, false, false},
	NAIIPv4Adjacency: {ipv4Len, true, false},
	NAIIPv6Adjacency: {ipv6Len, true, false},
	NAIUnnumbered:    {ipv4Len, true, true},
	NAILinkLocal:     {ipv6Len, true, true},
}

// NAI identifies the node or the adjacency of a SID. A node is Local alone.
type NAI struct {
	Type                            NAIType
	Local, Remote                   netip.Addr
	LocalInterface, RemoteInterface uint32
}

// SRFlags are the twelve flag bits of an SR subobject.
type SRFlags uint16

const (
	// SRLabel is the M flag: the SID is an MPLS label stack entry, not an index.
	SRLabel SRFlags = 1 << iota
	// SRFullEntry is the C flag: the entry's TC, S and TTL fields count too.
	SRFullEntry
	// SRNoSID is the S flag: the SID is absent.
	SRNoSID
	// SRNoNAI is the F flag: the NAI is absent.
	SRNoNAI
)

// SRHop is an SR-ERO or SR-RRO subobject (RFC 8664 sections 4.3.1 and 4.4).
// Flags says which of SID and NAI are on the wire.
type SRHop struct {
	Loose bool
	Flags SRFlags
	SID   uint32
	NAI   NAI
}

// LabelSegment returns the strict hop for an MPLS label. nai may be zero.
func LabelSegment(label uint32, nai NAI) SRHop {
	hop := SRHop{Flags: SRLabel, SID: label << 12, NAI: nai}
	if nai.Type == NAIAbsent {
		hop.Flags |= SRNoNAI
	}
	return hop
}

// Label returns the hop's MPLS label, if its SID is one.
func (s SRHop) Label() (label uint32, ok bool) {
	return s.SID >> 12, s.Flags&(SRLabel|SRNoSID) == SRLabel
}

// HasNAI reports whether the hop carries an NAI.
func (s SRHop) HasNAI() bool { return s.Flags&SRNoNAI == 0 && s.NAI.Type != NAIAbsent }

func (s SRHop) lead() uint8 { return bit(s.Loose, looseBit) | subSR }

func (s SRHop) encode(e *encoder) {
	e.u16(uint16(s.NAI.Type)<<12 | uint16(s.Flags&0xfff))
	if s.Flags&SRNoSID == 0 {
		e.u32(s.SID)
	}
	if !s.HasNAI() {
		return
	}
	if int(s.NAI.Type) >= len(naiLayouts) {
		e.fail(fmt.Errorf("pcep: NAI type %d has no known layout", s.NAI.Type))
		return
	}
	layout := naiLayouts[s.NAI.Type]
	end := func(addr netip.Addr, id uint32) {
		e.addr(addr, layout.addrLen)
		if layout.interfaces {
			e.u32(id)
		}
	}
	end(s.NAI.Local, s.NAI.LocalInterface)
	if layout.remote {
		end(s.NAI.Remote, s.NAI.RemoteInterface)
	}
}

func decodeSRHop(loose bool, d *decoder) SRHop {
	word := d.u16()
	s := SRHop{Loose: loose, Flags: SRFlags(word & 0xfff), NAI: NAI{Type: NAIType(word >> 12)}}
	if s.Flags&SRNoSID == 0 {
		s.SID = d.u32()
	}
	if !s.HasNAI() {
		return s
	}
	if int(s.NAI.Type) >= len(naiLayouts) {
		d.fail("unknown NAI type")
		return s
	}
	layout := naiLayouts[s.NAI.Type]
	end := func() (addr netip.Addr, id uint32) {
		addr = d.addr(layout.addrLen)
		if layout.interfaces {
			id = d.u32()
		}
		return addr, id
	}
	s.NAI.Local, s.NAI.LocalInterface = end()
	if layout.remote {
		s.NAI.Remote, s.NAI.RemoteInterface = end()
	}
	return s
}

// IsSR reports whether the route has an SR subobject.
func (r Route) IsSR() bool {
	for _, s := range r {
		if s.lead()&^looseBit == subSR {
			return true
		}
	}
	return false
}

// checkSR applies RFC 8664 sections 5.2.1 and 5.3. An ERO and an RRO differ
// only in their codes for an empty subobject and for a mixed route. It returns
// zero for a good route.
func (r Route) checkSR(empty, mixed ErrorCode) ErrorCode {
	if !r.IsSR() {
		return 0
	}
	var firstForm SRFlags
	for i, s := range r {
		if s.lead()&^looseBit != subSR {
			return mixed
		}
		hop, ok := s.(SRHop)
		if !ok {
			return s.(RawSubobject).srFault(empty)
		}
		if code := hop.fault(empty); code != 0 {
			return code
		}
		form := hop.Flags & (SRLabel | SRNoSID)
		if i == 0 {
			firstForm = form
		} else if form != firstForm {
			return CodeInconsistentSIDs
		}
	}
	return 0
}

func (s SRHop) fault(empty ErrorCode) ErrorCode {
	switch f := s.Flags; {
	case f&SRNoSID != 0 && f&SRNoNAI != 0:
		return empty
	case int(s.NAI.Type) >= len(naiLayouts):
		return CodeUnsupportedNAI
	case (s.NAI.Type == NAIAbsent) != (f&SRNoNAI != 0),
		f&SRNoSID != 0 && f&(SRLabel|SRFullEntry) != 0,
		f&SRFullEntry != 0 && f&SRLabel == 0:
		return CodeMalformedObject
	}
	return 0
}

// srFault returns the error for an SR subobject that could not be decoded.
func (s RawSubobject) srFault(empty ErrorCode) ErrorCode {
	d := decoder{b: s.Body}
	word := d.u16()
	if code := (SRHop{Flags: SRFlags(word & 0xfff), NAI: NAI{Type: NAIType(word >> 12)}}).fault(empty); code != 0 {
		return code
	}
	return CodeMalformedObject
}
