package loadgen

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"

	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// lspBandwidth lets 100,000 LSPs share a link of 10 Gb/s.
const lspBandwidth = 100e3

var mandatory = pcep.Header{Process: true}

// router derives each of its LSPs from a slot and a generation, so it stores none.
// Every generation has a new route, and every second one a new name.
type router struct {
	fleet       *Fleet
	number      int
	source      netip.Addr
	head        ted.NodeID
	pces        []netip.AddrPort
	generations []uint32
	sessions    []*session
}

// connect replaces the router's sessions, and returns once each PCE has applied its table.
func (r *router) connect(ctx context.Context, tables [][]byte) error {
	r.close()
	for i, pce := range r.pces {
		s, err := r.dial(ctx, pce)
		if err != nil {
			return err
		}
		r.sessions = append(r.sessions, s)
		if err := s.send(ctx, tables[i]); err != nil {
			return err
		}
	}
	for _, s := range r.sessions {
		if err := r.await(ctx, s, nil); err != nil {
			return err
		}
	}
	return nil
}

func (r *router) close() {
	for _, s := range r.sessions {
		s.close()
	}
	r.sessions = nil
}

// await sends reports, and returns once the PCE has applied them and all before.
func (r *router) await(ctx context.Context, s *session, reports []byte) error {
	neighbour := r.fleet.network.Arc(r.fleet.network.Out(r.head)[0]).To
	return s.ask(ctx, appendMessage(reports, pcep.MsgRequest, r.fleet.network.request(1, r.head, neighbour)...), 1)
}

// commit has an LSP that is not in the router's table come and, with gone, go again.
func (r *router) commit(ctx context.Context, s *session, generation uint32, gone bool) error {
	reports := r.appendReport(nil, 0, generation, 0)
	if gone {
		reports = r.appendReport(reports, 0, generation, pcep.LSPRemove)
	}
	return r.await(ctx, s, reports)
}

// tables returns what the router sends each of its PCEs to synchronize.
func (r *router) tables() (tables [][]byte) {
	for i := range r.pces {
		var table []byte
		for slot, generation := range r.generations {
			table = r.appendReport(table, slot, generation, pcep.LSPSync|r.delegation(i))
		}
		tables = append(tables, appendMessage(table, pcep.MsgReport, &pcep.LSP{}, &pcep.ERO{}))
	}
	return tables
}

func (r *router) delegation(pce int) pcep.LSPFlags {
	if pce == 0 && r.fleet.cfg.Delegate {
		return pcep.LSPDelegate
	}
	return 0
}

// change moves an LSP on to its next generation.
func (r *router) change(ctx context.Context, slot int) error {
	old := r.generations[slot]
	r.generations[slot]++
	for i, s := range r.sessions {
		var reports []byte
		if old%2 == 1 {
			reports = r.appendReport(reports, slot, old, pcep.LSPRemove|r.delegation(i))
		}
		if err := s.send(ctx, r.appendReport(reports, slot, old+1, r.delegation(i))); err != nil {
			return err
		}
	}
	return nil
}

// appendReport appends a report as an RSVP-TE router sends it, with both the explicit and the recorded route.
func (r *router) appendReport(b []byte, slot int, generation uint32, flags pcep.LSPFlags) []byte {
	g := r.fleet.network
	arcs := g.route(r.number, uint64(slot)<<32|uint64(generation))
	route := make(pcep.Route, len(arcs))
	for i, a := range arcs {
		route[i] = pcep.HostHop(cmp.Or(g.Arc(a).ToAddr, g.Node(g.Arc(a).To).RouterID))
	}
	head, tail := g.Node(r.head).RouterID, g.Node(g.Arc(arcs[len(arcs)-1]).To).RouterID
	return appendMessage(b, pcep.MsgReport,
		&pcep.LSP{ID: pcep.PLSPID(slot + 1), Flags: flags | pcep.LSPAdminUp, Oper: pcep.OperUp, TLVs: pcep.TLVs{
			pcep.SymbolicName(fmt.Sprintf("bench-%d.%d", slot, generation/2)),
			pcep.LSPIdentifiers{Sender: head, LSPID: 1, TunnelID: uint16(slot), Endpoint: tail},
		}},
		&pcep.ERO{Route: route}, &pcep.RRO{Route: route},
		&pcep.LSPA{SetupPriority: 7, HoldingPriority: 7}, &pcep.Bandwidth{Rate: pcep.RateOf(lspBandwidth)})
}

// request asks for a path and its cost.
func (n *network) request(id pcep.RequestID, from, to ted.NodeID, constraints ...pcep.Object) pcep.Objects {
	return append(append(pcep.Objects{
		&pcep.RP{Header: mandatory, ID: id},
		&pcep.EndPoints{Header: mandatory, Source: n.Node(from).RouterID, Destination: n.Node(to).RouterID},
	}, constraints...), &pcep.Metric{Type: pcep.MetricTE, Flags: pcep.MetricComputed})
}

func (n *network) diversePair(from, to ted.NodeID) []byte {
	objects := pcep.Objects{&pcep.SVEC{Header: mandatory, Flags: pcep.SVECLinkDiverse, Requests: []pcep.RequestID{1, 2}}}
	return appendMessage(nil, pcep.MsgRequest, append(append(objects, n.request(1, from, to)...), n.request(2, from, to)...)...)
}

func appendMessage(b []byte, t pcep.MessageType, objects ...pcep.Object) []byte {
	b, _ = pcep.NewMessage(t, objects...).AppendBinary(b) // none is long, and every address is valid
	return b
}
