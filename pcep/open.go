package pcep

import "fmt"

// Open is the OPEN object (RFC 5440 section 7.3).
type Open struct {
	Header
	// Version must be [Version].
	Version uint8
	// Flags are five bits, none of which is assigned.
	Flags uint8
	// Keepalive is the longest that the sender stays silent, in seconds. Zero
	// means that it sends no keepalives, and voids DeadTimer.
	Keepalive uint8
	// DeadTimer is the silence, in seconds, after which the sender is dead.
	DeadTimer uint8
	SessionID uint8
	TLVs      TLVs
}

// Kind implements [Object].
func (*Open) Kind() Kind { return Kind{ClassOpen, 1} }

func (o *Open) encode(e *encoder) {
	e.u8(o.Version<<5 | o.Flags&0x1f)
	e.u8(o.Keepalive)
	e.u8(o.DeadTimer)
	e.u8(o.SessionID)
	e.tlvs(o.TLVs)
}

func (o *Open) decode(d *decoder) {
	first := d.u8()
	o.Version, o.Flags = first>>5, first&0x1f
	o.Keepalive, o.DeadTimer, o.SessionID = d.u8(), d.u8(), d.u8()
	o.TLVs = d.tlvs()
}

// StatefulCapability is the STATEFUL-PCE-CAPABILITY TLV (RFC 8231 section 7.1.1).
type StatefulCapability uint32

// The flags of [StatefulCapability].
const (
	CanUpdate         StatefulCapability = 1 << 0 // RFC 8231
	IncludesDBVersion StatefulCapability = 1 << 1 // RFC 8232
	CanInitiate       StatefulCapability = 1 << 2 // RFC 8281
	CanResync         StatefulCapability = 1 << 3 // RFC 8232
	CanSyncDelta      StatefulCapability = 1 << 4 // RFC 8232
	CanAwaitSync      StatefulCapability = 1 << 5 // RFC 8232
)

// Type implements [TLV].
func (StatefulCapability) Type() TLVType       { return TLVStatefulCapability }
func (c StatefulCapability) encode(e *encoder) { e.u32(uint32(c)) }

// SpeakerEntityID is the SPEAKER-ENTITY-ID TLV (RFC 8232 section 3.3.2): bytes
// that identify a speaker whatever its address.
type SpeakerEntityID string

// Type implements [TLV].
func (SpeakerEntityID) Type() TLVType        { return TLVSpeakerEntityID }
func (id SpeakerEntityID) encode(e *encoder) { e.b = append(e.b, id...) }

// DBVersion is the LSP-DB-VERSION TLV (RFC 8232 section 3.3.1).
type DBVersion uint64

// Valid reports whether v is neither of the two reserved values.
func (v DBVersion) Valid() bool { return v != 0 && v != 1<<64-1 }

// Type implements [TLV].
func (DBVersion) Type() TLVType       { return TLVDBVersion }
func (v DBVersion) encode(e *encoder) { e.b = be.AppendUint64(e.b, uint64(v)) }

// Open returns the OPEN object of an Open message, or why the message is invalid.
func (m Message) Open() (*Open, *Error) {
	open := First[*Open](m.Objects)
	if open == nil || len(m.Objects) != 1 {
		return nil, &Error{Code: CodeInvalidOpen, Detail: "an Open holds exactly one OPEN object"}
	}
	if open.Version != Version {
		return nil, &Error{Code: CodeVersionNotSupported, Detail: fmt.Sprintf("version %d", open.Version)}
	}
	// RFC 5541 section 2.2, and RFC 8697 sections 4.1.1 and 5.1.
	once := map[TLVType]int{TLVObjectiveList: 1, TLVAssociationTypes: 1, TLVAssociationRanges: 1}
	for _, tlv := range open.TLVs {
		if left, limited := once[tlv.Type()]; limited && left == 0 {
			return nil, &Error{Code: CodeInvalidOpen, Detail: tlv.Type().String() + " is repeated"}
		} else if limited {
			once[tlv.Type()]--
		}
	}
	return open, nil
}
