package pcep

// CloseReason says why a session ends (RFC 5440 section 7.17).
type CloseReason uint8

// The reasons to close a session.
const (
	CloseUnexplained     CloseReason = 1
	CloseDeadTimer       CloseReason = 2
	CloseMalformed       CloseReason = 3
	CloseUnknownRequests CloseReason = 4
	CloseUnknownMessages CloseReason = 5
)

var closeReasons = map[CloseReason]string{
	CloseUnexplained:     "no explanation provided",
	CloseDeadTimer:       "dead timer expired",
	CloseMalformed:       "malformed message",
	CloseUnknownRequests: "too many unknown requests",
	CloseUnknownMessages: "too many unknown messages",
}

func (r CloseReason) String() string { return nameOf(closeReasons, r, "close reason") }

// Close is the CLOSE object (RFC 5440 section 7.17).
type Close struct {
	Header
	Flags  uint8
	Reason CloseReason
	TLVs   TLVs
}

// Kind implements [Object].
func (*Close) Kind() Kind { return Kind{ClassClose, 1} }

func (o *Close) encode(e *encoder) {
	e.u16(0)
	e.u8(o.Flags)
	e.u8(uint8(o.Reason))
	e.tlvs(o.TLVs)
}

func (o *Close) decode(d *decoder) {
	d.skip(2)
	o.Flags, o.Reason = d.u8(), CloseReason(d.u8())
	o.TLVs = d.tlvs()
}
