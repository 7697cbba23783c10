package linkstate

import (
	"fmt"
	"slices"
)

// maxParallel bounds the search among the links of two routers.
const maxParallel = 1024

// pair joins the directions of two routers' links: by what each says of the
// other, then by subnet, and at last where there is only one way to.
func (m *merger) pair(halves []half) {
	if len(halves) > 2*maxParallel {
		m.note(halves[0].from.title(), fmt.Sprintf("only %d of its links to one neighbour are used", maxParallel))
		halves = halves[:2*maxParallel]
	}
	named := func(a, b *half) bool { return a.near.is(b.far) || a.far.is(b.near) }
	paired := make([]bool, len(halves))
	for round, fits := range []func(a, b *half) bool{named, onSubnet(1), onSubnet(2), func(_, _ *half) bool { return true }} {
		partners := func(i int) []int { return partnersOf(&halves[i], halves, paired, fits) }
		for i := range halves {
			if paired[i] {
				continue
			}
			if found := partners(i); len(found) == 1 && (round == 0 || slices.Equal(partners(found[0]), []int{i})) {
				paired[i], paired[found[0]] = true, true
				m.links = append(m.links, join(halves[i], halves[found[0]], false))
			}
		}
	}
	for i, h := range halves {
		if !paired[i] && !h.Withdrawn {
			m.note(h.from.title(), "its link to "+m.byIdentity[h.remote].title()+" is known in one direction only")
		}
	}
}

func onSubnet(hostBits int) func(a, b *half) bool {
	return func(a, b *half) bool {
		subnet, err := a.near.addr.Prefix(a.near.addr.BitLen() - hostBits)
		return err == nil && subnet.Contains(b.near.addr)
	}
}

// partnersOf returns the halves that may be a's way back. Withdrawn ones count only if no other does.
func partnersOf(a *half, halves []half, paired []bool, fits func(a, b *half) bool) (found []int) {
	for j := range halves {
		if b := &halves[j]; !paired[j] && a.from != b.from && a.near.mayBe(b.far) && a.far.mayBe(b.near) && fits(a, b) {
			if len(found) > 0 && b.Withdrawn && !halves[found[0]].Withdrawn {
				break
			}
			found = append(found, j)
		}
	}
	return found
}
