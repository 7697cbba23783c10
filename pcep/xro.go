package pcep

import "bytes"

// XROFailed is the F flag of XRO: the request is for an LSP that has failed,
// whose route is in its RRO.
const XROFailed uint16 = 0x01

// XRO is the exclude route object (RFC 5521 section 2.1). In its subobjects
// Loose is the X flag, which makes an exclusion desired and not mandatory.
//
// The RFC's figures give some subobjects other types than its table and IANA
// do. IANA's are used.
type XRO struct {
	Header
	Flags uint16
	Route Route
}

// Kind implements [Object].
func (*XRO) Kind() Kind { return Kind{ClassXRO, 1} }

func (o *XRO) encode(e *encoder) {
	e.u32(uint32(o.Flags))
	e.route(o.Route)
}

func (o *XRO) decode(d *decoder) {
	o.Flags = uint16(d.u32())
	o.Route = d.route(decodeExcludedSubobject)
}

// Scope is the attribute of an exclusion: what its address stands for.
type Scope uint8

// The scopes.
const (
	ScopeInterface Scope = iota
	ScopeNode
	// ScopeSRLG is all that shares a risk with the interface.
	ScopeSRLG
)

// SRLGHop is the SRLG subobject of an exclusion.
type SRLGHop struct {
	Loose bool
	SRLG  uint32
	// Scope should be [ScopeSRLG], and has no effect.
	Scope Scope
}

func (s SRLGHop) lead() uint8 { return bit(s.Loose, looseBit) | subSRLG }

func (s SRLGHop) encode(e *encoder) {
	e.u32(s.SRLG)
	e.u16(uint16(s.Scope))
}

// LSPHop is the LSP subobject of an exclusion (RFC 9504 section 6.2.2): all
// that another LSP of the same router uses.
type LSPHop struct {
	Loose bool
	Flags uint8
	// Symbol has at most 248 bytes. See [LSPHop.Name].
	Symbol SymbolicName
}

// Name returns the name to look up, which compares with [LSP.Name].
func (s LSPHop) Name() string { return s.Symbol.trimmed() }

func (s LSPHop) lead() uint8 { return bit(s.Loose, looseBit) | subLSP }

func (s LSPHop) encode(e *encoder) {
	e.u16(uint16(s.Flags))
	s.Symbol.encode(e)
}

// The name has no length of its own. Only the NULs that can be padding are taken
// off, so that it is encoded again as it came.
func decodeLSPHop(loose bool, d *decoder) LSPHop {
	flags, name := uint8(d.u16()), d.rest()
	length := max(len(bytes.TrimRight(name, "\x00")), len(name)-3)
	return LSPHop{loose, flags, SymbolicName(name[:length])}
}

// ExclusionHop is the EXRS subobject (RFC 5521 section 2.2): what an IRO
// excludes between the hops before and after it.
type ExclusionHop struct{ Route Route }

func (ExclusionHop) lead() uint8 { return subEXRS }

func (s ExclusionHop) encode(e *encoder) {
	e.u16(0)
	e.route(s.Route)
}

func decodeExcludedSubobject(lead uint8, d decoder) Subobject {
	switch lead &^ looseBit {
	case subEXRS:
		return nil
	case subLSP:
		return decodeLSPHop(lead&looseBit != 0, &d)
	}
	return decodeIncludedSubobject(lead, d)
}

// SubobjectType returns a subobject's type, and its L or X flag.
func SubobjectType(s Subobject) (t uint8, loose bool) {
	return s.lead() &^ looseBit, s.lead()&looseBit != 0
}
