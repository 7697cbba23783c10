package node_test

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"runtime"
	"testing"
	"time"

	gobgp "github.com/osrg/gobgp/v4/api"
	"github.com/osrg/gobgp/v4/pkg/apiutil"
	"github.com/osrg/gobgp/v4/pkg/packet/bgp"
	"github.com/osrg/gobgp/v4/pkg/server"

	"github.com/pcenode/pcenode/internal/topo/bgpls"
	"github.com/pcenode/pcenode/ted"
)

const testASN = 64500

// reflector is a GoBGP server that advertises a graph as IS-IS would have it.
// Like most GoBGP servers, it sends no End-of-RIB.
type reflector struct {
	*server.BgpServer
	t     testing.TB
	addr  netip.AddrPort
	graph *ted.Graph
}

func startReflector(t testing.TB, g *ted.Graph) *reflector {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("GoBGP tells its neighbours apart by address, and only Linux has many on loopback")
	}
	r := &reflector{BgpServer: server.NewBgpServer(), t: t, graph: g}
	probe, err := net.Listen("tcp", "127.0.0.1:0")
	r.must(err)
	r.addr = netip.MustParseAddrPort(probe.Addr().String())
	probe.Close()
	go r.Serve()
	r.must(r.StartBgp(context.Background(), &gobgp.StartBgpRequest{Global: &gobgp.Global{
		Asn: testASN, RouterId: "192.0.2.1", ListenPort: int32(r.addr.Port()), ListenAddresses: []string{"127.0.0.1"},
	}}))
	t.Cleanup(r.Stop)
	for n := range ted.NodeID(g.NumNodes()) {
		r.advertiseNode(n)
	}
	for a := range ted.ArcID(2 * g.NumLinks()) {
		if g.Link(a.Link()).LAN == "" {
			r.advertise(a, *g.Arc(a))
		}
	}
	return r
}

func (r *reflector) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func sourceOf(node int) netip.Addr { return netip.AddrFrom4([4]byte{127, 0, 0, byte(101 + node)}) }

// admit makes a node a neighbour, and returns the node's settings for that.
func (r *reflector) admit(node int, key string) []bgpls.Peer {
	r.must(r.AddPeer(context.Background(), &gobgp.AddPeerRequest{Peer: &gobgp.Peer{
		Conf:      &gobgp.PeerConf{NeighborAddress: sourceOf(node).String(), PeerAsn: testASN, AuthPassword: key},
		Transport: &gobgp.Transport{PassiveMode: true},
		AfiSafis:  []*gobgp.AfiSafi{{Config: &gobgp.AfiSafiConfig{Family: &gobgp.Family{Afi: gobgp.Family_AFI_LS, Safi: gobgp.Family_SAFI_LS}, Enabled: true}}},
	}}))
	return []bgpls.Peer{{Address: r.addr, Source: sourceOf(node), ASN: testASN, LocalASN: testASN, HoldTime: time.Minute, MD5Key: []byte(key)}}
}

func (r *reflector) expel(node int) {
	r.must(r.DeletePeer(context.Background(), &gobgp.DeletePeerRequest{Address: sourceOf(node).String()}))
}

func systemID(n ted.NodeID) *gobgp.LsNodeDescriptor {
	return &gobgp.LsNodeDescriptor{Asn: testASN, IgpRouterId: fmt.Sprintf("0000.0000.%04d", n+1)}
}

// path adds to the attribute the TLVs that GoBGP's API cannot serialize.
func (r *reflector) path(kind gobgp.LsNLRIType, described *gobgp.LsAddrPrefix_LsNLRI, attribute *gobgp.LsAttribute, more ...bgp.LsTLVInterface) []*apiutil.Path {
	nlri, err := apiutil.UnmarshalNLRI(bgp.RF_LS, &gobgp.NLRI{Nlri: &gobgp.NLRI_LsAddrPrefix{LsAddrPrefix: &gobgp.LsAddrPrefix{
		Type: kind, Nlri: described, ProtocolId: gobgp.LsProtocolID_LS_PROTOCOL_ID_ISIS_L2,
	}}})
	r.must(err)
	reach, err := bgp.NewPathAttributeMpReachNLRI(bgp.RF_LS, []bgp.PathNLRI{{NLRI: nlri}}, r.addr.Addr())
	r.must(err)
	fields, err := apiutil.UnmarshalLsAttribute(attribute)
	r.must(err)
	linkState := &bgp.PathAttributeLs{
		PathAttribute: bgp.PathAttribute{Flags: bgp.BGP_ATTR_FLAG_OPTIONAL, Type: bgp.BGP_ATTR_TYPE_LS},
		TLVs:          append(bgp.NewLsAttributeTLVs(fields), more...),
	}
	return []*apiutil.Path{{Family: bgp.RF_LS, Nlri: nlri, Attrs: []bgp.PathAttributeInterface{bgp.NewPathAttributeOrigin(0), reach, linkState}}}
}

func (r *reflector) add(paths []*apiutil.Path) {
	added, err := r.AddPath(apiutil.AddPathRequest{Paths: paths})
	r.must(err)
	r.must(added[0].Error)
}

func (r *reflector) advertiseNode(n ted.NodeID) {
	node, block := r.graph.Node(n), ted.SRGB{{First: 16000, Last: 23999}}
	if node.SRGB != nil {
		block = node.SRGB
	}
	capabilities := bgp.NewLsTLVSrCapabilities(&bgp.LsSrCapabilities{Ranges: []bgp.LsSrRange{{Begin: uint32(block[0].First), End: uint32(block[0].Last) + 1}}})
	capabilities.Length = 13
	r.add(r.path(gobgp.LsNLRIType_LS_NLRI_TYPE_NODE,
		&gobgp.LsAddrPrefix_LsNLRI{Nlri: &gobgp.LsAddrPrefix_LsNLRI_Node{Node: &gobgp.LsNodeNLRI{LocalNode: systemID(n)}}},
		&gobgp.LsAttribute{Node: &gobgp.LsAttributeNode{Name: node.Name, LocalRouterId: node.RouterID.String()}}, capabilities))

	if index, ok := block.Index(node.NodeSID); ok {
		sid := bgp.NewLsTLVPrefixSID(&index)
		sid.Length = 7 + uint16(n%2)
		r.add(r.path(gobgp.LsNLRIType_LS_NLRI_TYPE_PREFIX_V4, &gobgp.LsAddrPrefix_LsNLRI{Nlri: &gobgp.LsAddrPrefix_LsNLRI_PrefixV4{PrefixV4: &gobgp.LsPrefixV4NLRI{
			LocalNode: systemID(n), PrefixDescriptor: &gobgp.LsPrefixDescriptor{IpReachability: []string{node.RouterID.String() + "/32"}},
		}}}, new(gobgp.LsAttribute), sid))
	}
}

func (r *reflector) half(nlri *gobgp.LsLinkNLRI, link *gobgp.LsAttributeLink, more ...bgp.LsTLVInterface) []*apiutil.Path {
	return r.path(gobgp.LsNLRIType_LS_NLRI_TYPE_LINK, &gobgp.LsAddrPrefix_LsNLRI{Nlri: &gobgp.LsAddrPrefix_LsNLRI_Link{Link: nlri}}, &gobgp.LsAttribute{Link: link}, more...)
}

func (r *reflector) arcPath(a ted.ArcID, arc ted.Arc) []*apiutil.Path {
	link := &gobgp.LsAttributeLink{
		IgpMetric: arc.IGPMetric, DefaultTeMetric: arc.TEMetric, UnidirectionalLinkDelay: arc.DelayUS, AdminGroup: uint32(arc.AdminGroups),
		ReservableBandwidth: float32(arc.Bandwidth / 8), SrAdjacencySid: uint32(arc.AdjSID),
	}
	for range 8 {
		link.UnreservedBandwidth = append(link.UnreservedBandwidth, float32((arc.Bandwidth-arc.Reserved)/8))
	}
	for _, srlg := range r.graph.Link(a.Link()).SRLGs {
		link.Srlgs = append(link.Srlgs, uint32(srlg))
	}
	return r.half(&gobgp.LsLinkNLRI{LocalNode: systemID(arc.From), RemoteNode: systemID(arc.To), LinkDescriptor: &gobgp.LsLinkDescriptor{
		InterfaceAddrIpv4: r.graph.Arc(a.Reverse()).ToAddr.String(), NeighborAddrIpv4: arc.ToAddr.String(),
	}}, link)
}

func (r *reflector) advertise(a ted.ArcID, as ted.Arc) { r.add(r.arcPath(a, as)) }

func (r *reflector) withdraw(a ted.ArcID) {
	r.must(r.DeletePath(apiutil.DeletePathRequest{Paths: r.arcPath(a, *r.graph.Arc(a))}))
}

// lanSID is the TLV of RFC 9085 section 2.2.2, which GoBGP does not have.
type lanSID struct {
	*bgp.LsTLVOpaqueLinkAttr
	to    ted.NodeID
	label ted.Label
}

func (s lanSID) Serialize() ([]byte, error) {
	return []byte{0x04, 0x4c, 0, 13, 0x30, 0, 0, 0, 0, 0, 0, 0, 0, byte(s.to + 1), 0, byte(s.label >> 8), byte(s.label)}, nil
}

// advertiseLAN gives a router, which has a link to each of the others on the one LAN, its two halves to the pseudonode.
func (r *reflector) advertiseLAN(n ted.NodeID) {
	pseudonode := &gobgp.LsNodeDescriptor{Asn: testASN, IgpRouterId: "0000.0000.0001-01", Pseudonode: true}
	var sids []bgp.LsTLVInterface
	own := new(gobgp.LsLinkDescriptor)
	for _, a := range r.graph.Out(n) {
		if arc := r.graph.Arc(a); r.graph.Link(a.Link()).LAN != "" {
			own.InterfaceAddrIpv4 = r.graph.Arc(a.Reverse()).ToAddr.String()
			sids = append(sids, lanSID{bgp.NewLsTLVOpaqueLinkAttr(new(make([]byte, 13))), arc.To, arc.AdjSID})
		}
	}
	r.add(r.half(&gobgp.LsLinkNLRI{LocalNode: systemID(n), RemoteNode: pseudonode, LinkDescriptor: own}, &gobgp.LsAttributeLink{IgpMetric: 10, ReservableBandwidth: 10e9 / 8}, sids...))
	r.add(r.half(&gobgp.LsLinkNLRI{LocalNode: pseudonode, RemoteNode: systemID(n)}, nil))
}
