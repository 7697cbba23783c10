package ted

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Container is an elementary signal of SONET/SDH (RFC 4606) or OTN (RFC 7139).
type Container uint8

// The containers. The zero value is none: traffic that has only a bandwidth.
const (
	VC11 Container = iota + 1
	VC12
	VT3
	VC2
	VC3
	VC4
	ODU0
	ODU1
	ODU2
	ODU2e
	ODU3
	ODU4
	// ODUflex carries a constant bit rate, which is the traffic's bandwidth.
	ODUflex
)

// The rates that slots are counted in: an STM-1 for each VC-4, and a tributary slot's by its name.
const stm1Rate, tributaryRate Bandwidth = 155_520_000, 1_250_000_000

var containers = []struct {
	name string
	rate Bandwidth
}{
	VC11: {"VC-11", 1_600_000}, VC12: {"VC-12", 2_176_000}, VT3: {"VT3", 3_328_000}, VC2: {"VC-2", 6_784_000},
	VC3: {"VC-3", 48_384_000}, VC4: {"VC-4", 149_760_000},
	ODU0: {"ODU0", tributaryRate}, ODU1: {"ODU1", 2 * tributaryRate}, ODU2: {"ODU2", 8 * tributaryRate}, ODU2e: {"ODU2e", 8 * tributaryRate},
	ODU3: {"ODU3", 32 * tributaryRate}, ODU4: {"ODU4", 80 * tributaryRate}, ODUflex: {name: "ODUflex"},
}

// PerVC4 returns how many of a SONET/SDH container one VC-4 has room for, and 0 for others.
func (c Container) PerVC4() int {
	if c > VC4 {
		return 0
	}
	return [...]int{VC11: 84, VC12: 63, VT3: 42, VC2: 21, VC3: 3, VC4: 1}[c]
}

// Signal is the structure of a circuit. The zero value has none.
type Signal struct {
	Container Container
	// Contiguous is the X of a VC-4-Xc. Zero is the same as one.
	Contiguous uint16
	// Count is how many such signals there are, by virtual concatenation or
	// multiplication. Zero is the same as one.
	Count uint16
}

// Layer returns the layer that switches the signal, or [PSC] for the zero value.
func (s Signal) Layer() Layer {
	switch {
	case s.Container == 0:
		return PSC
	case s.Container <= VC4:
		return TDM
	}
	return OTN
}

// Rate returns what the signal carries. It is zero for an [ODUflex].
func (s Signal) Rate() Bandwidth {
	return containers[s.Container].rate * Bandwidth(max(s.Contiguous, 1)) * Bandwidth(max(s.Count, 1))
}

// Valid reports whether the fields go together.
func (s Signal) Valid() bool {
	return s.Container <= ODUflex && (s.Contiguous <= 1 || s.Container == VC4) && (s.Count <= 1 || s.Container != 0 && s.Container != ODUflex)
}

// String returns the signal as "VC-4-10v", "VC-4-4c", "2xVC-4-4c" or "ODU2".
func (s Signal) String() string {
	if !s.Valid() {
		return "an invalid signal"
	}
	switch name := containers[s.Container].name; {
	case s.Contiguous > 1 && s.Count > 1:
		return fmt.Sprintf("%dx%s-%dc", s.Count, name, s.Contiguous)
	case s.Contiguous > 1:
		return fmt.Sprintf("%s-%dc", name, s.Contiguous)
	case s.Count > 1:
		return fmt.Sprintf("%s-%dv", name, s.Count)
	default:
		return name
	}
}

var signalSyntax = regexp.MustCompile(`^(?:(\d{1,5}) ?x ?)?(vc-?\d\d?|vt3|odu\w+)(?:-(\d{1,5})([cv]))?$`)

// ParseSignal reads a signal as [Signal.String] writes it, in any case.
func ParseSignal(text string) (Signal, error) {
	fault := fmt.Errorf("%q is not a signal such as VC-12, VC-4, VC-4-10v, VC-4-4c, 2xVC-4-4c, ODU2 or ODUflex", text)
	m := signalSyntax.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if m == nil {
		return Signal{}, fault
	}
	var s Signal
	for c := range containers {
		if strings.EqualFold(strings.ReplaceAll(containers[c].name, "-", ""), strings.ReplaceAll(m[2], "-", "")) {
			s.Container = Container(c)
		}
	}
	number := func(digits string) int {
		if digits == "" {
			return 1
		}
		n, _ := strconv.Atoi(digits) // at most five
		return n
	}
	count, contiguous := number(m[1]), 1
	if m[4] == "c" {
		contiguous = number(m[3])
	} else {
		count *= number(m[3])
	}
	s.Count, s.Contiguous = uint16(count), uint16(contiguous)
	if s.Container == 0 || min(count, contiguous) < 1 || max(count, contiguous) > math.MaxUint16 || !s.Valid() {
		return Signal{}, fault
	}
	return s, nil
}

// Slot is the unit of a link that a label stands for: on an [LSC] link a channel,
// by its RFC 6205 number, and on a [TDM] or [OTN] link a VC-4 or a tributary
// slot, counted from 1. Each direction of a link has its own.
type Slot int32

// maxSlots is what the length of an OTN label can count.
const maxSlots = 1<<12 - 1

// SlotRange returns the link's first and last slot. ok is false if it has none,
// and then only its bandwidth limits it.
func (l *Link) SlotRange() (first, last Slot, ok bool) {
	if c := l.Channels; c != nil {
		return Slot(c.First), Slot(c.Last), true
	}
	return 1, Slot(l.Slots), l.Slots > 0
}

// SlotRate returns the bandwidth that one slot of a layer stands for, or zero if that is not fixed.
func (l Layer) SlotRate() Bandwidth {
	switch l {
	case TDM:
		return stm1Rate
	case OTN:
		return tributaryRate
	default:
		return 0
	}
}

// Footprint is the slots that traffic takes of one direction of a link.
type Footprint struct {
	// Parts is how many labels it has, and Width how many slots each stands for.
	Parts, Width int
	// Adjacent says that a part's slots are a run that starts after a multiple of Width.
	Adjacent bool
}

// Slots returns the number of slots.
func (f Footprint) Slots() int { return f.Parts * f.Width }

// Footprint returns what a signal takes of the link. A signal of another layer,
// or none, takes as many slots as its bandwidth fills, and always one channel.
func (l *Link) Footprint(s Signal, bandwidth Bandwidth) Footprint {
	count := int(max(s.Count, 1))
	switch _, _, ok := l.SlotRange(); {
	case !ok:
		return Footprint{}
	case l.Layer == LSC:
		return Footprint{Parts: 1, Width: 1}
	case l.Layer == TDM && s.Layer() == TDM:
		return Footprint{Parts: (count-1)/s.Container.PerVC4() + 1, Width: int(max(s.Contiguous, 1)), Adjacent: s.Contiguous > 1}
	case l.Layer == TDM:
		return Footprint{Parts: l.Layer.SlotsFor(bandwidth), Width: 1}
	case s.Layer() == OTN:
		return Footprint{Parts: count, Width: tributaries(s.Container, bandwidth, l.Slots)}
	}
	return Footprint{Parts: 1, Width: l.Layer.SlotsFor(bandwidth)}
}

// SlotsFor returns how many slots of a layer a bandwidth fills: at least one, and
// at most one more than any link has.
func (l Layer) SlotsFor(bandwidth Bandwidth) int {
	if l.SlotRate() == 0 {
		return 1
	}
	// A rate that has been a 32-bit float may be a little high.
	return int(min((max(bandwidth-bandwidth>>22, 1)-1)/l.SlotRate()+1, maxSlots+1))
}

// tributaries applies ITU-T G.709 and RFC 7139 section 5.1. A link is taken for an
// ODU2 up to 8 slots, for an ODU3 up to 32, and else for an ODU4.
func tributaries(c Container, bandwidth Bandwidth, slots uint32) int {
	switch {
	case c == ODU2e && slots <= 32:
		return 9
	case c == ODU3 && slots > 32:
		return 31
	case c != ODUflex:
		return int(containers[c].rate / tributaryRate)
	}
	least := Bandwidth(1_301_683_217)
	if slots <= 8 {
		least = 1_249_384_632
	} else if slots <= 32 {
		least = 1_254_678_635
	}
	bandwidth = min(bandwidth, maxBandwidth)
	return int(min((max(bandwidth+bandwidth/10_000, 1)-1)/least+1, maxSlots+1))
}
