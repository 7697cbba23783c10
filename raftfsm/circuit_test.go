package raftfsm_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// The same histories with circuits, and with the topology replaced now and then: the
// slots equal a recount, also when restored, and the routers never have one twice.
func TestTheClusterNeverGivesASlotTwice(t *testing.T) {
	seen := map[string]int{}
	for seed := range uint64(12) {
		layer := []ted.Layer{ted.LSC, ted.TDM, ted.OTN}[seed%3]
		t.Run(fmt.Sprint(layer, seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				w := newWorld(t, seed, layer)
				for range 300 {
					w.randomStep()
					w.check()
					if w.IntN(40) == 0 {
						w.renumber()
					}
				}
				w.heal()
				w.checkRest()
				w.count(seen)
			})
		})
	}
	wantSeen(t, seen, "UPDATE WITHDRAW INITIATE REMOVE order.failed hold.placed trouble")
}

// inLayer gives a packet network's links few enough slots that they run out.
func inLayer(t ted.Topology, layer ted.Layer) ted.Topology {
	for i := 0; i < len(t.Links) && layer != ted.PSC; i++ {
		l := &t.Links[i]
		l.Layer, l.Bandwidth, l.FromAdjSID, l.ToAdjSID = layer, nil, 0, 0
		if layer == ted.LSC {
			l.Channels = &ted.Channels{SpacingGHz: 50, First: -1, Last: 1}
		} else {
			l.Slots = 8
		}
	}
	return t
}

// modelCircuit is what a GMPLS tunnel has beyond another.
type modelCircuit struct {
	bidirectional bool
	// traffic is nil for a lightpath.
	traffic *pcep.Traffic
}

var signals = map[ted.Layer][]string{ted.LSC: {""}, ted.TDM: {"VC-4", "VC-4-3v", "VC-4-4c"}, ted.OTN: {"ODU0", "ODU1", "ODU1", "ODU2"}}

// asCircuit makes an intent one of the world's layer, if that is not packets.
func (w *world) asCircuit(in *intent.Intent) {
	if w.layer == ted.PSC {
		return
	}
	in.Layer, in.Signal, in.Bandwidth, in.Bidirectional = w.layer.String(), pick(w, signals[w.layer]...), 0, w.IntN(3) == 0
	if in.Bidirectional {
		in.ReverseSignal = pick(w, signals[w.layer]...)
	}
}

// light does the same for a router's own tunnel.
func (w *world) light(r *modelRouter, t *modelTunnel) {
	if w.layer == ted.PSC {
		return
	}
	in := intent.Intent{}
	in.From, in.To, in.Setup = r.name(), w.graph.Node(t.to).Name, "gmpls"
	w.asCircuit(&in)
	request, err := in.Request(w.graph)
	if err != nil {
		w.Fatal(err)
	}
	t.setup, t.bandwidth, t.circuit = pcep.SetupRSVP, 0, (&modelCircuit{bidirectional: in.Bidirectional})
	if w.layer != ted.LSC {
		t.circuit.traffic = new(intent.Traffic(&request))
	}
}

// circuitObjects gives lsp a tunnel's flags, and returns its END-POINTS and its BANDWIDTH.
func (r *modelRouter) circuitObjects(t *modelTunnel, lsp *pcep.LSP) (ends, bandwidth pcep.Objects) {
	c := t.circuit
	lsp.TLVs = append(lsp.TLVs, pcep.ExtendedFlags(nil).WithGMPLS(c.bidirectional, pcep.GranularityLabel))
	source := pcep.Endpoint{Addr: r.graph.Node(r.id).RouterID, Restrictions: []pcep.Restriction{{Request: &pcep.LabelRequest{Layer: gmpls.WireLayer(r.layer)}}}}
	if c.traffic != nil {
		bandwidth = pcep.Objects{&pcep.GeneralizedBandwidth{Traffic: *c.traffic}}
	}
	return pcep.Objects{pcep.Ends{Source: source, Destination: pcep.Endpoint{Addr: r.graph.Node(t.to).RouterID}}.Object()}, bandwidth
}

func (r *modelRouter) pathOf(t *modelTunnel) raftfsm.Path {
	if t.circuit == nil {
		return r.State().Trace(r.id, t.route)
	}
	lsp := new(pcep.LSP)
	ends, bandwidth := r.circuitObjects(t, lsp)
	return r.State().Trace(r.id, t.route, slices.Concat(pcep.Objects{lsp}, ends, bandwidth)...)
}

// wantCircuit makes a request that of an LSP's intent, or else of its tunnel.
func (w *world) wantCircuit(r *pathcomp.Request, l *raftfsm.LSP, t *modelTunnel) {
	r.Bidirectional, r.Transport = t.circuit.bidirectional, &pathcomp.Transport{Layer: w.layer}
	if l.Intent() != nil {
		in, _ := intent.Decode(l.Intent())
		*r, _ = in.Request(w.graph)
	} else if traffic := t.circuit.traffic; traffic != nil {
		forward, _ := gmpls.ReadSpec(traffic.Forward)
		r.Bandwidth, r.Transport.Signal = forward.Bandwidth, forward.Signal
		if back, ok := gmpls.ReadSpec(traffic.Reverse); ok {
			r.Transport.Reverse = &pathcomp.Traffic{Bandwidth: back.Bandwidth, Signal: back.Signal}
		}
	}
	r.Transport.Owned = w.State().Owned(l)
}

// checkSlots wants no slot, and no tributary port, in two of the routers' tunnels.
func (w *world) checkSlots() {
	users := map[string]string{}
	for _, r := range w.routers {
		for name, t := range r.tunnels {
			path := r.pathOf(t)
			if want := len(path.Arcs) * map[bool]int{false: 1, true: 2}[t.circuit.bidirectional]; len(path.Slots) != want {
				w.Fatalf("%s/%s has labels for %d arcs, not %d: %v", r.name(), name, len(path.Slots), want, t.route)
			}
			for a, slots := range path.Slots {
				for _, slot := range slots {
					place := fmt.Sprint(arcName(w.State(), a), " ", slot)
					if other, taken := users[place]; taken {
						w.Fatalf("%s and %s/%s both have %s:\n%s", other, r.name(), name, place, w.story())
					}
					users[place] = r.name() + "/" + name
				}
			}
		}
	}
}

func arcName(s *raftfsm.State, a ted.ArcID) string {
	g := s.Graph()
	return g.Node(g.Arc(a).From).Name + g.Node(g.Arc(a).To).Name
}

// renumber loads the topology again with its links in another order, which must change no booking.
func (w *world) renumber() {
	bookings := func(s *raftfsm.State) map[string]string {
		all := map[string]string{}
		for a := range ted.ArcID(2 * s.Graph().NumLinks()) {
			all[arcName(s, a)] = fmt.Sprint(s.Reserved(a), s.Taken(a))
		}
		return all
	}
	w.commit(&events.Entry{Kind: &events.Entry_Tick{Tick: &events.Tick{}}}) // so that nothing expires meanwhile
	w.check()
	before, topology := bookings(w.State()), w.State().Graph().Topology()
	w.Shuffle(len(topology.Links), func(i, j int) { topology.Links[i], topology.Links[j] = topology.Links[j], topology.Links[i] })
	w.load(topology)
	synctest.Wait()
	if after := bookings(w.states[0]); !maps.Equal(before, after) {
		w.Fatalf("the bookings were\n%v, and are\n%v", before, after)
	}
	raftfsm.Audit(w.T, w.states[0], true)
	w.check()
}
