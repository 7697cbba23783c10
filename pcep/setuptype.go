package pcep

import (
	"fmt"
	"math"
	"slices"
)

// SetupType says how a path is set up. As a TLV it is PATH-SETUP-TYPE
// (RFC 8408 section 4).
type SetupType uint8

// The path setup types.
const (
	SetupRSVP SetupType = 0 // RFC 8408
	SetupSR   SetupType = 1 // RFC 8664
)

var setupNames = map[SetupType]string{SetupRSVP: "rsvp", SetupSR: "sr"}

func (t SetupType) String() string { return nameOf(setupNames, t, "setup type") }

// Type implements [TLV].
func (SetupType) Type() TLVType       { return TLVSetupType }
func (t SetupType) encode(e *encoder) { e.u32(uint32(t)) }

func onlySetupType(tlvs TLVs) TLVs {
	if t, ok := FindTLV[SetupType](tlvs); ok {
		return TLVs{t}
	}
	return nil
}

// SetupTypeCapability is the PATH-SETUP-TYPE-CAPABILITY TLV (RFC 8408 section 3).
type SetupTypeCapability struct {
	Types   []SetupType
	SubTLVs TLVs
}

// Type implements [TLV].
func (SetupTypeCapability) Type() TLVType { return TLVSetupTypeCapability }

// The TLV's length leaves out the padding of whatever comes last in it.
func (c SetupTypeCapability) encode(e *encoder) {
	if len(c.Types) > math.MaxUint8 {
		e.fail(fmt.Errorf("%w: %d setup types", ErrTooLong, len(c.Types)))
	}
	start := len(e.b)
	e.u32(uint32(len(c.Types)))
	for _, t := range c.Types {
		e.u8(uint8(t))
	}
	for _, sub := range c.SubTLVs {
		e.pad(start)
		e.tlv(sub)
	}
}

// A length that counts the last padding breaks the RFC's rule, but it is
// common and cannot be misread, so it is accepted.
func decodeSetupTypeCapability(d *decoder) SetupTypeCapability {
	var c SetupTypeCapability
	d.skip(3)
	n := int(d.u8())
	if n == 0 || n > len(d.b) {
		d.fail("bad count of setup types")
		return c
	}
	for range n {
		c.Types = append(c.Types, SetupType(d.u8()))
	}
	if len(d.b) > 0 {
		d.skip(padding(n))
	}
	c.SubTLVs = d.tlvsWith(decodeSetupTypeSubTLV)
	return c
}

func decodeSetupTypeSubTLV(t TLVType, d decoder) TLV {
	if t != TLVSRCapability {
		return nil
	}
	d.skip(2)
	if c := (SRCapability{SRCapabilityFlags(d.u8()), d.u8()}); d.finish() {
		return c
	}
	return nil
}

// SetupTypes returns the setup types that the sender supports. An Open with no
// such TLV supports RSVP-TE, and SR too if it has the top-level SR capability
// of early implementations (RFC 8664 appendix A).
func (o *Open) SetupTypes() (SetupTypeCapability, *Error) {
	first := slices.IndexFunc(o.TLVs, func(t TLV) bool { return t.Type() == TLVSetupTypeCapability })
	if first < 0 {
		if sr, ok := FindTLV[SRCapability](o.TLVs); ok {
			return SetupTypeCapability{[]SetupType{SetupRSVP, SetupSR}, TLVs{sr}}, nil
		}
		return SetupTypeCapability{Types: []SetupType{SetupRSVP}}, nil
	}
	c, ok := o.TLVs[first].(SetupTypeCapability)
	if !ok {
		return c, &Error{Code: CodeMalformedObject, Close: CloseUnexplained, Detail: "PATH-SETUP-TYPE-CAPABILITY"}
	}
	return c, nil
}
