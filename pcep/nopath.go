package pcep

// NoPathConstraints is the C flag of NO-PATH: the constraints that could not
// be met follow the object.
const NoPathConstraints uint16 = 0x8000

// NoPath is the NO-PATH object (RFC 5440 section 7.5).
type NoPath struct {
	Header
	// Nature is 0 if no path meets the constraints, and 1 if a chain of PCEs is broken.
	Nature uint8
	Flags  uint16
	TLVs   TLVs
}

// Kind implements [Object].
func (*NoPath) Kind() Kind { return Kind{ClassNoPath, 1} }

func (o *NoPath) encode(e *encoder) {
	e.u8(o.Nature)
	e.u16(o.Flags)
	e.u8(0)
	e.tlvs(o.TLVs)
}

func (o *NoPath) decode(d *decoder) {
	o.Nature, o.Flags = d.u8(), d.u16()
	d.skip(1)
	o.TLVs = d.tlvs()
}

// NoPathVector is the NO-PATH-VECTOR TLV: reasons that there is no path.
type NoPathVector uint32

// The bits of [NoPathVector].
const (
	PCEUnavailable NoPathVector = 1 << iota
	UnknownDestination
	UnknownSource

	ProtectionMismatch     NoPathVector = 1 << (31 - 18) // RFC 8779 section 2.9.1
	NoResource             NoPathVector = 1 << (31 - 17) // RFC 8779 section 2.9.1
	UnsupportedGranularity NoPathVector = 1 << (31 - 16) // RFC 8779 section 2.9.1
	NoEndpointLabel        NoPathVector = 1 << (31 - 15) // RFC 8779 section 2.9.1
	NoEndpointLabelInRange NoPathVector = 1 << (31 - 14) // RFC 8779 section 2.9.1
	NoLabelInRange         NoPathVector = 1 << (31 - 13) // RFC 8779 section 2.9.1
	NoLoadBalancing        NoPathVector = 1 << (31 - 12) // RFC 8779 section 2.9.1
	NoDisjointPath         NoPathVector = 1 << (31 - 11) // RFC 8800 section 5.6
)

// Type implements [TLV].
func (NoPathVector) Type() TLVType       { return TLVNoPathVector }
func (v NoPathVector) encode(e *encoder) { e.u32(uint32(v)) }
