package pcep

// Notice is a notification's type, in the high byte, and its value.
type Notice uint16

// The notices.
const (
	NoticePCCCancels    Notice = 1<<8 | 1 // RFC 5440
	NoticePCECancels    Notice = 1<<8 | 2 // RFC 5440
	NoticeOverloaded    Notice = 2<<8 | 1 // RFC 5440
	NoticeOverloadEnded Notice = 2<<8 | 2 // RFC 5440
	NoticeResourceLimit Notice = 4<<8 | 1 // RFC 8231
)

// Notification is the NOTIFICATION object (RFC 5440 section 7.14).
type Notification struct {
	Header
	Flags  uint8
	Notice Notice
	TLVs   TLVs
}

// Kind implements [Object].
func (*Notification) Kind() Kind { return Kind{ClassNotification, 1} }

func (o *Notification) encode(e *encoder) {
	e.u16(uint16(o.Flags))
	e.u16(uint16(o.Notice))
	e.tlvs(o.TLVs)
}

func (o *Notification) decode(d *decoder) {
	d.skip(1)
	o.Flags, o.Notice = d.u8(), Notice(d.u16())
	o.TLVs = d.tlvs()
}

// OverloadedDuration is the OVERLOADED-DURATION TLV, in seconds.
type OverloadedDuration uint32

// Type implements [TLV].
func (OverloadedDuration) Type() TLVType       { return TLVOverloadedDuration }
func (s OverloadedDuration) encode(e *encoder) { e.u32(uint32(s)) }
