package lsptable

import (
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// postings are the LSPs on an arc. A report must stay cheap, so one that comes
// is appended, beyond what older tables see of the slice, and one that leaves
// is only counted. The keys are sifted once most are out of date.
type postings struct {
	keys []*Key
	live int
}

// Move notes that an LSP, which has just been put or deleted, is on other arcs. Both lists ascend.
func (t *Table[L, P]) Move(k Key, before, after []ted.ArcID) {
	for _, a := range after {
		if _, stays := slices.BinarySearch(before, a); !stays {
			p := t.postingsOf(a)
			p.keys, p.live = append(p.keys, &k), p.live+1
		}
	}
	for _, a := range before {
		if _, stays := slices.BinarySearch(after, a); stays {
			continue
		}
		const factor, slack = 4, 64
		p := t.postingsOf(a)
		p.live--
		if p.live == 0 {
			p.keys = nil
		} else if len(p.keys) > factor*p.live+slack {
			p.keys, _ = t.sift(a)
		}
	}
}

func (t *Table[L, P]) postingsOf(a ted.ArcID) *postings {
	p, copied := t.byArc.Own(a)
	if t.draft {
		// The room beyond the slices belongs to the fork that is no draft.
		for i := range copied {
			copied[i].keys = slices.Clip(copied[i].keys)
		}
	}
	return p
}

func (t *Table[L, P]) sift(a ted.ArcID) (keys []*Key, lsps []P) {
	all := slices.SortedFunc(slices.Values(t.byArc.Get(a).keys), func(a, b *Key) int { return a.Compare(*b) })
	for _, k := range slices.CompactFunc(all, func(a, b *Key) bool { return *a == *b }) {
		if l := t.Get(*k); l != nil && t.crosses(l, a) {
			keys, lsps = append(keys, k), append(lsps, l)
		}
	}
	return keys, lsps
}

// On returns the LSPs on an arc, in key order.
func (t *Table[L, P]) On(a ted.ArcID) []P {
	_, lsps := t.sift(a)
	return lsps
}
