package linkstate

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"net/netip"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/ted"
)

// The Protocol-IDs of RFC 9552 section 5.2.
const isisLevel1, isisLevel2, ospfV2, ospfV3 = 1, 2, 3, 6

// domain is one IGP, with all its levels or areas.
type domain struct {
	protocol, asn uint32
	instance      uint64
}

// identity is how one IGP knows a router.
type identity struct {
	domain
	id string
}

func identityOf(r *events.Route, d *events.NodeDescriptor) identity {
	i := identity{domain{r.Protocol, d.GetAsn(), r.Instance}, string(d.GetId())}
	if i.protocol == isisLevel1 {
		i.protocol = isisLevel2
	}
	return i
}

// Origin is the router or LAN that a route comes from.
type Origin struct{ identity }

// OriginOf returns a route's.
func OriginOf(r *events.Route) Origin { return Origin{identityOf(r, r.Local)} }

func (i identity) isLAN() bool { return len(i.id) == 7 || len(i.id) == 8 }

// String spells an ID as its IGP does.
func (i identity) String() string {
	id := []byte(i.id)
	switch text := hex.EncodeToString(id); len(id) {
	case 4:
		return netip.AddrFrom4([4]byte(id)).String()
	case 6:
		return text[:4] + "." + text[4:8] + "." + text[8:]
	case 7:
		return text[:4] + "." + text[4:8] + "." + text[8:12] + "." + text[12:]
	case 8:
		return netip.AddrFrom4([4]byte(id)).String() + ":" + netip.AddrFrom4([4]byte(id[4:])).String()
	default:
		return "id-" + text[:min(len(text), 32)]
	}
}

// router is a node in the making: learnt, from the file, or both.
type router struct {
	ted.Node
	identities []identity
	// advertised and withdrawn say what has become of its Node NLRIs.
	advertised, withdrawn bool
	overloaded            bool
	// formerKeys are those of its withdrawn Node NLRIs.
	formerKeys []string
	sids       []*events.PrefixSID
	listed     bool
	index      int
}

func (r *router) gone() bool { return r.withdrawn && !r.advertised }

func (r *router) sharesDomain(o *router) bool {
	return slices.ContainsFunc(r.identities, func(i identity) bool {
		return slices.ContainsFunc(o.identities, func(j identity) bool { return i.domain == j.domain })
	})
}

func (r *router) addresses() []netip.Addr {
	return slices.DeleteFunc(append([]netip.Addr{r.RouterID, r.RouterIDv6}, r.Addresses...), func(a netip.Addr) bool { return !a.IsValid() })
}

// maxAddresses bounds what a router's routes can add to it.
const maxAddresses = 64

func (r *router) addRouterID(addr netip.Addr) {
	switch {
	case addr.Is4() && !r.RouterID.IsValid():
		r.RouterID = addr
	case addr.Is6() && !r.RouterIDv6.IsValid():
		r.RouterIDv6 = addr
	case len(r.Addresses) < maxAddresses:
		r.addAddress(addr)
	}
}

func (r *router) addAddress(addr netip.Addr) {
	if addr.IsValid() && addr != r.RouterID && addr != r.RouterIDv6 && !slices.Contains(r.Addresses, addr) {
		r.Addresses = append(r.Addresses, addr)
	}
}

func (m *merger) routerOf(i identity) *router {
	r := m.byIdentity[i]
	if r == nil && !i.isLAN() {
		r = &router{Node: ted.Node{ASN: i.asn}, identities: []identity{i}}
		m.byIdentity[i], m.routers = r, append(m.routers, r)
	}
	return r
}

// findRouters lets advertised routes speak before withdrawn ones, and nodes' before links'.
func (m *merger) findRouters(routes []Route) {
	m.byIdentity = map[identity]*router{}
	for _, withdrawn := range []bool{false, true} {
		for _, route := range routes {
			if r := m.routerOf(identityOf(route.Route, route.Local)); r != nil && route.Withdrawn == withdrawn && route.GetNode() != nil {
				m.describe(r, route)
			}
		}
	}
	for _, route := range routes {
		if route.GetNode() != nil {
			continue
		}
		r := m.routerOf(identityOf(route.Route, route.Local))
		if half := route.GetLink(); half != nil {
			m.routerOf(identityOf(route.Route, half.Remote))
			for _, id := range half.RouterIds {
				if addr := addrOf(id); r != nil && (addr.Is4() && !r.RouterID.IsValid() || addr.Is6() && !r.RouterIDv6.IsValid()) {
					r.addRouterID(addr)
				}
			}
		} else if sid := route.GetPrefix(); sid != nil && r != nil && !route.Withdrawn {
			r.sids = append(r.sids, sid)
		}
	}
	for _, r := range m.routers {
		if i := r.identities[0]; !r.RouterID.IsValid() && i.protocol == ospfV2 {
			r.RouterID = addrOf([]byte(i.id))
		}
	}
	m.joinRouters()
	m.chooseSIDs()
}

func (m *merger) describe(r *router, route Route) {
	info := route.GetNode()
	if route.Withdrawn {
		r.withdrawn, r.formerKeys = true, append(r.formerKeys, string(route.Key))
		if r.advertised {
			return
		}
	} else {
		r.advertised, r.overloaded = true, r.overloaded || info.Overloaded
	}
	r.Name = cmp.Or(r.Name, cleanName(info.Name))
	for _, id := range info.RouterIds {
		r.addRouterID(addrOf(id))
	}
	if r.SRGB != nil {
		return
	}
	for _, block := range info.Srgb {
		r.SRGB = append(r.SRGB, ted.LabelRange{First: ted.Label(block.First), Last: ted.Label(block.First + block.Size - 1)})
	}
	if err := r.SRGB.Check(); err != nil {
		m.note(r.title(), "its SRGB is ignored: "+err.Error())
		r.SRGB = nil
	}
}

// title is a router's name, or what can stand for one.
func (r *router) title() string {
	if id := cmp.Or(r.RouterID, r.RouterIDv6); r.Name == "" && id.IsValid() {
		return id.String()
	} else if r.Name == "" {
		return r.identities[0].String()
	}
	return r.Name
}

// joinRouters makes one router of those that have one router ID, if they are in
// different IGPs or one has replaced the other.
func (m *merger) joinRouters() {
	byID := map[netip.Addr]*router{}
	m.routers = slices.DeleteFunc(m.routers, func(r *router) bool {
		id := cmp.Or(r.RouterID, r.RouterIDv6)
		first := byID[id]
		if first == nil || !id.IsValid() {
			byID[id] = r
			return false
		}
		if first.sharesDomain(r) && !first.gone() && !r.gone() {
			return false
		}
		other := *r
		if first.gone() {
			*first, other = other, *first
		}
		first.absorb(&other)
		for _, i := range first.identities {
			m.byIdentity[i] = first
		}
		return true
	})
}

func (r *router) absorb(o *router) {
	r.identities, r.formerKeys = append(r.identities, o.identities...), append(r.formerKeys, o.formerKeys...)
	r.Name = cmp.Or(r.Name, o.Name)
	if o.gone() {
		return
	}
	r.advertised, r.overloaded, r.sids = r.advertised || o.advertised, r.overloaded || o.overloaded, append(r.sids, o.sids...)
	if r.SRGB == nil {
		r.SRGB = o.SRGB
	}
	for _, addr := range o.addresses() {
		r.addRouterID(addr)
	}
}

// chooseSIDs gives each router the SID of its router ID, or else of another
// address that is its alone. One that several routers have is an anycast SID.
func (m *merger) chooseSIDs() {
	owners := map[netip.Addr]*router{}
	for _, r := range m.routers {
		for _, sid := range r.sids {
			if owner, seen := owners[addrOf(sid.Addr)]; seen && owner != r {
				owners[addrOf(sid.Addr)] = nil
			} else {
				owners[addrOf(sid.Addr)] = r
			}
		}
	}
	for _, r := range m.routers {
		own := slices.DeleteFunc(r.sids, func(sid *events.PrefixSID) bool {
			addr := addrOf(sid.Addr)
			return !addr.IsValid() || owners[addr] != r && addr != r.RouterID
		})
		if len(own) == 0 {
			continue
		}
		sid := slices.MinFunc(own, func(a, b *events.PrefixSID) int {
			x, y := addrOf(a.Addr), addrOf(b.Addr)
			return cmp.Or(compareFlags(y == r.RouterID, x == r.RouterID), compareFlags(y.Is4(), x.Is4()), compareFlags(b.Node, a.Node), x.Compare(y))
		})
		r.addRouterID(addrOf(sid.Addr))
		r.NodeSID = r.nodeLabel(sid)
		if r.NodeSID == 0 {
			m.note(r.title(), fmt.Sprintf("its SID index %d is ignored, since its SRGB has no label for it", sid.Value))
		}
	}
}

// nodeLabel takes an index that is beyond the SRGB for a label, if it is one of the block: GoBGP sets no flags.
func (r *router) nodeLabel(sid *events.PrefixSID) ted.Label {
	_, inBlock := r.SRGB.Index(ted.Label(sid.Value))
	return r.label(sid.Value, sid.Index && (sid.Value < r.SRGB.Size() || !inBlock))
}

func (r *router) label(value uint32, index bool) ted.Label {
	if index {
		return r.SRGB.Label(value)
	}
	return ted.Label(value)
}
