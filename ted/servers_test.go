package ted

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// ip is carried over odu, and that over both fibres. ip2 is carried over the fibre that has no SRLG.
const riding = `
nodes: [{name: A}, {name: B}]
links:
  - {name: ip, from: A, to: B, srlgs: [1], rides: [odu, odu]}
  - {name: ip2, from: A, to: B, rides: [bare]}
  - {name: odu, from: A, to: B, layer: otn, srlgs: [2], rides: [ducted, bare]}
  - {name: ducted, from: A, to: B, layer: lsc, srlgs: [3, 1]}
  - {name: bare, from: A, to: B, layer: lsc}
  - {name: alone, from: A, to: B, srlgs: [4294967295]}
`

const ipLink, ip2Link, oduLink, ductedLink, bareLink, aloneLink LinkID = 0, 1, 2, 3, 4, 5

func ridingGraph(t *testing.T, changes ...map[LinkID]LinkChange) *Graph {
	t.Helper()
	g, err := Parse("riding", []byte(riding))
	for i := 0; i < len(changes) && err == nil; i++ {
		g, err = g.Changed(changes[i])
	}
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestARiderHasTheSRLGsOfAllBelowIt(t *testing.T) {
	const own = math.MaxUint32 - 1 // the greatest is taken
	for name, c := range map[string]struct {
		g    *Graph
		want [][]SRLG
	}{
		"as read": {ridingGraph(t), [][]SRLG{{1, 2, 3, own}, {own}, {1, 2, 3, own}, {3, 1}, {own}}},
		"changed": {
			ridingGraph(t, map[LinkID]LinkChange{bareLink: {SRLGs: &[]SRLG{9}}, ductedLink: {SRLGs: &[]SRLG{8}}}),
			[][]SRLG{{1, 2, 8, 9}, {9}, {2, 8, 9}, {8}, {9}},
		},
	} {
		for l, want := range c.want {
			if link := c.g.Link(LinkID(l)); !slices.Equal(link.SRLGs, want) {
				t.Errorf("%s: %s has %v, want %v", name, link.Name, link.SRLGs, want)
			}
		}
	}
}

func TestARiderIsNoBetterOffThanItsWorstServer(t *testing.T) {
	type changes = map[LinkID]LinkChange
	up, down, drained := LinkChange{State: new(Up)}, LinkChange{State: new(Down)}, LinkChange{State: new(Drained)}
	for _, c := range []struct {
		history []changes
		want    []LinkState
	}{
		{[]changes{{ductedLink: down}}, []LinkState{Down, Up, Down, Down, Up, Up}},
		{[]changes{{bareLink: drained}}, []LinkState{Drained, Drained, Drained, Up, Drained, Up}},
		{[]changes{{ductedLink: down, bareLink: drained}}, []LinkState{Down, Drained, Down, Down, Drained, Up}},
		{[]changes{{ductedLink: drained, bareLink: down}}, []LinkState{Down, Down, Down, Drained, Down, Up}},
		{[]changes{{ipLink: down, bareLink: drained}}, []LinkState{Down, Drained, Drained, Up, Drained, Up}},
		{[]changes{{bareLink: down}, {ipLink: up}}, []LinkState{Down, Down, Down, Up, Down, Up}},
		{[]changes{{bareLink: down}, {ipLink: drained}, {bareLink: up}}, []LinkState{Drained, Up, Up, Up, Up, Up}},
	} {
		g := ridingGraph(t, c.history...)
		for l, want := range c.want {
			if link := g.Link(LinkID(l)); link.State != want || link.Layer == PSC && g.InIGP(LinkID(l)) != (want != Down) {
				t.Errorf("where %v is wanted, %s is %v; in the IGP: %v", c.want, link.Name, link.State, g.InIGP(LinkID(l)))
			}
		}
	}
}

func TestAServerGoingDownChangesOnlyTheNewGraphAndItsIGP(t *testing.T) {
	g := ridingGraph(t)
	next, err := g.Changed(map[LinkID]LinkChange{bareLink: {State: new(Down)}})
	if err != nil || next.igp == g.igp || g.Link(ipLink).State != Up {
		t.Errorf("the graphs share their routes or their links; %v", err)
	}
}

func TestATopologyHoldsNothingInherited(t *testing.T) {
	g := ridingGraph(t, map[LinkID]LinkChange{bareLink: {State: new(Down)}})
	links := g.Topology().Links
	if links[ipLink].State != Up || !slices.Equal(links[ipLink].SRLGs, []SRLG{1}) || links[bareLink].SRLGs != nil {
		t.Errorf("got %+v", links)
	}
	data, err := json.Marshal(g.Topology())
	if err != nil {
		t.Fatal(err)
	}
	if again, err := Parse("again", data); err != nil || !reflect.DeepEqual(again.links, g.links) {
		t.Errorf("%s is read back differently: %v", data, err)
	}
}

func TestWithRidersFollowsEveryLayer(t *testing.T) {
	for _, c := range []struct{ of, want []LinkID }{
		{nil, nil},
		{[]LinkID{aloneLink, ipLink}, []LinkID{ipLink, aloneLink}},
		{[]LinkID{ductedLink}, []LinkID{ipLink, oduLink, ductedLink}},
		{[]LinkID{bareLink, oduLink}, []LinkID{ipLink, ip2Link, oduLink, bareLink}},
	} {
		if got := ridingGraph(t).WithRiders(c.of...); !slices.Equal(got, c.want) {
			t.Errorf("%v: got %v, want %v", c.of, got, c.want)
		}
	}
}

func TestABadRideIsRefusedWithItsLine(t *testing.T) {
	for rides, want := range map[string]string{
		"[nothing]": `no link is named "nothing"`,
		"[ip]":      `"ip" is of the psc layer, which cannot carry the psc layer`,
		"[ip2]":     `"ip2" is of the psc layer`,
		"{a: b}":    "rides",
	} {
		_, err := Parse("riding", []byte(strings.Replace(riding, "[bare]", rides, 1)))
		if err == nil || !strings.HasPrefix(err.Error(), "riding:5:") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want line 5 and %q", rides, err, want)
		}
	}
}

func TestCircuitLayerIsTheLowestThatBothEndsSwitch(t *testing.T) {
	g, err := Parse("ends", []byte(`
nodes: [{name: A}, {name: B}, {name: C, adaptations: [{client: tdm, server: otn}]}, {name: D}]
links: [{from: A, to: B, layer: lsc}, {from: A, to: B, layer: tdm}, {from: C, to: D, layer: otn}]`))
	if err != nil {
		t.Fatal(err)
	}
	for to, want := range map[NodeID]Layer{1: LSC, 2: TDM, 3: PSC} {
		if got := g.CircuitLayer(0, to); got != want {
			t.Errorf("to %s: got %v, want %v", g.Node(to).Name, got, want)
		}
	}
}
