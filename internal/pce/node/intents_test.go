package node_test

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/pcep"
)

const goldIntent, goldRoute = `{"name": "gold", "from": "A", "to": "B"}`, "/v1/lsps/A/gold"

// goldWith returns that intent with further fields.
func goldWith(fields string) string { return strings.TrimSuffix(goldIntent, "}") + ", " + fields + "}" }

// exchange is a request, its status, and a part of its answer.
type exchange struct {
	method, path, body string
	status             int
	want               string
}

func (h *harness) converse(on int, exchanges ...exchange) {
	h.t.Helper()
	for _, e := range exchanges {
		status, body, err := h.api(on).Do(e.method, e.path, e.body)
		if err != nil || status != e.status || !strings.Contains(string(body), e.want) {
			h.t.Errorf("%s %s %.100s: got %d %.600s, %v; want %d with %s", e.method, e.path, e.body, status, body, err, e.status, e.want)
		}
	}
}

func (h *harness) intend(on int, body string) {
	h.t.Helper()
	h.do(on, http.StatusCreated, http.MethodPost, "/v1/lsps", body)
}

// awaitLSP waits until the LSP at a route meets a condition.
func (h *harness) awaitLSP(on int, route string, ok func(api.LSP) bool) (l api.LSP) {
	h.t.Helper()
	testnet.Until(h.t, func() (err error) {
		l, err = testnet.Get[api.LSP](h.api(on), route)
		if err == nil && !ok(l) {
			err = fmt.Errorf("%s is %+v, with the order %+v", route, l, l.Order)
		}
		return err
	})
	return l
}

// awaitStatus waits for an intent's status, and for some words in its error or trouble.
func (h *harness) awaitStatus(on int, route, status, words string) api.LSP {
	h.t.Helper()
	return h.awaitLSP(on, route, func(l api.LSP) bool {
		why := l.Error + l.Trouble
		return l.Status == status && strings.Contains(why, words) && (words != "" || why == "")
	})
}

// wantOrders checks all that a router has been sent, as "initiate gold, update gold".
func (h *harness) wantOrders(r *pccsim.Router, want string) {
	h.t.Helper()
	var got []string
	for _, o := range r.Orders() {
		kind := "initiate"
		switch {
		case o.SRP.Flags&pcep.SRPControl != 0:
			kind = "request"
		case o.Type == pcep.MsgUpdate && o.LSP.Flags&pcep.LSPDelegate == 0:
			kind = "return"
		case o.Type == pcep.MsgUpdate:
			kind = "update"
		case o.SRP.Flags&pcep.SRPRemove != 0:
			kind = "remove"
		case o.LSP.ID != 0:
			kind = "adopt"
		}
		got = append(got, kind+" "+o.Name)
	}
	if got := strings.Join(got, ", "); got != want {
		h.t.Errorf("the router was sent %q, not %q", got, want)
	}
}

func (h *harness) wantReserved(link string, want uint64) {
	h.t.Helper()
	testnet.UntilEqual(h.t, fmt.Sprint(want), func() (string, error) {
		use, err := testnet.Get[api.LinkUse](h.api(0), "/v1/links/"+link)
		return fmt.Sprint(use.Forward.Reserved), err
	})
}

func TestAnIntentIsInitiatedOnceAndRemovedOnDelete(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	a := h.router("A", 0)
	a.Set(h.lsp("own", "AB"))
	h.wantLSPs(0, "A/own A-B n1")
	h.intend(0, goldWith(`"bandwidth": "1G"`))
	h.awaitStatus(0, goldRoute, "up", "")
	h.wantReserved("E-F", 1e9)

	h.converse(0,
		exchange{"POST", "/v1/lsps", goldWith(`"bandwidth": "1G"`), 200, `"status":"up"`},
		exchange{"POST", "/v1/lsps", `{"to": "10.0.0.2", "from": "10.0.0.1", "name": "gold", "bandwidth": 1e9}`, 200, `"status":"up"`},
		exchange{"POST", "/v1/lsps", goldIntent, 409, "a different intent"},
		exchange{"POST", "/v1/lsps", `{"name": "own", "from": "A", "to": "B"}`, 409, "not from an intent"},
		exchange{"PUT", "/v1/lsps/A/own", `{"to": "B"}`, 409, "not from an intent"},
		exchange{"DELETE", "/v1/lsps/A/own", "", 409, "not from an intent"},
		exchange{"POST", goldRoute + "/return", "", 409, "delete its intent"},
		exchange{"DELETE", "/v1/lsps/10.0.0.1/gold", "", 204, ""},
	)
	h.wantLSPs(0, "A/own A-B n1")
	h.wantReserved("E-F", 0)
	h.converse(0, exchange{"DELETE", goldRoute, "", 404, "gold"}, exchange{"GET", goldRoute, "", 404, "gold"})
	h.wantOrders(a, "initiate gold, remove gold")
}

func TestABadIntentIsRefusedAndNotStored(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	h.converse(0,
		exchange{"POST", "/v1/lsps", "", 400, ""},
		exchange{"POST", "/v1/lsps", "{", 422, "not JSON"},
		exchange{"POST", "/v1/lsps", goldWith(`"bandwidh": "1G"`), 422, "did you mean"},
		exchange{"POST", "/v1/lsps", goldWith(`"path": ["F", "B"]`), 422, "path[0]"},
		exchange{"POST", "/v1/lsps", goldIntent + strings.Repeat(" ", 32<<10), 413, ""},
		exchange{"PUT", "/v1/lsps/A/other", goldIntent, 422, "the route"},
		exchange{"PUT", "/v1/lsps/C/gold", goldIntent, 422, "the route"},
		exchange{"PUT", "/v1/lsps/Q/gold", `{"to": "B"}`, 422, "no node"},
		exchange{"GET", "/v1/lsps", "", 200, `"total":0`},
	)
}

func TestPutUpdatesAnLSPUnlessItsTailChanges(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	a := h.router("A", 0)
	for _, c := range []struct {
		body     string
		status   int
		path     string
		reserved uint64
	}{
		{`{"to": "B"}`, 201, "A-E-F-B", 0},
		{goldIntent, 200, "A-E-F-B", 0},
		{`{"to": "B", "bandwidth": "2G"}`, 200, "A-E-F-B", 2e9},
		{`{"to": "B", "bandwidth": "2G", "path": ["A-B"]}`, 200, "A-B", 0},
		{`{"to": "D", "bandwidth": "1G"}`, 200, "A-E-F-D", 1e9},
		{`{"to": "D"}`, 200, "A-E-F-D", 0},
	} {
		h.do(0, c.status, http.MethodPut, goldRoute, c.body)
		h.wantLSPs(0, "A/gold %s n1", c.path)
		h.wantReserved("E-F", c.reserved)
		h.quiet(0)
	}
	h.wantOrders(a, "initiate gold, update gold, update gold, remove gold, initiate gold, update gold")
}

func TestAnyNameThatIsStoredCanBeReadAndDeleted(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	a := h.router("A", 0)
	for _, name := range []string{"a/b", "a//b/", "../x", "x/reoptimize", " two words ", "Zürich→東京", "50%2F?#+&", strings.Repeat("n", 63)} {
		route := "/v1/lsps/A/" + url.PathEscape(name)
		h.intend(0, fmt.Sprintf(`{"name": %q, "from": "A", "to": "B"}`, name))
		if l := h.awaitStatus(0, route, "up", ""); l.Name != name || len(a.LSPs()) != 1 || a.LSPs()[0].Name != name {
			t.Errorf("%q is %q, and the router has %+v", name, l.Name, a.LSPs())
		}
		h.do(0, http.StatusOK, http.MethodPut, route, `{"to": "B"}`)
		h.do(0, http.StatusNoContent, http.MethodDelete, route, "")
		h.wantLSPs(0, "")
	}
}

func TestAnIntentsStatusIsTheRoutersTruth(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	h.intend(0, goldWith(`"bandwidth": "1G"`))
	h.awaitStatus(0, goldRoute, "pending", "no session")

	// While the cluster is paused, the router can be told to refuse before it is asked.
	h.pause(0, true)
	a := h.router("A", 0)
	a.Refuse(pcep.CodeUnacceptableParameters)
	h.pause(0, false)
	h.awaitLSP(0, goldRoute, func(l api.LSP) bool {
		return l.Status == "failed" && l.RetryAt != nil && strings.Contains(strings.ToLower(l.Error), "unacceptable")
	})
	h.wantReserved("E-F", 0)

	a.Refuse(0)
	h.awaitStatus(0, goldRoute, "up", "")
	lsp := a.LSPs()[0]
	lsp.Oper = pcep.OperGoingUp
	a.Set(lsp)
	h.awaitStatus(0, goldRoute, "signalled", "")

	release := a.Hold()
	h.do(0, http.StatusNoContent, http.MethodDelete, goldRoute, "")
	h.awaitStatus(0, goldRoute, "removing", "")
	h.do(0, http.StatusNoContent, http.MethodDelete, goldRoute, "")
	release()
	h.wantLSPs(0, "")
}

func TestAnUnansweredInitiationFailsAndKeepsItsBandwidth(t *testing.T) {
	t.Parallel()
	h := start(t, 1, func(c *node.Config) { c.UpdateTimeout = 200 * time.Millisecond })
	release := h.router("A", 0).Hold()
	h.intend(0, goldWith(`"bandwidth": "1G"`))
	h.awaitStatus(0, goldRoute, "failed", "answer")
	h.wantReserved("A-B", 1e9)
	release()
	h.awaitStatus(0, goldRoute, "up", "")
	h.wantReserved("A-B", 1e9)
}

func TestARouterIsNeverSentWhatItCannotTake(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	unwilling, srOnly := h.RouterConfig(h.node("A"), 0), h.RouterConfig(h.node("C"), 0)
	unwilling.NoInitiate, srOnly.Profile = true, pccsim.FRR
	a, c := h.startRouter(unwilling), h.startRouter(srOnly)
	h.intend(0, goldIntent)
	h.intend(0, `{"name": "rsvp", "from": "C", "to": "D"}`)
	h.awaitStatus(0, goldRoute, "pending", "does not take PCE-initiated LSPs")
	h.awaitStatus(0, "/v1/lsps/C/rsvp", "pending", "does not support the setup type")
	h.do(0, http.StatusNoContent, http.MethodDelete, goldRoute, "")
	h.do(0, http.StatusNoContent, http.MethodDelete, "/v1/lsps/C/rsvp", "")
	h.wantLSPs(0, "")
	h.wantOrders(a, "")
	h.wantOrders(c, "")
}

func TestAnExplicitPathIsNeverLeftForAnother(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	a := h.router("A", 0)
	h.intend(0, goldWith(`"path": ["A", "B"]`))
	h.wantLSPs(0, "A/gold A-B n1")
	h.converse(0, exchange{"POST", goldRoute + "/reoptimize", "", 200, `"moved":0`})
	h.setLink(0, "A-B", "drained")
	h.awaitStatus(0, goldRoute, "up", "A-B")
	h.setLink(0, "A-B", "up")
	h.awaitStatus(0, goldRoute, "up", "")
	h.wantOrders(a, "initiate gold")
}

func TestAnIntentIsInitiatedAgainWhenItsRouterLosesIt(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	a := h.router("A", 0)
	h.intend(0, goldWith(`"bandwidth": "6G"`))
	h.wantLSPs(0, "A/gold A-E-F-B n1")

	a.Close()
	h.awaitLSP(0, goldRoute, func(l api.LSP) bool { return l.Stale })
	rebooted := h.router("A", 0)
	h.awaitOrders(rebooted, 1)
	h.wantLSPs(0, "A/gold A-E-F-B n1")

	rebooted.Remove("gold")
	h.awaitOrders(rebooted, 2)
	h.wantLSPs(0, "A/gold A-E-F-B n1")
	h.wantReserved("E-F", 6e9)
	h.wantOrders(rebooted, "initiate gold, initiate gold")
}

func TestADeletedIntentStaysUntilItsRouterIsBackOrPurged(t *testing.T) {
	t.Parallel()
	for _, purge := range []bool{false, true} {
		t.Run(fmt.Sprint("purged: ", purge), func(t *testing.T) {
			t.Parallel()
			h := startOnSharedCore(t, 1)
			a := h.router("A", 0)
			h.intend(0, goldWith(`"bandwidth": "1G"`))
			h.awaitStatus(0, goldRoute, "up", "")
			a.Close()
			h.awaitLSP(0, goldRoute, func(l api.LSP) bool { return l.Stale })
			h.do(0, http.StatusNoContent, http.MethodDelete, goldRoute, "")
			h.converse(0, exchange{"GET", goldRoute, "", 200, `"status":"removing"`})

			if purge {
				h.do(0, http.StatusOK, http.MethodPost, "/v1/routers/A/purge", "")
			} else {
				back := pccsim.Start(h.RouterConfig(h.node("A"), 0), a.LSPs()...)
				t.Cleanup(back.Close)
				h.awaitOrders(back, 1)
				h.wantOrders(back, "remove gold")
			}
			h.wantLSPs(0, "")
			h.wantReserved("E-F", 0)
		})
	}
}

func TestAnIntentIsAdoptedWhenItsOwnerCrashes(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 3)
	leader, follower, other := h.roles()
	a := h.router("A", leader, follower)
	a.Set(h.lsp("own", "AB"))
	h.wantLSPs(other, "A/own A-B %s", h.id(leader))
	h.setLink(other, "E-F", "drained")
	h.intend(other, goldIntent)
	h.wantLSPs(other, "A/gold A-B %[1]s; A/own A-B %[1]s", h.id(leader))
	h.setLink(other, "E-F", "up")

	h.Crash(leader)
	h.wantLSPs(other, "A/gold A-B %[1]s; A/own A-B %[1]s", h.id(follower))
	h.awaitStatus(other, goldRoute, "up", "")
	h.do(other, http.StatusNoContent, http.MethodDelete, goldRoute, "")
	h.wantLSPs(other, "A/own A-B %s", h.id(follower))
	h.wantOrders(a, "initiate gold, adopt gold, remove gold")
}

func TestAStrictGroupOfIntentsIsDiverseOrWaits(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	a := h.router("A", 0)
	h.router("C", 0)
	member := func(name, from, to, diverse string) string {
		return fmt.Sprintf(`{"name": %q, "from": %q, "to": %q, "groups": [{"id": 7, "diverse": [%q], "strict": true}]}`, name, from, to, diverse)
	}
	h.intend(0, member("ab", "A", "B", "link"))
	h.wantLSPs(0, "A/ab A-E-F-B n1")
	h.converse(0, exchange{"POST", "/v1/lsps", member("cd", "C", "D", "node"), 409, "disjoint:7@0.0.0.0"})
	h.intend(0, member("cd", "C", "D", "link"))
	h.wantLSPs(0, "A/ab A-B n1; C/cd C-E-F-D n1")
	h.setLink(0, "A-B", "down")
	h.wantLSPs(0, "A/ab A-E-F-B n1; C/cd C-D n1")

	// A has one link left, so there is no room for a second LSP.
	h.intend(0, member("late", "A", "B", "link"))
	h.awaitLSP(0, "/v1/lsps/A/late", func(l api.LSP) bool { return l.Status == "pending" && l.Trouble != "" })
	if slices.ContainsFunc(a.Orders(), func(o pccsim.Order) bool { return o.Name == "late" }) {
		t.Errorf("the router was sent %+v", a.Orders())
	}
	h.do(0, http.StatusNoContent, http.MethodDelete, "/v1/lsps/A/ab", "")
	h.wantLSPs(0, "A/late A-E-F-B n1; C/cd C-D n1")
}

func TestEachFamilyOfRoutersIsInitiatedAndRerouted(t *testing.T) {
	t.Parallel()
	// The families take turns on one node, since a node takes longer to start than they do.
	shared := start(t, 1)
	for _, profile := range []pccsim.Profile{pccsim.FRR, pccsim.IOSXR, pccsim.Junos, pccsim.SROS, pccsim.VRP} {
		for name, setup := range map[string]pcep.SetupType{"rsvp": pcep.SetupRSVP, "sr": pcep.SetupSR} {
			if profile == pccsim.FRR && setup != pcep.SetupSR {
				continue
			}
			t.Run(fmt.Sprint(profile, " ", name), func(t *testing.T) {
				h := &harness{shared.Cluster, t, shared.graph}
				h.setLink(0, "A-B", "up")
				cfg := h.RouterConfig(h.node("A"), 0)
				cfg.Profile = profile.Faster(100)
				a := h.startRouter(cfg)
				own := h.asking("own", "D")
				own.Setup, own.Bandwidth = setup, 4e9
				a.Set(own)
				h.intend(0, fmt.Sprintf(`{"name": "gold", "from": "A", "to": "D", "setup": %q, "bandwidth": "5G"}`, name))
				h.wantLSPs(0, "A/gold A-B-C-D n1; A/own A-B-C-D n1")
				h.quiet(0)
				before := len(a.Orders())

				h.setLink(0, "A-B", "drained")
				h.wantLSPs(0, "A/gold A-C-D n1; A/own A-C-D n1")
				h.awaitStatus(0, goldRoute, "up", "")
				h.wantReserved("A-B", 0)
				h.wantReserved("C-D", 9e9)

				h.do(0, http.StatusNoContent, http.MethodDelete, goldRoute, "")
				h.wantLSPs(0, "A/own A-C-D n1")
				h.wantReserved("C-D", 4e9)
				if len(a.Orders()) != before+3 || len(a.LSPs()) != 1 || len(a.Errors()) > 0 {
					t.Errorf("the router has %+v, after the orders %+v and the errors %v", a.LSPs(), a.Orders(), a.Errors())
				}
				a.Remove("own")
				h.wantLSPs(0, "")
				a.Close()
				testnet.UntilEqual(t, "", h.api(0).Sessions)
			})
		}
	}
}

func TestAnIntentThatWaitsForAPauseSaysSo(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	h.router("A", 0)
	h.pause(0, true)
	h.intend(0, goldIntent)
	h.converse(0, exchange{"GET", goldRoute, "", 200, "paused"})
}

func TestAnIntentWithItsDefaultsSpelledOutIsARepeat(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	h.intend(0, goldWith(`"setup_priority": 3`))
	h.converse(0,
		exchange{"POST", "/v1/lsps", goldWith(`"setup_priority": 3, "hold_priority": 3`), 200, ""},
		exchange{"POST", "/v1/lsps", goldWith(`"setup_priority": 3, "metric": "te"`), 200, ""},
	)
}

func TestIntentsThatCouldNotBeToldApartAreRefused(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	h.converse(0,
		exchange{"POST", "/v1/lsps", `{"name": "/", "from": "A", "to": "B"}`, 422, "cannot name"},
		exchange{"POST", "/v1/lsps", `{"name": "one", "from": "A", "to": "B", "setup": "sr", "color": 7}`, 201, ""},
		exchange{"POST", "/v1/lsps", `{"name": "two", "from": "A", "to": "B", "setup": "sr", "color": 7}`, 409, "same color"},
	)
}
