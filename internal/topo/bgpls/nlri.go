package bgpls

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/osrg/gobgp/v4/pkg/packet/bgp"

	"github.com/pcenode/pcenode/events"
)

const noSID = "a prefix that is not a router's own address with a SID"

// nlriHeader is the length of the Protocol-ID and the Identifier.
const nlriHeader = 9

// readNLRI returns a route without its attribute, or else why there is none.
func readNLRI(nlri tlv) (*events.Route, skip) {
	route, kind := new(events.Route), bgp.LsNLRIType(nlri.code)
	switch kind {
	case bgp.LS_NLRI_TYPE_NODE:
		route.Kind = &events.Route_Node{Node: new(events.NodeInfo)}
	case bgp.LS_NLRI_TYPE_LINK:
		route.Kind = &events.Route_Link{Link: new(events.HalfLink)}
	case bgp.LS_NLRI_TYPE_PREFIX_IPV4, bgp.LS_NLRI_TYPE_PREFIX_IPV6:
		route.Kind = &events.Route_Prefix{Prefix: new(events.PrefixSID)}
	default:
		return nil, skip{"an NLRI that is not a node, link or prefix", fmt.Sprint("type ", nlri.code)}
	}
	if len(nlri.value) < nlriHeader {
		return nil, skip{"a malformed NLRI", "it is cut short"}
	}
	route.Protocol, route.Instance = uint32(nlri.value[0]), binary.BigEndian.Uint64(nlri.value[1:])
	descriptors, err := splitTLVs(nlri.value[nlriHeader:])
	for i := 0; err == nil && i < len(descriptors); i++ {
		err = describe(route, kind, descriptors[i])
	}
	switch link, prefix := route.GetLink(), route.GetPrefix(); {
	case errors.Is(err, errNotOwn), err == nil && prefix != nil && prefix.Addr == nil:
		return nil, skip{noSID, fmt.Sprintf("%x", nlri.value[nlriHeader:])}
	case err != nil:
		return nil, skip{"a malformed NLRI", err.Error()}
	case len(route.Local.GetId()) == 0 || link != nil && len(link.Remote.GetId()) == 0:
		return nil, skip{"an NLRI without an IGP router ID", fmt.Sprint("protocol ", route.Protocol)}
	}
	return route, skip{}
}

var errNotOwn = errors.New("the prefix is another area's")

// sized returns a copy of a TLV's value, if that has one of some lengths.
func (t tlv) sized(lengths ...int) ([]byte, error) {
	if !slices.Contains(lengths, len(t.value)) {
		return nil, fmt.Errorf("TLV %d has %d bytes", t.code, len(t.value))
	}
	return bytes.Clone(t.value), nil
}

func (t tlv) uint32() (uint32, error) {
	value, err := t.sized(4)
	return number(value), err
}

func describe(route *events.Route, kind bgp.LsNLRIType, t tlv) (err error) {
	const intraArea = 1
	switch link, prefix := route.GetLink(), route.GetPrefix(); {
	case t.code == bgp.LS_TLV_LOCAL_NODE_DESC:
		route.Local, err = readNodeDescriptor(t.value)
	case link != nil:
		err = describeLink(link, t)
	case prefix == nil || len(t.value) == 0:
	case t.code == bgp.LS_TLV_OSPF_ROUTE_TYPE && t.value[0] > intraArea:
		err = errNotOwn
	case t.code == bgp.LS_TLV_IP_REACH_INFO:
		if size := map[bool]int{true: 4, false: 16}[kind == bgp.LS_NLRI_TYPE_PREFIX_IPV4]; int(t.value[0]) == 8*size && len(t.value) == 1+size {
			prefix.Addr = bytes.Clone(t.value[1:])
		}
	}
	return err
}

// readNodeDescriptor leaves out the BGP-LS Identifier, which differs between the producers of one IGP.
func readNodeDescriptor(value []byte) (*events.NodeDescriptor, error) {
	d := new(events.NodeDescriptor)
	all, err := splitTLVs(value)
	slices.SortFunc(all, func(a, b tlv) int { return cmp.Compare(a.code, b.code) })
	for i := 0; err == nil && i < len(all); i++ {
		t := all[i]
		if i > 0 && t.code == all[i-1].code {
			return nil, fmt.Errorf("TLV %d of a node descriptor is repeated", t.code)
		}
		switch t.code {
		case bgp.LS_TLV_AS:
			d.Asn, err = t.uint32()
		case bgp.LS_TLV_OSPF_AREA:
			d.Area, err = t.uint32()
		case bgp.LS_TLV_IGP_ROUTER_ID:
			d.Id, err = t.sized(4, 6, 7, 8, 16)
			if len(d.Id) == 7 && d.Id[6] == 0 {
				d.Id = d.Id[:6] // pseudonode 0 is the router itself
			}
		}
	}
	return d, err
}

// describeLink prefers IPv4, whose TLVs come first. The interface IDs may be in the attribute too.
func describeLink(link *events.HalfLink, t tlv) (err error) {
	var value []byte
	switch t.code {
	case bgp.LS_TLV_REMOTE_NODE_DESC:
		link.Remote, err = readNodeDescriptor(t.value)
	case bgp.LS_TLV_LINK_ID:
		value, err = t.sized(8)
		if err == nil {
			link.LocalIf, link.RemoteIf = number(value[:4]), number(value[4:])
		}
	case bgp.LS_TLV_IPV4_INTERFACE_ADDR:
		link.LocalAddr, err = t.sized(4)
	case bgp.LS_TLV_IPV4_NEIGHBOR_ADDR:
		link.RemoteAddr, err = t.sized(4)
	case bgp.LS_TLV_IPV6_INTERFACE_ADDR:
		value, err = t.sized(16)
		if link.LocalAddr == nil && len(link.RemoteAddr) != 4 {
			link.LocalAddr = value
		}
	case bgp.LS_TLV_IPV6_NEIGHBOR_ADDR:
		value, err = t.sized(16)
		if link.RemoteAddr == nil && len(link.LocalAddr) != 4 {
			link.RemoteAddr = value
		}
	case bgp.LS_TLV_MULTI_TOPO_ID:
		value, err = t.sized(2)
		link.Topology = number(value) & 0xfff
	}
	return err
}
