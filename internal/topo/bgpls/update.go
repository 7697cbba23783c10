package bgpls

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"

	"github.com/osrg/gobgp/v4/pkg/packet/bgp"

	"github.com/pcenode/pcenode/events"
)

// update is what one UPDATE has for us.
type update struct {
	routes    []advertised
	withdrawn []source
	endOfRIB  bool
	// bare says that the routes came with no attribute, and discarded with a malformed one.
	bare, discarded bool
	skipped         []skip
}

type advertised struct {
	source
	route *events.Route
}

// skip is something that is not used. There are few reasons, so they can be counted.
type skip struct{ reason, detail string }

func (u *update) skip(reason, detail string) { u.skipped = append(u.skipped, skip{reason, detail}) }

// tlv is a TLV, or an NLRI, which has the same form.
type tlv struct {
	code bgp.LsTLVType
	// whole has the header too.
	value, whole []byte
}

func splitTLVs(data []byte) (all []tlv, err error) {
	for len(data) > 0 {
		if len(data) < 4 {
			return nil, errors.New("a TLV's header is cut short")
		}
		code, end := bgp.LsTLVType(binary.BigEndian.Uint16(data)), 4+int(binary.BigEndian.Uint16(data[2:]))
		if end > len(data) {
			return nil, fmt.Errorf("TLV %d is longer than what holds it", code)
		}
		all, data = append(all, tlv{code, data[4:end:end], data[:end:end]}), data[end:]
	}
	return all, nil
}

// field cuts off a value that its length, of some bytes, precedes.
func field(data []byte, lengthBytes int) (value, rest []byte, ok bool) {
	if len(data) < lengthBytes {
		return nil, nil, false
	}
	end := lengthBytes + int(number(data[:lengthBytes]))
	if end > len(data) {
		return nil, nil, false
	}
	return data[lengthBytes:end], data[end:], true
}

func number(bytes []byte) (n uint32) {
	for _, b := range bytes {
		n = n<<8 | uint32(b)
	}
	return n
}

// splitAttributes returns an UPDATE's path attributes by type, so their order does not matter.
func splitAttributes(body []byte) (map[bgp.BGPAttrType][]byte, error) {
	_, body, _ = field(body, 2) // IPv4 routes, which we have not asked for
	data, _, ok := field(body, 2)
	attributes := map[bgp.BGPAttrType][]byte{}
	for ok && len(data) >= 2 {
		kind, lengthBytes := bgp.BGPAttrType(data[1]), 1
		if bgp.BGPAttrFlag(data[0])&bgp.BGP_ATTR_FLAG_EXTENDED_LENGTH != 0 {
			lengthBytes = 2
		}
		var value []byte
		value, data, ok = field(data[2:], lengthBytes)
		// RFC 7606 section 3 (g).
		if _, repeated := attributes[kind]; !repeated {
			attributes[kind] = value
		} else if kind == bgp.BGP_ATTR_TYPE_MP_REACH_NLRI || kind == bgp.BGP_ATTR_TYPE_MP_UNREACH_NLRI {
			return nil, fmt.Errorf("attribute %d is repeated", kind)
		}
	}
	if !ok || len(data) > 0 {
		return nil, errors.New("the lengths of its attributes do not add up")
	}
	return attributes, nil
}

// nlris returns those of an MP_REACH_NLRI or MP_UNREACH_NLRI. ours is false for another address family.
func nlris(value []byte, reach bool) (all []tlv, ours bool, err error) {
	if len(value) < 3 {
		return nil, false, errors.New("an address family is cut short")
	}
	if bgp.NewFamily(binary.BigEndian.Uint16(value), value[2]) != bgp.RF_LS {
		return nil, false, nil
	}
	value = value[3:]
	if reach {
		_, value, _ = field(value, 1)
		if len(value) == 0 {
			return nil, true, errors.New("the next hop is cut short")
		}
		value = value[1:] // reserved
	}
	all, err = splitTLVs(value)
	return all, true, err
}

// parseUpdate fails only where the NLRIs cannot be told apart, which resets the session (RFC 9552 section 8.2.2).
func parseUpdate(body []byte) (u update, err error) {
	attributes, err := splitAttributes(body)
	if err != nil {
		return u, err
	}
	var lists [2][]tlv
	for i, kind := range []bgp.BGPAttrType{bgp.BGP_ATTR_TYPE_MP_UNREACH_NLRI, bgp.BGP_ATTR_TYPE_MP_REACH_NLRI} {
		if value, present := attributes[kind]; present {
			var ours bool
			lists[i], ours, err = nlris(value, i == 1)
			if err != nil {
				return u, err
			} else if !ours {
				u.skip("an address family other than link-state", fmt.Sprintf("AFI %d, SAFI %d", number(value[:2]), value[2]))
			}
			u.endOfRIB = ours && i == 0 && len(lists[i]) == 0 && len(attributes) == 1
		}
	}
	for _, nlri := range lists[0] {
		u.withdrawn = append(u.withdrawn, sourceOf(nlri))
	}
	attribute, present := attributes[bgp.BGP_ATTR_TYPE_LS]
	u.bare = !present
	for _, nlri := range lists[1] {
		u.add(nlri, attribute)
	}
	return u, nil
}

func (u *update) add(nlri tlv, attribute []byte) {
	route, unused := readNLRI(nlri)
	if route == nil {
		u.skipped = append(u.skipped, unused)
		return
	}
	from := sourceOf(nlri)
	route.Key = []byte(from.key)
	switch used, err := readAttribute(route, attribute); {
	case err != nil:
		u.discarded = true
		u.skip("a malformed link-state attribute", err.Error())
	case !used:
		u.withdrawn = append(u.withdrawn, from)
		u.skip(noSID, net.IP(route.GetPrefix().Addr).String())
	default:
		u.routes = append(u.routes, advertised{from, route})
	}
}
