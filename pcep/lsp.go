package pcep

import (
	"fmt"
	"net/netip"
	"strings"
)

// PLSPID numbers an LSP within one session, in 20 bits. Zero is reserved.
type PLSPID uint32

// MaxPLSPID is the highest PLSP-ID that an LSP can have. The next is reserved.
const MaxPLSPID PLSPID = 1<<20 - 2

// LSPFlags are the flags of an LSP object, without the operational state.
type LSPFlags uint16

// The flags of an LSP object.
const (
	LSPDelegate LSPFlags = 0x01 // RFC 8231
	LSPSync     LSPFlags = 0x02 // RFC 8231
	LSPRemove   LSPFlags = 0x04 // RFC 8231
	LSPAdminUp  LSPFlags = 0x08 // RFC 8231
	LSPCreate   LSPFlags = 0x80 // RFC 8281

	lspFlagBits LSPFlags = 0xf8f
)

// OperState is the operational state of an LSP.
type OperState uint8

// The operational states (RFC 8231 section 7.3).
const (
	OperDown OperState = iota
	OperUp
	OperActive
	OperGoingDown
	OperGoingUp
)

var operNames = map[OperState]string{
	OperDown: "down", OperUp: "up", OperActive: "active", OperGoingDown: "going-down", OperGoingUp: "going-up",
}

func (s OperState) String() string { return nameOf(operNames, s, "state") }

// LSP is the LSP object (RFC 8231 section 7.3).
type LSP struct {
	Header
	ID    PLSPID
	Flags LSPFlags
	Oper  OperState
	TLVs  TLVs
}

// Kind implements [Object].
func (*LSP) Kind() Kind { return Kind{ClassLSP, 1} }

func (o *LSP) encode(e *encoder) {
	if o.ID>>20 != 0 {
		e.fail(fmt.Errorf("pcep: PLSP-ID %d has more than 20 bits", o.ID))
	}
	e.u32(uint32(o.ID)<<12 | uint32(o.Oper&7)<<4 | uint32(o.Flags&lspFlagBits))
	e.tlvs(o.TLVs)
}

func (o *LSP) decode(d *decoder) {
	word := d.u32()
	o.ID, o.Oper, o.Flags = PLSPID(word>>12), OperState(word>>4&7), LSPFlags(word)&lspFlagBits
	o.TLVs = d.tlvs()
}

// Name returns the LSP's symbolic name, without the trailing NULs that some
// routers count as part of it. It is empty if the object has none.
func (o *LSP) Name() string {
	name, _ := FindTLV[SymbolicName](o.TLVs)
	return name.trimmed()
}

func (n SymbolicName) trimmed() string {
	if trimmed := strings.TrimRight(string(n), "\x00"); len(trimmed) < len(n) {
		return strings.Clone(trimmed) // or whoever keeps it keeps the NULs too
	}
	return string(n)
}

// SymbolicName is the SYMBOLIC-PATH-NAME TLV (RFC 8231 section 7.3.2). It can
// hold any bytes.
type SymbolicName string

// Type implements [TLV].
func (SymbolicName) Type() TLVType       { return TLVSymbolicName }
func (n SymbolicName) encode(e *encoder) { e.b = append(e.b, n...) }

// LSPIdentifiers is the IPV4- or IPV6-LSP-IDENTIFIERS TLV (RFC 8231 section
// 7.3.1), by the family of Endpoint. All three addresses are of that family.
type LSPIdentifiers struct {
	Sender netip.Addr
	// LSPID tells apart the two paths of an LSP during make-before-break.
	LSPID            uint16
	TunnelID         uint16
	ExtendedTunnelID netip.Addr
	Endpoint         netip.Addr
}

// Type implements [TLV].
func (t LSPIdentifiers) Type() TLVType {
	if t.Endpoint.Is6() {
		return TLVIPv6LSPIdentifiers
	}
	return TLVIPv4LSPIdentifiers
}

func (t LSPIdentifiers) encode(e *encoder) {
	size := addrLen(t.Endpoint)
	e.addr(t.Sender, size)
	e.u16(t.LSPID)
	e.u16(t.TunnelID)
	e.addr(t.ExtendedTunnelID, size)
	e.addr(t.Endpoint, size)
}

func decodeLSPIdentifiers(d *decoder, size int) LSPIdentifiers {
	return LSPIdentifiers{d.addr(size), d.u16(), d.u16(), d.addr(size), d.addr(size)}
}

// LSPErrorCode is the LSP-ERROR-CODE TLV (RFC 8231 section 7.3.3).
type LSPErrorCode uint32

var lspErrorNames = map[LSPErrorCode]string{
	1: "unknown reason", 2: "limit reached for PCE-controlled LSPs", 3: "too many pending updates", 4: "unacceptable parameters",
	5: "internal error", 6: "administratively brought down", 7: "preempted", 8: "RSVP signalling error",
}

func (c LSPErrorCode) String() string { return nameOf(lspErrorNames, c, "LSP error") }

// Type implements [TLV].
func (LSPErrorCode) Type() TLVType       { return TLVLSPErrorCode }
func (c LSPErrorCode) encode(e *encoder) { e.u32(uint32(c)) }

// RSVPErrorSpec is the RSVP-ERROR-SPEC TLV (RFC 8231 section 7.3.4): an RSVP
// object, with its header.
type RSVPErrorSpec []byte

// Type implements [TLV].
func (RSVPErrorSpec) Type() TLVType       { return TLVRSVPErrorSpec }
func (s RSVPErrorSpec) encode(e *encoder) { e.bytes(s) }

// ExtendedFlags is the LSP-EXTENDED-FLAG TLV (RFC 9357): any number of words of flags.
type ExtendedFlags []uint32

// Has reports whether a flag is set, counting from the top bit of the first
// word. Those beyond the TLV's length are not.
func (f ExtendedFlags) Has(flag uint) bool {
	return flag/32 < uint(len(f)) && f[flag/32]<<(flag%32)>>31 == 1
}

// Type implements [TLV].
func (ExtendedFlags) Type() TLVType       { return TLVExtendedFlags }
func (f ExtendedFlags) encode(e *encoder) { e.words(f) }

func decodeExtendedFlags(d *decoder) ExtendedFlags {
	return append(ExtendedFlags{d.u32()}, d.words()...)
}

// SRPID numbers a PCE's update or initiation within one session. Zero marks a
// report that answers none.
type SRPID uint32

// SRPFlags are the flags of an SRP object.
type SRPFlags uint32

const (
	// SRPRemove makes a PCInitiate delete its LSP (RFC 8281 section 5.2).
	SRPRemove SRPFlags = 0x01
	// SRPControl makes a PCUpd ask for its LSP's delegation (RFC 8741 section 3).
	SRPControl SRPFlags = 0x02
)

// SRP is the stateful request parameters object (RFC 8231 section 7.2).
type SRP struct {
	Header
	Flags SRPFlags
	ID    SRPID
	TLVs  TLVs
}

// Kind implements [Object].
func (*SRP) Kind() Kind { return Kind{ClassSRP, 1} }

func (o *SRP) encode(e *encoder) {
	e.u32(uint32(o.Flags))
	e.u32(uint32(o.ID))
	e.tlvs(o.TLVs)
}

func (o *SRP) decode(d *decoder) {
	o.Flags, o.ID = SRPFlags(d.u32()), SRPID(d.u32())
	o.TLVs = d.tlvs()
}
