package ted

import (
	"cmp"
	"net/netip"
	"slices"
)

// NodeID is a node's position in its [Graph].
type NodeID int32

// LinkID is a link's position in its [Graph].
type LinkID int32

// ArcID is one direction of a link.
type ArcID int32

// Forward returns the direction from the link's From to its To.
func (l LinkID) Forward() ArcID { return ArcID(l) << 1 }

// Link returns the link that the arc is a direction of.
func (a ArcID) Link() LinkID { return LinkID(a >> 1) }

// Reverse returns the other direction of the same link.
func (a ArcID) Reverse() ArcID { return a ^ 1 }

// Arc is one direction of a link, with every default applied.
type Arc struct {
	From, To    NodeID
	IGPMetric   uint32
	TEMetric    uint32
	DelayUS     uint32
	AdminGroups AdminGroups
	Bandwidth   Bandwidth
	Reserved    Bandwidth
	// AdjSID is the label that From uses to send over this arc.
	AdjSID Label
	// ToIf and ToAddr name the interface at which the arc arrives. Those of
	// the interface that it leaves by are on the reverse arc.
	ToIf   uint32
	ToAddr netip.Addr
}

// Graph is a checked and indexed [Topology]. It is immutable: callers must not
// change what its methods return.
type Graph struct {
	topology Topology
	// links are the topology's, with what they inherit. clients is by server link.
	links   []Link
	clients map[LinkID][]LinkID
	arcs    []Arc
	// The arcs that leave node n are out[firstOut[n]:firstOut[n+1]].
	firstOut []int32
	out      []ArcID

	nodeByName map[string]NodeID
	nodeByAddr addrIndex[NodeID]
	nodeBySID  map[Label]NodeID
	linkByName map[string]LinkID
	arcByAddr  addrIndex[ArcID]

	// nodeByIndex has the node SIDs of those with an SRGB. smallestSRGB is zero if none has one.
	nodeByIndex  map[uint32]NodeID
	smallestSRGB uint32
	mixedSRGBs   bool

	igp *igpCache

	notes []string
}

// Topology returns what the graph was built from, with every link named.
func (g *Graph) Topology() Topology { return g.topology }

// NumNodes returns the number of nodes. Their IDs count up from zero.
func (g *Graph) NumNodes() int { return len(g.topology.Nodes) }

// NumLinks returns the number of links. There are twice as many arcs.
func (g *Graph) NumLinks() int { return len(g.topology.Links) }

// Node returns a node.
func (g *Graph) Node(n NodeID) *Node { return &g.topology.Nodes[n] }

// Link returns a link as it is in effect. One that is carried over others has their SRLGs too,
// and is down or drained if one of them is. One that carries others and has no SRLG
// gets one of its own, counted down from the greatest number.
func (g *Graph) Link(l LinkID) *Link { return &g.links[l] }

// Arc returns a direction of a link.
func (g *Graph) Arc(a ArcID) *Arc { return &g.arcs[a] }

// Out returns the arcs that leave n, of every layer and state, in ID order.
func (g *Graph) Out(n NodeID) []ArcID { return g.out[g.firstOut[n]:g.firstOut[n+1]] }

// FindNode returns the node with the given name or, failing that, address.
func (g *Graph) FindNode(nameOrAddr string) (NodeID, bool) {
	if n, ok := g.nodeByName[nameOrAddr]; ok {
		return n, true
	}
	addr, err := netip.ParseAddr(nameOrAddr)
	if err != nil {
		return 0, false
	}
	return g.NodeByAddr(addr)
}

// NodeByAddr returns the node that has addr as a router ID, as one of its
// other addresses, or on one of its links.
func (g *Graph) NodeByAddr(addr netip.Addr) (NodeID, bool) {
	return g.nodeByAddr.get(addr.Unmap())
}

// InPrefix returns the nodes that have a router ID or another address of their
// own in prefix, and the arcs that arrive at an interface in it.
func (g *Graph) InPrefix(prefix netip.Prefix) (nodes []NodeID, arcs []ArcID) {
	for n := range NodeID(g.NumNodes()) {
		if node := g.Node(n); prefix.Contains(node.RouterID) || prefix.Contains(node.RouterIDv6) || slices.ContainsFunc(node.Addresses, prefix.Contains) {
			nodes = append(nodes, n)
		}
	}
	for a := range ArcID(2 * g.NumLinks()) {
		if prefix.Contains(g.Arc(a).ToAddr) {
			arcs = append(arcs, a)
		}
	}
	return nodes, arcs
}

// FindLink returns the link with the given name.
func (g *Graph) FindLink(name string) (LinkID, bool) {
	l, ok := g.linkByName[name]
	return l, ok
}

// ArcByAddr returns the arc that arrives at the interface with address addr.
// On a LAN there are others: see [Graph.Arriving].
func (g *Graph) ArcByAddr(addr netip.Addr) (ArcID, bool) {
	return g.arcByAddr.get(addr.Unmap())
}

// ArcByInterface returns the arc that arrives at an unnumbered interface of n.
func (g *Graph) ArcByInterface(n NodeID, id uint32) (ArcID, bool) {
	for _, a := range g.Out(n) {
		if id != 0 && g.arcs[a.Reverse()].ToIf == id {
			return a.Reverse(), true
		}
	}
	return 0, false
}

// ArcBySID returns the arc that n sends on when it reads the adjacency SID label.
func (g *Graph) ArcBySID(n NodeID, label Label) (ArcID, bool) {
	for _, a := range g.Out(n) {
		if label != 0 && g.arcs[a].AdjSID == label {
			return a, true
		}
	}
	return 0, false
}

const defaultIGPMetric = 10

// arc applies the defaults to a direction whose own attributes are a and whose
// link's are base.
func (a Attributes) arc(base Attributes) Arc {
	igp := *cmp.Or(a.IGPMetric, base.IGPMetric, new(uint32(defaultIGPMetric)))
	return Arc{
		IGPMetric:   igp,
		TEMetric:    *cmp.Or(a.TEMetric, base.TEMetric, &igp),
		DelayUS:     *cmp.Or(a.DelayUS, base.DelayUS, new(uint32)),
		AdminGroups: *cmp.Or(a.AdminGroups, base.AdminGroups, new(AdminGroups)),
		Bandwidth:   *cmp.Or(a.Bandwidth, base.Bandwidth, new(Unlimited)),
		Reserved:    *cmp.Or(a.Reserved, base.Reserved, new(Bandwidth)),
	}
}

func (l *Link) arcs(from, to NodeID) []Arc {
	forward := l.arc(Attributes{})
	forward.From, forward.To = from, to
	forward.AdjSID, forward.ToIf, forward.ToAddr = l.FromAdjSID, l.ToIf, l.ToAddr

	reverse := cmp.Or(l.Reverse, &Attributes{}).arc(l.Attributes)
	reverse.From, reverse.To = to, from
	reverse.AdjSID, reverse.ToIf, reverse.ToAddr = l.ToAdjSID, l.FromIf, l.FromAddr

	return []Arc{forward, reverse}
}

func (g *Graph) indexArcs() {
	g.firstOut = make([]int32, g.NumNodes()+1)
	for i := range g.arcs {
		g.firstOut[g.arcs[i].From]++
	}
	for n := 1; n < len(g.firstOut); n++ {
		g.firstOut[n] += g.firstOut[n-1]
	}
	g.out = make([]ArcID, len(g.arcs))
	for i := len(g.arcs) - 1; i >= 0; i-- {
		from := g.arcs[i].From
		g.firstOut[from]--
		g.out[g.firstOut[from]] = ArcID(i)
	}
}

// Switches reports whether a node has a link of a layer, or adapts that layer into another.
func (g *Graph) Switches(n NodeID, l Layer) bool {
	return slices.ContainsFunc(g.Out(n), func(a ArcID) bool { return g.Link(a.Link()).Layer == l }) ||
		slices.ContainsFunc(g.Node(n).Adaptations, func(a Adaptation) bool { return a.Client == l })
}

// CircuitLayer returns the lowest layer that two nodes both switch. That is the
// one that a GMPLS LSP between them is taken to be in, if nothing says.
func (g *Graph) CircuitLayer(from, to NodeID) Layer {
	l := LSC
	for l > PSC && !(g.Switches(from, l) && g.Switches(to, l)) {
		l--
	}
	return l
}
