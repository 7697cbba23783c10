package pcep

// ErrorObject is the PCEP-ERROR object (RFC 5440 section 7.15).
type ErrorObject struct {
	Header
	Flags uint8
	Code  ErrorCode
	TLVs  TLVs
}

// Kind implements [Object].
func (*ErrorObject) Kind() Kind { return Kind{ClassError, 1} }

func (o *ErrorObject) encode(e *encoder) {
	e.u16(uint16(o.Flags))
	e.u16(uint16(o.Code))
	e.tlvs(o.TLVs)
}

func (o *ErrorObject) decode(d *decoder) {
	d.skip(1)
	o.Flags, o.Code = d.u8(), ErrorCode(d.u16())
	o.TLVs = d.tlvs()
}

// RequestMissing is the REQ-MISSING TLV, which names a request that an SVEC
// listed and that never came.
type RequestMissing RequestID

// Type implements [TLV].
func (RequestMissing) Type() TLVType        { return TLVRequestMissing }
func (id RequestMissing) encode(e *encoder) { e.u32(uint32(id)) }

// Error is a fault in what a peer sent, with the answer that the RFCs ask for.
type Error struct {
	Code ErrorCode
	// More holds further codes, for a request that lacks several objects.
	More []ErrorCode
	// Close, unless it is zero, says that the session must end, and why.
	// [CloseMalformed] needs no PCErr before it once the session is up.
	Close CloseReason
	// RPs, SRP and LSP say what the fault is in, where that is known.
	RPs []*RP
	SRP *SRP
	LSP *LSP
	// Object is the object at fault, where the RFC wants it sent back.
	Object Object
	// TLVs go in the PCEP-ERROR object.
	TLVs TLVs
	// Detail is for the log. It is not sent.
	Detail string
}

func (e *Error) Error() string {
	if e.Detail == "" {
		return e.Code.String()
	}
	return e.Code.String() + ": " + e.Detail
}

// Message returns the PCErr that tells the peer of the fault. The objects that
// it echoes lose all but the TLVs that identify them, so that an error is
// never too long because the message that caused it was long.
func (e *Error) Message() Message {
	var objects Objects
	for _, rp := range e.RPs {
		objects = append(objects, rp.Reference())
	}
	if e.SRP != nil {
		objects = append(objects, &SRP{Flags: e.SRP.Flags, ID: e.SRP.ID, TLVs: onlySetupType(e.SRP.TLVs)})
	}
	objects = append(objects, &ErrorObject{Code: e.Code, TLVs: e.TLVs})
	for _, code := range e.More {
		objects = append(objects, &ErrorObject{Code: code})
	}
	if e.LSP != nil {
		objects = append(objects, &LSP{ID: e.LSP.ID, Flags: e.LSP.Flags, Oper: e.LSP.Oper})
	}
	if e.Object != nil {
		if m := NewMessage(MsgError, append(objects, e.Object)...); m.fits() {
			return m
		}
	}
	return NewMessage(MsgError, objects...)
}

func (m Message) fits() bool {
	_, err := m.MarshalBinary()
	return err == nil
}

func malformed(detail string) *Error {
	return &Error{Code: CodeMalformedObject, Close: CloseMalformed, Detail: detail}
}
