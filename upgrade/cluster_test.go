//go:build upgrade

package upgrade

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/pcenode/pcenode/internal/base/secret"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

const (
	size = 3
	// snapshotEntries is so low that a node which is away for seconds must be sent a snapshot.
	snapshotEntries = 32
	topologyPath    = "testdata/network.yaml"
)

// A version is a binary, with the flags that only it knows.
type version struct {
	name, binary string
	flags        []string
}

func buildVersions(t *testing.T) (first, present version) {
	dir := t.TempDir()
	first, present = version{name: "first", binary: filepath.Join(dir, "first")}, version{name: "present", binary: filepath.Join(dir, "present")}
	run(t, extractFirstRelease(t), "go", "build", "-o", first.binary, "./cmd/pcenode")
	run(t, "..", "go", "build", "-o", present.binary, "./cmd/pcenode")
	return first, present
}

// A cluster is three processes, on the default ports of three loopback addresses.
type cluster struct {
	*testing.T
	dir      string
	subnet   [2]byte
	procs    [size]*testnet.Process
	versions [size]version
	// away is set from before a PCE node is stopped until it serves again.
	away [size]atomic.Bool
}

func startCluster(t *testing.T, v version) *cluster {
	// A subnet of its own keeps clear of a cluster that the developer is running.
	c := &cluster{T: t, dir: t.TempDir(), subnet: [2]byte{byte(16 + rand.IntN(200)), byte(rand.IntN(256))}}
	l, err := net.Listen("tcp", c.addr(0).String()+":0")
	if err != nil {
		t.Skipf("this system has no loopback address but 127.0.0.1: %v", err)
	}
	l.Close()
	check(t, os.WriteFile(filepath.Join(c.dir, "cluster.key"), []byte(secret.New()), 0o600))
	for i := range size {
		c.start(i, v, "--expect", fmt.Sprint(size), "--topology", topologyPath)
	}
	c.awaitReady()
	return c
}

func nodeID(i int) string { return fmt.Sprint("n", i+1) }

func (c *cluster) addr(i int) netip.Addr {
	return netip.AddrFrom4([4]byte{127, c.subnet[0], c.subnet[1], byte(11 + i)})
}

func (c *cluster) api(i int) testnet.API { return testnet.API(c.addr(i).String() + ":8189") }
func (c *cluster) data(i int) string     { return filepath.Join(c.dir, nodeID(i)) }

// serve returns a PCE node's arguments. Only the debug level tells of the snapshots that it reads.
func (c *cluster) serve(i int) []string {
	return []string{
		"serve", "--id", nodeID(i), "--data", c.data(i), "--bind", c.addr(i).String(),
		"--join", fmt.Sprint(c.addr(0), ",", c.addr(1), ",", c.addr(2)), "--cluster-key-file", filepath.Join(c.dir, "cluster.key"),
		"--snapshot-entries", fmt.Sprint(snapshotEntries), "--log-level", "debug",
	}
}

func (c *cluster) start(i int, v version, flags ...string) {
	c.procs[i], c.versions[i] = testnet.Start(c, v.binary, slices.Concat(c.serve(i), v.flags, flags)...), v
}

func (c *cluster) stop(i int) {
	c.Helper()
	c.away[i].Store(true)
	if err := c.procs[i].Signal(syscall.SIGTERM); err != nil {
		c.Fatalf("%s, of the %s release, on SIGTERM: %v", nodeID(i), c.versions[i].name, err)
	}
}

// isAway is true of all once the test has ended, when they are killed.
func (c *cluster) isAway(i int) bool { return c.away[i].Load() || c.Context().Err() != nil }

// status has the fields of GET /v1/cluster that the tests read. The first release gives no level.
type status struct {
	Leader       string
	Term         uint64
	Level        int
	AppliedIndex uint64 `json:"applied_index"`
	StateHash    string `json:"state_hash"`
	Nodes        []struct {
		ID, Role, Version string
		Alive, Ready      bool
		Level             int
	}
}

func (c *cluster) status(i int) (s status, err error) {
	err = c.get(i, "/v1/cluster", &s)
	return s, err
}

func (c *cluster) mustStatus(i int) status {
	c.Helper()
	s, err := c.status(i)
	check(c.T, err)
	return s
}

func (c *cluster) get(i int, path string, into any) error {
	code, body, err := c.api(i).Do(http.MethodGet, path, "")
	if err == nil && code != http.StatusOK {
		err = fmt.Errorf("%s%s: status %d: %s", nodeID(i), path, code, body)
	}
	if err != nil {
		return err
	}
	return json.Unmarshal(body, into)
}

// awaitReady waits until each PCE node is ready, and knows that all three are ready voters.
func (c *cluster) awaitReady() {
	c.Helper()
	for i := range size {
		testnet.Until(c, func() error {
			s, err := c.status(i)
			voters := 0
			for _, n := range s.Nodes {
				if n.Ready && (n.Role == "voter" || n.Role == "leader") {
					voters++
				}
			}
			if err == nil && voters != size {
				err = fmt.Errorf("%s knows of %+v", nodeID(i), s.Nodes)
			}
			return errors.Join(err, c.api(i).Ready())
		})
	}
}

// lead makes a PCE node the leader, and returns its term.
func (c *cluster) lead(i int) (term uint64) {
	c.Helper()
	testnet.Until(c, func() error {
		s, err := c.status(i)
		if err == nil && s.Leader != nodeID(i) {
			_, err = testnet.Call[api.Leader](c.api(i), http.MethodPut, "/v1/cluster/leader", fmt.Sprintf(`{"id": %q}`, nodeID(i)))
			err = errors.Join(fmt.Errorf("%q leads, not %s", s.Leader, nodeID(i)), err)
		}
		term = s.Term
		return err
	})
	return term
}

// underLeader has something done within one term of a leader. A busy machine can cause
// an election, which is no fault, but what was done then shows nothing about that leader.
func (c *cluster) underLeader(i int, do func()) {
	c.Helper()
	const maxTerms = 5
	for range maxTerms {
		term := c.lead(i)
		do()
		if c.mustStatus(i).Term == term {
			return
		}
		c.Logf("there was an election while %s was to lead", nodeID(i))
	}
	c.Fatalf("%s has lost the leadership %d times", nodeID(i), maxTerms)
}

// awaitSnapshot waits until a PCE node has stored one beyond an index, and returns that one's index.
func (c *cluster) awaitSnapshot(i int, beyond uint64) (index uint64) {
	c.Helper()
	testnet.Until(c, func() error {
		finished, _ := filepath.Glob(filepath.Join(c.data(i), "snapshots", "*[0-9]"))
		for _, path := range finished {
			var term uint64
			if _, err := fmt.Sscanf(filepath.Base(path), "%d-%d", &term, &index); err == nil && index > beyond {
				return nil
			}
		}
		return fmt.Errorf("%s has no snapshot beyond %d: %v", nodeID(i), beyond, finished)
	})
	return index
}

// awaitCompaction waits until a PCE node's log has dropped all that it has now.
func (c *cluster) awaitCompaction(i int) {
	c.Helper()
	// The log is cut after a snapshot is stored, and before the next is.
	c.awaitSnapshot(i, c.awaitSnapshot(i, c.mustStatus(i).AppliedIndex+2*snapshotEntries))
}
