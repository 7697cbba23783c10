package pathcomp

import (
	"github.com/pcenode/pcenode/pathcomp/internal/budget"
	"github.com/pcenode/pcenode/pathcomp/internal/optical"
	"github.com/pcenode/pcenode/ted"
)

// channelsOf is [solver.choicesOf] as a set.
func (s *solver) channelsOf(d *demand, a ted.ArcID, up bool) optical.Channels {
	at := side{a, up}
	set, known := d.channels[at.key()]
	if known {
		return set
	}
	if _, listed := d.choices[at.key()]; listed || d.ruled(s.graph, at) {
		set = s.spectrum().SetOf(s.graph.Link(a.Link()), s.choicesOf(d, a, up))
	} else {
		set = s.freeChannels(d.Request, facing(a, up))
	}
	d.channels[at.key()] = set
	s.Charge(budget.MapEntry + 8*len(set))
	return set
}

// freeChannels is [Problem.freeSlots] as a set.
func (s *solver) freeChannels(r *Request, a ted.ArcID) optical.Channels {
	set, zero := s.spectrum().All(s.graph.Link(a.Link()))
	s.problem.markSlots(s.graph, r, a, func(slot ted.Slot, used bool) { set.Put(zero+int(slot), !used) })
	return set
}

// bestFit ranks the best channel of a set by d's preferences.
func (s *solver) bestFit(d *demand, set optical.Channels) uint32 {
	if set == nil {
		return 0
	}
	if d.preferred == nil {
		d.preferred = s.preferredChannels(d)
	}
	return set.Rank(d.preferred)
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
			preferred = s.spectrum().AppendNumbers(preferred, r.First, r.Last, r.SpacingGHz, most)
		}
	}
	return preferred
}
