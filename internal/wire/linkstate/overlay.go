package linkstate

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// overlay adds the file to what was learnt. The feed has the last word on what
// forwarding depends on: addresses, SIDs, IGP metrics and whether a link is there. The file has it on all else.
func (m *merger) overlay(file *ted.Graph) {
	routers := m.overlayNodes(file)
	learnt := map[neighbours][]*link{}
	for _, l := range m.links {
		k := between(l.ends[0].router, l.ends[1].router)
		learnt[k] = append(learnt[k], l)
	}
	var unmatched []*link
	for id, l := range file.Topology().Links {
		a := file.Arc(ted.LinkID(id).Forward())
		unmatched = append(unmatched, listedLink(l, routers[a.From], routers[a.To]))
	}
	// A link is known by an interface, else by its name, else as the eldest that it may be.
	for _, fits := range []func(listed, learnt *link) bool{
		func(f, l *link) bool { return f.ends[0].is(l.ends[0].port) || f.ends[1].is(l.ends[1].port) },
		func(f, l *link) bool { return f.Name == l.Name },
		func(f, l *link) bool { return f.ends[0].mayBe(l.ends[0].port) && f.ends[1].mayBe(l.ends[1].port) },
	} {
		unmatched = slices.DeleteFunc(unmatched, func(f *link) bool {
			l := f.match(learnt[between(f.ends[0].router, f.ends[1].router)], fits)
			if l != nil {
				l.overlay(f)
				m.keep(l.formerKeys)
			}
			return l != nil
		})
	}
	for _, f := range unmatched {
		if f.inIGP() && f.ends[0].sharesDomain(f.ends[1].router) {
			m.note("link "+f.Name, "it is down, since the IGP of its routers has no such link, or several: from_addr or from_if would tell which")
			f.imposed = ted.Down
		}
	}
	m.links = append(m.links, unmatched...)
}

// match returns the eldest learnt link that fits a listed one, turned its way, or nil if two are of an age.
func (l *link) match(learnt []*link, fits func(listed, learnt *link) bool) (found *link) {
	for _, other := range learnt {
		if other.listed || !l.inIGP() {
			continue
		}
		if other.ends[0].router != l.ends[0].router {
			other.ends[0], other.ends[1] = other.ends[1], other.ends[0]
		}
		switch {
		case !fits(l, other):
		case found == nil:
			found = other
		case found.since == other.since:
			return nil
		}
	}
	return found
}

func (l *link) inIGP() bool { return l.Layer == ted.PSC && !l.Virtual }

func (m *merger) keep(keys []string) {
	for _, key := range keys {
		m.Listed[key] = true
	}
}

// overlayNodes knows a node by an address, and else by its name. It returns the routers by the file's IDs.
func (m *merger) overlayNodes(file *ted.Graph) []*router {
	byAddr, byName := map[netip.Addr]*router{}, map[string]*router{}
	for _, r := range slices.Backward(m.routers) {
		for _, addr := range r.addresses() {
			byAddr[addr] = r
		}
		byName[r.title()] = r
	}
	nodes := file.Topology().Nodes
	routers := make([]*router, len(nodes))
	take := func(i int, r *router) {
		if routers[i] == nil && r != nil && !r.listed {
			routers[i], r.listed = r, true
		}
	}
	for i := range nodes {
		for _, addr := range (&router{Node: nodes[i]}).addresses() {
			take(i, byAddr[addr])
		}
	}
	for i, n := range nodes {
		take(i, byName[n.Name])
		if routers[i] == nil {
			take(i, &router{index: len(m.routers)})
			m.routers = append(m.routers, routers[i])
		}
		routers[i].overlay(n)
		m.keep(routers[i].formerKeys)
	}
	return routers
}

func (r *router) overlay(n ted.Node) {
	r.Name, r.ASN, r.Pos, r.Adaptations, r.ConvertsWavelength = n.Name, cmp.Or(n.ASN, r.ASN), n.Pos, n.Adaptations, n.ConvertsWavelength
	r.RouterID, r.RouterIDv6 = cmp.Or(r.RouterID, n.RouterID), cmp.Or(r.RouterIDv6, n.RouterIDv6)
	for _, addr := range (&router{Node: n}).addresses() {
		r.addAddress(addr)
	}
	if r.SRGB == nil {
		r.SRGB = n.SRGB
	}
	r.NodeSID = cmp.Or(r.NodeSID, n.NodeSID)
}

func listedLink(l ted.Link, from, to *router) *link {
	return &link{Link: l, listed: true, ends: [2]end{
		{from, port{l.FromAddr, l.FromIf}, l.Attributes, l.FromAdjSID},
		{to, port{l.ToAddr, l.ToIf}, over(*cmp.Or(l.Reverse, new(ted.Attributes)), l.Attributes), l.ToAdjSID},
	}}
}

func over(a, under ted.Attributes) ted.Attributes {
	return ted.Attributes{
		IGPMetric: cmp.Or(a.IGPMetric, under.IGPMetric), TEMetric: cmp.Or(a.TEMetric, under.TEMetric), DelayUS: cmp.Or(a.DelayUS, under.DelayUS),
		Bandwidth: cmp.Or(a.Bandwidth, under.Bandwidth), AdminGroups: cmp.Or(a.AdminGroups, under.AdminGroups), Reserved: cmp.Or(a.Reserved, under.Reserved),
	}
}

func (l *link) overlay(f *link) {
	learnt := l.Link
	l.Link, l.listed = f.Link, true
	l.LAN, l.SRLGs, l.FRR, l.Protection = learnt.LAN, union(learnt.SRLGs, f.SRLGs), learnt.FRR || f.FRR, cmp.Or(f.Protection, learnt.Protection)
	for i, listed := range f.ends {
		e := &l.ends[i]
		listed.IGPMetric, listed.Reserved = nil, nil
		e.Attributes, e.addr, e.id, e.sid = over(listed.Attributes, e.Attributes), cmp.Or(e.addr, listed.addr), cmp.Or(e.id, listed.id), cmp.Or(e.sid, listed.sid)
	}
}
