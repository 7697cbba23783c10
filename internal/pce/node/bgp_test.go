package node_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/test/shareddata"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// learn starts a cluster with no file, of which some nodes have a feed.
func learn(t *testing.T, r *reflector, size int, fed ...int) *harness {
	t.Helper()
	h := prepare(t, size, func(c *node.Config) { c.Topology, c.HoldTime = nil, 0 })
	h.graph = r.graph
	for _, i := range fed {
		h.Configs[i].BGPPeers = r.admit(i, "")
	}
	h.start()
	h.leader()
	h.wantLearnt(size-1, len(fed), r.graph.NumLinks())
	return h
}

func graphOf(t *testing.T, text string) *ted.Graph {
	t.Helper()
	g, err := ted.Parse("net.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// wantLearnt waits until so many feeds and links are up.
func (h *harness) wantLearnt(on, feeds, links int) {
	h.t.Helper()
	testnet.UntilEqual(h.t, fmt.Sprint(feeds, links, feeds == 0), func() (string, error) {
		list, err := testnet.Get[api.FeedList](h.api(on), "/v1/feeds")
		all := slices.Clone(h.Nodes[on].Cluster().FSM().State().Graph().Topology().Links)
		return fmt.Sprint(
			len(slices.DeleteFunc(list.Feeds, func(f api.Feed) bool { return !f.Up })),
			len(slices.DeleteFunc(all, func(l ted.Link) bool { return l.State != ted.Up })), list.Stale), err
	})
}

// firstArc returns the one that a router's only LSP begins with.
func (h *harness) firstArc(r *pccsim.Router) ted.ArcID {
	h.t.Helper()
	a, ok := h.graph.ArcByAddr(r.LSPs()[0].Route[0].(pcep.PrefixHop).Prefix.Addr())
	if !ok {
		h.t.Fatalf("%v does not begin with an interface", r.LSPs()[0].Route)
	}
	return a
}

func hopsOf(route pcep.Route) string {
	var hops []string
	for _, hop := range route {
		if segment, ok := hop.(pcep.SRHop); ok {
			label, _ := segment.Label()
			hops = append(hops, fmt.Sprint(label))
		} else {
			hops = append(hops, hop.(pcep.PrefixHop).Prefix.Addr().String())
		}
	}
	return strings.Join(hops, " ")
}

func (h *harness) wantHops(r *pccsim.Router, want string) {
	h.t.Helper()
	testnet.UntilEqual(h.t, want, func() (string, error) { return hopsOf(r.LSPs()[0].Route), nil })
}

func (h *harness) wantReply(r *pccsim.Router, request pccsim.Request, want string) {
	h.t.Helper()
	if replies, err := r.Ask(testnet.Context(h.t), 0, request); err != nil || hopsOf(replies[0].Route) != want {
		h.t.Errorf("got %+v, %v; want %q", replies, err, want)
	}
}

func (h *harness) wantProvenCosts(on int, file string) {
	h.t.Helper()
	text, err := os.ReadFile(file)
	if err != nil {
		h.t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		var c struct {
			ID    string
			Query json.RawMessage
			Cost  *uint64
		}
		var answer pathcomp.Answer
		err = json.Unmarshal([]byte(line), &c)
		if err == nil {
			err = json.Unmarshal([]byte(h.do(on, http.StatusOK, http.MethodPost, "/v1/paths", string(c.Query))), &answer)
		}
		if err != nil || (answer.Cost == nil) != (c.Cost == nil) || c.Cost != nil && *answer.Cost != *c.Cost {
			h.t.Errorf("%s: got %+v, %v", line, answer, err)
		}
	}
}

func TestGermany50IsLearntAndOutlivesItsFeeds(t *testing.T) {
	g, err := ted.ReadFile(shareddata.Path(t, "topologies/germany50.json"))
	if err != nil {
		t.Fatal(err)
	}
	rr, links := startReflector(t, g), g.NumLinks()
	h := learn(t, rr, 3, 0, 1)
	h.wantProvenCosts(2, shareddata.Path(t, "cases/germany50.jsonl"))

	berlin := h.router("Berlin", 2)
	berlin.Set(h.asking("gold", "Muenchen"))
	h.awaitOrders(berlin, 1)
	h.quiet(2)
	rerouted := func(orders int, away ted.ArcID) {
		t.Helper()
		h.awaitOrders(berlin, orders)
		h.quiet(2)
		if h.firstArc(berlin) == away {
			t.Fatalf("after %d orders the LSP is still on the withdrawn link", orders)
		}
	}
	first := h.firstArc(berlin)
	rr.withdraw(first.Reverse())
	rerouted(2, first)

	before := h.do(2, http.StatusOK, http.MethodGet, "/v1/topology", "")
	unchanged := func(feeds int, orders string) {
		t.Helper()
		h.wantLearnt(2, feeds, links-1)
		if h.do(2, http.StatusOK, http.MethodGet, "/v1/topology", "") != before {
			t.Errorf("with %d feeds the topology has changed", feeds)
		}
		h.wantOrders(berlin, orders)
	}
	h.Crash(0)
	h.leader()
	unchanged(1, "update gold, update gold")

	second := h.firstArc(berlin)
	rr.advertise(first.Reverse(), *g.Arc(first.Reverse()))
	h.wantLearnt(2, 1, links)
	rr.withdraw(second)
	rerouted(3, second)

	before = h.do(2, http.StatusOK, http.MethodGet, "/v1/topology", "")
	rr.expel(1)
	unchanged(0, "update gold, update gold, update gold")
	h.want(2, http.MethodGet, "/v1/cluster", http.StatusOK, `"topology_stale":true`)
	if stale := h.eventsOf(2, events.TypeStale); len(stale) != 1 {
		t.Errorf("got the events %+v", stale)
	}

	third := h.firstArc(berlin)
	rr.withdraw(third)
	rr.admit(1, "")
	rerouted(4, third)
	h.wantLearnt(2, 1, links-2)
	h.converse(2,
		exchange{http.MethodDelete, "/v1/feeds/n2/" + rr.addr.String(), "", http.StatusConflict, "the feed is up"},
		exchange{http.MethodDelete, "/v1/feeds/n3/" + rr.addr.String(), "", http.StatusNotFound, "no such feed"},
		exchange{http.MethodDelete, "/v1/feeds/n1/" + rr.addr.String(), "", http.StatusOK, `"feeds":[{"node":"n2"`},
	)
	h.wantLearnt(2, 1, links-2)
	h.agree()
}

// In square the IGP goes from A to C directly, but the least TE metric is by B.
const square = `
nodes:
  - {name: A, router_id: 10.0.0.1, node_sid: 16001, srgb: [{first: 16000, last: 16999}]}
  - {name: B, router_id: 10.0.0.2, node_sid: 17002, srgb: [{first: 17000, last: 17999}]}
  - {name: C, router_id: 10.0.0.3, node_sid: 18003, srgb: [{first: 18000, last: 18999}]}
  - {name: D, router_id: 10.0.0.4, srgb: [{first: 19000, last: 19999}]}
links:
  - {from: A, to: B, from_addr: 10.1.0.0, to_addr: 10.1.0.1, bandwidth: 10G}
  - {from: B, to: C, from_addr: 10.1.0.2, to_addr: 10.1.0.3, bandwidth: 10G}
  - {from: A, to: C, from_addr: 10.1.0.4, to_addr: 10.1.0.5, bandwidth: 1G, te_metric: 100}
  - {from: A, to: D, from_addr: 10.1.0.6, to_addr: 10.1.0.7, bandwidth: 10G, from_adj_sid: 24001}
`

func TestEachLabelIsInTheSRGBOfItsReader(t *testing.T) {
	h := learn(t, startReflector(t, graphOf(t, square)), 1, 0)
	h.wantReply(h.router("A", 0), pccsim.Request{To: h.node("C").RouterID, Setup: pcep.SetupSR}, "16002 17003")
	h.wantReply(h.router("C", 0), pccsim.Request{To: h.node("A").RouterID, Setup: pcep.SetupSR}, "18002 17001")
}

func TestAPathIsSentAgainWhenALabelOfItChanges(t *testing.T) {
	rr := startReflector(t, graphOf(t, square))
	h := learn(t, rr, 1, 0)
	delegate := func(from, to, want string) *pccsim.Router {
		r, lsp := h.router(from, 0), h.asking("gold", to)
		lsp.Setup = pcep.SetupSR
		r.Set(lsp)
		h.wantHops(r, want)
		h.quiet(0)
		return r
	}
	a, c := delegate("A", "D", "24001"), delegate("C", "A", "18002 17001")

	toD := ted.LinkID(3).Forward()
	arc := *rr.graph.Arc(toD)
	arc.AdjSID = 24002
	rr.advertise(toD, arc)
	h.wantHops(a, "24002")

	rr.graph = graphOf(t, strings.ReplaceAll(square, " 17", " 20"))
	rr.advertiseNode(1)
	h.wantHops(c, "18002 20001")
	h.quiet(0)
	h.wantOrders(a, "update gold, update gold")
	h.wantOrders(c, "update gold, update gold")

	// It changes again while the order with the last label is on its way.
	release := a.Hold()
	for i, sid := range []ted.Label{24003, 24004} {
		arc.AdjSID = sid
		rr.advertise(toD, arc)
		h.awaitOrders(a, 3+i)
	}
	release()
	h.wantHops(a, "24004")
}

func TestWhatTheIGPShowsAsReservedIsCountedOnce(t *testing.T) {
	rr := startReflector(t, graphOf(t, square))
	h := learn(t, rr, 1, 0)
	a, lsp := h.router("A", 0), h.lsp("gold", "AD")
	lsp.Bandwidth, lsp.Delegate = 4e9, false
	a.Set(lsp)
	h.wantReserved("A-D", 4e9)

	toD := ted.LinkID(3).Forward()
	arc := *rr.graph.Arc(toD)
	arc.Reserved = 7e9
	rr.advertise(toD, arc)
	testnet.UntilEqual(t, "3000000000", func() (string, error) {
		use, err := testnet.Get[api.LinkUse](h.api(0), "/v1/links/A-D")
		return fmt.Sprint(use.Forward.Foreign), err
	})
	h.wantReply(a, pccsim.Request{To: lsp.To, Bandwidth: 3e9}, "10.1.0.7")
	h.wantReply(a, pccsim.Request{To: lsp.To, Bandwidth: 3.1e9}, "")

	waiting := h.asking("bronze", "D")
	waiting.Bandwidth = 5e9
	a.Set(waiting)
	h.awaitLSP(0, "/v1/lsps/A/bronze", func(l api.LSP) bool { return l.Trouble != "" })
	arc.Reserved = 4e9
	rr.advertise(toD, arc)
	h.wantHops(a, "10.1.0.7")
}

func TestPathsCrossALAN(t *testing.T) {
	rr := startReflector(t, graphOf(t, `
nodes: [{name: A, router_id: 10.0.0.1}, {name: B, router_id: 10.0.0.2}, {name: C, router_id: 10.0.0.3}, {name: D, router_id: 10.0.0.4, node_sid: 16004}]
links:
  - {from: A, to: B, lan: x, from_addr: 10.2.0.1, to_addr: 10.2.0.2, from_adj_sid: 24012, to_adj_sid: 24021}
  - {from: A, to: C, lan: x, from_addr: 10.2.0.1, to_addr: 10.2.0.3, from_adj_sid: 24013, to_adj_sid: 24031}
  - {from: B, to: C, lan: x, from_addr: 10.2.0.2, to_addr: 10.2.0.3, from_adj_sid: 24023, to_adj_sid: 24032}
  - {from: C, to: D, from_addr: 10.1.0.0, to_addr: 10.1.0.1, bandwidth: 10G}
`))
	for n := range ted.NodeID(3) {
		rr.advertiseLAN(n)
	}
	h := learn(t, rr, 1, 0)
	a := h.router("A", 0)
	h.wantReply(a, pccsim.Request{To: h.node("C").RouterID, Setup: pcep.SetupSR}, "24013")
	h.wantReply(a, pccsim.Request{To: h.node("D").RouterID, Setup: pcep.SetupSR}, "16004")

	lsp := h.asking("gold", "D")
	lsp.Bandwidth = 6e9
	a.Set(lsp)
	h.wantHops(a, "10.2.0.3 10.1.0.1")
	h.quiet(0)
	h.wantReserved("A-C", 6e9)
	// What goes to C has left less of A's interface for B.
	h.wantReply(a, pccsim.Request{To: h.node("B").RouterID, Bandwidth: 4e9}, "10.2.0.2")
	h.wantReply(a, pccsim.Request{To: h.node("B").RouterID, Bandwidth: 5e9}, "")
}

func TestAFeedNeedsTheRightMD5Key(t *testing.T) {
	rr := startReflector(t, graphOf(t, square))
	h := prepare(t, 1, func(c *node.Config) { c.Topology = nil })
	other := startReflector(t, rr.graph)
	wrong := other.admit(0, "secret")
	wrong[0].MD5Key = []byte("guess")
	h.Configs[0].BGPPeers = append(rr.admit(0, "secret"), wrong...)
	h.start()
	h.leader()
	testnet.Until(t, func() error {
		list, err := testnet.Get[api.FeedList](h.api(0), "/v1/feeds")
		if err == nil && (!list.Peers[0].Established || !strings.Contains(list.Peers[1].Reason, "the same TCP-MD5 key")) {
			err = fmt.Errorf("the peers are %+v", list.Peers)
		}
		return err
	})
	h.wantLearnt(0, 1, 4)
}
