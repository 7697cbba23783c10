package pcep

// ProtectionType is the way in which an LSP is protected (RFC 4872 section 14.1).
type ProtectionType uint8

// The protection types.
const (
	Unprotected             ProtectionType = 0x00
	FullRerouting           ProtectionType = 0x01
	PlannedRerouting        ProtectionType = 0x02
	OneToN                  ProtectionType = 0x04
	OnePlusOne              ProtectionType = 0x08
	OnePlusOneBidirectional ProtectionType = 0x10
)

// PathProtection is the Path Protection Association TLV (RFC 8745 section 3.2).
// An LSP without one is a working LSP.
type PathProtection uint32

// The flags of [PathProtection].
const (
	Protecting PathProtection = 1 << iota
	Secondary
)

const protectionTypeShift = 26

// Working returns the TLV of a working LSP of this type.
func (t ProtectionType) Working() PathProtection { return PathProtection(t) << protectionTypeShift }

// Protection returns the PT field.
func (p PathProtection) Protection() ProtectionType { return ProtectionType(p >> protectionTypeShift) }

// Type implements [TLV].
func (PathProtection) Type() TLVType       { return TLVPathProtection }
func (p PathProtection) encode(e *encoder) { e.u32(uint32(p)) }

// LinkProtection is a set of link protection types (RFC 3471 section 7.1). The
// empty set accepts any link.
type LinkProtection uint8

// The link protection types.
const (
	LinkExtraTraffic LinkProtection = 1 << iota
	LinkUnprotected
	LinkShared
	LinkOneToOne
	LinkOnePlusOne
	LinkEnhanced
)

// ProtectionAttribute is the PROTECTION-ATTRIBUTE TLV of LSPA (RFC 8779 section 2.8).
type ProtectionAttribute struct {
	// These are the S, P, N and O flags of RFC 4872 section 14.1.
	Secondary, Protecting, Notification, Operational bool
	// These are the I and R flags of RFC 4873 section 6.1.
	InPlace, Required bool
	// LSP, Segment and Link have six bits each.
	LSP, Segment ProtectionType
	Link         LinkProtection
}

const protectionBits = 1<<6 - 1

// Type implements [TLV].
func (ProtectionAttribute) Type() TLVType { return TLVProtectionAttribute }

func (t ProtectionAttribute) encode(e *encoder) {
	e.u8(bit(t.Secondary, 0x80) | bit(t.Protecting, 0x40) | bit(t.Notification, 0x20) | bit(t.Operational, 0x10))
	e.u8(uint8(t.LSP & protectionBits))
	e.u16(uint16(t.Link & protectionBits))
	e.u8(bit(t.InPlace, 0x80) | bit(t.Required, 0x40))
	e.u8(uint8(t.Segment & protectionBits))
	e.u16(0)
}

func decodeProtectionAttribute(d *decoder) ProtectionAttribute {
	first, lsp, link, second, segment := d.u8(), d.u8(), d.u16(), d.u8(), d.u8()
	d.skip(2)
	return ProtectionAttribute{
		Secondary: first&0x80 != 0, Protecting: first&0x40 != 0, Notification: first&0x20 != 0, Operational: first&0x10 != 0,
		InPlace: second&0x80 != 0, Required: second&0x40 != 0,
		LSP: ProtectionType(lsp & protectionBits), Segment: ProtectionType(segment & protectionBits), Link: LinkProtection(link & protectionBits),
	}
}
