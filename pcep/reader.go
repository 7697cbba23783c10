package pcep

import (
	"errors"
	"io"
)

// A Reader starts small, since a PCE holds one for each of thousands of
// mostly idle routers, and grows up to the longest message.
const initialReadBuffer = 2048

// Reader reads messages from a byte stream, however the stream is cut.
//
// After an error from the stream, such as a timeout, the Reader still holds
// what it has read, and the call can be repeated. After an [*Error] the
// framing is lost, and the stream is of no more use.
type Reader struct {
	src        io.Reader
	buf        []byte
	start, end int // the unread bytes are buf[start:end]
}

// NewReader returns a Reader that reads ahead from src.
func NewReader(src io.Reader) *Reader {
	return &Reader{src: src, buf: make([]byte, initialReadBuffer)}
}

// Peek waits for the next message's header and returns its type, so that an
// unwanted message can be refused without waiting for its body.
func (r *Reader) Peek() (MessageType, error) {
	t, _, err := r.header()
	return t, err
}

// Read returns the next message. The error is [io.EOF] if the stream ends
// between messages, and [io.ErrUnexpectedEOF] if it ends inside one.
func (r *Reader) Read() (Message, error) {
	_, length, err := r.header()
	if err != nil {
		return Message{}, err
	}
	if err := r.fill(length); err != nil {
		return Message{}, err
	}
	r.start += length
	return Decode(r.buf[r.start-length : r.start])
}

func (r *Reader) header() (MessageType, int, error) {
	if err := r.fill(headerLen); err != nil {
		return 0, 0, err
	}
	return decodeHeader(r.buf[r.start:])
}

// fill reads until n bytes are unread.
func (r *Reader) fill(n int) error {
	if r.end-r.start >= n {
		return nil
	}
	unread := r.buf[r.start:r.end]
	if n > len(r.buf) {
		r.buf = make([]byte, min(2*n, MaxMessageLen))
	}
	r.start, r.end = 0, copy(r.buf, unread)

	read, err := io.ReadAtLeast(r.src, r.buf[r.end:], n-r.end)
	r.end += read
	if errors.Is(err, io.EOF) && r.end > 0 {
		return io.ErrUnexpectedEOF
	}
	return err
}
