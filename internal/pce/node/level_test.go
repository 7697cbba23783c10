package node_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/cluster"
	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

func (h *harness) wantLevel(on int, want string) {
	h.t.Helper()
	testnet.UntilEqual(h.t, want, func() (string, error) {
		status, err := testnet.Get[api.ClusterStatus](h.api(on), "/v1/cluster")
		return fmt.Sprint(status.Level, " ", status.LevelHeldBy), err
	})
}

// startHeld returns a cluster that n3 holds at level 1.
func startHeld(t *testing.T) *harness {
	t.Parallel()
	h := prepare(t, 3)
	h.Configs[2].HoldLevel = 1
	h.start()
	h.leader()
	h.intend(0, goldIntent)
	h.wantLevel(0, "1 [n3 has --hold-level 1]")
	return h
}

func TestANewClusterHasTheNewestLevelFromItsFirstEntry(t *testing.T) {
	t.Parallel()
	h := start(t, 3)
	h.wantLevel(1, fmt.Sprint(level.Newest, " []"))
	h.wantMetrics(1, "pce_level = 2", "pce_highest_level = 2")
	if raises := h.eventsOf(1, events.TypeLevel); len(raises) > 0 {
		t.Errorf("it has been at a lower one: %+v", raises)
	}
	status, err := testnet.Get[api.ClusterStatus](h.api(1), "/v1/cluster")
	for _, n := range status.Nodes {
		if err != nil || n.Level != level.Newest || n.Version == "" {
			t.Errorf("got %+v, %v", n, err)
		}
	}
}

func TestTheLevelRisesOnceNoMemberHoldsItOrIsDown(t *testing.T) {
	h := startHeld(t)
	h.Crash(2)
	h.wantLevel(0, "1 [n3 is down, so its level is not known]")
	h.Configs[2].HoldLevel = 0
	h.start(2)
	h.wantLevel(2, "2 []")
	h.leader()
	h.agree()
	if raises := h.eventsOf(1, events.TypeLevel); len(raises) != 1 {
		t.Errorf("got %+v", raises)
	}
	h.converse(2, exchange{"GET", goldRoute, "", 200, `"intent"`})
}

func TestAnOperatorRaisesAHeldLevelButNotPastAMember(t *testing.T) {
	h := startHeld(t)
	_, err := h.Nodes[0].Cluster().Commit(testnet.Context(t), &events.Entry{LogTime: 1, Kind: &events.Entry_Tick{Tick: &events.Tick{}}})
	if !errors.Is(err, events.ErrRefused) || !strings.Contains(err.Error(), "needs level 2, and the cluster is at level 1: n3 has --hold-level 1") {
		t.Errorf("an entry of level 2: %v", err)
	}

	// Gossip still has the node, which may have stopped to go back.
	h.handTo(0)
	h.Crash(1)
	h.converse(0, exchange{"PUT", "/v1/cluster/level", `{"level": 2}`, 409, "cannot go to level 2: n2 "})
	if a, err := cluster.ReadArchive(h.Configs[1].DataDir); err != nil || a.State().Level() != 1 {
		t.Errorf("the stopped node: %v", err)
	}
	h.start(1)
	h.leader()
	h.awaitRoutes()
	h.wantLevel(1, "1 [n3 has --hold-level 1]")
	h.wantLevel(0, "1 [n3 has --hold-level 1]")
	h.converse(1,
		exchange{"PUT", "/v1/cluster/level", `{"level": 3}`, 409, "n1 can run only level 2; n2 can run only level 2; n3"},
		exchange{"PUT", "/v1/cluster/level", `{"level": 0}`, 422, ""},
		exchange{"PUT", "/v1/cluster/level", `{"level": 2}`, 200, `"level":2`},
		exchange{"GET", "/v1/cluster", "", 200, `"level":2,"diverged":false`},
		exchange{"PUT", "/v1/cluster/level", `{"level": 2}`, 200, `"level":2`},
		exchange{"PUT", "/v1/cluster/level", `{"level": 1}`, 409, "never lowered"},
	)
	if raises := h.eventsOf(2, events.TypeLevel); len(raises) != 1 || raises[0].By == "" {
		t.Errorf("got %+v", raises)
	}
	h.agree()
}
