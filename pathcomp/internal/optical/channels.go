// Package optical has the arithmetic of wavelength and time slot assignment: sets
// of channels, and the first fit of a signal into free slots.
package optical

import (
	"math"
	"math/bits"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// Spectrum numbers the channels of all of a network's grids from zero. Channels
// of different spacings are different, as their labels are.
type Spectrum struct {
	grids []grid
	// Words is the length of a set of its channels.
	Words int
}

type grid struct {
	spacingGHz  float64
	first, last ted.Slot
	offset      int
}

// NewSpectrum numbers the channels of g.
func NewSpectrum(g *ted.Graph) *Spectrum {
	s := new(Spectrum)
	for l := range ted.LinkID(g.NumLinks()) {
		c := g.Link(l).Channels
		if c == nil {
			continue
		}
		i := s.gridOf(c.SpacingGHz)
		if i < 0 {
			i, s.grids = len(s.grids), append(s.grids, grid{spacingGHz: c.SpacingGHz, first: math.MaxInt16, last: math.MinInt16})
		}
		s.grids[i].first, s.grids[i].last = min(s.grids[i].first, ted.Slot(c.First)), max(s.grids[i].last, ted.Slot(c.Last))
	}
	count := 0
	for i := range s.grids {
		s.grids[i].offset, count = count, count+int(s.grids[i].last-s.grids[i].first)+1
	}
	s.Words = (count + 63) / 64
	return s
}

func (s *Spectrum) gridOf(spacingGHz float64) int {
	return slices.IndexFunc(s.grids, func(g grid) bool { return g.spacingGHz == spacingGHz })
}

// None returns an empty set, and the number in it of a link's channel 0.
func (s *Spectrum) None(l *ted.Link) (set Channels, zero int) {
	g := s.grids[s.gridOf(l.Channels.SpacingGHz)]
	return make(Channels, s.Words), g.offset - int(g.first)
}

// All is None, but with every channel of the link.
func (s *Spectrum) All(l *ted.Link) (set Channels, zero int) {
	set, zero = s.None(l)
	for i, last := zero+int(l.Channels.First), zero+int(l.Channels.Last); i <= last; i += 64 - i%64 {
		set[i/64] = (1<<min(last-i+1, 64) - 1) << (i % 64)
	}
	return set, zero
}

// SetOf returns the set of some channels, which the link must have.
func (s *Spectrum) SetOf(l *ted.Link, channels []ted.Slot) Channels {
	set, zero := s.None(l)
	for _, c := range channels {
		set.Put(zero+int(c), true)
	}
	return set
}

// AppendNumbers adds those of the channels from first to last, until there are most.
// A spacing of zero stands for every grid.
func (s *Spectrum) AppendNumbers(numbers []int, first, last ted.Slot, spacingGHz float64, most int) []int {
	for _, g := range s.grids {
		for c := max(first, g.first); c <= min(last, g.last) && len(numbers) < most && (spacingGHz == 0 || spacingGHz == g.spacingGHz); c++ {
			numbers = append(numbers, g.offset+int(c-g.first))
		}
	}
	return numbers
}

// Channels has a bit for each channel of a [Spectrum]. Nil stands for all.
// Only Put and Fill change a set, so others can be shared.
type Channels []uint64

// Empty reports whether c has no channel.
func (c Channels) Empty() bool {
	return c != nil && !slices.ContainsFunc(c, func(word uint64) bool { return word != 0 })
}

// Covers reports whether c has every channel of o.
func (c Channels) Covers(o Channels) bool {
	if c == nil || o == nil {
		return c == nil
	}
	for i, word := range o {
		if word&^c[i] != 0 {
			return false
		}
	}
	return true
}

// And returns the channels of c that o has too. c must not be nil.
func (c Channels) And(o Channels) Channels {
	if o.Covers(c) {
		return c
	}
	both := slices.Clone(c)
	for i := range both {
		both[i] &= o[i]
	}
	return both
}

// Minus returns the channels of c that o lacks. Neither may be nil.
func (c Channels) Minus(o Channels) Channels {
	rest := slices.Clone(c)
	for i := range rest {
		rest[i] &^= o[i]
	}
	return rest
}

// Fill adds every channel.
func (c Channels) Fill() {
	for i := range c {
		c[i] = ^uint64(0)
	}
}

// Put adds or removes a channel, by its number in the spectrum.
func (c Channels) Put(i int, present bool) {
	c[i/64] &^= 1 << (i % 64)
	if present {
		c[i/64] |= 1 << (i % 64)
	}
}

// Rank ranks the best channel of a set: the preferred ones in their order, and then the lowest.
func (c Channels) Rank(preferred []int) uint32 {
	for rank, i := range preferred {
		if c[i/64]&(1<<(i%64)) != 0 {
			return uint32(rank)
		}
	}
	word := slices.IndexFunc(c, func(word uint64) bool { return word != 0 })
	return uint32(len(preferred) + 64*word + bits.TrailingZeros64(c[word]))
}
