package pcep

import (
	"fmt"
	"math"
	"net/netip"
)

const (
	ipv4Len = 4
	ipv6Len = 16
)

// decoder reads the fields of one object, TLV or subobject. Reading past the
// end gives zeros and records a fault, so that a layout reads as a plain list
// of fields with one check after it.
type decoder struct {
	b          []byte
	objectType uint8
	fault      string
}

var zeros [ipv6Len]byte

func (d *decoder) fail(cause string) {
	if d.fault == "" {
		d.fault = cause
	}
	d.b = nil
}

// take returns the next n bytes, for n up to the length of an IPv6 address.
func (d *decoder) take(n int) []byte {
	if len(d.b) < n {
		d.fail("it ends before its last field")
		return zeros[:n]
	}
	field := d.b[:n]
	d.b = d.b[n:]
	return field
}

func (d *decoder) skip(n int)   { d.take(n) }
func (d *decoder) u8() uint8    { return d.take(1)[0] }
func (d *decoder) u16() uint16  { return be.Uint16(d.take(2)) }
func (d *decoder) u32() uint32  { return be.Uint32(d.take(4)) }
func (d *decoder) f32() float32 { return math.Float32frombits(d.u32()) }

func (d *decoder) addr(size int) netip.Addr {
	addr, _ := netip.AddrFromSlice(d.take(size))
	return addr
}

// words reads to the end of the decoder.
func (d *decoder) words() (words []uint32) {
	for len(d.b) > 0 {
		words = append(words, d.u32())
	}
	return words
}

// addrLen is for objects whose type 1 is IPv4 and whose type 2 is IPv6.
func (d *decoder) addrLen() int {
	if d.objectType == 2 {
		return ipv6Len
	}
	return ipv4Len
}

// rest returns what is left, which is still the caller's memory.
func (d *decoder) rest() []byte {
	rest := d.b
	d.b = nil
	if len(rest) == 0 {
		return nil
	}
	return rest
}

// finish reports whether the fields that were read filled the bytes exactly.
func (d *decoder) finish() bool {
	if len(d.b) > 0 {
		d.fail(fmt.Sprintf("%d bytes follow its last field", len(d.b)))
	}
	return d.fault == ""
}

// encoder appends fields and remembers the first that could not be encoded.
type encoder struct {
	b   []byte
	err error
}

func (e *encoder) fail(err error) {
	if e.err == nil {
		e.err = err
	}
}

func (e *encoder) u8(v uint8)     { e.b = append(e.b, v) }
func (e *encoder) u16(v uint16)   { e.b = be.AppendUint16(e.b, v) }
func (e *encoder) u32(v uint32)   { e.b = be.AppendUint32(e.b, v) }
func (e *encoder) f32(v float32)  { e.u32(math.Float32bits(v)) }
func (e *encoder) bytes(v []byte) { e.b = append(e.b, v...) }

func (e *encoder) words(words []uint32) {
	for _, word := range words {
		e.u32(word)
	}
}

// addr appends an address of the given size. The zero Addr is all zeros.
func (e *encoder) addr(a netip.Addr, size int) {
	if a.IsValid() && a.BitLen() != 8*size {
		e.fail(fmt.Errorf("pcep: %v is not a %d-bit address", a, 8*size))
	}
	wide := a.As16()
	e.bytes(wide[ipv6Len-size:])
}

// pad fills what began at start to whole words.
func (e *encoder) pad(start int) { e.bytes(zeros[:padding(len(e.b)-start)]) }

// setLength fills in the 16-bit length field at offset at.
func (e *encoder) setLength(at, length int) {
	if length > math.MaxUint16 {
		e.fail(fmt.Errorf("%w: %d bytes", ErrTooLong, length))
	}
	be.PutUint16(e.b[at:], uint16(length))
}

func padding(n int) int { return -n & 3 }

func addrLen(a netip.Addr) int {
	if a.Is6() {
		return ipv6Len
	}
	return ipv4Len
}

func bit(set bool, mask uint8) uint8 {
	if set {
		return mask
	}
	return 0
}
