package raftfsm_test

import (
	"maps"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// modelRouter is a router at the level of session events. It takes paths from the
// cluster alone, and each message either way can be delayed for long, or lost with its session.
type modelRouter struct {
	*world
	id      ted.NodeID
	tunnels map[string]*modelTunnel
	// links has an entry for each node that the router has a session with.
	links map[string]*modelSession
	// chosen is the node that it delegates to, or "".
	chosen string
}

type modelTunnel struct {
	to         ted.NodeID
	setup      pcep.SetupType
	route      pcep.Route
	bandwidth  uint64
	attributes pcep.Objects
	delegate   bool
	circuit    *modelCircuit // nil for packets
}

type modelSession struct {
	id     events.SessionID
	after  uint64
	orders []events.IssuedOrder
	events []*events.SessionEvent
}

func (r *modelRouter) name() string { return r.graph.Node(r.id).Name }

func (s *modelSession) say(e *events.SessionEvent) {
	e.Session, s.events = uint64(s.id), append(s.events, e)
}

func (r *modelRouter) connect(node string) {
	r.sessions++
	epoch, _ := r.State().Stream(node)
	s := &modelSession{id: events.SessionID(epoch)<<32 | events.SessionID(r.sessions)}
	r.links[node] = s
	if r.chosen == "" {
		r.chosen = node
	}
	gmpls := r.layer != ted.PSC
	s.say(&events.SessionEvent{Kind: &events.SessionEvent_Up{Up: &events.SessionUp{
		Peer: r.graph.Node(r.id).RouterID.String(), Stateful: true, Update: true, Initiate: true, SetupTypes: []byte{0, 1}, DisjointGroups: true,
		Gmpls: gmpls, GmplsReport: gmpls, GmplsUpdate: gmpls, GmplsInitiate: gmpls,
	}}})
	for _, name := range slices.Sorted(maps.Keys(r.tunnels)) {
		r.tell(node, name, r.tunnels[name], pcep.LSPSync, 0)
	}
	s.say(&events.SessionEvent{Kind: &events.SessionEvent_SyncDone{SyncDone: &events.SyncDone{}}})
}

func (r *modelRouter) lose(node string) {
	delete(r.links, node)
	if r.chosen == node {
		r.chosen = ""
	}
}

// choose moves the delegation. Orders that the router has not acted on are then void (RFC 8231 section 5.7.2.1).
func (r *modelRouter) choose(node string) {
	previous := r.chosen
	r.chosen = node
	for _, name := range slices.Sorted(maps.Keys(r.tunnels)) {
		r.tell(previous, name, r.tunnels[name], 0, 0)
		r.tell(node, name, r.tunnels[name], 0, 0)
	}
}

func (r *modelRouter) tell(node, name string, t *modelTunnel, flags pcep.LSPFlags, answers uint64) {
	s := r.links[node]
	if s == nil {
		return
	}
	ids := pcep.LSPIdentifiers{Sender: r.graph.Node(r.id).RouterID, Endpoint: r.graph.Node(t.to).RouterID}
	lsp := &pcep.LSP{ID: 1, Flags: flags | pcep.LSPAdminUp, TLVs: pcep.TLVs{ids}}
	if t.delegate && node == r.chosen {
		lsp.Flags |= pcep.LSPDelegate
	}
	if len(t.route) > 0 {
		lsp.Oper = pcep.OperUp
	}
	ends, bandwidth := pcep.Objects{}, pcep.Objects{&pcep.Bandwidth{Rate: pcep.RateOf(t.bandwidth)}}
	if t.circuit != nil {
		ends, bandwidth = r.circuitObjects(t, lsp)
	}
	objects := slices.Concat(pcep.Objects{&pcep.SRP{TLVs: pcep.TLVs{t.setup}}, lsp}, ends, pcep.Objects{&pcep.ERO{Route: t.route}}, t.attributes, bandwidth)
	report, err := events.NewReport(name, pcep.NewMessage(pcep.MsgReport, objects...).Reports()[0])
	if err != nil {
		r.Fatal(err)
	}
	report.Answers = answers
	report.Associations, _ = slices.DeleteFunc(objects, func(o pcep.Object) bool { return o.Kind().Class != pcep.ClassAssociation }).AppendBinary(nil)
	s.say(&events.SessionEvent{Kind: &events.SessionEvent_Report{Report: report}})
}

func (r *modelRouter) tellAll(name string, t *modelTunnel, flags pcep.LSPFlags, asker string, answers uint64) {
	for node := range r.links {
		r.tell(node, name, t, flags, map[string]uint64{asker: answers}[node])
	}
}

// obey acts on a session's oldest order, or with refuse answers it with an error.
func (r *modelRouter) obey(node string, refuse bool) {
	s := r.links[node]
	o := s.orders[0]
	s.orders = s.orders[1:]
	result := func(code pcep.ErrorCode) {
		s.say(&events.SessionEvent{Kind: &events.SessionEvent_Result{Result: &events.OrderResult{Name: o.Name, Order: o.Serial, ErrorCode: uint32(code)}}})
	}
	t := r.tunnels[o.Name]
	switch {
	case o.Kind == events.Order_REFUSE:
		result(0)
	case refuse, (t == nil) != (o.Kind == events.Order_INITIATE), o.Kind.NeedsOwner() && (node != r.chosen || !t.delegate), o.Kind == events.Order_ADOPT, o.Kind == events.Order_REQUEST:
		result(pcep.CodeInternalError)
	case o.Kind == events.Order_REMOVE:
		delete(r.tunnels, o.Name)
		r.tellAll(o.Name, t, pcep.LSPRemove, node, o.Serial)
	default:
		if t == nil {
			t = r.initiated(o.Order)
			r.tunnels[o.Name] = t
		}
		t.route = o.Route()
		if o.Kind.Routes() {
			t.bandwidth = o.Bandwidth
			if t.circuit != nil {
				t.circuit.traffic = pcep.Request{Objects: o.Decode()}.Traffic()
			}
		}
		r.tellAll(o.Name, t, 0, node, o.Serial)
	}
}

func (r *modelRouter) initiated(o *events.Order) *modelTunnel {
	objects, t := o.Decode(), &modelTunnel{setup: pcep.SetupType(o.SetupType), delegate: true}
	if !o.Gmpls {
		t.to, _ = r.graph.NodeByAddr(pcep.First[*pcep.EndPoints](objects).Destination)
		return t
	}
	ends, _ := pcep.First[*pcep.GeneralizedEndPoints](objects).Ends()
	t.to, _ = r.graph.NodeByAddr(ends.Destination.Addr)
	t.circuit = &modelCircuit{bidirectional: pcep.First[*pcep.LSP](objects).ExtendedFlags().Bidirectional()}
	return t
}
