package node_test

import (
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

func startOnSharedCore(t *testing.T, size int, adjust ...func(*node.Config)) *harness {
	t.Helper()
	g, err := ted.ReadFile("testdata/shared-core.yaml")
	if err != nil {
		t.Fatal(err)
	}
	h := start(t, size, append(adjust, func(c *node.Config) { c.Topology, c.UpdateTimeout = g, time.Hour })...)
	h.graph = g
	return h
}

func (h *harness) do(on, want int, method, path, body string) string {
	h.t.Helper()
	status, answer, err := h.api(on).Do(method, path, body)
	if err != nil || status != want {
		h.t.Fatalf("%s %s: got %d, not %d: %s %v", method, path, status, want, answer, err)
	}
	return string(answer)
}

func (h *harness) setLink(on int, name, state string) {
	h.t.Helper()
	h.do(on, http.StatusOK, http.MethodPatch, "/v1/links/"+name, fmt.Sprintf(`{"state": %q}`, state))
}

// asking returns a delegated LSP that has no path yet.
func (h *harness) asking(name, to string, groups ...*pcep.Association) pccsim.LSP {
	return pccsim.LSP{Name: name, To: h.node(to).RouterID, Delegate: true, Groups: groups}
}

func disjoint(terms pcep.Disjointness) *pcep.Association {
	return &pcep.Association{Type: pcep.AssociationDisjoint, ID: 1, Source: netip.IPv4Unspecified(), TLVs: pcep.TLVs{terms}}
}

func (h *harness) eventsOf(on int, types ...events.Type) []events.Published {
	h.t.Helper()
	page, err := testnet.Get[api.EventPage](h.api(on), "/v1/events?limit=10000")
	if err != nil {
		h.t.Fatal(err)
	}
	return slices.DeleteFunc(page.Events, func(e events.Published) bool { return !slices.Contains(types, e.Type) })
}

// quiet waits until no order is under way.
func (h *harness) quiet(on int) {
	h.t.Helper()
	testnet.Until(h.t, func() error {
		page, err := testnet.Get[api.LSPPage](h.api(on), "/v1/lsps")
		if i := slices.IndexFunc(page.LSPs, func(l api.LSP) bool { return l.Order != nil }); i >= 0 {
			return fmt.Errorf("%s has the order %+v", page.LSPs[i].Name, *page.LSPs[i].Order)
		}
		return err
	})
}

func (h *harness) awaitOrders(r *pccsim.Router, n int) {
	h.t.Helper()
	if err := r.AwaitOrders(testnet.Context(h.t), n); err != nil {
		h.t.Fatalf("%v: the router has had %+v", err, r.Orders())
	}
}

func TestAGroupIsDiverseAcrossRoutersAndNodes(t *testing.T) {
	// With bandwidth, only one of the two fits on E-F, so each move must wait for the other.
	for _, bandwidth := range []uint64{0, 8e9} {
		t.Run(fmt.Sprint(bandwidth), func(t *testing.T) {
			t.Parallel()
			h := startOnSharedCore(t, 3)
			leader, follower, other := h.roles()
			group := disjoint(pcep.DisjointLinks | pcep.DisjointStrict)
			ab, cd := h.asking("ab", "B", group), h.asking("cd", "D", group)
			ab.Bandwidth, cd.Bandwidth = bandwidth, bandwidth

			h.router("A", follower).Set(ab)
			h.wantLSPs(leader, "A/ab A-E-F-B %s", h.id(follower))
			h.router("C", other).Set(cd)
			h.wantLSPs(leader, "A/ab A-B %s; C/cd C-E-F-D %s", h.id(follower), h.id(other))
			h.setLink(other, "A-B", "down")
			h.wantLSPs(leader, "A/ab A-E-F-B %s; C/cd C-D %s", h.id(follower), h.id(other))

			h.quiet(leader)
			var moves []string
			for _, e := range h.eventsOf(follower, events.TypeUpdate) {
				moves = append(moves, strings.Join(e.Order.Nodes, ""))
			}
			want := map[uint64]string{0: "AEFB AB CEFD AEFB CD", 8e9: "AEFB AB CEFD CD AEFB"}[bandwidth]
			if got := strings.Join(moves, " "); got != want {
				t.Errorf("the updates were %s, not %s", got, want)
			}
			h.agree()
		})
	}
}

func TestADecisionOutlivesItsLeader(t *testing.T) {
	for _, leaderOwns := range []bool{false, true} {
		t.Run(fmt.Sprint("the leader owns the LSP: ", leaderOwns), func(t *testing.T) {
			t.Parallel()
			h := startOnSharedCore(t, 3)
			leader, follower, other := h.roles()
			pces, orders := []int{follower, other}, 1
			if leaderOwns {
				pces, orders = []int{leader, follower}, 2
			}
			a := h.router("A", pces...)
			a.Set(h.lsp("ab", "AB"))
			h.wantLSPs(other, "A/ab A-B %s", h.id(pces[0]))

			// Nothing is wrong with the old path, so only the decision says that it is to move.
			release := a.Hold()
			h.do(other, http.StatusOK, http.MethodPost, "/v1/lsps/A/ab/reoptimize", "")
			h.awaitOrders(a, 1)
			h.Crash(leader)
			h.leader()
			h.awaitOrders(a, orders)
			release()

			h.wantLSPs(other, "A/ab A-E-F-B %s", h.id(follower))
			h.quiet(other)
			if got := a.Orders(); len(got) != orders || len(a.LSPs()) != 1 || got[orders-1].SRP.ID != 1 {
				t.Errorf("the router has %+v, after the orders %+v", a.LSPs(), got)
			}
		})
	}
}

func TestAnElectionOnASettledNetworkSendsNothing(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 3)
	leader, follower, other := h.roles()
	a, c := h.router("A", leader, follower), h.router("C", other, follower)
	group := disjoint(pcep.DisjointLinks | pcep.DisjointStrict)
	a.Set(h.asking("ab", "B", group))
	c.Set(h.asking("cd", "D", group))
	h.wantLSPs(other, "A/ab A-B %s; C/cd C-E-F-D %s", h.id(leader), h.id(other))
	// These leave the group off its optimum, one LSP off its best path, and one without any.
	h.setLink(other, "A-B", "down")
	h.wantLSPs(other, "A/ab A-E-F-B %s; C/cd C-D %s", h.id(leader), h.id(other))
	h.setLink(other, "A-B", "up")
	a.Set(h.lsp("detour", "AB"))
	huge := h.asking("huge", "B")
	huge.Bandwidth = 1e12
	a.Set(huge)
	h.do(other, http.StatusCreated, http.MethodPost, "/v1/lsps", `{"name": "intent", "from": "C", "to": "B"}`)
	const settled = "A/ab A-E-F-B %[1]s; A/detour A-B %[1]s; A/huge  %[1]s; C/cd C-D %[2]s; C/intent C-E-F-B %[2]s"
	h.wantLSPs(other, settled, h.id(leader), h.id(other))
	h.quiet(other)
	before := len(a.Orders()) + len(c.Orders())

	h.Crash(leader)
	h.wantLSPs(other, settled, h.id(follower), h.id(other))
	// The new leader has seen to all else once it gets to an LSP that waits its turn as troubled.
	h.do(other, http.StatusOK, http.MethodPatch, "/v1/links/A-B", `{"bandwidth": "1T"}`)
	h.wantLSPs(other, strings.Replace(settled, "huge  ", "huge A-B ", 1), h.id(follower), h.id(other))
	h.quiet(other)
	if got := len(a.Orders()) + len(c.Orders()) - before; got != 1 {
		t.Errorf("there were %d orders, of which one was due: %+v %+v", got, a.Orders(), c.Orders())
	}
}

func TestTwoRoutersNeverBothGetTheLastBandwidth(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 3, func(c *node.Config) { c.HoldTime = time.Hour })
	_, follower, other := h.roles()
	h.setLink(other, "A-B", "drained")
	h.setLink(other, "C-D", "drained")
	routers := map[string]*pccsim.Router{"B": h.router("A", follower), "D": h.router("C", other)}
	// Each race is for a little more than half of what is left.
	left := uint64(10e9)
	for range 10 {
		var wg sync.WaitGroup
		won := make(chan string, len(routers))
		for to, r := range routers {
			wg.Go(func() {
				replies, err := r.Ask(testnet.Context(t), 0, pccsim.Request{To: h.node(to).RouterID, Bandwidth: left/2 + left/1000})
				if err != nil {
					t.Error(err)
				} else if replies[0].NoPath == nil {
					won <- to
				}
			})
		}
		wg.Wait()
		if len(won) != 1 {
			t.Fatalf("%d routers got the last of %d", len(won), left)
		}
		link, err := testnet.Get[api.LinkUse](h.api(other), "/v1/links/E-F")
		if err != nil || link.Forward.Overbooked {
			t.Fatal(link, err)
		}
		left = 10e9 - link.Forward.Reserved
	}
}
