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
