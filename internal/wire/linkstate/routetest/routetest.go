// Package routetest makes BGP-LS routes for tests. Router n has the IS-IS system ID n and the router ID 10.0.0.1 plus n.
package routetest

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"net/netip"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/ted"
)

const isisLevel2 = 2

func word(n int) []byte { return binary.BigEndian.AppendUint32(nil, uint32(n)) }

func descriptor(n int) *events.NodeDescriptor {
	return &events.NodeDescriptor{Id: append([]byte{0, 0}, word(n)...)}
}

func routerID(n int) []byte { return word(10<<24 + 1 + n) }

func route(key string, from int) *events.Route {
	return &events.Route{Key: []byte(key), Protocol: isisLevel2, Local: descriptor(from)}
}

// Node returns router n, with the SRGB 16000 to 23999.
func Node(n int, name string) *events.Route {
	r := route(fmt.Sprint("node", n), n)
	r.Kind = &events.Route_Node{Node: &events.NodeInfo{Name: name, RouterIds: [][]byte{routerID(n)}, Srgb: []*events.LabelBlock{{First: 16000, Size: 8000}}}}
	return r
}

// SID returns the prefix SID of router n.
func SID(n int, index uint32) *events.Route {
	r := route(fmt.Sprint("sid", n), n)
	r.Kind = &events.Route_Prefix{Prefix: &events.PrefixSID{Addr: routerID(n), Value: index, Index: true}}
	return r
}

// Link returns both directions of a link of 10G, on the l-th /31 from 10.128.0.0.
func Link(l, from, to int) []*events.Route {
	half := func(side, from, to int) *events.Route {
		r := route(fmt.Sprint("link", l, side), from)
		r.Kind = &events.Route_Link{Link: &events.HalfLink{
			Remote: descriptor(to), LocalAddr: word(10<<24 + 128<<16 + 2*l + side), RemoteAddr: word(10<<24 + 128<<16 + 2*l + 1 - side), Bandwidth: new(uint64(10e9)),
		}}
		return r
	}
	return []*events.Route{half(0, from, to), half(1, to, from)}
}

// Ring returns the named routers, and then the links that join each to the next.
func Ring(names ...string) (routes []*events.Route) {
	for n, name := range names {
		routes = append(routes, Node(n, name))
	}
	for n := range names {
		routes = append(routes, Link(n, n, (n+1)%len(names))...)
	}
	return routes
}

// Dice draw from few values, so that what they make collides and contradicts.
type Dice struct{ *rand.Rand }

const routers = 5

func (d Dice) name() string {
	return []string{"A", "B", "C", "D", "A-2", "A-B", "", " \x00"}[d.IntN(8)]
}

func (d Dice) addr() []byte {
	return [][]byte{nil, word(0), routerID(d.IntN(routers)), word(10<<24 + 128<<16 + d.IntN(12)), append([]byte{0x20, 14: 0}, byte(d.IntN(3)))}[d.IntN(5)]
}

func (d Dice) label() uint32 {
	return []uint32{0, 3, 16000, 17000, 24000, 1 << 20}[d.IntN(6)] + d.Uint32N(3)
}

// Route returns a node, a SID, or half of a link to a router or a LAN.
func (d Dice) Route() (r *events.Route) {
	switch n := d.IntN(routers); d.IntN(6) {
	case 0:
		r = Node(n, d.name())
		if node := r.GetNode(); d.IntN(2) == 0 {
			node.RouterIds, node.Overloaded = [][]byte{d.addr(), d.addr()}, d.IntN(4) == 0
			node.Srgb = []*events.LabelBlock{{First: d.label(), Size: d.label()}, {First: d.label(), Size: 2}}[:d.IntN(3)]
		}
	case 1:
		r = SID(n, d.label())
		r.GetPrefix().Index = d.IntN(2) == 0
	case 2:
		r = d.lanHalf(n)
	default:
		l := d.IntN(7)
		r = Link(l, l%routers, (l+1)%routers)[d.IntN(2)]
		d.vary(r.GetLink())
	}
	if d.IntN(12) == 0 {
		r.Protocol = 1 + d.Uint32N(3)
		r.Key = append(r.Key, byte(r.Protocol))
	}
	return r
}

func (d Dice) lanHalf(n int) *events.Route {
	side := d.IntN(2)
	r, lan := Link(100+n, n, n)[side], &events.NodeDescriptor{Id: []byte{6: 1}}
	d.vary(r.GetLink())
	if side == 0 {
		r.GetLink().Remote = lan
	} else {
		r.Local = lan
	}
	return r
}

func (d Dice) vary(h *events.HalfLink) {
	h.IgpMetric, h.Reserved, h.Name = new(d.Uint32N(3)), d.Uint64N(3)*4e9, d.name()
	h.Sids = []*events.AdjacencySID{{Value: d.label(), Index: d.IntN(3) == 0}}
	if d.IntN(4) == 0 {
		h.LocalAddr, h.RemoteAddr, h.LocalIf, h.RemoteIf = d.addr(), d.addr(), d.Uint32N(3), d.Uint32N(3)
		h.Topology, h.RouterIds, h.Bandwidth = d.Uint32N(4)/3, [][]byte{d.addr()}, new(d.Uint64())
	}
}

// File returns a valid topology with the names, addresses and labels that routes have.
func (d Dice) File() *ted.Graph {
	addr := func() netip.Addr {
		a, _ := netip.AddrFromSlice(d.addr())
		return a
	}
	g, _ := ted.NewGraph(ted.Topology{}) // nothing in it can be wrong
	for try := range d.IntN(80) {
		t := g.Topology()
		if try < 30 {
			node := ted.Node{Name: d.name(), RouterID: addr(), NodeSID: ted.Label(d.label())}
			if first := ted.Label(d.label()); d.IntN(3) == 0 {
				node.SRGB = ted.SRGB{{First: first, Last: first + 2}}
			}
			t.Nodes = append(t.Nodes[:len(t.Nodes):len(t.Nodes)], node)
		} else {
			t.Links = append(t.Links[:len(t.Links):len(t.Links)], ted.Link{
				Name: d.name(), From: d.name(), To: d.name(), FromAddr: addr(), ToIf: d.Uint32N(3), FromAdjSID: ted.Label(d.label()),
				LAN: []string{"", "", "x"}[d.IntN(3)], Layer: []ted.Layer{ted.PSC, ted.LSC}[d.IntN(2)], State: []ted.LinkState{ted.Up, ted.Drained}[d.IntN(2)],
			})
		}
		if next, err := ted.NewGraph(t); err == nil {
			g = next
		}
	}
	return g
}
