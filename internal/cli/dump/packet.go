package dump

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// packets takes the IP and TCP headers off the dumps of tcpdump and Wireshark.
// It puts nothing in order: what is not one run of bytes is refused.
type packets struct {
	// next is the sequence number that each direction of a connection has reached.
	next map[string]uint32
	last string
}

// segment is a TCP segment, whose payload is from..to in its packet.
type segment struct {
	flow     string
	sequence uint32
	from, to int
}

// payload returns the part of a dump that is PCEP, which is all of it unless it is a packet.
func (p *packets) payload(dump []byte, betweenMessages bool) (from, to int, err error) {
	s, ok := parsePacket(dump)
	switch {
	case !ok && p.next != nil:
		return 0, 0, errors.New("this is not a TCP packet, unlike the dumps before it")
	case !ok:
		return 0, len(dump), nil
	case p.next == nil:
		p.next = map[string]uint32{}
	}
	if s.from == s.to {
		return 0, 0, nil
	}
	if s.to > len(dump) {
		return 0, 0, fmt.Errorf("the dump has %d of the packet's %d bytes: capture whole packets", len(dump), s.to)
	}
	end := s.sequence + uint32(s.to-s.from)
	if next, seen := p.next[s.flow]; seen {
		repeated := int(int32(next - s.sequence))
		if repeated < 0 {
			return 0, 0, fmt.Errorf("%d bytes of the connection are missing before this packet", -repeated)
		}
		s.from += repeated
		if s.from >= s.to {
			return 0, 0, nil
		}
	}
	if s.flow != p.last && !betweenMessages {
		return 0, 0, errors.New("a packet of another connection or direction cuts into a message: dump one at a time")
	}
	p.next[s.flow], p.last = end, s.flow
	return s.from, s.to, nil
}

// linkHeaders gives the place of the EtherType, and the header's length, for
// Ethernet, Ethernet with a VLAN, and Linux's two cooked forms.
var linkHeaders = []struct{ etherType, length int }{{12, 14}, {16, 18}, {14, 16}, {0, 20}}

func parsePacket(b []byte) (segment, bool) {
	if startsMessage(b) {
		if _, _, err := decodeFirst(b); err == nil {
			return segment{}, false
		}
	}
	for _, h := range linkHeaders {
		if len(b) < h.length {
			continue
		}
		if t := binary.BigEndian.Uint16(b[h.etherType:]); t == 0x0800 || t == 0x86dd {
			if s, ok := parseIP(b, h.length); ok {
				return s, true
			}
		}
	}
	return parseIP(b, 0)
}

func parseIP(b []byte, start int) (s segment, ok bool) {
	const (
		protocolTCP            = 6
		ipv4Header, ipv6Header = 20, 40
		tcpHeader              = 20
		fragmentBits           = 0x3fff
	)
	var tcp int
	switch ip := b[start:]; {
	case len(ip) >= ipv4Header && ip[0]>>4 == 4 && ip[9] == protocolTCP && binary.BigEndian.Uint16(ip[6:])&fragmentBits == 0:
		tcp, s.to, s.flow = start+4*int(ip[0]&0xf), start+int(binary.BigEndian.Uint16(ip[2:])), string(ip[12:20])
	case len(ip) >= ipv6Header && ip[0]>>4 == 6 && ip[6] == protocolTCP:
		tcp, s.to, s.flow = start+ipv6Header, start+ipv6Header+int(binary.BigEndian.Uint16(ip[4:])), string(ip[8:40])
	default:
		return s, false
	}
	if tcp < start+ipv4Header || len(b) < tcp+tcpHeader {
		return s, false
	}
	s.flow += string(b[tcp : tcp+4])
	s.sequence, s.from = binary.BigEndian.Uint32(b[tcp+4:]), tcp+4*int(b[tcp+12]>>4)
	return s, s.from >= tcp+tcpHeader && s.from <= s.to
}
