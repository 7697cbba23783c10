package check

import "github.com/pcenode/pcenode/chaos/internal/history"

func (c *checker) hashes() {
	first := map[uint64]history.Status{}
	for _, s := range c.Statuses {
		other, seen := first[s.Index]
		switch {
		case !seen:
			first[s.Index] = s
		case other.Hash != s.Hash:
			c.fail(OneHistory, "at log index %d, %s had hash %s and %s had %s", s.Index, other.Node, other.Hash, s.Node, s.Hash)
		case other.Node != s.Node:
			c.Checked["hashes compared"]++
		}
	}
}

func (c *checker) sightings() {
	first, own := map[uint64]history.Sighting{}, map[history.Sighting]uint64{}
	for _, s := range c.Sightings {
		if other, seen := first[s.Index]; !seen {
			first[s.Index] = s
		} else {
			c.Checked["events compared"]++
			if other.Digest != s.Digest {
				c.fail(OneHistory, "%s and %s showed different events at index %d", other.Node, s.Node, s.Index)
			}
		}
		place := history.Sighting{Node: s.Node, Index: s.Index}
		if digest, seen := own[place]; seen && digest != s.Digest {
			c.fail(NothingLost, "%s showed event %d as committed, and later another in its place", s.Node, s.Index)
		}
		own[place] = s.Digest
	}
}
