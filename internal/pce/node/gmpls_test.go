package node_test

import (
	"fmt"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

var lightpath = &pccsim.GMPLS{Request: pcep.LabelRequest{Layer: gmpls.WireLayer(ted.LSC)}, Granularity: pcep.GranularityLabel}

// startOnOptical has no hold or order expire.
func startOnOptical(t *testing.T, size int) *harness {
	t.Helper()
	g, err := ted.ReadFile("testdata/optical.yaml")
	if err != nil {
		t.Fatal(err)
	}
	h := start(t, size, func(c *node.Config) { c.Topology, c.UpdateTimeout, c.HoldTime = g, time.Hour, time.Hour })
	h.graph = g
	return h
}

func (h *harness) gmplsRouter(name string, pces ...int) *pccsim.Router {
	h.t.Helper()
	cfg := h.RouterConfig(h.node(name), pces...)
	cfg.GMPLS = true
	return h.startRouter(cfg)
}

// onChannelOne returns a lightpath over a path such as "ACD", which is not delegated.
func (h *harness) onChannelOne(name, path string) pccsim.LSP {
	lsp := pccsim.LSP{Name: name, To: h.node(path[len(path)-1:]).RouterID, Oper: pcep.OperUp, GMPLS: lightpath}
	for _, hop := range h.lsp(name, path).Route {
		lsp.Route = append(lsp.Route, hop, pcep.LabelHop{CType: pcep.LabelGeneralized, Label: pcep.Label{0x24000001}})
	}
	return lsp
}

// wantChannels waits for those that are booked from C to D.
func (h *harness) wantChannels(on int, want string) {
	h.t.Helper()
	testnet.UntilEqual(h.t, want, func() (string, error) {
		use, err := testnet.Get[api.LinkUse](h.api(on), "/v1/links/C-D")
		if err != nil {
			return "", err
		}
		return fmt.Sprint(use.Forward.Slots.Booked), nil
	})
}

// race has each router ask for a lightpath to D, while meanwhile runs. It returns
// those that got one, with their routes.
func (h *harness) race(meanwhile func(), routers ...*pccsim.Router) map[*pccsim.Router]pcep.Route {
	var (
		wg      sync.WaitGroup
		mu      sync.Mutex
		winners = map[*pccsim.Router]pcep.Route{}
	)
	for _, r := range routers {
		wg.Go(func() {
			replies, err := r.Ask(testnet.Context(h.t), 0, pccsim.Request{To: h.node("D").RouterID, GMPLS: lightpath})
			mu.Lock()
			defer mu.Unlock()
			if err != nil {
				h.t.Error(err)
			} else if len(replies[0].Route) > 0 {
				winners[r] = replies[0].Route
			}
		})
	}
	meanwhile()
	wg.Wait()
	return winners
}

func TestTwoRoutersNeverBothGetTheLastChannel(t *testing.T) {
	h := startOnOptical(t, 3)
	leader, follower, other := h.roles()
	a, b := h.gmplsRouter("A", follower), h.gmplsRouter("B", other)
	a.Set(h.onChannelOne("first", "ACD"))
	h.wantChannels(leader, "[1]")

	round := func(during func()) {
		t.Helper()
		winners := h.race(during, a, b)
		if len(winners) != 1 {
			t.Fatalf("%d routers got the channel: %v", len(winners), winners)
		}
		if late := h.race(func() {}, a, b); len(late) > 0 {
			t.Fatalf("a channel that is held was given again: %v", late)
		}
		h.wantChannels(follower, "[1 2]")
		for r, route := range winners {
			r.Set(pccsim.LSP{Name: "last", To: h.node("D").RouterID, Oper: pcep.OperUp, Route: route, GMPLS: lightpath})
			if late := h.race(func() {}, a, b); len(late) > 0 {
				t.Fatalf("a channel that is reported was given again: %v", late)
			}
			r.Remove("last")
		}
		h.wantChannels(follower, "[1]")
	}
	for range 5 {
		round(func() {})
	}
	round(func() { h.Crash(leader) })
	h.agree()
}

func TestAHeldChannelOutlivesTheLeader(t *testing.T) {
	h := startOnOptical(t, 3)
	leader, follower, other := h.roles()
	a, b := h.gmplsRouter("A", follower), h.gmplsRouter("B", other)
	if winners := h.race(func() {}, a, b); len(winners) != 2 {
		t.Fatalf("of two channels, these were given: %v", winners)
	}
	h.Crash(leader)
	if late := h.race(func() {}, a, b); len(late) > 0 {
		t.Fatalf("a channel that is held was given again: %v", late)
	}
	h.wantChannels(other, "[1 2]")
	h.agree()
}

func TestALightpathIntentKeepsItsLabelThroughAFailover(t *testing.T) {
	h := startOnOptical(t, 3)
	leader, follower, other := h.roles()
	a := h.gmplsRouter("A", leader, follower)
	a.Set(h.onChannelOne("first", "ACD"))
	h.wantChannels(other, "[1]")
	h.intend(other, `{"name": "gold", "from": "A", "to": "D", "layer": "lsc", "bidirectional": true}`)
	h.awaitStatus(other, goldRoute, "up", "")
	// A lower channel is now free, which first fit would take.
	a.Remove("first")
	h.wantChannels(other, "[2]")

	h.Crash(leader)
	l := h.awaitLSP(other, goldRoute, func(l api.LSP) bool { return l.Owner == h.id(follower) && l.Status == "up" && l.Order == nil })
	if got := fmt.Sprint(l.Labels, l.UpstreamLabels); got != "[[2] [2]] [[2] [2]]" {
		t.Errorf("its labels are %s", got)
	}
	h.do(other, http.StatusNoContent, http.MethodDelete, goldRoute, "")
	h.wantChannels(other, "[]")
	for _, o := range a.Orders() {
		if o.Type == pcep.MsgUpdate && o.LSP.Flags&pcep.LSPDelegate != 0 {
			t.Errorf("the router was sent an update: %v", o.Objects)
		}
	}
	if errors := a.Errors(); len(errors) > 0 {
		t.Errorf("the router was sent %v", errors)
	}
}

func TestTheAPIShowsLabelsSlotsAndRiders(t *testing.T) {
	t.Parallel()
	h := startOnOptical(t, 1)
	a, b := h.gmplsRouter("A", 0), h.gmplsRouter("B", 0)
	a.Set(h.lsp("packets", "AD"))
	a.Set(h.onChannelOne("light", "ACD"))
	h.wantChannels(0, "[1]")
	query := func(fields string) string {
		return `{"requests": [{"from": "A", "to": "D", "layer": "lsc"` + fields + `}]}`
	}
	h.converse(0,
		exchange{"GET", "/v1/sessions", "", 200, `"gmpls":{"report":true,"update":true,"initiate":true`},
		exchange{"GET", "/v1/lsps/A/light", "", 200, `"setup":"gmpls"`},
		exchange{"GET", "/v1/lsps/A/light", "", 200, `"links":["A-C","C-D"],"labels":[[1],[1]],"resolved":true`},
		exchange{"GET", "/v1/lsps/A/packets", "", 200, `"links":["rider"],"resolved":true`},
		exchange{"GET", "/v1/links/C-D", "", 200, `"layer":"lsc"`},
		exchange{"GET", "/v1/links/C-D", "", 200, `"overbooked":false,"slots":{"total":3,"free":1,"booked":[1]}},"reverse"`},
		exchange{"GET", "/v1/links/C-D", "", 200, `"slots":{"total":3,"free":2,"booked":[]}}`},
		exchange{"POST", "/v1/paths", query(""), 200, `"labels":[[2],[2]]`},
		exchange{"POST", "/v1/paths", query(`, "avoid_lsps": ["packets"]`), 200, `"labels":[[2],[2]]`},
		exchange{"POST", "/v1/paths", query(`, "avoid_lsps": ["light"]`), 200, `"paths":[]`},
		exchange{"POST", "/v1/paths", query(`, "avoid_lsps": ["dark"]`), 422, `requests[0].avoid_lsps[0]`},
		exchange{"POST", "/v1/whatif", `{"links": ["C-D"]}`, 200, `"links":["C-D","rider"],"hit":2,"stranded":2`},
		exchange{"POST", "/v1/whatif", `{"links": ["B-C"]}`, 200, `"links":["B-C"],"hit":0`},
	)

	unlabelled := h.lsp("unlabelled", "BCD")
	unlabelled.GMPLS, unlabelled.Delegate = lightpath, false
	b.Set(unlabelled)
	b.Set(h.onChannelOne("again", "BCD"))
	h.awaitLSP(0, "/v1/lsps/B/again", func(api.LSP) bool { return true })
	h.converse(0,
		exchange{"GET", "/v1/links/C-D", "", 200, `"overbooked":true,"slots":{"total":3,"free":0,"booked":[1],"twice":[1],"unknown":1}`},
		exchange{"POST", "/v1/paths", query(""), 200, `"paths":[]`},
		exchange{"PATCH", "/v1/links/A-C", `{"state": "down"}`, 200, `"state":"down"`},
		exchange{"GET", "/v1/links/rider", "", 200, `"state":"down"`},
		exchange{"PATCH", "/v1/links/A-C", `{"state": "up"}`, 200, `"state":"up"`},
		exchange{"GET", "/v1/links/rider", "", 200, `"state":"up"`},
	)
}
