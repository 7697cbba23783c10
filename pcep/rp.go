package pcep

import "net/netip"

// RequestID numbers a request within a session. Zero is invalid.
type RequestID uint32

// RPFlags are the flags of an RP object, with the priority in the lowest three bits.
type RPFlags uint32

// The flags of an RP object.
const (
	RPPriority      RPFlags = 0x07 // RFC 5440; a mask
	RPReoptimize    RPFlags = 0x08 // RFC 5440
	RPBidirectional RPFlags = 0x10 // RFC 5440
	RPLoose         RPFlags = 0x20 // RFC 5440
	RPSupplyOF      RPFlags = 0x80 // RFC 5541
)

// RP is the request parameters object (RFC 5440 section 7.4).
type RP struct {
	Header
	Flags RPFlags
	ID    RequestID
	TLVs  TLVs
}

// Kind implements [Object].
func (*RP) Kind() Kind { return Kind{ClassRP, 1} }

func (o *RP) encode(e *encoder) {
	e.u32(uint32(o.Flags))
	e.u32(uint32(o.ID))
	e.tlvs(o.TLVs)
}

func (o *RP) decode(d *decoder) {
	o.Flags, o.ID = RPFlags(d.u32()), RequestID(d.u32())
	o.TLVs = d.tlvs()
}

// SetupType returns how the requested path will be set up.
func (o *RP) SetupType() SetupType {
	t, _ := FindTLV[SetupType](o.TLVs)
	return t
}

// Reference returns the RP by which a PCErr or a PCNtf names this request. Its
// P flag is clear, as section 7.4 demands there.
func (o *RP) Reference() *RP {
	return &RP{Flags: o.Flags, ID: o.ID, TLVs: onlySetupType(o.TLVs)}
}

// EndPoints is the END-POINTS object (RFC 5440 section 7.6). Both addresses
// are of one family.
type EndPoints struct {
	Header
	Source, Destination netip.Addr
}

// Kind implements [Object].
func (o *EndPoints) Kind() Kind {
	if o.Destination.Is6() {
		return Kind{ClassEndPoints, 2}
	}
	return Kind{ClassEndPoints, 1}
}

func (o *EndPoints) encode(e *encoder) {
	e.addr(o.Source, addrLen(o.Destination))
	e.addr(o.Destination, addrLen(o.Destination))
}

func (o *EndPoints) decode(d *decoder) {
	o.Source, o.Destination = d.addr(d.addrLen()), d.addr(d.addrLen())
}
