package linkstate

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// settler gives each address, interface ID and SID to the first that claims it.
type settler struct {
	*merger
	owners     map[netip.Addr]*router
	interfaces map[netip.Addr]*link
	// ids and labels are those of each router.
	ids    map[local]*link
	labels map[local]bool
	// sids has the routers alone, to tell how each reads a label.
	sids *ted.Graph
}

type local struct {
	router *router
	value  uint32
}

// settle returns a topology without contradictions, in the order of its names.
// What is in service has the first claim.
func (m *merger) settle() (t ted.Topology) {
	m.name()
	s := settler{
		merger: m, owners: map[netip.Addr]*router{}, interfaces: map[netip.Addr]*link{},
		ids: map[local]*link{}, labels: map[local]bool{},
	}
	slices.SortStableFunc(m.routers, func(a, b *router) int { return compareFlags(a.gone(), b.gone()) })
	s.settleSIDs()
	for _, r := range m.routers {
		s.settleAddresses(r)
	}
	slices.SortFunc(m.routers, func(a, b *router) int { return cmp.Compare(a.Name, b.Name) })
	for i, r := range m.routers {
		r.index, t.Nodes = i, append(t.Nodes, r.Node)
	}
	var err error
	s.sids, err = ted.NewGraph(t)
	if err != nil {
		return t
	}

	slices.SortStableFunc(m.links, func(a, b *link) int { return compareFlags(a.imposed == ted.Down, b.imposed == ted.Down) })
	for _, l := range m.links {
		s.settleLink(l)
	}
	slices.SortFunc(m.links, func(a, b *link) int { return cmp.Compare(a.Name, b.Name) })
	t.Links = make([]ted.Link, len(m.links))
	for i, l := range m.links {
		t.Links[i] = l.written()
		if l.imposed != ted.Up {
			m.Imposed[ted.LinkID(i)] = l.imposed
		}
	}
	return t
}

func (s *settler) settleAddresses(r *router) {
	lost := func(addr netip.Addr) bool {
		if owner := s.owners[addr]; addr.IsValid() && owner != nil && owner != r {
			s.note(r.Name, fmt.Sprintf("its address %v is ignored, since %s has it", addr, owner.Name))
			return true
		}
		s.owners[addr] = r
		return false
	}
	for _, id := range []*netip.Addr{&r.RouterID, &r.RouterIDv6} {
		if lost(*id) {
			*id = netip.Addr{}
		}
	}
	r.Addresses = slices.DeleteFunc(r.Addresses, lost)
}

func validLabel(l ted.Label) bool { return l >= 16 && l < 1<<20 }

// settleSIDs takes a node SID from all that claim it, since routers may differ on whose it is.
func (s *settler) settleSIDs() {
	smallest := uint32(1 << 20)
	indexes, labels, plainLabels := map[uint32]int{}, map[ted.Label]int{}, map[ted.Label]int{}
	for _, r := range s.routers {
		if r.gone() {
			r.NodeSID = 0
		}
		labels[r.NodeSID]++
		if r.SRGB == nil {
			plainLabels[r.NodeSID]++
			continue
		}
		smallest = min(smallest, r.SRGB.Size())
		if index, ok := r.SRGB.Index(r.NodeSID); ok {
			indexes[index]++
		}
	}
	for _, r := range s.routers {
		var fault string
		switch index, indexed := r.SRGB.Index(r.NodeSID); {
		case r.NodeSID == 0:
			continue
		case !validLabel(r.NodeSID) || r.SRGB != nil && !indexed:
			fault = "it is not a label of its SRGB"
		case indexed && indexes[index] > 1 || plainLabels[r.NodeSID] > 0 && labels[r.NodeSID] > 1:
			fault = "another node has it too"
		case indexed && index >= smallest:
			fault = fmt.Sprintf("some node's SRGB has only %d labels", smallest)
		default:
			continue
		}
		s.note(r.Name, fmt.Sprintf("its node SID %d is ignored, since %s", r.NodeSID, fault))
		r.NodeSID = 0
	}
}

func (s *settler) settleLink(l *link) {
	ignore := func(what string, value string) {
		if l.imposed != ted.Down {
			s.note("link "+l.Name, what+" "+value+" is ignored, since it is in use elsewhere or not valid")
		}
	}
	free := func(user *link) bool { return user == nil || user != l && l.LAN != "" && user.LAN == l.LAN }
	if a, b := &l.ends[0], &l.ends[1]; a.addr.IsValid() && b.addr.IsValid() && a.addr.Is4() != b.addr.Is4() {
		ignore("the address", b.addr.String())
		b.addr = netip.Addr{}
	}
	for i := range l.ends {
		e := &l.ends[i]
		if e.addr.IsValid() {
			if owner := s.owners[e.addr]; owner != nil && owner != e.router || !free(s.interfaces[e.addr]) {
				ignore("the address", e.addr.String())
				e.addr = netip.Addr{}
			} else {
				s.owners[e.addr], s.interfaces[e.addr] = e.router, l
			}
		}
		if id := (local{e.router, e.id}); e.id != 0 && !free(s.ids[id]) {
			ignore("the interface ID", fmt.Sprint(e.id))
			e.id = 0
		} else if e.id != 0 {
			s.ids[id] = l
		}
		if e.sid == 0 {
			continue
		}
		label := local{e.router, uint32(e.sid)}
		if _, isNodeSID := s.sids.NodeBySID(ted.NodeID(e.index), e.sid); isNodeSID || s.labels[label] || !validLabel(e.sid) {
			ignore("the adjacency SID", fmt.Sprint(e.sid))
			e.sid = 0
		}
		s.labels[label] = true
	}
}

// written returns the link as a file would have it.
func (l *link) written() ted.Link {
	w, from, to := l.Link, l.ends[0], l.ends[1]
	w.From, w.FromAddr, w.FromIf, w.FromAdjSID = from.Name, from.addr, from.id, from.sid
	w.To, w.ToAddr, w.ToIf, w.ToAdjSID = to.Name, to.addr, to.id, to.sid
	w.State = Impose(l.imposed, w.State)
	if !l.learnt {
		return w
	}
	w.Attributes, w.Reverse = from.Attributes, nil
	reverse := ted.Attributes{
		IGPMetric: differing(from.IGPMetric, to.IGPMetric, 0), TEMetric: differing(from.TEMetric, to.TEMetric, 0),
		DelayUS: differing(from.DelayUS, to.DelayUS, 0), Bandwidth: differing(from.Bandwidth, to.Bandwidth, maxBandwidth),
		AdminGroups: differing(from.AdminGroups, to.AdminGroups, 0), Reserved: differing(from.Reserved, to.Reserved, 0),
	}
	if reverse != (ted.Attributes{}) {
		w.Reverse = &reverse
	}
	return w
}

// differing returns what the reverse direction must state. absent stands for nil.
func differing[T uint32 | ted.Bandwidth | ted.AdminGroups](forward, reverse *T, absent T) *T {
	if value := *cmp.Or(reverse, &absent); value != *cmp.Or(forward, &absent) {
		return &value
	}
	return nil
}

// Impose returns the state of a link that the IGP has in one and an operator wants in another.
func Impose(imposed, wanted ted.LinkState) ted.LinkState {
	if wanted == ted.Down || imposed == ted.Up {
		return wanted
	}
	return imposed
}
