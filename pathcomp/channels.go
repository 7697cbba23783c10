package pathcomp

import (
	"math"
	"math/bits"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// spectrum numbers the channels of all of a network's grids from zero. Channels
// of different spacings are different, as their labels are.
type spectrum struct {
	grids []grid
	words int
}

type grid struct {
	spacingGHz  float64
	first, last ted.Slot
	offset      int
}

func newSpectrum(g *ted.Graph) *spectrum {
	s := new(spectrum)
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
	s.words = bitsetWords(count)
	return s
}

func (s *spectrum) gridOf(spacingGHz float64) int {
	return slices.IndexFunc(s.grids, func(g grid) bool { return g.spacingGHz == spacingGHz })
}

// setOf takes channels that the link has.
func (s *spectrum) setOf(l *ted.Link, channels []ted.Slot) channelSet {
	set, g := make(channelSet, s.words), s.grids[s.gridOf(l.Channels.SpacingGHz)]
	for _, c := range channels {
		i := g.offset + int(c-g.first)
		set[i/64] |= 1 << (i % 64)
	}
	return set
}

// channelSet has a bit for each channel of a [spectrum]. Nil stands for all. None is ever changed.
type channelSet []uint64

func (c channelSet) empty() bool {
	return c != nil && !slices.ContainsFunc(c, func(word uint64) bool { return word != 0 })
}

func (c channelSet) covers(o channelSet) bool {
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

func (c channelSet) and(o channelSet) channelSet {
	if o.covers(c) {
		return c
	}
	both := slices.Clone(c)
	for i := range both {
		both[i] &= o[i]
	}
	return both
}

func (c channelSet) minus(o channelSet) channelSet {
	rest := slices.Clone(c)
	for i := range rest {
		rest[i] &^= o[i]
	}
	return rest
}

// channelsOf is [solver.choicesOf] as a set.
func (s *solver) channelsOf(d *demand, a ted.ArcID, up bool) channelSet {
	at := side{a, up}
	set, known := d.channels[at.key()]
	if known {
		return set
	}
	if _, listed := d.choices[at.key()]; listed || d.ruled(s.graph, at) {
		set = s.spectrum().setOf(s.graph.Link(a.Link()), s.choicesOf(d, a, up))
	} else {
		set = s.freeChannels(d.Request, facing(a, up))
	}
	d.channels[at.key()] = set
	s.charge(mapEntryBytes + 8*len(set))
	return set
}

// freeChannels is [Problem.freeSlots] as a set.
func (s *solver) freeChannels(r *Request, a ted.ArcID) channelSet {
	all, c := s.spectrum(), s.graph.Link(a.Link()).Channels
	set, g := make(channelSet, all.words), all.grids[all.gridOf(c.SpacingGHz)]
	zero := g.offset - int(g.first)
	for i, last := zero+int(c.First), zero+int(c.Last); i <= last; i += 64 - i%64 {
		set[i/64] = (1<<min(last-i+1, 64) - 1) << (i % 64)
	}
	s.problem.markSlots(s.graph, r, a, func(slot ted.Slot, used bool) {
		i := zero + int(slot)
		set[i/64] |= 1 << (i % 64)
		if used {
			set[i/64] &^= 1 << (i % 64)
		}
	})
	return set
}

// bestFit ranks the best channel of a set: the preferred ones in their order, and then the lowest.
func (s *solver) bestFit(d *demand, set channelSet) uint32 {
	if set == nil {
		return 0
	}
	if d.preferred == nil {
		d.preferred = s.preferredChannels(d)
	}
	for rank, i := range d.preferred {
		if set[i/64]&(1<<(i%64)) != 0 {
			return uint32(rank)
		}
	}
	word := slices.IndexFunc(set, func(word uint64) bool { return word != 0 })
	return uint32(len(d.preferred) + 64*word + bits.TrailingZeros64(set[word]))
}

// preferredChannels returns the first few that d prefers anywhere downstream, by
// their numbers in the spectrum. They only choose among routes of equal cost.
func (s *solver) preferredChannels(d *demand) []int {
	const most = 256
	preferred := []int{}
	for _, rule := range d.Transport.Rules {
		if rule.Kind != Prefer || rule.Upstream || rule.Layer != ted.PSC && rule.Layer != ted.LSC {
			continue
		}
		for _, r := range rule.Ranges {
			for _, g := range s.spectrum().grids {
				for c := max(r.First, g.first); c <= min(r.Last, g.last) && len(preferred) < most && (r.SpacingGHz == 0 || r.SpacingGHz == g.spacingGHz); c++ {
					preferred = append(preferred, g.offset+int(c-g.first))
				}
			}
		}
	}
	return preferred
}
