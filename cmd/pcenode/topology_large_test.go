package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/ted"
)

const largeNodes, largeLinks = 25_000, 100_000

// largeTopology has all that a carrier's file would on each node and link.
func largeTopology(t testing.TB) string {
	t.Helper()
	if testing.Short() {
		t.Skip("three nodes take seconds and a gigabyte to load 100,000 links")
	}
	addr := func(n int) netip.Addr { return netip.AddrFrom4([4]byte{10, byte(n >> 16), byte(n >> 8), byte(n)}) }
	var topology ted.Topology
	for i := range largeNodes {
		topology.Nodes = append(topology.Nodes, ted.Node{
			Name: fmt.Sprint("router-", i), RouterID: addr(1 + i), NodeSID: ted.Label(16_000 + i), Pos: &[2]float64{float64(i%3600) / 10, float64(i%900) / 10},
		})
	}
	for i := range largeLinks {
		to := (i + []int{1, 7, 157, 3001}[i/largeNodes]) % largeNodes
		topology.Links = append(topology.Links, ted.Link{
			Name: fmt.Sprint("l", i), From: topology.Nodes[i%largeNodes].Name, To: topology.Nodes[to].Name,
			FromAddr: addr(1<<23 + 2*i), ToAddr: addr(1<<23 + 2*i + 1), FromAdjSID: ted.Label(100_000 + 2*i), ToAdjSID: ted.Label(100_001 + 2*i),
			SRLGs: []ted.SRLG{ted.SRLG(i / 3)},
			Attributes: ted.Attributes{
				TEMetric: new(uint32(1 + i*7919%1000)), DelayUS: new(uint32(i * 613 % 9000)), Bandwidth: new(ted.Bandwidth(100e9)), AdminGroups: new(ted.AdminGroups(i % 8)),
			},
		})
	}
	data, err := json.Marshal(topology)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// term waits for a node to know a leader, and returns that leader's term.
func (c *processes) term(i int) (term uint64) {
	testnet.Until(c, func() error {
		status, err := testnet.Get[api.ClusterStatus](c.api(i), "/v1/cluster")
		term = status.Term
		if err == nil && status.Leader == "" {
			return fmt.Errorf("%s knows no leader", status.ID)
		}
		return err
	})
	return term
}

// wantLarge checks that every node has the whole topology.
func (c *processes) wantLarge(after string) {
	c.Helper()
	c.leader()
	testnet.Until(c, func() error { return testnet.Agree(c.api(0), c.api(1), c.api(2)) })
	for i := range c.procs {
		if page, err := testnet.Get[api.LinkPage](c.api(i), "/v1/links?limit=1&stale=true"); err != nil || page.Total != largeLinks {
			c.Fatalf("after %s, n%d has %d links: %v", after, i+1, page.Total, err)
		}
	}
}

func TestALargeTopologyIsPutAndCaughtUpWith(t *testing.T) {
	topology := largeTopology(t)
	const snapshots = "--snapshot-entries=16"
	c := startProcessesWith(t, snapshots)
	leader := c.leader()
	follower := (leader + 1) % 3
	put := func(via int, topology string) api.TopologySummary {
		summary, err := testnet.Call[api.TopologySummary](c.api(via), http.MethodPut, "/v1/topology", topology)
		if err != nil {
			t.Fatal(err)
		}
		return summary
	}

	if links := put(follower, topology).Difference.Links; links.TotalAdded != largeLinks || len(links.Added) != 1000 {
		t.Errorf("%d links were added, and %d listed", links.TotalAdded, len(links.Added))
	}
	c.wantLarge("a PUT at a follower")

	c.procs[follower].Kill()
	version := put(leader, strings.Replace(topology, `"l7"`, `"seven"`, 1)).Version
	// Each write adds an entry, and a snapshot keeps the 8 before it.
	testnet.Until(t, func() error {
		if _, _, err := c.api(leader).Do(http.MethodPut, "/v1/pause", `{"paused": false}`); err != nil {
			return err
		}
		if index := c.snapshotIndex(leader); index < version+16 {
			return fmt.Errorf("the leader's snapshot is at %d, and the topology at %d", index, version)
		}
		return nil
	})
	c.start(follower, snapshots)
	c.wantLarge("a snapshot was sent")
	if index := c.snapshotIndex(follower); index < version {
		t.Fatalf("the follower's snapshot is at %d, and the topology at %d", index, version)
	}

	c.procs[follower].Kill()
	c.start(follower, snapshots)
	c.wantLarge("a restart from that snapshot")
}

func (c *processes) snapshotIndex(i int) (newest uint64) {
	dirs, _ := os.ReadDir(filepath.Join(c.dir, fmt.Sprint("n", i+1), "snapshots")) // there may be none yet
	for _, dir := range dirs {
		var term, index uint64
		if _, err := fmt.Sscanf(dir.Name(), "%d-%d-", &term, &index); err == nil && !strings.HasSuffix(dir.Name(), ".tmp") {
			newest = max(newest, index)
		}
	}
	return newest
}

// BenchmarkLargeTopology fails if there is an election, which on a busy machine a test could not rule out.
func BenchmarkLargeTopology(b *testing.B) {
	topology := largeTopology(b)
	undisturbed := func(c *processes, term uint64, after string) {
		c.wantLarge(after)
		if c.term(0) != term {
			c.Fatalf("after %s, the term is %d, not %d", after, c.term(0), term)
		}
	}
	b.Run("file", func(b *testing.B) {
		file := writeTopologyFile(b, topology)
		for b.Loop() {
			c := startProcessesWith(b, "--topology", file)
			undisturbed(c, c.term(0), "loading")
			for _, p := range c.procs {
				p.Kill()
			}
		}
	})
	b.Run("put", func(b *testing.B) {
		c := startProcessesWith(b)
		follower := (c.leader() + 1) % 3
		term := c.term(follower)
		for b.Loop() {
			if _, err := testnet.Call[api.TopologySummary](c.api(follower), http.MethodPut, "/v1/topology", topology); err != nil {
				b.Fatal(err)
			}
		}
		undisturbed(c, term, "the PUTs")
	})
}
