package linkstate

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"net/netip"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/ted"
)

// maxLANMembers bounds the links of a LAN, which grow with the square.
const maxLANMembers = 64

// port is how an interface is known.
type port struct {
	addr netip.Addr
	id   uint32
}

// is reports whether two ports are known to be one.
func (p port) is(o port) bool {
	if p.addr.IsValid() && o.addr.IsValid() && p.addr.Is4() == o.addr.Is4() {
		return p.addr == o.addr
	}
	return p.id != 0 && p.id == o.id
}

// mayBe reports whether nothing says that they are two.
func (p port) mayBe(o port) bool {
	return p.is(o) || (!p.addr.IsValid() || !o.addr.IsValid()) && (p.id == 0 || o.id == 0)
}

// half is one direction of a link.
type half struct {
	Route
	from           *router
	near, far      port
	remote         identity
	lanIsWithdrawn bool
}

// end is one end of a link in the making, with the direction that leaves it.
type end struct {
	*router
	port
	ted.Attributes
	sid ted.Label
}

// link is a link in the making. Its Link has all that its ends have not.
type link struct {
	ted.Link
	ends    [2]end
	imposed ted.LinkState
	since   uint64
	// formerKeys are those of its withdrawn routes.
	formerKeys     []string
	learnt, listed bool
}

type neighbours struct{ low, high int }

func between(a, b *router) neighbours {
	return neighbours{min(a.index, b.index), max(a.index, b.index)}
}

// segment is a LAN. OSPFv3 numbers pseudonodes by interface, so the area counts.
type segment struct {
	identity
	area uint32
}

// groups keeps lists in the order of their first members.
type groups[K neighbours | segment] struct {
	keys    []K
	members map[K][]half
}

func (g *groups[K]) add(k K, h half) {
	if g.members == nil {
		g.members = map[K][]half{}
	}
	if g.members[k] == nil {
		g.keys = append(g.keys, k)
	}
	g.members[k] = append(g.members[k], h)
}

func (m *merger) findLinks(routes []Route) {
	for i, r := range m.routers {
		r.index = i
	}
	lowest := m.lowestTopologies(routes)
	var direct groups[neighbours]
	var toLAN, fromLAN groups[segment]
	for _, route := range routes {
		info := route.GetLink()
		if info == nil {
			continue
		}
		local := identityOf(route.Route, route.Local)
		h := half{
			Route: route, from: m.byIdentity[local], remote: identityOf(route.Route, info.Remote),
			near: port{addrOf(info.LocalAddr), info.LocalIf}, far: port{addrOf(info.RemoteAddr), info.RemoteIf},
		}
		switch to := m.byIdentity[h.remote]; {
		case h.from == to:
		case h.from == nil:
			fromLAN.add(segment{local, route.Local.GetArea()}, h)
		case to == nil && info.Topology == lowest[h.from.index]:
			toLAN.add(segment{h.remote, info.Remote.GetArea()}, h)
		case to != nil && info.Topology == max(lowest[h.from.index], lowest[to.index]):
			direct.add(between(h.from, to), h)
		}
	}
	for _, k := range direct.keys {
		m.pair(distinct(direct.members[k]))
	}
	for _, k := range toLAN.keys {
		m.mesh(k, distinct(toLAN.members[k]), fromLAN.members[k])
	}
	m.dropSuperseded()
}

// lowestTopologies returns, by router, the multi-topology whose links count.
// A link that is also in another is then one link, and one that is only there carries none of our traffic.
func (m *merger) lowestTopologies(routes []Route) []uint32 {
	lowest := slices.Repeat([]uint32{1 << 16}, len(m.routers))
	for _, route := range routes {
		if info := route.GetLink(); info != nil {
			if r := m.byIdentity[identityOf(route.Route, route.Local)]; r != nil {
				lowest[r.index] = min(lowest[r.index], info.Topology)
			}
		}
	}
	return lowest
}

// distinct keeps one of the halves that two levels, IGPs or producers describe. Advertised ones come first.
func distinct(halves []half) []half {
	slices.SortStableFunc(halves, func(a, b half) int {
		return cmp.Or(compareFlags(a.Withdrawn, b.Withdrawn), cmp.Compare(a.Protocol, b.Protocol))
	})
	type key struct {
		from *router
		near port
		far  netip.Addr
	}
	kept, at := halves[:0], map[key]int{}
	for _, h := range halves {
		k := key{h.from, h.near, h.far.addr}
		if k.near.addr.IsValid() {
			k.near.id, k.far = 0, netip.Addr{}
		}
		if i, seen := at[k]; seen {
			kept[i].Since = min(kept[i].Since, h.Since)
		} else {
			at[k], kept = len(kept), append(kept, h)
		}
	}
	return kept
}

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
	onSubnet := func(a, b *half) bool {
		subnet, err := a.near.addr.Prefix(a.near.addr.BitLen() - 2)
		return err == nil && subnet.Contains(b.near.addr)
	}
	paired := make([]bool, len(halves))
	for round, fits := range []func(a, b *half) bool{named, onSubnet, func(_, _ *half) bool { return true }} {
		partners := func(i int) (found []int) {
			for j := range halves {
				a, b := &halves[i], &halves[j]
				if !paired[j] && a.from != b.from && a.near.mayBe(b.far) && a.far.mayBe(b.near) && fits(a, b) {
					if len(found) > 0 && b.Withdrawn && !halves[found[0]].Withdrawn {
						break
					}
					found = append(found, j)
				}
			}
			return found
		}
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

// The flags of RFC 5307 section 1.2, from the lowest bit.
var protections = []ted.Protection{ted.ExtraTraffic, ted.Unprotected, ted.Shared, ted.Dedicated1To1, ted.Dedicated1Plus1, ted.Enhanced}

func join(a, b half, onLAN bool) *link {
	l := &link{since: max(a.Since, b.Since), learnt: true}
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

// dropSuperseded drops the links that are down, if one that is not, or a newer
// one, has an interface of theirs. It leaves the links in the order of their age.
func (m *merger) dropSuperseded() {
	slices.SortStableFunc(m.links, func(a, b *link) int {
		return cmp.Or(compareFlags(a.imposed == ted.Down, b.imposed == ted.Down), cmp.Compare(b.since, a.since))
	})
	type iface struct {
		port
		on *router
	}
	users := make(map[iface]*link, 2*len(m.links))
	m.links = slices.DeleteFunc(m.links, func(l *link) bool {
		var own []iface
		for _, e := range l.ends {
			if e.addr.IsValid() {
				own = append(own, iface{port: port{addr: e.addr}})
			}
			if e.id != 0 {
				own = append(own, iface{port{id: e.id}, e.router})
			}
		}
		if l.imposed == ted.Down && slices.ContainsFunc(own, func(i iface) bool { return users[i] != nil && (l.LAN == "" || users[i].LAN != l.LAN) }) {
			return true
		}
		for _, i := range own {
			users[i] = cmp.Or(users[i], l)
		}
		return false
	})
	slices.SortStableFunc(m.links, func(a, b *link) int { return cmp.Compare(a.since, b.since) })
}
