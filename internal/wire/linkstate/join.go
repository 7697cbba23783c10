package linkstate

import (
	"cmp"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/ted"
)

// The flags of RFC 5307 section 1.2, from the lowest bit.
var protections = []ted.Protection{ted.ExtraTraffic, ted.Unprotected, ted.Shared, ted.Dedicated1To1, ted.Dedicated1Plus1, ted.Enhanced}

func join(a, b half, onLAN bool) *link {
	l := &link{since: max(a.Since, b.Since), learnt: true, crossesLAN: onLAN}
	l.FRR = true
	for i, h := range []half{a, b} {
		other, info := []half{b, a}[i], h.GetLink()
		l.ends[i] = end{router: h.from, port: port{cmp.Or(h.near.addr, other.far.addr), cmp.Or(h.near.id, other.far.id)}, Attributes: attributesOf(info)}
		sid := adjacencyTo(info, other.Local, onLAN)
		l.ends[i].sid, l.FRR = h.from.label(sid.GetValue(), sid.GetIndex()), l.FRR && sid.GetProtected()
		for _, srlg := range info.Srlgs {
			l.SRLGs = append(l.SRLGs, ted.SRLG(srlg))
		}
		if h.Withdrawn {
			l.formerKeys = append(l.formerKeys, string(h.Key))
		}
		if h.Withdrawn || h.lanIsWithdrawn || h.from.gone() {
			l.imposed = ted.Down
		} else if h.from.overloaded && l.imposed == ted.Up {
			l.imposed = ted.Drained
		}
	}
	l.SRLGs = union(l.SRLGs, nil)
	for bit, p := range protections {
		if a.GetLink().Protection&b.GetLink().Protection&(1<<bit) != 0 {
			l.Protection = p
		}
	}
	if name := a.GetLink().Name; name == b.GetLink().Name {
		l.Name = cleanName(name)
	}
	return l
}

func adjacencyTo(from *events.HalfLink, to *events.NodeDescriptor, onLAN bool) *events.AdjacencySID {
	for _, sid := range from.Sids {
		// OSPF gives the one to the designated router, whose ID begins the pseudonode's, no neighbour.
		toDR := len(from.Remote.GetId()) == 8 && string(from.Remote.Id[:4]) == string(to.GetId())
		if len(sid.Neighbor) == 0 && (!onLAN || toDR) || len(sid.Neighbor) > 0 && string(sid.Neighbor) == string(to.GetId()) {
			return sid
		}
	}
	return nil
}

const (
	defaultMetric               = 10
	maxBandwidth  ted.Bandwidth = 1e15
)

// attributesOf leaves nil only what is zero, or unlimited.
func attributesOf(h *events.HalfLink) ted.Attributes {
	igp := max(*cmp.Or(h.IgpMetric, new(uint32(defaultMetric))), 1)
	a := ted.Attributes{IGPMetric: &igp, TEMetric: cmp.Or(h.TeMetric, &igp)}
	if h.DelayUs != 0 {
		a.DelayUS = &h.DelayUs
	}
	if h.AdminGroups != 0 {
		a.AdminGroups = new(ted.AdminGroups(h.AdminGroups))
	}
	if h.Bandwidth != nil {
		a.Bandwidth = new(min(ted.Bandwidth(*h.Bandwidth), maxBandwidth))
	}
	if h.Reserved != 0 {
		a.Reserved = new(min(ted.Bandwidth(h.Reserved), maxBandwidth))
	}
	return a
}

func union(a, b []ted.SRLG) []ted.SRLG {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}
