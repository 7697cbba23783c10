package snapshots

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
)

const lengthBytes = 4

// Writer writes a snapshot. It is not complete until Close has succeeded.
type Writer struct {
	dst   io.Writer
	crc   uint32
	block []byte // room for the length, and then the payload so far
}

// NewWriter writes a snapshot's header to dst.
func NewWriter(dst io.Writer) (*Writer, error) {
	w := &Writer{dst: dst, block: make([]byte, lengthBytes)}
	return w, w.seal(binary.BigEndian.AppendUint32([]byte(magic), Version))
}

// Add writes one record.
func (w *Writer) Add(record []byte) error {
	if len(record) > maxRecordBytes {
		return fmt.Errorf("a snapshot record of %d bytes is above the limit of %d", len(record), maxRecordBytes)
	}
	w.block = append(binary.AppendUvarint(w.block, uint64(len(record))), record...)
	if len(w.block) < blockBytes {
		return nil
	}
	return w.flush()
}

// Close ends the snapshot. It does not close the underlying writer.
func (w *Writer) Close() error {
	if len(w.block) > lengthBytes {
		if err := w.flush(); err != nil {
			return err
		}
	}
	return w.flush() // an empty block is the end
}

func (w *Writer) flush() error {
	block := w.block
	w.block = w.block[:lengthBytes]
	binary.BigEndian.PutUint32(block, uint32(len(block)-lengthBytes))
	return w.seal(block)
}

func (w *Writer) seal(data []byte) error {
	w.crc = crc32.Update(w.crc, castagnoli, data)
	_, err := w.dst.Write(binary.BigEndian.AppendUint32(data, w.crc))
	return err
}
