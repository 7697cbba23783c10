package snapshots

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
)

// Reader reads a snapshot. What it has returned is whole only once it has
// returned [io.EOF].
type Reader struct {
	src     io.Reader
	crc     uint32
	offset  int64
	buf     bytes.Buffer
	payload []byte // the unread records of the current block
	ended   bool
}

// NewReader reads and checks a snapshot's header.
func NewReader(src io.Reader) (*Reader, error) {
	r := &Reader{src: src}
	if err := r.read(len(magic) + 4); err != nil {
		return nil, err
	}
	if !bytes.HasPrefix(r.buf.Bytes(), []byte(magic)) {
		return nil, r.corrupt("it does not begin as a pcenode snapshot does")
	}
	header, err := r.verify()
	if err != nil {
		return nil, err
	}
	if version := binary.BigEndian.Uint32(header[len(magic):]); version > Version {
		return nil, fmt.Errorf("format %d: %w", version, ErrNewer)
	}
	return r, nil
}

// Next returns the next record, which is valid until the following call.
func (r *Reader) Next() ([]byte, error) {
	for len(r.payload) == 0 {
		if r.ended {
			return nil, io.EOF
		}
		if err := r.nextBlock(); err != nil {
			return nil, err
		}
	}
	length, n := binary.Uvarint(r.payload)
	if n <= 0 || length > uint64(len(r.payload)-n) {
		return nil, r.corrupt("a record overruns its block")
	}
	record := r.payload[n : n+int(length)]
	r.payload = r.payload[n+int(length):]
	return record, nil
}

func (r *Reader) nextBlock() error {
	r.buf.Reset()
	if err := r.read(lengthBytes); err != nil {
		return err
	}
	length := binary.BigEndian.Uint32(r.buf.Bytes())
	if length > maxBlockBytes {
		return r.corrupt("a block is impossibly long")
	}
	if err := r.read(int(length)); err != nil {
		return err
	}
	block, err := r.verify()
	if err != nil {
		return err
	}
	if length > 0 {
		r.payload = block[lengthBytes:]
		return nil
	}
	if n, err := io.CopyN(io.Discard, r.src, 1); n > 0 {
		return r.corrupt("data follows its end")
	} else if !errors.Is(err, io.EOF) {
		return err
	}
	r.ended = true
	return nil
}

// read adds n bytes to the buffer, which grows only as they arrive: a damaged
// length must not cost memory.
func (r *Reader) read(n int) error {
	got, err := io.CopyN(&r.buf, r.src, int64(n))
	r.offset += got
	if errors.Is(err, io.EOF) {
		return r.corrupt("it is cut short")
	}
	return err
}

// verify reads the checksum that follows the buffer's bytes, and returns them.
func (r *Reader) verify() ([]byte, error) {
	n := r.buf.Len()
	if err := r.read(crc32.Size); err != nil {
		return nil, err
	}
	data, sum := r.buf.Bytes()[:n], r.buf.Bytes()[n:]
	r.crc = crc32.Update(r.crc, castagnoli, data)
	if r.crc != binary.BigEndian.Uint32(sum) {
		return nil, r.corrupt("a checksum does not match")
	}
	return data, nil
}

func (r *Reader) corrupt(cause string) error {
	return fmt.Errorf("%w: %s, at byte %d", ErrCorrupt, cause, r.offset)
}

// Verify reads a snapshot to its end, and checks all but the meaning of its records.
func Verify(src io.Reader) error {
	r, err := NewReader(src)
	for err == nil {
		_, err = r.Next()
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
