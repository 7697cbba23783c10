package pcep

import (
	"errors"
	"fmt"
)

// Label is a label of one word or more. What the words mean depends on the
// link: an OTN label has a bitmap after its first word (RFC 7139 section 6.1),
// and SONET/SDH has a word for each component (RFC 4606 section 3).
type Label []uint32

// The C-Types of RSVP's LABEL object, which are also the types of a [LabelSet].
const (
	LabelMPLS        = 1 // RFC 3209
	LabelGeneralized = 2 // RFC 3473
	LabelWaveband    = 3 // RFC 3473
)

// LabelUpstream is the U flag of a label subobject: the label is for the reverse direction.
const LabelUpstream uint8 = 0x80

// LabelHop is the label subobject of an ERO or RRO (RFC 3209 section 4.4.1.3,
// RFC 3473 section 5.1.1). It belongs to the hop before it.
type LabelHop struct {
	Loose bool
	Flags uint8
	CType uint8
	Label Label
}

func (s LabelHop) lead() uint8 { return bit(s.Loose, looseBit) | subLabel }

func (s LabelHop) encode(e *encoder) {
	if len(s.Label) == 0 {
		e.fail(errors.New("pcep: a label subobject has no label"))
	}
	e.u8(s.Flags)
	e.u8(s.CType)
	e.words(s.Label)
}

func decodeLabelHop(loose bool, d *decoder) LabelHop {
	s := LabelHop{loose, d.u8(), d.u8(), d.words()}
	if len(s.Label) == 0 {
		d.fail("it has no label")
	}
	return s
}

// LabelConstraint is the label subobject of an IRO or XRO (RFC 8779 sections
// 2.6 and 2.7): a label to choose from, or to avoid, on the link before it.
type LabelConstraint LabelHop

func (s LabelConstraint) lead() uint8       { return bit(s.Loose, looseBit) | subLabelConstraint }
func (s LabelConstraint) encode(e *encoder) { LabelHop(s).encode(e) }

// LabelRequest is the LABEL-REQUEST TLV (RFC 8779 section 2.5.2.4).
type LabelRequest struct {
	Layer
	// Payload is the G-PID.
	Payload uint16
}

// Type implements [TLV].
func (LabelRequest) Type() TLVType { return TLVLabelRequest }

func (t LabelRequest) encode(e *encoder) {
	e.u8(uint8(t.Encoding))
	e.u8(uint8(t.Switching))
	e.u16(t.Payload)
}

func decodeLabelRequest(d *decoder) LabelRequest {
	return LabelRequest{Layer{Encoding: Encoding(d.u8()), Switching: Switching(d.u8())}, d.u16()}
}

// LabelAction says how the labels of a [LabelSet] are meant (RFC 3471 section 3.5.1).
type LabelAction uint8

// The actions. A range has two labels, of which a zero leaves that end open.
const (
	IncludeList LabelAction = iota
	ExcludeList
	IncludeRange
	ExcludeRange
)

// LabelSet is the LABEL-SET TLV (RFC 8779 section 2.5.2.5).
type LabelSet struct {
	Action LabelAction
	// Loose is the L flag: the labels are a preference, in this order.
	Loose bool
	// Old is the O flag: this is the label of the LSP that is being reoptimized.
	Old bool
	// Upstream is the U flag: the set is for the reverse direction.
	Upstream bool
	// LabelType has 14 bits.
	LabelType uint16
	// Subchannels are the words of all the labels. See [LabelSet.Labels].
	Subchannels []uint32
}

const labelTypeBits = 1<<14 - 1

// Type implements [TLV].
func (LabelSet) Type() TLVType { return TLVLabelSet }

func (t LabelSet) encode(e *encoder) {
	if t.LabelType > labelTypeBits {
		e.fail(fmt.Errorf("pcep: label type %d has more than 14 bits", t.LabelType))
	}
	e.u8(uint8(t.Action))
	e.u8(bit(t.Loose, 1))
	e.u16(uint16(bit(t.Old, 0x80)|bit(t.Upstream, 0x40))<<8 | t.LabelType)
	e.words(t.Subchannels)
}

func decodeLabelSet(d *decoder) LabelSet {
	action, high, low := LabelAction(d.u8()), d.u8(), d.u16()
	return LabelSet{action, high&1 != 0, low&0x8000 != 0, low&0x4000 != 0, low & labelTypeBits, d.words()}
}

// Labels cuts the subchannels into labels. The TLV does not say how long they
// are, so that takes the switching type. ok is false if the last is cut short.
func (t LabelSet) Labels(switching Switching) (labels []Label, ok bool) {
	const flexibleGrid = 3
	for words := t.Subchannels; len(words) > 0; {
		n := 1
		switch {
		case t.LabelType == LabelWaveband:
			n = 3 // RFC 3471 section 3.3.1
		case switching == SwitchingOTN:
			n += (int(words[0]&0xfff) + 31) / 32 // RFC 7139 section 6.1
		case switching == SwitchingLambda && words[0]>>29 == flexibleGrid:
			n = 2 // RFC 7699 section 4.1
		}
		if n > len(words) {
			return nil, false
		}
		labels, words = append(labels, words[:n:n]), words[n:]
	}
	return labels, true
}

// fault returns what RFC 8779 section 2.5.2.5 has against the set. It has no
// error for one that breaks RFC 3471, which therefore counts as not understood.
func (t LabelSet) fault(switching Switching) ErrorCode {
	labels, _ := t.Labels(switching)
	switch {
	case t.Old && t.Loose:
		return CodeOldLabelLoose
	case t.Old && (t.Action != IncludeList || len(labels) != 1):
		return CodeOldLabelFormat
	case t.Action > ExcludeRange, len(labels) == 0, t.Action >= IncludeRange && len(labels) != 2:
		return CodeUnsupportedEndpointTLV
	}
	return 0
}
