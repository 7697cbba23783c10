package linkstate_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/linkstate"
	"github.com/pcenode/pcenode/internal/wire/linkstate/routetest"
	"github.com/pcenode/pcenode/ted"
)

// merge takes the routes to be ever younger.
func merge(t *testing.T, file string, advertised []*events.Route, withdrawn ...int) linkstate.Network {
	t.Helper()
	g, err := ted.Parse("overlay.yaml", []byte(file))
	if err != nil {
		t.Fatal(err)
	}
	var routes []linkstate.Route
	for i, r := range advertised {
		routes = append(routes, linkstate.Route{Route: r, Since: uint64(i), Withdrawn: slices.Contains(withdrawn, i)})
	}
	return linkstate.Merge(g, routes)
}

func states(g *ted.Graph) string {
	var all []string
	for l := range ted.LinkID(g.NumLinks()) {
		all = append(all, fmt.Sprint(g.Link(l).Name, " ", g.Link(l).State))
	}
	return strings.Join(all, ", ")
}

const justA = "{nodes: [{name: A}], links: []}"

func TestTheFeedHasTheLastWordOnForwardingAndTheFileOnTheRest(t *testing.T) {
	routes := append(routetest.Ring("A", "b.example", "C"), routetest.SID(0, 1))
	half := routes[3].GetLink()
	half.IgpMetric, half.TeMetric, half.DelayUs, half.Srlgs, half.Sids = new(uint32(5)), new(uint32(6)), 7, []uint32{8}, []*events.AdjacencySID{{Value: 24001}}
	g := merge(t, `
nodes: [{name: A, pos: [1, 2], node_sid: 16009, addresses: [192.0.2.1]}, {name: B, router_id: 10.0.0.2}, {name: ROADM}]
links:
  - {name: core, from: B, to: A, igp_metric: 50, te_metric: 60, srlgs: [9], to_adj_sid: 24999, state: drained}
  - {name: fibre, from: A, to: ROADM, layer: lsc}
`, routes).Graph
	a, core := g.Node(0), g.Arc(ted.LinkID(2).Forward().Reverse())
	got := fmt.Sprintln(states(g), a.RouterID, a.Addresses, *a.Pos, a.NodeSID, core.IGPMetric, core.TEMetric, core.DelayUS, core.AdjSID, core.ToAddr, g.Link(2).SRLGs)
	if got != "A-C up, B-C up, core drained, fibre up 10.0.0.1 [192.0.2.1] [1 2] 16001 5 60 7 24001 10.128.0.1 [8 9]\n" {
		t.Error(got)
	}
}

func TestALinksState(t *testing.T) {
	const ab = "{nodes: [{name: A}, {name: B}], links: [%s]}"
	ring, overloaded := routetest.Ring("A", "B", "C"), routetest.Ring("A", "B", "C")
	overloaded[0].GetNode().Overloaded = true
	parallel := slices.Concat(ring[:2], ring[3:5], routetest.Link(7, 0, 1))
	moved := routetest.Link(0, 0, 2)
	moved[0].Key, moved[1].Key = []byte("x"), []byte("y")
	for name, c := range map[string]struct {
		got  linkstate.Network
		want string
	}{
		"one direction is withdrawn":    {merge(t, justA, ring, 4), "A-B down, A-C up, B-C up"},
		"its router is withdrawn":       {merge(t, justA, ring, 2), "A-B up, A-C down, B-C down"},
		"its router is overloaded":      {merge(t, justA, overloaded, 3), "A-B down, A-C drained, B-C up"},
		"its addresses have moved on":   {merge(t, justA, slices.Concat(ring[:5], moved), 3, 4), "A-C up"},
		"drained, and then withdrawn":   {merge(t, fmt.Sprintf(ab, "{from: A, to: B, state: drained}"), ring[:5], 3), "A-B down"},
		"the IGP does not have it":      {merge(t, fmt.Sprintf(ab, "{from: A, to: B}"), ring[:2]), "A-B down"},
		"the IGP has only one router":   {merge(t, fmt.Sprintf(ab, "{from: A, to: B}"), ring[:1]), "A-B up"},
		"the elder keeps its name":      {merge(t, justA, parallel, 2), "A-B down, A-B-2 up"},
		"an interface tells which":      {merge(t, fmt.Sprintf(ab, "{name: x, from: B, to: A, to_addr: 10.128.0.14, state: drained}"), parallel, 2), "A-B down, x drained"},
		"two routers have the one name": {merge(t, justA, routetest.Ring("A", "A", "")), "A-10.0.0.3 up, A-2-10.0.0.3 up, A-A-2 up"},
	} {
		if got := states(c.got.Graph); got != c.want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestASIDThatTwoClaimIsNeithersAndIsNoted(t *testing.T) {
	n := merge(t, justA, append(routetest.Ring("A", "B", "C"), routetest.SID(0, 1), routetest.SID(1, 1), routetest.SID(2, 2)))
	if g := n.Graph; g.Node(0).NodeSID != 0 || g.Node(1).NodeSID != 0 || g.Node(2).NodeSID != 16002 || len(n.Notes) != 2 {
		t.Errorf("got %+v and %q", g.Topology().Nodes, n.Notes)
	}
}

func TestOneRouterIDInTwoIGPsIsOneNode(t *testing.T) {
	routes := append(routetest.Ring("A", "B", "C"), routetest.Node(0, ""), routetest.Node(3, "D"))
	routes = append(routes, routetest.Link(9, 0, 3)...)
	for _, r := range routes[9:] {
		r.Instance = 1
	}
	if got := states(merge(t, justA, routes).Graph); got != "A-B up, A-C up, A-D up, B-C up" {
		t.Error(got)
	}
}

func TestContradictionsNeverSpoilTheMerge(t *testing.T) {
	text := func(file *ted.Graph, routes []linkstate.Route) string {
		a, err := json.Marshal(file.Topology())
		if err != nil {
			t.Fatal(err)
		}
		return fmt.Sprint(string(a), routes)
	}
	links, lans := 0, 0
	for seed := range uint64(2000) {
		d := routetest.Dice{Rand: rand.New(rand.NewPCG(seed, 0))}
		file, routes, seen := d.File(), []linkstate.Route{}, map[string]bool{}
		for range 1 + d.IntN(90) {
			if r := d.Route(); !seen[string(r.Key)] {
				seen[string(r.Key)], routes = true, append(routes, linkstate.Route{Route: r, Since: d.Uint64N(4), Withdrawn: d.IntN(6) == 0})
			}
		}
		before := text(file, routes)
		first, second := linkstate.Merge(file, routes), linkstate.Merge(file, routes)
		switch {
		case first.Graph == file:
			t.Fatalf("seed %d: %s", seed, first.Notes)
		case !reflect.DeepEqual(first, second):
			t.Fatalf("seed %d: two merges differ", seed)
		case text(file, routes) != before:
			t.Fatalf("seed %d: the input has changed", seed)
		}
		for _, l := range file.Topology().Links {
			if _, ok := first.Graph.FindLink(l.Name); !ok {
				t.Fatalf("seed %d: the file's link %s is lost", seed, l.Name)
			}
		}
		for _, l := range first.Graph.Topology().Links {
			links++
			if len(l.LAN) > 1 {
				lans++
			}
		}
	}
	if links < 4000 || lans < 50 {
		t.Errorf("the routes made only %d links, %d of them on LANs", links, lans)
	}
}
