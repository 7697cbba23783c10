package pcep

import (
	"encoding/binary"
	"errors"
	"fmt"
)

const (
	// Port is the registered TCP port.
	Port = 4189
	// Version is the only version of the protocol.
	Version = 1
	// MaxMessageLen is the length of the longest message, header included.
	MaxMessageLen = 1<<16 - 1

	headerLen = 4
)

// ErrTooLong is returned for a message, or a part of one, that does not fit
// its length field.
var ErrTooLong = errors.New("pcep: too long to encode")

var be = binary.BigEndian

// MessageType is the type in a message's common header.
type MessageType uint8

// The message types.
const (
	MsgOpen         MessageType = 1  // RFC 5440
	MsgKeepalive    MessageType = 2  // RFC 5440
	MsgRequest      MessageType = 3  // RFC 5440
	MsgReply        MessageType = 4  // RFC 5440
	MsgNotification MessageType = 5  // RFC 5440
	MsgError        MessageType = 6  // RFC 5440
	MsgClose        MessageType = 7  // RFC 5440
	MsgReport       MessageType = 10 // RFC 8231
	MsgUpdate       MessageType = 11 // RFC 8231
	MsgInitiate     MessageType = 12 // RFC 8281
	MsgStartTLS     MessageType = 13 // RFC 8253
)

var messageNames = map[MessageType]string{
	MsgOpen: "Open", MsgKeepalive: "Keepalive", MsgRequest: "PCReq", MsgReply: "PCRep",
	MsgNotification: "PCNtf", MsgError: "PCErr", MsgClose: "Close",
	MsgReport: "PCRpt", MsgUpdate: "PCUpd", MsgInitiate: "PCInitiate", MsgStartTLS: "StartTLS",
}

// Known reports whether t is one of the types that this package declares.
func (t MessageType) Known() bool { return messageNames[t] != "" }

func (t MessageType) String() string { return nameOf(messageNames, t, "message type") }

func nameOf[T ~uint8 | ~uint16 | ~uint32](names map[T]string, v T, kind string) string {
	if name, ok := names[v]; ok {
		return name
	}
	return fmt.Sprintf("%s %d", kind, uint32(v))
}

// Message is a PCEP message.
type Message struct {
	Type MessageType
	// Flags are the five flag bits of the header. None is assigned.
	Flags   uint8
	Objects Objects
}

// NewMessage returns a message of the given objects.
func NewMessage(t MessageType, objects ...Object) Message {
	return Message{Type: t, Objects: objects}
}

// AppendBinary appends the message's wire form to b.
func (m Message) AppendBinary(b []byte) ([]byte, error) {
	start := len(b)
	b, err := m.Objects.AppendBinary(append(b, Version<<5|m.Flags&0x1f, byte(m.Type), 0, 0))
	if err == nil && len(b)-start > MaxMessageLen {
		err = fmt.Errorf("%w: %v of %d bytes", ErrTooLong, m.Type, len(b)-start)
	}
	if err != nil {
		return b[:start], err
	}
	be.PutUint16(b[start+2:], uint16(len(b)-start))
	return b, nil
}

// MarshalBinary returns the message's wire form.
func (m Message) MarshalBinary() ([]byte, error) { return m.AppendBinary(nil) }

// Decode reads the one message that b holds. Its error is always an [*Error].
//
// The body of a message of an unknown type is not required to be made of
// objects. If it is not, the message is returned without any.
func Decode(b []byte) (Message, error) {
	if len(b) < headerLen {
		return Message{}, malformed(fmt.Sprintf("%d bytes are less than a message header", len(b)))
	}
	t, length, err := decodeHeader(b)
	if err != nil {
		return Message{}, err
	}
	if length != len(b) {
		return Message{}, malformed(fmt.Sprintf("%v: the header says %d bytes but there are %d", t, length, len(b)))
	}
	objects, fault := decodeObjects(b[headerLen:])
	if fault != nil && t.Known() {
		fault.Detail = t.String() + ": " + fault.Detail
		return Message{}, fault
	}
	return Message{Type: t, Flags: b[0] & 0x1f, Objects: objects}, nil
}

func decodeHeader(b []byte) (MessageType, int, error) {
	t, length := MessageType(b[1]), int(be.Uint16(b[2:]))
	if version := b[0] >> 5; version != Version {
		return 0, 0, malformed(fmt.Sprintf("the message header has version %d, not %d", version, Version))
	}
	// Objects are whole words, so nothing need be read to refuse an odd length.
	if length < headerLen || length%4 != 0 && t.Known() {
		return 0, 0, malformed(fmt.Sprintf("%v: %d is not a possible message length", t, length))
	}
	return t, length, nil
}
