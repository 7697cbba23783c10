package raftfsm

import (
	"net/netip"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/internal/wire/dataplane"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm/internal/reserve"
	"github.com/pcenode/pcenode/ted"
)

// Path is a reported route, as far as the topology can follow it.
type Path struct {
	Route pcep.Route
	// Nodes are the nodes that were recognised, in order.
	Nodes []ted.NodeID
	// Arcs are the arcs between them, in order. Where a node SID has several
	// equal-cost branches, they are one of those.
	Arcs []ted.ArcID
	// Complete says that every hop was recognised and joins the one before.
	Complete bool
	// Used has the arcs of every branch, in ascending order.
	Used []ted.ArcID
	// Slots has, by arc, what its labels stand for. Upstream ones are under the reverse arc.
	Slots         map[ted.ArcID][]ted.Slot
	Bidirectional bool
}

// Path returns an LSP's path: the recorded route if the router reported one,
// and otherwise the explicit route.
func (s *State) Path(l *LSP) Path { return s.pathOf(l, l.Report()) }

func (s *State) pathOf(l *LSP, r *events.Report) Path {
	if r == nil {
		return Path{}
	}
	return s.trace(l.PCC, r).path(l.bandwidthOf(r))
}

// Heading returns the path that an LSP has, or is about to have: that of its
// order if it has one, and otherwise that of [LSP.Latest].
func (s *State) Heading(l *LSP) Path {
	if o := l.control.stored().GetOrder(); o != nil && o.Kind.SetsPath() {
		return s.traceOrder(l, o).path(ted.Bandwidth(o.Bandwidth))
	}
	return s.pathOf(l, l.Latest())
}

// heading returns the booking of the path that an LSP is heading for.
func (l *LSP) heading() reserve.Reservation {
	if o := l.control.stored().GetOrder(); o != nil && o.Kind.SetsPath() {
		return l.control.target
	}
	return l.latestBooking()
}

// Demand returns the bandwidth that an LSP will have on an arc once it is where it is heading.
func (l *LSP) Demand(a ted.ArcID) ted.Bandwidth {
	return l.heading().On(a)
}

// Stranded reports whether an LSP is heading for no path, or for one over a link that is out of service.
func (s *State) Stranded(l *LSP) bool {
	b := l.heading()
	return len(b.Arcs) == 0 || !s.inService(b.Arcs)
}

// Trace follows a route from head. objects are those of the message that it came in.
func (s *State) Trace(head ted.NodeID, route pcep.Route, objects ...pcep.Object) Path {
	return s.follow(head, route, gmpls.Describe(objects)).path(0)
}

func (s *State) follow(head ted.NodeID, route pcep.Route, lsp gmpls.LSP) *tracer {
	t := &tracer{g: s.graph, Path: Path{Route: route, Bidirectional: lsp.Bidirectional}, lsp: lsp, slotted: s.slotted, level: s.level}
	t.follow(head, route)
	return t
}

func (s *State) trace(pcc string, r *events.Report) *tracer {
	report := r.Decode()
	source, _ := r.Ends()
	head, lsp := s.headEnd(pcc, source), gmpls.Describe(report.Objects)
	var explicit pcep.Route
	if report.ERO != nil {
		explicit = report.ERO.Route
	}
	if report.RRO == nil || len(report.RRO.Route) == 0 {
		return s.follow(head, explicit, lsp)
	}
	t := s.follow(head, report.RRO.Route, lsp)
	if s.slotted && slices.ContainsFunc(explicit, func(hop pcep.Subobject) bool { _, isLabel := hop.(pcep.LabelHop); return isLabel }) {
		t.intended = s.follow(head, explicit, lsp)
	}
	return t
}

func (s *State) traceOrder(l *LSP, o *events.Order) *tracer {
	return s.follow(headOf(s, l), o.BookedRoute(), gmpls.Describe(o.Decode()))
}

// maxTraceArcs bounds the work that one report can cause: a route of thousands
// of node SIDs would expand to millions of arcs.
const maxTraceArcs = 1024

// tracer follows a route hop by hop. It is lost after a hop that the topology
// does not know, until one that it does.
type tracer struct {
	Path
	g     *ted.Graph
	level level.Level
	at    ted.NodeID
	lost  bool
	// branches are the arcs of ECMP branches, which may repeat those in Arcs.
	branches []ted.ArcID
	reach    uint64
	// unread counts the SR labels that the topology does not have.
	unread int

	lsp gmpls.LSP
	// slotted says that some link of the topology has slots.
	slotted      bool
	labels       map[side]pcep.Label
	labelFollows bool
	// intended is the explicit route, whose labels stand where a recorded one has none.
	intended *tracer
}

func (t *tracer) path(bandwidth ted.Bandwidth) Path {
	t.Used, t.Slots = t.used(), t.slots(bandwidth)
	return t.Path
}

// used returns every arc that carries the LSP's traffic, in ascending order.
func (t *tracer) used() []ted.ArcID {
	arcs := slices.Concat(t.Arcs, t.branches)
	slices.Sort(arcs)
	return slices.Compact(arcs)
}

func (t *tracer) follow(head ted.NodeID, route pcep.Route) {
	if len(route) == 0 {
		return
	}
	t.begin(head, len(route))
	for i, hop := range route {
		_, t.labelFollows = generalized(route, i+1)
		if t.exhausted() {
			return
		}
		if _, isAS := hop.(pcep.ASHop); !dataplane.Follow(t, route, i) && (isAS || t.level.Has(level.UnknownHops)) {
			t.lose()
		}
	}
}

func (t *tracer) begin(head ted.NodeID, hops int) {
	t.Nodes, t.Arcs = make([]ted.NodeID, 0, min(hops, maxTraceArcs)+1), make([]ted.ArcID, 0, min(hops, maxTraceArcs))
	t.Complete, t.lost = head != nowhere, true
	if t.Complete {
		t.jump(head)
	}
}

// exhausted gives up a route that has reached maxTraceArcs.
func (t *tracer) exhausted() bool {
	if len(t.Nodes)+len(t.branches) <= maxTraceArcs {
		return false
	}
	t.lose()
	return true
}

func (t *tracer) lose() { t.lost, t.Complete = true, false }

func (t *tracer) jump(n ted.NodeID) {
	t.Nodes, t.at, t.lost = append(t.Nodes, n), n, false
}

func (t *tracer) cross(a ted.ArcID) {
	t.Arcs = append(t.Arcs, a)
	t.jump(t.g.Arc(a).To)
}

func (t *tracer) Address(addr netip.Addr, loose bool) {
	if in, ok := t.g.ArcByAddr(addr); ok {
		t.iface(in, loose)
	} else if n, ok := t.g.NodeByAddr(addr); ok {
		t.node(n, loose)
	} else {
		t.lose()
	}
}

func (t *tracer) Interface(router netip.Addr, id uint32, loose bool) {
	if n, ok := t.g.NodeByAddr(router); !ok {
		t.lose()
	} else if in, ok := t.g.ArcByInterface(n, id); ok {
		t.iface(in, loose)
	} else {
		t.node(n, loose)
	}
}

// iface takes a hop that names the interface at which arc in arrives. Routers
// name the far end of each link, the near end, or both.
func (t *tracer) iface(in ted.ArcID, loose bool) {
	if !t.lost && t.g.Link(in.Link()).LAN != "" {
		arriving := t.g.Arriving(in)
		if i := slices.IndexFunc(arriving, func(a ted.ArcID) bool { return t.g.Arc(a).From == t.at }); i >= 0 {
			in = arriving[i]
		} else if t.at == t.g.Arc(in).To {
			return // the near end of a LAN does not say who is next
		}
	}
	arc := t.g.Arc(in)
	var last ted.ArcID = -1
	if len(t.Arcs) > 0 {
		last = t.Arcs[len(t.Arcs)-1]
	}
	switch {
	case !t.lost && t.at == arc.To && last >= 0 && t.g.Arc(last).From == arc.From:
		// Just arrived. If that was by router ID, this says by which link.
		t.Arcs[len(t.Arcs)-1] = in
	case !t.lost && t.at == arc.To:
		t.cross(in.Reverse())
	case !t.lost && t.at == arc.From:
		t.cross(in)
	case loose:
		t.node(arc.To, true)
	default:
		t.Complete = false
		t.jump(arc.To)
	}
}

// node takes a hop that names a node but no link. A loose one of a packet LSP follows the IGP.
func (t *tracer) node(n ted.NodeID, loose bool) {
	if !t.lost && t.at == n {
		return
	}
	if !t.lost && !loose {
		if a, ok := t.toNeighbour(n); ok {
			t.cross(a)
			return
		}
	}
	if !t.lost && loose && t.lsp.Layer == ted.PSC && !t.lsp.InterLayer {
		if first, all := t.g.IGPRoute(t.at, n); len(first) == 0 {
			t.reach = ted.Unreachable
		} else {
			var length uint64
			for _, a := range first {
				t.cross(a)
				length += uint64(t.g.Arc(a).IGPMetric)
			}
			t.reach = max(t.reach, length)
			if len(all) > len(first) {
				t.branches = append(t.branches, all...)
			}
			return
		}
	}
	t.Complete = false
	t.jump(n)
}

// toNeighbour returns the link that a router takes to a neighbour. If all are
// down it is one of those, so that the LSP is seen to be on it.
func (t *tracer) toNeighbour(n ted.NodeID) (arc ted.ArcID, ok bool) {
	if t.lsp.Layer != ted.PSC || t.lsp.InterLayer {
		return t.toCircuitNeighbour(n)
	}
	links := 0
	for _, a := range t.g.Out(t.at) {
		if link := t.g.Link(a.Link()); t.g.Arc(a).To == n && link.Layer == ted.PSC && !link.Virtual {
			arc, links = a, links+1
		}
	}
	if links > 1 {
		t.reach = max(t.reach, 1)
		if cheapest, ok := t.g.CheapestArc(t.at, n); ok {
			return cheapest, true
		}
	}
	return arc, links > 0
}

// sid follows a label as the node at hand reads it.
func (t *tracer) sid(label ted.Label) bool {
	n, ok := t.g.NodeByOwnSID(label)
	if !t.lost {
		if a, ok := t.g.ArcBySID(t.at, label); ok {
			t.cross(a)
			return true
		}
		n, ok = t.g.NodeBySID(t.at, label)
	}
	if ok {
		t.node(n, true)
	}
	return ok
}

func (t *tracer) Segment(hop pcep.SRHop) {
	if label, ok := hop.Label(); ok {
		if t.sid(ted.Label(label)) {
			return
		}
		t.unread++
	}
	switch nai := hop.NAI; {
	case !hop.HasNAI():
		t.lose()
	case nai.Type == pcep.NAIIPv4Node || nai.Type == pcep.NAIIPv6Node:
		if n, ok := t.g.NodeByAddr(nai.Local); ok {
			t.node(n, true)
		} else {
			t.lose()
		}
	case nai.Type == pcep.NAIUnnumbered || nai.Type == pcep.NAILinkLocal:
		t.Interface(nai.Remote, nai.RemoteInterface, false)
	default:
		t.Address(nai.Remote, false)
	}
}
