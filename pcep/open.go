package pcep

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
	CanUpdate   StatefulCapability = 1 << 0 // RFC 8231
	CanInitiate StatefulCapability = 1 << 2 // RFC 8281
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
