// Package route follows the hops of an ERO or an RRO through a topology, and says what they reserve.
// What it finds is part of the replicated state, so a change to its rules needs a [level.Feature].
package route

import (
	"net/netip"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/internal/wire/dataplane"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pcep"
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

// Network is a topology, with the rules that routes are followed by.
type Network struct {
	Graph *ted.Graph
	// Slotted says that some link of the graph has slots.
	Slotted bool
	Level   level.Level
}

// Nowhere stands for a router that the topology does not have.
const Nowhere ted.NodeID = -1

// HeadEnd returns the router that has an LSP's source address, or else the one that reports the LSP.
func (n Network) HeadEnd(pcc string, source netip.Addr) ted.NodeID {
	if head, ok := n.Graph.NodeByAddr(source); ok {
		return head
	}
	if head, ok := n.Graph.FindNode(pcc); ok {
		return head
	}
	return Nowhere
}

// Follow follows a route from head. objects are those of the message that it came in.
func (n Network) Follow(head ted.NodeID, route pcep.Route, objects pcep.Objects) *Trace {
	t := &Trace{g: n.Graph, Path: Path{Route: route}, lsp: gmpls.Describe(objects), slotted: n.Slotted}
	t.Bidirectional = t.lsp.Bidirectional
	if len(route) > 0 {
		t.begin(head, len(route))
	}
	for i, hop := range route {
		if t.exhausted() {
			break
		}
		_, t.labelFollows = generalized(route, i+1)
		if _, isAS := hop.(pcep.ASHop); !dataplane.Follow(t, route, i) && (isAS || n.Level.Has(level.UnknownHops)) {
			t.lose()
		}
	}
	return t
}

// Report follows the recorded route of a report if it has one, and otherwise the explicit route.
func (n Network) Report(pcc string, r *events.Report) *Trace {
	report := r.Decode()
	source, _ := r.Ends()
	head := n.HeadEnd(pcc, source)
	var explicit pcep.Route
	if report.ERO != nil {
		explicit = report.ERO.Route
	}
	if report.RRO == nil || len(report.RRO.Route) == 0 {
		return n.Follow(head, explicit, report.Objects)
	}
	t := n.Follow(head, report.RRO.Route, report.Objects)
	if n.Slotted && slices.ContainsFunc(explicit, func(hop pcep.Subobject) bool { _, isLabel := hop.(pcep.LabelHop); return isLabel }) {
		t.intended = n.Follow(head, explicit, report.Objects)
	}
	return t
}

// maxTraceArcs bounds the work that one report can cause: a route of thousands
// of node SIDs would expand to millions of arcs.
const maxTraceArcs = 1024

// Trace is a route that is being followed. It is lost after a hop that the topology
// does not know, until one that it does.
type Trace struct {
	Path
	g    *ted.Graph
	at   ted.NodeID
	lost bool
	// branches are the arcs of ECMP branches, which may repeat those in Arcs.
	branches []ted.ArcID
	reach    uint64
	// UnknownSIDs counts the SR labels that the topology does not have.
	UnknownSIDs int

	lsp          gmpls.LSP
	slotted      bool
	labels       map[side]pcep.Label
	labelFollows bool
	// intended is the explicit route, whose labels stand where a recorded one has none.
	intended *Trace
}

// PathWith returns the path of an LSP with the given bandwidth, by which some labels are read.
func (t *Trace) PathWith(bandwidth ted.Bandwidth) Path {
	t.Used, t.Slots = t.used(), t.slots(bandwidth)
	return t.Path
}

// used returns every arc that carries the LSP's traffic, in ascending order.
func (t *Trace) used() []ted.ArcID {
	arcs := slices.Concat(t.Arcs, t.branches)
	slices.Sort(arcs)
	return slices.Compact(arcs)
}

func (t *Trace) begin(head ted.NodeID, hops int) {
	t.Nodes, t.Arcs = make([]ted.NodeID, 0, min(hops, maxTraceArcs)+1), make([]ted.ArcID, 0, min(hops, maxTraceArcs))
	t.Complete, t.lost = head != Nowhere, true
	if t.Complete {
		t.jump(head)
	}
}

// exhausted gives up a route that has reached maxTraceArcs.
func (t *Trace) exhausted() bool {
	if len(t.Nodes)+len(t.branches) <= maxTraceArcs {
		return false
	}
	t.lose()
	return true
}

func (t *Trace) lose() { t.lost, t.Complete = true, false }

func (t *Trace) jump(n ted.NodeID) {
	t.Nodes, t.at, t.lost = append(t.Nodes, n), n, false
}

func (t *Trace) cross(a ted.ArcID) {
	t.Arcs = append(t.Arcs, a)
	t.jump(t.g.Arc(a).To)
}

// Address implements [dataplane.Follower].
func (t *Trace) Address(addr netip.Addr, loose bool) {
	if in, ok := t.g.ArcByAddr(addr); ok {
		t.iface(in, loose)
	} else if n, ok := t.g.NodeByAddr(addr); ok {
		t.node(n, loose)
	} else {
		t.lose()
	}
}

// Interface implements [dataplane.Follower].
func (t *Trace) Interface(router netip.Addr, id uint32, loose bool) {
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
func (t *Trace) iface(in ted.ArcID, loose bool) {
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
func (t *Trace) node(n ted.NodeID, loose bool) {
	if !t.lost && t.at == n {
		return
	}
	if !t.lost && !loose {
		if a, ok := t.toNeighbour(n); ok {
			t.cross(a)
			return
		}
	}
	if !t.lost && loose && t.lsp.Layer == ted.PSC && !t.lsp.InterLayer && t.followIGP(n) {
		return
	}
	t.Complete = false
	t.jump(n)
}

// toNeighbour returns the link that a router takes to a neighbour. If all are
// down it is one of those, so that the LSP is seen to be on it.
func (t *Trace) toNeighbour(n ted.NodeID) (arc ted.ArcID, ok bool) {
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
func (t *Trace) sid(label ted.Label) bool {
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

// Segment implements [dataplane.Follower].
func (t *Trace) Segment(hop pcep.SRHop) {
	if label, ok := hop.Label(); ok {
		if t.sid(ted.Label(label)) {
			return
		}
		t.UnknownSIDs++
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
