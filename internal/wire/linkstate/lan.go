package linkstate

import (
	"fmt"
	"hash/fnv"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// maxLANMembers bounds the links of a LAN, which grow with the square.
const maxLANMembers = 64

// mesh links every two routers of a LAN. Each must be listed by the pseudonode too.
func (m *merger) mesh(lan segment, members, listed []half) {
	lists := map[*router]bool{}
	for _, h := range listed {
		r := m.byIdentity[h.remote]
		lists[r] = lists[r] || !h.Withdrawn
	}
	seen := map[*router]bool{}
	members = slices.DeleteFunc(members, func(h half) bool {
		_, known := lists[h.from]
		unwanted := !known || seen[h.from]
		seen[h.from] = true
		return unwanted
	})
	if len(members) > maxLANMembers {
		m.note("LAN "+lan.String(), fmt.Sprintf("only %d of its %d routers are linked", maxLANMembers, len(members)))
		members = members[:maxLANMembers]
	}
	// Its links fail together. The high numbers are the least likely to be an operator's.
	digest := fnv.New32a()
	_, _ = fmt.Fprint(digest, lan.domain, lan.area, lan.id) // a hash takes all
	risk := ted.SRLG(0xf0000000 | digest.Sum32()>>5)
	for i := range members {
		members[i].far, members[i].lanIsWithdrawn = port{}, !lists[members[i].from]
		for _, earlier := range members[:i] {
			l := join(earlier, members[i], true)
			if len(members) > 2 {
				l.LAN, l.SRLGs = lan.String(), union(l.SRLGs, []ted.SRLG{risk})
			}
			m.links = append(m.links, l)
		}
	}
}
