package linkstate

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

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
	// crossesLAN holds too where there are only two routers on it.
	crossesLAN bool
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

// dropSuperseded drops the links that are down, if one that is not, or a newer
// one, has an interface of theirs. Of the links that the pseudonodes of two levels
// give between the same addresses, it keeps one. It leaves the links in the order of their age.
func (m *merger) dropSuperseded() {
	slices.SortStableFunc(m.links, func(a, b *link) int {
		return cmp.Or(compareFlags(a.imposed == ted.Down, b.imposed == ted.Down), cmp.Compare(b.since, a.since))
	})
	type iface struct {
		port
		on *router
	}
	users := make(map[iface]*link, 2*len(m.links))
	joined := map[[2]iface]bool{}
	m.links = slices.DeleteFunc(m.links, func(l *link) bool {
		if a, b := (iface{l.ends[0].port, l.ends[0].router}), (iface{l.ends[1].port, l.ends[1].router}); l.crossesLAN && a.addr.IsValid() && b.addr.IsValid() {
			if joined[[2]iface{a, b}] || joined[[2]iface{b, a}] {
				return true
			}
			joined[[2]iface{a, b}] = true
		}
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
