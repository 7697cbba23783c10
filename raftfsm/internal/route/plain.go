package route

import (
	"encoding/binary"
	"math"
	"net/netip"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm/internal/reserve"
	"github.com/pcenode/pcenode/ted"
)

// Most reports are of a packet LSP over IPv4 hops. Every PCE node follows every report, so
// those are read where they lie, and only the others are decoded.

// The layouts are those of RFC 5440 section 7 and RFC 3209 sections 4.3.3 and 4.4.1.
const (
	objectHeaderLen = 4
	hopLen          = 8
	ipv4Hop         = 1
	labelHop        = 3
	looseBit        = 0x80
	mplsLabel       = 1
	// maxPlainHops bounds the search for a loop.
	maxPlainHops = 64
)

// outline is what a plain report says of its path.
type outline struct {
	// hops are the subobjects of the recorded route, or else of the explicit one.
	hops []byte
	// constrained says that the LSP may ask for more than a path with the bandwidth that it has.
	constrained bool
}

func outlineOf(objects []byte) (o outline, plain bool) {
	var ero, rro, bandwidth []byte
	for len(objects) >= objectHeaderLen {
		class, kind, length := pcep.Class(objects[0]), objects[1]>>4, int(binary.BigEndian.Uint16(objects[2:]))
		if length < objectHeaderLen || length > len(objects) || kind != 1 && (class != pcep.ClassBandwidth || kind != 2) {
			return o, false
		}
		body := objects[objectHeaderLen:length]
		objects = objects[length:]
		switch {
		case class == pcep.ClassSRP, class == pcep.ClassLSP:
		case class == pcep.ClassERO && ero == nil && plainHops(body, false):
			ero = body
		case class == pcep.ClassRRO && rro == nil && plainHops(body, true):
			rro = body
		case class == pcep.ClassBandwidth:
			o.constrained, bandwidth = o.constrained || constrains(class, body) || bandwidth != nil && !slices.Equal(bandwidth, body), body
		case class == pcep.ClassLSPA, class == pcep.ClassMetric, class == pcep.ClassAssociation:
			o.constrained = o.constrained || constrains(class, body)
		default:
			return o, false
		}
	}
	o.hops = rro
	if len(rro) == 0 {
		o.hops = ero
	}
	return o, len(objects) == 0 && len(o.hops) > 0 && len(o.hops) <= maxPlainHops*hopLen
}

func plainHops(route []byte, recorded bool) bool {
	for ; len(route) >= hopLen && route[1] == hopLen; route = route[hopLen:] {
		address := (route[0] == ipv4Hop || route[0] == ipv4Hop|looseBit && !recorded) && route[6] <= 32
		if !address && (route[0] != labelHop || route[3] != mplsLabel || !recorded) {
			return false
		}
	}
	return len(route) == 0
}

// constrains passes only a possible bandwidth, an LSPA with nothing but priorities, and a METRIC that names a sum to make least.
func constrains(class pcep.Class, body []byte) bool {
	switch {
	case class == pcep.ClassBandwidth && len(body) == 4:
		_, possible := pcep.Rate(math.Float32frombits(binary.BigEndian.Uint32(body))).BitsPerSecond()
		return !possible
	case class == pcep.ClassLSPA && len(body) == 16:
		return [12]byte(body) != [12]byte{} || body[14]&pcep.LSPALocalProtection != 0
	case class == pcep.ClassMetric && len(body) == 8:
		t := pcep.MetricType(body[3])
		return pcep.MetricFlags(body[2])&pcep.MetricBound != 0 || t != pcep.MetricIGP && t != pcep.MetricTE && t != pcep.MetricHops
	}
	return true
}

// Reservation returns what a report reserves, given its bandwidth.
func (n Network) Reservation(pcc string, r *events.Report, bandwidth ted.Bandwidth) reserve.Reservation {
	o, plain := outlineOf(r.Objects)
	if !plain {
		return n.Report(pcc, r).Reservation(bandwidth)
	}
	source, destination := r.Ends()
	t := Trace{g: n.Graph, slotted: n.Slotted}
	t.begin(n.HeadEnd(pcc, source), len(o.hops)/hopLen)
	for hop := range slices.Chunk(o.hops, hopLen) {
		if t.exhausted() {
			break
		} else if hop[0] != labelHop {
			t.Address(netip.AddrFrom4([4]byte(hop[2:])), hop[0]&looseBit != 0)
		}
	}
	b := t.Reservation(bandwidth)
	tail, known := n.Graph.NodeByAddr(destination)
	b.Simple = !o.constrained && known && t.Complete && t.at == tail && len(t.Arcs) > 0 && len(t.branches) == 0 && distinct(t.Nodes)
	return b
}

func distinct(nodes []ted.NodeID) bool {
	for i, n := range nodes {
		if i > maxPlainHops || slices.Contains(nodes[:i], n) {
			return false
		}
	}
	return true
}
