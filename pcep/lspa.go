package pcep

// LSPALocalProtection is the L flag of LSPA: the path must use links that fast
// reroute protects.
const LSPALocalProtection uint8 = 0x01

// LSPA is the LSP attributes object (RFC 5440 section 7.11).
type LSPA struct {
	Header
	ExcludeAny, IncludeAny, IncludeAll uint32
	// The priorities run from 0, the highest, to 7.
	SetupPriority, HoldingPriority uint8
	Flags                          uint8
	TLVs                           TLVs
}

// Kind implements [Object].
func (*LSPA) Kind() Kind { return Kind{ClassLSPA, 1} }

func (o *LSPA) encode(e *encoder) {
	e.u32(o.ExcludeAny)
	e.u32(o.IncludeAny)
	e.u32(o.IncludeAll)
	e.u8(o.SetupPriority)
	e.u8(o.HoldingPriority)
	e.u8(o.Flags)
	e.u8(0)
	e.tlvs(o.TLVs)
}

func (o *LSPA) decode(d *decoder) {
	o.ExcludeAny, o.IncludeAny, o.IncludeAll = d.u32(), d.u32(), d.u32()
	o.SetupPriority, o.HoldingPriority, o.Flags = d.u8(), d.u8(), d.u8()
	d.skip(1)
	o.TLVs = d.tlvs()
}
