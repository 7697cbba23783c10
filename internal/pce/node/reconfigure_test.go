package node_test

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/pcenode/pcenode/cluster"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

// startSome founds a cluster of the first nodes. The rest are there to join it, or to lend their addresses.
func startSome(t *testing.T, founders, size int, adjust ...func(*node.Config)) *harness {
	h := prepare(t, size, adjust...)
	for i := range h.Configs {
		h.Configs[i].Expect, h.Configs[i].Join = 0, h.Configs[i].Join[:founders]
		if i < founders {
			h.Configs[i].Expect = founders
			h.start(i)
		}
	}
	h.leader()
	return h
}

func (h *harness) remove(on, which int) {
	h.t.Helper()
	h.do(on, http.StatusNoContent, http.MethodDelete, "/v1/cluster/nodes/"+h.id(which), "")
}

// wantDismissed waits until a node stops with no error, and checks that it does not start again.
func (h *harness) wantDismissed(i int) {
	h.t.Helper()
	ctx := testnet.Context(h.t)
	if err := errors.Join(h.Nodes[i].Run(ctx), ctx.Err()); err != nil {
		h.t.Fatalf("%s has not stopped in peace: %v", h.id(i), err)
	}
	h.Nodes[i] = nil
	if err := h.Start(i); !errors.Is(err, cluster.ErrRemoved) {
		h.t.Fatalf("starting %s again: %v", h.id(i), err)
	}
}

func (h *harness) wantRunningVoters() {
	h.t.Helper()
	var ids []string
	for i, n := range h.Nodes {
		if n != nil {
			ids = append(ids, h.id(i))
		}
	}
	h.leader()
	for i, n := range h.Nodes { // the leader shows a change before the others have it
		if n != nil {
			h.wantVoters(i, strings.Join(ids, " "))
		}
	}
}

func TestAClusterGrowsToFiveAndShrinksByItsLeaderAndByTheNodeThatIsAsked(t *testing.T) {
	t.Parallel()
	h := startSome(t, 3, 5)
	h.intend(0, goldIntent)
	h.start(3, 4)
	h.wantRunningVoters()

	leader := h.leader()
	h.remove(leader, leader)
	h.wantDismissed(leader)
	h.wantRunningVoters()

	asked := (h.leader() + 1) % 5
	if asked == leader {
		asked = (asked + 1) % 5
	}
	h.remove(asked, asked)
	h.wantDismissed(asked)
	h.wantRunningVoters()
	h.do(h.leader(), http.StatusOK, http.MethodGet, goldRoute, "")
	h.agree()
}

func TestANodeRemovedWhileDeadStopsWhenItReturnsButItsIDCanBeUsedAgain(t *testing.T) {
	t.Parallel()
	h := start(t, 3)
	_, follower, dead := h.roles()
	h.Crash(dead)
	h.remove(follower, dead)
	h.wantRunningVoters()
	h.start(dead)
	h.wantDismissed(dead)
	h.wantRunningVoters()

	if err := os.RemoveAll(h.Configs[dead].DataDir); err != nil {
		t.Fatal(err)
	}
	h.start(dead)
	h.wantRunningVoters()
}

func TestARemovalIsRefusedEvenIfTheNodeThatTheQuorumNeedsHasOnlyJustDied(t *testing.T) {
	t.Parallel()
	h := start(t, 3)
	leader, follower, dead := h.roles()
	testnet.Until(t, func() error {
		if slices.ContainsFunc(h.Nodes[leader].Cluster().Status().Nodes, func(n cluster.NodeStatus) bool { return !n.Ready }) {
			return errors.New("the leader does not see all as ready")
		}
		return nil
	})
	h.Crash(dead)
	h.converse(leader,
		exchange{"DELETE", "/v1/cluster/nodes/" + h.id(follower), "", 409, "would need 2 of 2 voters"},
		exchange{"DELETE", "/v1/cluster/nodes/" + h.id(leader), "", 409, "would need 2 of 2 voters"},
		exchange{"DELETE", "/v1/cluster/nodes/n7", "", 404, "no such node"},
		exchange{"PUT", "/v1/cluster/leader", fmt.Sprintf(`{"id": %q}`, h.id(dead)), 409, "not a voter that is in touch"},
		exchange{"DELETE", "/v1/cluster/nodes/" + h.id(dead), "", 204, ""},
		exchange{"DELETE", "/v1/cluster/nodes/" + h.id(follower), "", 204, ""},
		exchange{"DELETE", "/v1/cluster/nodes/" + h.id(leader), "", 409, "the only voter"},
		exchange{"PUT", "/v1/cluster/leader", `{}`, 409, "no other voter"},
	)
}

func TestNodesAreFollowedToNewAddresses(t *testing.T) {
	t.Parallel()
	for name, moving := range map[string][]int{"one": {1}, "all": {0, 1, 2}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := startSome(t, 3, 6)
			h.intend(0, goldIntent)
			for _, i := range moving {
				h.Crash(i)
				h.Configs[i].Listeners = h.Configs[i+3].Listeners
			}
			for _, i := range moving {
				h.Configs[i].Join = []string{h.Configs[0].Gossip.String()}
			}
			h.start(moving...)
			h.wantRunningVoters()
			h.do(1, http.StatusOK, http.MethodGet, goldRoute, "")

			// Of a dead node, the address that is shown is the one at which it was last seen.
			_, follower, other := h.roles()
			if other == 1 {
				follower, other = other, follower
			}
			h.Nodes[follower].Stop()
			h.Nodes[follower] = nil
			testnet.UntilEqual(t, fmt.Sprint(false, h.Configs[follower].Raft), func() (string, error) {
				n := h.Nodes[other].Cluster().Status().Nodes[follower]
				return fmt.Sprint(n.Alive, " ", n.Raft), nil
			})
		})
	}
}

func TestTheLeadershipGoesWhereItIsSent(t *testing.T) {
	t.Parallel()
	h := start(t, 3)
	leader, follower, other := h.roles()
	transfer := func(on int, body string) string {
		t.Helper()
		got, err := testnet.Call[api.Leader](h.api(on), http.MethodPut, "/v1/cluster/leader", body)
		if err != nil || got.ID != h.id(h.leader()) {
			t.Fatalf("%s: got %q, %v, and %s leads", body, got.ID, err, h.id(h.leader()))
		}
		return got.ID
	}
	for _, to := range []int{leader, follower, other} {
		if got := transfer(follower, fmt.Sprintf(`{"id": %q}`, h.id(to))); got != h.id(to) {
			t.Errorf("%s leads, not %s", got, h.id(to))
		}
	}
	if transfer(other, `{}`) == h.id(other) {
		t.Error("the leader has stayed")
	}
}

func TestARollingRestartLosesNoWriteAndNoReport(t *testing.T) {
	t.Parallel()
	h := start(t, 3)
	a := h.router("A", 0, 1, 2)
	var acknowledged []string
	var done atomic.Bool
	var load sync.WaitGroup
	var reports, writes atomic.Uint64
	nodes := []testnet.API{h.api(0), h.api(1), h.api(2)}
	load.Go(func() {
		for i := 0; !done.Load(); i++ {
			lsp := h.lsp("one", "ABD")
			lsp.Bandwidth = reports.Add(1)
			a.Set(lsp)
			name := fmt.Sprint("i", i)
			if status, _, _ := nodes[i%3].Do(http.MethodPost, "/v1/lsps", fmt.Sprintf(`{"name": %q, "from": "B", "to": "D"}`, name)); status == http.StatusCreated {
				acknowledged = append(acknowledged, name)
				writes.Add(1)
			}
		}
	})
	stopLoad := func() { done.Store(true); load.Wait() }
	defer stopLoad()
	progress := func() {
		goal := writes.Load() + 5
		testnet.Until(t, func() error {
			if writes.Load() < goal {
				return errors.New("no writes are acknowledged")
			}
			return nil
		})
	}
	for first, i := h.leader(), 0; i < 3; i++ {
		progress()
		h.Nodes[(first+i)%3].Stop()
		progress()
		h.start((first + i) % 3)
		h.leader()
	}
	stopLoad()

	for _, name := range acknowledged {
		h.do(0, http.StatusOK, http.MethodGet, "/v1/lsps/B/"+name, "")
	}
	h.awaitLSP(0, "/v1/lsps/A/one", func(l api.LSP) bool { return l.Bandwidth == reports.Load() && l.Owner == "n1" })
	h.wantOrders(a, "")
	h.agree()
}
