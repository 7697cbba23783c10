package ted

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pcenode/pcenode/internal/base/bigslice"
	"github.com/pcenode/pcenode/internal/base/document"
)

const (
	maxNodes     = 250_000
	maxLinks     = 1_000_000
	maxNameBytes = 255
	// Labels below 16 are reserved (RFC 3032), and a label has 20 bits.
	minLabel, maxLabel Label = 16, 1<<20 - 1
)

// NewGraph checks t and indexes it. The graph keeps t's slices, so the caller
// must not change them afterwards. The error lists what is wrong, a fault a
// line, up to 1,000.
func NewGraph(t Topology) (*Graph, error) {
	g, faults := build(t)
	var all document.Faults
	for _, f := range faults {
		all.Add(document.Pos{}, f.path(), f.cause)
	}
	return g, all.Err()
}

// fault is something wrong with one field of a node or link.
type fault struct {
	list  string // "nodes" or "links"
	index int
	field string
	cause string
}

func (f fault) path() string { return fmt.Sprintf("%s[%d].%s", f.list, f.index, f.field) }

// localID is a number that must be unique among one node's links.
type localID struct {
	node NodeID
	id   uint32
}

type builder struct {
	*Graph
	faults     []fault
	list       string
	index      int
	interfaces map[localID]LinkID
	adjSIDs    map[localID]LinkID
}

func build(t Topology) (*Graph, []fault) {
	if len(t.Nodes) > maxNodes {
		return nil, []fault{{"nodes", maxNodes, "name", fmt.Sprintf("a topology holds at most %d nodes", maxNodes)}}
	}
	if len(t.Links) > maxLinks {
		return nil, []fault{{"links", maxLinks, "name", fmt.Sprintf("a topology holds at most %d links", maxLinks)}}
	}
	// The links are copied because some are about to get names. Neither list
	// is left nil, so that both are written as JSON arrays.
	t.Links = bigslice.Clone(t.Links)
	if t.Nodes == nil {
		t.Nodes = []Node{}
	}
	b := builder{
		Graph: &Graph{
			topology:    t,
			igp:         new(igpCache),
			arcs:        make([]Arc, 0, 2*len(t.Links)),
			nodeByName:  make(map[string]NodeID, len(t.Nodes)),
			nodeByAddr:  newAddrIndex[NodeID](),
			nodeBySID:   map[Label]NodeID{},
			nodeByIndex: map[uint32]NodeID{},
			linkByName:  make(map[string]LinkID, len(t.Links)),
			arcByAddr:   newAddrIndex[ArcID](),
			clients:     map[LinkID][]LinkID{},
		},
		interfaces: map[localID]LinkID{},
		adjSIDs:    map[localID]LinkID{},
	}
	b.indexSRGBs()
	for i := range t.Nodes {
		b.list, b.index = "nodes", i
		b.addNode(NodeID(i), &t.Nodes[i])
	}
	for i := range t.Links {
		b.list, b.index = "links", i
		b.addLink(LinkID(i), &t.Links[i])
	}
	b.nameLinks()
	b.indexServers()
	if len(b.faults) > 0 {
		return nil, b.faults
	}
	b.inherit()
	b.indexArcs()
	return b.Graph, nil
}

func (b *builder) fail(field, cause string) {
	b.faults = append(b.faults, fault{b.list, b.index, field, cause})
}

func (b *builder) checkName(name string) bool {
	switch {
	case name == "":
		b.fail("name", "a name is required")
	case len(name) > maxNameBytes:
		b.fail("name", fmt.Sprintf("the name has %d bytes; the limit is %d", len(name), maxNameBytes))
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		b.fail("name", fmt.Sprintf("%q holds a control character or is not UTF-8", name))
	default:
		return true
	}
	return false
}

func (b *builder) checkLabel(field string, l Label) bool {
	if l != 0 && (l < minLabel || l > maxLabel) {
		b.fail(field, fmt.Sprintf("%d is not an MPLS label from %d to %d", l, minLabel, maxLabel))
		return false
	}
	return l != 0
}

func (b *builder) addNode(id NodeID, n *Node) {
	if _, taken := b.nodeByName[n.Name]; taken {
		b.fail("name", fmt.Sprintf("another node is already named %q", n.Name))
	} else if b.checkName(n.Name) {
		b.nodeByName[n.Name] = id
	}
	if n.RouterID.IsValid() && !n.RouterID.Is4() {
		b.fail("router_id", fmt.Sprintf("%v is not an IPv4 address: use router_id_v6", n.RouterID))
	}
	if n.RouterIDv6.Is4() {
		b.fail("router_id_v6", fmt.Sprintf("%v is not an IPv6 address: use router_id", n.RouterIDv6))
	}
	b.claimAddr("router_id", n.RouterID, id)
	b.claimAddr("router_id_v6", n.RouterIDv6, id)
	for _, addr := range n.Addresses {
		if !addr.IsValid() {
			b.fail("addresses", "an address is empty")
		}
		b.claimAddr("addresses", addr, id)
	}
	b.claimNodeSID(id, n)
	// Written so that NaN fails too.
	if p := n.Pos; p != nil && !(p[0] >= -360 && p[0] <= 360 && p[1] >= -90 && p[1] <= 90) {
		b.fail("pos", fmt.Sprintf("%v is not [longitude, latitude] in degrees", *p))
	}
	for _, a := range n.Adaptations {
		if a.Client == a.Server || !layers.has(uint8(a.Client)) || !layers.has(uint8(a.Server)) {
			b.fail("adaptations", fmt.Sprintf("client %v and server %v must be two different layers", a.Client, a.Server))
		}
	}
}

func (b *builder) claimAddr(field string, addr netip.Addr, n NodeID) {
	switch other, taken := b.nodeByAddr.get(addr); {
	case !addr.IsValid():
	case addr.Is4In6() || addr.Zone() != "" || addr.IsUnspecified():
		b.fail(field, fmt.Sprintf("%q is not a plain IPv4 or IPv6 host address", addr))
	case taken && other != n:
		b.fail(field, fmt.Sprintf("%v already belongs to %q", addr, b.Node(other).Name))
	default:
		b.nodeByAddr.put(addr, n)
	}
}

func (b *builder) addLink(id LinkID, l *Link) {
	if _, taken := b.linkByName[l.Name]; taken {
		b.fail("name", fmt.Sprintf("another link is already named %q", l.Name))
	} else if l.Name != "" && b.checkName(l.Name) {
		b.linkByName[l.Name] = id
	}
	b.checkLink(l)
	if len(l.LAN) > maxNameBytes {
		b.fail("lan", fmt.Sprintf("the name has %d bytes; the limit is %d", len(l.LAN), maxNameBytes))
	}

	from, fromOK := b.addEnd("from", id.Forward().Reverse(), l.From, l.FromAddr, l.FromIf, l.FromAdjSID)
	to, toOK := b.addEnd("to", id.Forward(), l.To, l.ToAddr, l.ToIf, l.ToAdjSID)
	if fromOK && toOK && from == to {
		b.fail("to", fmt.Sprintf("the link joins %q to itself", l.To))
	}
	if l.FromAddr.IsValid() && l.ToAddr.IsValid() && l.FromAddr.Is4() != l.ToAddr.Is4() {
		b.fail("to_addr", fmt.Sprintf("%v and %v are of different address families", l.FromAddr, l.ToAddr))
	}
	b.arcs = append(b.arcs, l.arcs(from, to)...)
}

// addEnd indexes the end of a link at which arc in arrives. side is "from" or "to".
func (b *builder) addEnd(side string, in ArcID, name string, addr netip.Addr, ifID uint32, sid Label) (NodeID, bool) {
	n, ok := b.nodeByName[name]
	if !ok {
		if name == "" {
			b.fail(side, "a node's name is required")
		} else {
			b.fail(side, fmt.Sprintf("no node is named %q", name)+b.suggestNode(name))
		}
		return 0, false
	}
	if other, taken := b.arcByAddr.get(addr); taken && !b.sameLAN(other.Link()) {
		b.fail(side+"_addr", fmt.Sprintf("%v is already on links[%d]", addr, other.Link()))
	} else if addr.IsValid() {
		b.claimAddr(side+"_addr", addr, n)
		b.arcByAddr.put(addr, in)
	}
	if other, taken := b.interfaces[localID{n, ifID}]; ifID != 0 && !(taken && b.sameLAN(other)) {
		b.claimLocal(b.interfaces, side+"_if", localID{n, ifID}, in.Link())
	}
	if owner, taken := b.NodeBySID(n, sid); taken {
		b.fail(side+"_adj_sid", fmt.Sprintf("%d is already the node SID of %q", sid, b.Node(owner).Name))
	} else if b.checkLabel(side+"_adj_sid", sid) {
		b.claimLocal(b.adjSIDs, side+"_adj_sid", localID{n, uint32(sid)}, in.Link())
	}
	return n, true
}

// suggestNode looks at every node, so in a large topology only the first faults get its help.
func (b *builder) suggestNode(name string) string {
	if len(b.faults) >= min(document.MaxFaults, 20*maxNodes/(1+b.NumNodes())) {
		return ""
	}
	return document.DidYouMean(document.Closest(name, func(yield func(string) bool) {
		for i := range b.topology.Nodes {
			if !yield(b.topology.Nodes[i].Name) {
				return
			}
		}
	}))
}

func (b *builder) claimLocal(used map[localID]LinkID, field string, id localID, l LinkID) {
	if other, taken := used[id]; taken {
		b.fail(field, fmt.Sprintf("%q already uses %d on links[%d]", b.Node(id.node).Name, id.id, other))
		return
	}
	used[id] = l
}

// checkLink checks what does not depend on other links or nodes.
func (b *builder) checkLink(l *Link) {
	b.checkAttributes("", l.Attributes)
	if l.Reverse != nil {
		b.checkAttributes("reverse.", *l.Reverse)
	}
	b.checkKind(l)
}

func (b *builder) checkAttributes(prefix string, a Attributes) {
	if a.IGPMetric != nil && *a.IGPMetric == 0 {
		b.fail(prefix+"igp_metric", "an IGP metric is at least 1")
	}
	if a.Reserved != nil && *a.Reserved > maxBandwidth {
		b.fail(prefix+"reserved", fmt.Sprintf("the limit is %v", maxBandwidth))
	}
	if a.Bandwidth != nil && *a.Bandwidth > maxBandwidth {
		b.fail(prefix+"bandwidth", fmt.Sprintf("the limit is %v; leave it out for an unlimited link", maxBandwidth))
	}
}

// checkKind checks the fields that say what kind of link l is.
func (b *builder) checkKind(l *Link) {
	if !layers.has(uint8(l.Layer)) {
		b.fail("layer", fmt.Sprintf("%v is not a layer", l.Layer))
	}
	if !protections.has(uint8(l.Protection)) {
		b.fail("protection", fmt.Sprintf("%v is not a protection type", l.Protection))
	}
	if !linkStates.has(uint8(l.State)) {
		b.fail("state", fmt.Sprintf("%v is not a link state", l.State))
	}
	if l.Slots != 0 && l.Layer != TDM && l.Layer != OTN {
		b.fail("slots", fmt.Sprintf("a %v link has no slots: set layer to tdm or otn", l.Layer))
	}
	if l.Slots > maxSlots {
		b.fail("slots", fmt.Sprintf("the limit is %d", maxSlots))
	}
	c := l.Channels
	if c == nil {
		return
	}
	if l.Layer != LSC {
		b.fail("channels", fmt.Sprintf("a %v link has no channels: set layer to lsc", l.Layer))
	}
	if !slices.Contains([]float64{100, 50, 25, 12.5}, c.SpacingGHz) {
		b.fail("channels.spacing_ghz", fmt.Sprintf("%v is not a spacing of RFC 6205: use 100, 50, 25 or 12.5", c.SpacingGHz))
	}
	if c.First > c.Last {
		b.fail("channels.last", fmt.Sprintf("the last channel, %d, is below the first, %d", c.Last, c.First))
	}
	for _, n := range c.Busy {
		if n < c.First || n > c.Last {
			b.fail("channels.busy", fmt.Sprintf("channel %d is outside %d to %d", n, c.First, c.Last))
		}
	}
}

// nameLinks names each unnamed link after its ends, which unlike its position
// survive an edit elsewhere in the file.
func (b *builder) nameLinks() {
	const suffixRoom = len("-1000000")
	tried := map[string]int{}
	for i := range b.topology.Links {
		l := &b.topology.Links[i]
		if l.Name != "" {
			continue
		}
		base := l.From + "-" + l.To
		for len(base) > maxNameBytes-suffixRoom {
			_, size := utf8.DecodeLastRuneInString(base)
			base = base[:len(base)-size]
		}
		for taken := true; taken; _, taken = b.linkByName[l.Name] {
			l.Name = base
			tried[base]++
			if tried[base] > 1 {
				l.Name = fmt.Sprintf("%s-%d", base, tried[base])
			}
		}
		b.linkByName[l.Name] = LinkID(i)
	}
}
