package raftfsm

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
)

func TestAPlainReportBooksWhatItsDecodedRouteWould(t *testing.T) {
	h := newHistory(t)
	topology := ring("A", "B", "C", "D", "E", "F")
	interfaceAddr := func(n int) netip.Addr { return netip.AddrFrom4([4]byte{10, 1, 0, byte(n)}) }
	for i := range topology.Links[:4] {
		topology.Links[i].FromAddr, topology.Links[i].ToAddr = interfaceAddr(2*i), interfaceAddr(2*i+1)
	}
	h.load(topology)
	s, r := h.State(), rand.New(rand.NewPCG(1, 2))
	route := func() (hops pcep.Route) {
		for i := range r.IntN(6) {
			hop := pcep.HostHop([]netip.Addr{routerAddr(i + 1), interfaceAddr(2*i + 1), routerAddr(r.IntN(8)), interfaceAddr(r.IntN(9))}[r.IntN(4)])
			hop.Loose = r.IntN(8) == 0
			hops = append(hops, hop)
			switch r.IntN(20) {
			case 0, 1:
				hops = append(hops, pcep.LabelHop{CType: uint8(1 + r.IntN(2)), Label: pcep.Label{16}})
			case 2:
				hops = append(hops, pcep.ASHop{ASN: 1})
			}
		}
		return hops
	}
	plain := 0
	for range 5000 {
		ids := pcep.LSPIdentifiers{Sender: routerAddr(r.IntN(2) * 7), Endpoint: routerAddr(r.IntN(6))}
		objects := pcep.Objects{&pcep.LSP{ID: 1, TLVs: pcep.TLVs{ids}}, &pcep.ERO{Route: route()}, &pcep.RRO{Route: route()}, &pcep.RRO{Route: route()}}
		report, err := events.NewReport("x", pcep.NewMessage(pcep.MsgReport, objects[:2+r.IntN(3)]...).Reports()[0])
		if err != nil {
			t.Fatal(err)
		}
		if _, ok := outlineOf(report.Objects); ok {
			plain++
		}
		if got, want := s.book("B", report, 1e6), s.trace("B", report).booking(1e6); !got.Equal(want) || got.Reach != want.Reach {
			t.Fatalf("%x books %+v, not %+v", report.Objects, got, want)
		}
		outlineOf(slices.Clip(report.Objects[:r.IntN(len(report.Objects))])) // a stored report that is cut short must not panic
	}
	if plain < 1000 || plain > 4000 {
		t.Errorf("%d of the reports were plain", plain)
	}
}
