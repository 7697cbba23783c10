package route

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

func routerAddr(n int) netip.Addr    { return netip.AddrFrom4([4]byte{10, 0, 0, byte(n + 1)}) }
func interfaceAddr(n int) netip.Addr { return netip.AddrFrom4([4]byte{10, 1, 0, byte(n)}) }

// ring has the routers A to F. Its first four links are numbered.
func ring(t *testing.T) Network {
	var topology ted.Topology
	const names = "ABCDEFA"
	for i := range 6 {
		link := ted.Link{From: names[i : i+1], To: names[i+1 : i+2]}
		if i < 4 {
			link.FromAddr, link.ToAddr = interfaceAddr(2*i), interfaceAddr(2*i+1)
		}
		topology.Nodes, topology.Links = append(topology.Nodes, ted.Node{Name: link.From, RouterID: routerAddr(i)}), append(topology.Links, link)
	}
	g, err := ted.NewGraph(topology)
	if err != nil {
		t.Fatal(err)
	}
	return Network{Graph: g, Level: level.Newest}
}

func TestFromLevel2AnyHopThatCannotBeFollowedLeavesAPathUnresolved(t *testing.T) {
	n, b, c := ring(t), pcep.HostHop(routerAddr(1)), pcep.HostHop(routerAddr(2))
	for name, test := range map[string]struct {
		hop            pcep.Subobject
		level1, level2 bool
	}{
		"an unknown address":  {pcep.HostHop(routerAddr(77)), false, false},
		"an AS":               {pcep.ASHop{ASN: 1}, false, false},
		"a path key":          {pcep.RawSubobject{Type: 64}, true, false},
		"an SRv6 SID":         {pcep.RawSubobject{Type: 40}, true, false},
		"a malformed address": {pcep.RawSubobject{Type: 1}, true, false},
		"a label":             {pcep.LabelHop{CType: 1, Label: pcep.Label{16}}, true, true},
		"a recorded SRLG":     {pcep.SRLGHop{}, true, true},
		"a list of SRLGs":     {pcep.RawSubobject{Type: 34}, true, true},
		"hop attributes":      {pcep.RawSubobject{Type: 35}, true, true},
		"an exclusion":        {pcep.ExclusionHop{}, true, true},
	} {
		for at, want := range map[level.Level]bool{1: test.level1, 2: test.level2} {
			n.Level = at
			for _, route := range []pcep.Route{{test.hop, b, c}, {b, test.hop, c}, {b, c, test.hop}} {
				if got := n.Follow(0, route, nil).Complete; got != want {
					t.Errorf("%s, at level %d: %v is resolved: %t", name, at, route, got)
				}
			}
		}
	}
}

func TestALooseHopReservesEveryEqualCostBranch(t *testing.T) {
	opposite := pcep.HostHop(routerAddr(3))
	opposite.Loose = true
	trace := ring(t).Follow(0, pcep.Route{opposite}, nil)
	if r := trace.Reservation(1); !trace.Complete || len(trace.Arcs) != 3 || len(r.Arcs) != 6 || r.Reach == 0 {
		t.Errorf("%+v reserves %+v", trace.Path, r)
	}
}

func TestAPlainReportReservesWhatItsDecodedRouteWould(t *testing.T) {
	n, r := ring(t), rand.New(rand.NewPCG(1, 2))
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
		if got, want := n.Reservation("B", report, 1e6), n.Report("B", report).Reservation(1e6); !got.Equal(want) || got.Reach != want.Reach {
			t.Fatalf("%x reserves %+v, not %+v", report.Objects, got, want)
		}
		outlineOf(slices.Clip(report.Objects[:r.IntN(len(report.Objects))])) // a stored report that is cut short must not panic
	}
	if plain < 1000 || plain > 4000 {
		t.Errorf("%d of the reports were plain", plain)
	}
}
