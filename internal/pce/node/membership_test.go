package node_test

import (
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

// wantVoters waits until a node sees exactly the given nodes, all live voters.
func (h *harness) wantVoters(on int, want string) {
	h.t.Helper()
	testnet.UntilEqual(h.t, want, func() (string, error) {
		status, err := testnet.Get[api.ClusterStatus](h.api(on), "/v1/cluster")
		var ids []string
		for _, n := range status.Nodes {
			if n.Role != "leader" && n.Role != "voter" || !n.Alive {
				n.ID += "(" + n.Role + ")"
			}
			ids = append(ids, n.ID)
		}
		return strings.Join(ids, " "), err
	})
}

func TestFoundersWaitForAllAndMayKnowOnlyOneOther(t *testing.T) {
	h := prepare(t, 3)
	h.Configs[0].Join = nil
	h.Configs[1].Join = []string{fmt.Sprint("localhost:", h.Configs[0].Gossip.Port())}
	h.Configs[2].Join = []string{h.Configs[1].Gossip.String()}
	h.start(2, 1)
	h.wantVoters(2, "n2(waiting) n3(waiting)")
	if h.api(2).Ready() == nil {
		t.Error("two of three nodes are ready")
	}
	h.start(0)
	h.wantVoters(h.leader(), "n1 n2 n3")
}

func TestALaggingNodeCatchesUpFromASnapshot(t *testing.T) {
	h := start(t, 3, func(c *node.Config) { c.SnapshotEntries = 8 })
	leader, follower, lagging := h.roles()
	h.Crash(lagging)
	missed := h.Nodes[leader].Cluster().FSM().State().Index()
	a := h.router("A", follower)
	for range 20 {
		a.Set(h.lsp("one", "ABD"))
		h.wantDiversePair(a) // which waits for the report, so each has its own entry
	}
	// Whichever of the two leads must have dropped the entries.
	for _, i := range []int{leader, follower} {
		testnet.Until(t, func() error {
			var term, index uint64
			if files, _ := filepath.Glob(filepath.Join(h.Configs[i].DataDir, "snapshots", "*[0-9]")); len(files) > 0 {
				_, _ = fmt.Sscanf(filepath.Base(files[0]), "%d-%d", &term, &index)
			}
			if index < missed+12 {
				return fmt.Errorf("the snapshot is at %d", index)
			}
			return nil
		})
	}

	h.start(lagging)
	h.wantLSPs(lagging, "A/one A-B-D %s", h.id(follower))
	h.agree()
	if oldest, _ := h.Nodes[lagging].Cluster().FSM().Feed().Span(); oldest < 10 {
		t.Errorf("the node has the events after %d, so it replayed the log", oldest)
	}
	h.wantAllEvents(lagging)

	// The snapshots alone bring the state back, and the nodes find each other unaided.
	a.Close()
	for i := range 3 {
		h.Crash(i)
		h.Configs[i].Join, h.Configs[i].Topology = nil, nil
	}
	h.start()
	h.wantLSPs(0, "A/one A-B-D")
}

func TestANodeWithAnEmptyDiskRejoinsAsANewOne(t *testing.T) {
	h := start(t, 3)
	h.router("A", 1).Set(h.lsp("one", "ABD"))
	h.wantLSPs(0, "A/one A-B-D n2")
	want := h.Nodes[0].Cluster().Status().ClusterID
	h.Crash(0)
	if err := os.RemoveAll(h.Configs[0].DataDir); err != nil {
		t.Fatal(err)
	}
	h.start(0)
	h.wantLSPs(0, "A/one A-B-D n2")
	h.wantVoters(1, "n1 n2 n3")
	if got := h.Nodes[0].Cluster().Status().ClusterID; got != want {
		t.Errorf("the node is in cluster %s, not %s", got, want)
	}
}

func TestANodeJoinsARunningClusterButTwoClustersDoNotMerge(t *testing.T) {
	h := prepare(t, 3)
	h.Configs[0].Expect, h.Configs[0].Join = 0, nil
	h.Configs[2].Expect, h.Configs[2].Join = 0, nil
	h.start(0, 2)
	testnet.Until(t, func() error { return errors.Join(h.api(0).Ready(), h.api(2).Ready()) })

	h.Configs[1].Expect, h.Configs[1].Join = 0, []string{h.Configs[0].Gossip.String()}
	h.start(1)
	h.wantVoters(1, "n1 n2")

	// With n2 away, n1 seeks, and is told to try the other cluster too.
	h.Crash(0)
	h.Crash(1)
	h.Configs[0].Join = []string{h.Configs[2].Gossip.String()}
	h.start(0, 1)
	testnet.Until(t, h.api(0).Ready)
	h.wantVoters(0, "n1 n2")
	h.wantVoters(2, "n3")
}

func TestANodeRefusesADirectoryOrAPortThatIsNotItsOwn(t *testing.T) {
	h := prepare(t, 2, func(c *node.Config) { c.Topology = nil })
	refused := func(cfg node.Config, want string) {
		t.Helper()
		if n, err := node.Start(cfg); err == nil {
			n.Crash()
			t.Errorf("the node started; want %q", want)
		} else if !strings.Contains(err.Error(), want) {
			t.Errorf("got %q, want %q", err, want)
		}
	}
	h.start(0)
	intruder := h.Configs[1]
	intruder.DataDir = h.Configs[0].DataDir
	refused(intruder, "another process")
	h.Crash(0)
	refused(intruder, `belongs to node "n1"`)

	for _, l := range h.Configs[0].All() {
		taken, err := net.Listen("tcp", l.Addr.String())
		if err != nil {
			t.Fatalf("a node that failed to start has left %s open: %v", l.Setting, err)
		}
		refused(h.Configs[0], l.Addr.String())
		taken.Close()
	}
}

func TestMoreNodesThanExpectedFormOneCluster(t *testing.T) {
	h := prepare(t, 5)
	for i := range h.Configs {
		h.Configs[i].Expect = 3
	}
	for _, i := range []int{4, 2, 0, 3, 1} {
		h.start(i)
	}
	h.wantVoters(h.leader(), "n1 n2 n3 n4 n5")
}

func TestAFounderWithAnEmptyDiskDoesNotFoundAgain(t *testing.T) {
	h := prepare(t, 3)
	for i := range h.Configs {
		h.Configs[i].Expect, h.Configs[i].Join = 0, h.Configs[i].Join[:min(i, 1)]
	}
	h.start()
	h.wantRunningVoters()
	h.Crash(0)
	if err := os.RemoveAll(h.Configs[0].DataDir); err != nil {
		t.Fatal(err)
	}
	h.start(0)
	h.wantVoters(0, "n1 n2 n3")
}

func TestANewNodeWithATakenIDStops(t *testing.T) {
	h := prepare(t, 2)
	h.Configs[0].Expect, h.Configs[0].Join = 1, nil
	h.start(0)
	h.leader()
	h.Configs[1].Expect, h.Configs[1].ID = 0, "n1"
	h.start(1)
	if err := h.Nodes[1].Run(testnet.Context(t)); err == nil || !strings.Contains(err.Error(), "its own --id") {
		t.Errorf("got %v", err)
	}
}
