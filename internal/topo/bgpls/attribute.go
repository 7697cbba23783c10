package bgpls

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/osrg/gobgp/v4/pkg/packet/bgp"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
)

// The TLVs that GoBGP has no name for.
const (
	tlvExtendedAdminGroup bgp.LsTLVType = 1173 // RFC 9104
	tlvApplicationLink    bgp.LsTLVType = 1122 // RFC 9294
)

// readAttribute completes a route, and passes over the TLVs that it does not know.
// used is false for a prefix that has no SID of use.
func readAttribute(route *events.Route, attribute []byte) (used bool, err error) {
	all, err := splitTLVs(attribute)
	if err != nil {
		return false, err
	}
	protocol := bgp.LsProtocolID(route.Protocol)
	ospf := protocol == bgp.LS_PROTOCOL_OSPF_V2 || protocol == bgp.LS_PROTOCOL_OSPF_V3
	switch kind := route.Kind.(type) {
	case *events.Route_Node:
		return true, readNode(kind.Node, all)
	case *events.Route_Link:
		return true, readLink(kind.Link, all, ospf)
	default:
		return readPrefix(route.GetPrefix(), all, ospf)
	}
}

func text(value []byte) string {
	return strings.ToValidUTF8(string(value[:min(len(value), 255)]), "\ufffd")
}

func appendRouterID(ids [][]byte, t tlv) ([][]byte, error) {
	id, err := t.sized(4, 16)
	return append(ids, id), err
}

func readNode(node *events.NodeInfo, all []tlv) (err error) {
	for i := 0; err == nil && i < len(all); i++ {
		switch t := all[i]; t.code {
		case bgp.LS_TLV_NODE_FLAG_BITS:
			node.Overloaded = len(t.value) > 0 && t.value[0]&0x80 != 0
		case bgp.LS_TLV_NODE_NAME:
			node.Name = text(t.value)
		case bgp.LS_TLV_IPV4_LOCAL_ROUTER_ID, bgp.LS_TLV_IPV6_LOCAL_ROUTER_ID:
			node.RouterIds, err = appendRouterID(node.RouterIds, t)
		case bgp.LS_TLV_SR_CAPABILITIES:
			var sr bgp.LsTLVSrCapabilities
			err, node.Srgb = sr.DecodeFromBytes(t.whole), nil
			for _, r := range sr.Ranges {
				node.Srgb = append(node.Srgb, &events.LabelBlock{First: r.FirstLabel.SID, Size: r.Range})
			}
		}
	}
	return err
}

// readPrefix takes the SID of algorithm 0 (RFC 9085 section 2.3.1). It is a label only if
// its V flag says so: some peers put an index in three bytes.
func readPrefix(prefix *events.PrefixSID, all []tlv, ospf bool) (used bool, err error) {
	const readvertised, node, value = 0x80, 0x40, 0x08
	for _, t := range all {
		var sid bgp.LsTLVPrefixSID
		if t.code != bgp.LS_TLV_PREFIX_SID {
			continue
		}
		if err := sid.DecodeFromBytes(t.whole); err != nil {
			return false, err
		}
		if sid.Algorithm == 0 && (ospf || sid.Flags&readvertised == 0) {
			prefix.Value, prefix.Index, prefix.Node = sid.SID, sid.Flags&value == 0, !ospf && sid.Flags&node != 0
			return true, nil
		}
	}
	return false, nil
}

// linkReader holds what is known of a link only once all its TLVs are.
type linkReader struct {
	*events.HalfLink
	ospf                       bool
	physical, reservable, free *uint64
	delay, leastDelay          *uint32
	groups, extendedGroups     *uint32
	ranks                      map[*events.AdjacencySID]int
}

func readLink(link *events.HalfLink, all []tlv, ospf bool) error {
	r := linkReader{HalfLink: link, ospf: ospf, ranks: map[*events.AdjacencySID]int{}}
	specific, err := applicationTLVs(all)
	// The later stands, so those for one application only fill in.
	for _, t := range slices.Concat(specific, all) {
		if err == nil {
			err = r.read(t)
		}
	}
	link.DelayUs, link.AdminGroups = *cmp.Or(r.delay, r.leastDelay, new(uint32)), *cmp.Or(r.groups, r.extendedGroups, new(uint32))
	link.Bandwidth = cmp.Or(r.reservable, r.physical)
	if link.Bandwidth != nil && r.free != nil {
		link.Reserved = *link.Bandwidth - min(*link.Bandwidth, *r.free)
	}
	slices.SortStableFunc(link.Sids, func(a, b *events.AdjacencySID) int { return cmp.Compare(r.ranks[a], r.ranks[b]) })
	return err
}

// applicationTLVs returns the attributes that are given for RSVP-TE, SR policy, or every application (RFC 9294 section 2).
func applicationTLVs(all []tlv) (found []tlv, err error) {
	const rsvpOrSR = 0xc0
	for _, t := range all {
		if t.code != tlvApplicationLink {
			continue
		}
		if len(t.value) < 4 || len(t.value) < 4+int(t.value[0])+int(t.value[1]) {
			return nil, fmt.Errorf("TLV %d is cut short", t.code)
		}
		standard, masks := int(t.value[0]), int(t.value[0])+int(t.value[1])
		inner, err := splitTLVs(t.value[4+masks:])
		if err != nil {
			return nil, err
		}
		if masks == 0 || standard > 0 && t.value[4]&rsvpOrSR != 0 {
			found = append(found, inner...)
		}
	}
	return found, nil
}

func bitsPerSecond(rate float32, decodeErr error) (*uint64, error) {
	bits, ok := pcep.Rate(rate).BitsPerSecond()
	if !ok && decodeErr == nil {
		decodeErr = fmt.Errorf("%v is not a bandwidth", rate)
	}
	return &bits, decodeErr
}

func (r *linkReader) read(t tlv) (err error) {
	switch t.code {
	case bgp.LS_TLV_LINK_ID:
		return describeLink(r.HalfLink, t)
	case bgp.LS_TLV_LINK_NAME:
		r.Name = text(t.value)
	case bgp.LS_TLV_IPV4_LOCAL_ROUTER_ID, bgp.LS_TLV_IPV6_LOCAL_ROUTER_ID:
		r.RouterIds, err = appendRouterID(r.RouterIds, t)
	case bgp.LS_TLV_IGP_METRIC:
		var v bgp.LsTLVIGPMetric
		err, r.IgpMetric = v.DecodeFromBytes(t.whole), &v.Metric
	case bgp.LS_TLV_TE_DEFAULT_METRIC:
		_, err = t.sized(3, 4) // the drafts before RFC 7752 had three bytes, as IS-IS does
		r.TeMetric = new(number(t.value))
	case bgp.LS_TLV_UNIDIRECTIONAL_LINK_DELAY:
		var v bgp.LsTLVUnidirectionalLinkDelay
		err, r.delay = v.DecodeFromBytes(t.whole), &v.Delay
	case bgp.LS_TLV_MIN_MAX_UNIDIRECTIONAL_LINK_DELAY:
		var v bgp.LsTLVMinMaxUnidirectionalLinkDelay
		err, r.leastDelay = v.DecodeFromBytes(t.whole), &v.MinDelay
	case bgp.LS_TLV_ADMIN_GROUP:
		var v bgp.LsTLVAdminGroup
		err, r.groups = v.DecodeFromBytes(t.whole), &v.AdminGroup
	case tlvExtendedAdminGroup:
		r.extendedGroups = new(number(t.value[:min(len(t.value), 4)]))
	case bgp.LS_TLV_SRLG:
		var v bgp.LsTLVSrlg
		err = v.DecodeFromBytes(t.whole)
		r.Srlgs = append(r.Srlgs, v.Srlgs...)
	case bgp.LS_TLV_LINK_PROTECTION_TYPE:
		r.Protection = number(t.value[:min(len(t.value), 1)])
	case bgp.LS_TLV_ADJACENCY_SID, bgp.LS_TLV_LAN_ADJACENCY_SID:
		return r.readSID(t)
	default:
		return r.readBandwidth(t)
	}
	return err
}

func (r *linkReader) readBandwidth(t tlv) (err error) {
	switch t.code {
	case bgp.LS_TLV_MAX_LINK_BANDWIDTH:
		var v bgp.LsTLVMaxLinkBw
		err = v.DecodeFromBytes(t.whole)
		r.physical, err = bitsPerSecond(v.Bandwidth, err)
	case bgp.LS_TLV_MAX_RESERVABLE_BANDWIDTH:
		var v bgp.LsTLVMaxReservableLinkBw
		err = v.DecodeFromBytes(t.whole)
		r.reservable, err = bitsPerSecond(v.Bandwidth, err)
	case bgp.LS_TLV_UNRESERVED_BANDWIDTH:
		var v bgp.LsTLVUnreservedBw
		err = v.DecodeFromBytes(t.whole)
		r.free, err = bitsPerSecond(v.Bandwidth[7], err) // what the lowest priority can have is what no LSP has
	}
	return err
}

// readSID ranks a SID for IPv4 before one for IPv6, and then one that stays on
// its link before one that is protected, whose detour could break diversity.
// One for a set of links is of no use (RFC 9085 sections 2.2.1 and 2.2.2).
func (r *linkReader) readSID(t tlv) error {
	const ipv6, backup, value, set = 0x80, 0x40, 0x20, 0x08 // as IS-IS has them
	start := 4
	if t.code == bgp.LS_TLV_LAN_ADJACENCY_SID {
		start = map[bool]int{true: 8, false: 10}[r.ospf]
	}
	if _, err := t.sized(start+3, start+4); err != nil {
		return err
	}
	flags := t.value[0]
	if r.ospf {
		flags >>= 1 // it has no flag for the family
	}
	sid := &events.AdjacencySID{Value: number(t.value[start:]), Protected: flags&backup != 0, Neighbor: bytes.Clone(t.value[4:start])}
	if len(t.value) == start+3 {
		sid.Value &= 1<<20 - 1
	} else {
		sid.Index = flags&value == 0
	}
	if flags&set == 0 {
		r.Sids, r.ranks[sid] = append(r.Sids, sid), int(flags&(ipv6|backup))
	}
	return nil
}
