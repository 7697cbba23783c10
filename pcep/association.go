package pcep

import "net/netip"

// AssociationType says what the members of an association group have in common.
type AssociationType uint16

const (
	// AssociationRemove is the R flag: the LSP leaves the group.
	AssociationRemove uint16 = 0x01
	// AllAssociations is the ID that removes every group of a type and source.
	AllAssociations uint16 = 0xffff
)

// Association is the ASSOCIATION object (RFC 8697 section 6.1).
type Association struct {
	Header
	Flags  uint16
	Type   AssociationType
	ID     uint16
	Source netip.Addr
	TLVs   TLVs
}

// Kind implements [Object].
func (o *Association) Kind() Kind { return Kind{ClassAssociation, 1 + bit(o.Source.Is6(), 1)} }

func (o *Association) encode(e *encoder) {
	e.u32(uint32(o.Flags))
	e.u16(uint16(o.Type))
	e.u16(o.ID)
	e.addr(o.Source, addrLen(o.Source))
	e.tlvs(o.TLVs)
}

func (o *Association) decode(d *decoder) {
	o.Flags, o.Type, o.ID = uint16(d.u32()), AssociationType(d.u16()), d.u16()
	o.Source = d.addr(d.addrLen())
	o.TLVs = d.tlvs()
}

// AssociationGroup is all that identifies a group (RFC 8697 section 6.1.4). It
// can be compared with ==.
type AssociationGroup struct {
	Type         AssociationType
	ID           uint16
	Source       netip.Addr
	GlobalSource GlobalAssociationSource
	ExtendedID   ExtendedAssociationID
}

// Group returns the group that the object names.
func (o *Association) Group() AssociationGroup {
	global, _ := FindTLV[GlobalAssociationSource](o.TLVs)
	extended, _ := FindTLV[ExtendedAssociationID](o.TLVs)
	return AssociationGroup{o.Type, o.ID, o.Source, global, extended}
}

// GlobalAssociationSource is the TLV of RFC 8697 section 6.1.1.
type GlobalAssociationSource uint32

// Type implements [TLV].
func (GlobalAssociationSource) Type() TLVType       { return TLVGlobalAssociationSource }
func (s GlobalAssociationSource) encode(e *encoder) { e.u32(uint32(s)) }

// ExtendedAssociationID is the TLV of RFC 8697 section 6.1.2. It can hold any bytes.
type ExtendedAssociationID string

// Type implements [TLV].
func (ExtendedAssociationID) Type() TLVType        { return TLVExtendedAssociationID }
func (id ExtendedAssociationID) encode(e *encoder) { e.b = append(e.b, id...) }

// AssociationTypes is the ASSOC-Type-List TLV (RFC 8697 section 4.1).
type AssociationTypes []AssociationType

// Type implements [TLV].
func (AssociationTypes) Type() TLVType       { return TLVAssociationTypes }
func (l AssociationTypes) encode(e *encoder) { encodeList(e, l) }

// AssociationRange is a run of association IDs that operators configure.
type AssociationRange struct {
	Type         AssociationType
	Start, Count uint16
}

// AssociationRanges is the OP-CONF-ASSOC-RANGE TLV (RFC 8697 section 5).
type AssociationRanges []AssociationRange

// Type implements [TLV].
func (AssociationRanges) Type() TLVType { return TLVAssociationRanges }

func (ranges AssociationRanges) encode(e *encoder) {
	for _, r := range ranges {
		e.u32(uint32(r.Type))
		e.u16(r.Start)
		e.u16(r.Count)
	}
}

func decodeAssociationRanges(d *decoder) (ranges AssociationRanges) {
	for len(d.b) > 0 {
		ranges = append(ranges, AssociationRange{AssociationType(d.u32()), d.u16(), d.u16()})
	}
	return ranges
}
