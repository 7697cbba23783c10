package pcep

import (
	"math"
	"strconv"
)

// Rate is a bandwidth as PCEP carries it: bytes a second, in 24 significant bits.
type Rate float32

// RateOf returns the rate nearest to a number of bits a second.
func RateOf(bitsPerSecond uint64) Rate { return Rate(float64(bitsPerSecond) / 8) }

// BitsPerSecond returns the bandwidth that the sender meant: the roundest
// number that gives this rate. 60 Gbit/s becomes 7,500,000,256 bytes a second
// on the wire, and must still fit a 60 Gbit/s link. ok is false for a rate
// that is negative, not a number, or beyond 64 bits.
func (r Rate) BitsPerSecond() (bits uint64, ok bool) {
	if !(r >= 0 && r < 1<<60) {
		return 0, false
	}
	if r == 0 {
		return 0, true
	}
	// Scaling by 8 is exact, so the shortest decimal form of the scaled value
	// is the roundest number of bits.
	var buf [24]byte
	round, _ := strconv.ParseFloat(string(strconv.AppendFloat(buf[:0], float64(r*8), 'e', -1, 32)), 64)
	return uint64(math.Ceil(round)), true
}

// Bandwidth is the BANDWIDTH object (RFC 5440 section 7.7).
type Bandwidth struct {
	Header
	// Existing marks object type 2: what an LSP has now, not what it asks for.
	Existing bool
	Rate     Rate
}

// Kind implements [Object].
func (o *Bandwidth) Kind() Kind        { return Kind{ClassBandwidth, 1 + bit(o.Existing, 1)} }
func (o *Bandwidth) encode(e *encoder) { e.f32(float32(o.Rate)) }
func (o *Bandwidth) decode(d *decoder) { o.Existing, o.Rate = d.objectType == 2, Rate(d.f32()) }

// LoadBalancing is the LOAD-BALANCING object (RFC 5440 section 7.16).
type LoadBalancing struct {
	Header
	Flags   uint8
	MaxLSPs uint8
	MinRate Rate
}

// Kind implements [Object].
func (*LoadBalancing) Kind() Kind { return Kind{ClassLoadBalancing, 1} }

func (o *LoadBalancing) encode(e *encoder) {
	e.u16(0)
	e.u8(o.Flags)
	e.u8(o.MaxLSPs)
	e.f32(float32(o.MinRate))
}

func (o *LoadBalancing) decode(d *decoder) {
	d.skip(2)
	o.Flags, o.MaxLSPs, o.MinRate = d.u8(), d.u8(), Rate(d.f32())
}

// RateWithin returns the greatest rate that is not above a bandwidth, and the
// bits a second that a router which reports that rate is taken to mean.
func RateWithin(bitsPerSecond uint64) (rate Rate, bits uint64) {
	for rate = RateOf(bitsPerSecond); ; rate = Rate(math.Nextafter32(float32(rate), 0)) {
		if bits, ok := rate.BitsPerSecond(); ok && bits <= bitsPerSecond {
			return rate, bits
		}
	}
}
