package main

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/internal/test/wiretext"
	"github.com/pcenode/pcenode/pcep"
)

var (
	buildDir string
	build    = sync.OnceValues(func() (binary string, err error) {
		buildDir, err = os.MkdirTemp("", "pcenode-test-")
		if err != nil {
			return "", err
		}
		return testnet.Build(buildDir)
	})
)

func TestMain(m *testing.M) {
	defer func() { os.RemoveAll(buildDir) }()
	m.Run()
}

func binary(t testing.TB) string {
	t.Helper()
	path, err := build()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// processes are three nodes on the default ports of three loopback addresses.
type processes struct {
	testing.TB
	dir   string
	addrs [3]netip.Addr
	procs [3]*testnet.Process
}

func startProcesses(t testing.TB) *processes {
	return startProcessesWith(t, "--topology", "../../examples/trap.yaml")
}

func startProcessesWith(t testing.TB, args ...string) *processes {
	c := &processes{TB: t, dir: t.TempDir()}
	// A subnet of its own keeps clear of a cluster that the developer is running.
	x, y := byte(16+rand.IntN(200)), byte(rand.IntN(256))
	for i := range c.addrs {
		c.addrs[i] = netip.AddrFrom4([4]byte{127, x, y, byte(11 + i)})
	}
	if l, err := net.Listen("tcp", c.addrs[0].String()+":0"); err != nil {
		t.Skipf("this system has no loopback address but 127.0.0.1: %v", err)
	} else {
		l.Close()
	}
	for i := range c.procs {
		c.start(i, args...)
	}
	return c
}

func (c *processes) start(i int, args ...string) {
	id := fmt.Sprint("n", i+1)
	c.procs[i] = testnet.Start(c, binary(c), append([]string{
		"serve", "--id", id, "--data", filepath.Join(c.dir, id), "--bind", c.addrs[i].String(),
		"--expect", "3", "--join", fmt.Sprint(c.addrs[0], ",", c.addrs[1], ",", c.addrs[2]),
	}, args...)...)
}

func (c *processes) api(i int) testnet.API     { return testnet.API(c.addrs[i].String() + ":8189") }
func (c *processes) pcep(i int) netip.AddrPort { return netip.AddrPortFrom(c.addrs[i], pcep.Port) }

// leader waits until all three are ready, and returns the one that leads.
func (c *processes) leader() (leader int) {
	testnet.Until(c, func() error {
		for i := range c.procs {
			if err := c.api(i).Ready(); err != nil {
				return err
			}
		}
		status, err := testnet.Get[api.ClusterStatus](c.api(0), "/v1/cluster")
		leader = slices.Index([]string{"n1", "n2", "n3"}, status.Leader)
		if leader < 0 {
			return fmt.Errorf("there is no leader: %w", err)
		}
		return nil
	})
	return leader
}

var routerA, routerD = netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("10.0.0.4")

func (c *processes) routerA(pce int) *pccsim.Router {
	r := pccsim.Start(pccsim.Config{RouterID: routerA, Source: netip.MustParseAddr("127.1.0.1"), PCEs: []netip.AddrPort{c.pcep(pce)}})
	c.Cleanup(r.Close)
	return r
}

func (c *processes) diversePair(r *pccsim.Router) []pccsim.Reply {
	replies, err := r.Ask(testnet.Context(c), pcep.SVECLinkDiverse, pccsim.Request{To: routerD}, pccsim.Request{To: routerD})
	if err != nil || replies[0].Cost != 4 || replies[1].Cost != 4 {
		c.Fatalf("got %+v, %v", replies, err)
	}
	return replies
}

func TestThreeProcessesSurviveKill9(t *testing.T) {
	c := startProcesses(t)
	leader := c.leader()
	follower := (leader + 1) % 3
	a := c.routerA(follower)
	routes := c.diversePair(a)
	slices.SortFunc(routes, func(a, b pccsim.Reply) int { return strings.Compare(a.Route[0].String(), b.Route[0].String()) })
	a.Set(pccsim.LSP{Name: "one", To: routerD, Route: routes[0].Route, Oper: pcep.OperUp, Delegate: true})
	one := fmt.Sprint("A/one A-B-D n", follower+1)
	for i := range 3 {
		testnet.UntilEqual(t, one, c.api(i).LSPs)
	}

	garbage, err := net.Dial("tcp", c.pcep(follower).String())
	if err != nil {
		t.Fatal(err)
	}
	defer garbage.Close()
	_, _ = garbage.Write(bytes.Repeat([]byte("garbage!"), 10_000))
	if got, err := io.ReadAll(garbage); err != nil || !bytes.HasSuffix(got, wiretext.Must(`{6 [13/1 0000 0101]}`)) {
		t.Errorf("garbage got %x, %v", got, err)
	}

	c.procs[leader].Kill()
	a.Set(pccsim.LSP{Name: "two", To: routerD, Route: routes[1].Route, Oper: pcep.OperUp})
	c.diversePair(a)
	if got, err := c.api(follower).LSPs(); got != one+"; A/two A-C-D" {
		t.Errorf("after the leader's death: %s, %v", got, err)
	}
	if n := strings.Count(c.procs[follower].Output(), "session up"); n != 1 {
		t.Errorf("the router needed %d sessions", n)
	}

	for _, p := range c.procs {
		p.Kill()
	}
	a.Close()
	for i := range 3 {
		c.start(i)
	}
	c.leader()
	for i := range 3 {
		if got, err := c.api(i).LSPs(); got != "A/one A-B-D; A/two A-C-D" {
			t.Errorf("after the restart: %s, %v", got, err)
		}
	}
	for _, p := range c.procs {
		if err := p.Signal(syscall.SIGTERM); err != nil {
			t.Errorf("SIGTERM: %v", err)
		}
	}
}

// BenchmarkFailover times a diverse request that is sent to a follower just
// after the leader is killed.
func BenchmarkFailover(b *testing.B) {
	c := startProcesses(b)
	var times []float64
	for b.Loop() {
		b.StopTimer()
		leader := c.leader()
		a := c.routerA((leader + 1) % 3)
		c.diversePair(a)
		before := b.Elapsed()
		b.StartTimer()
		c.procs[leader].Kill()
		c.diversePair(a)
		times = append(times, float64((b.Elapsed() - before).Milliseconds()))
		b.StopTimer()
		a.Close()
		c.start(leader)
		b.StartTimer()
	}
	slices.Sort(times)
	b.ReportMetric(times[len(times)/2], "median-ms")
	b.ReportMetric(times[len(times)-1], "worst-ms")
}

func TestTheDemoPlaysAndKeepsRunning(t *testing.T) {
	demo := testnet.Start(t, binary(t), "demo")
	testnet.Until(t, demo.Prints("Ctrl-C"))
	for _, want := range []string{"That costs 7749 in all", "would cost 8375", "total cost 7749", "Still 20 LSPs", "It has caught up", "channel  -9"} {
		if err := demo.Prints(want)(); err != nil {
			t.Error(err)
		}
	}
	apis := regexp.MustCompile(`http://(\S+) +nats`).FindAllStringSubmatch(demo.Output(), -1)
	for _, m := range apis {
		if page, err := testnet.Get[api.LSPPage](testnet.API(m[1]), "/v1/lsps"); err != nil || page.Total != 22 {
			t.Errorf("%s has %d LSPs: %v", m[1], page.Total, err)
		}
	}
	followTheManual(t, testnet.API(apis[0][1]))
	log := regexp.MustCompile(`log to (\S+)\.\n`).FindStringSubmatch(demo.Output())[1]
	if err := demo.Signal(os.Interrupt); err != nil {
		t.Error(err)
	}
	if _, err := os.Stat(filepath.Dir(log)); !os.IsNotExist(err) {
		t.Errorf("the demo's data is left: %v", err)
	}
}

func TestServeRefusesABadSettingWithItsPlaceAndCause(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"net.yaml":   "nodes: [{name: A}]\nlinks:\n  - {from: A, to: B}\n",
		"typo.yaml":  "id: n1\nhold-tim: 3s\n",
		"range.yaml": "id: n1\nexpect: 30\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for args, want := range map[string]string{
		"--topology net.yaml":                         `net.yaml:3:\d+: links\[0\].to: no node is named "B"`,
		"--topology missing.yaml":                     `missing.yaml: no such file`,
		"--config typo.yaml":                          `typo.yaml:2.*did you mean "hold-time"`,
		"--config range.yaml":                         `range.yaml:2: expect: 30 is not`,
		"PCENODE_HOLD_TIME=-1s":                       `PCENODE_HOLD_TIME: -1s is not`,
		"--hold-time soon":                            `"soon" for "--hold-time"`,
		"--bind 127.0.0.300":                          `--bind.*not an IP address`,
		"--bind 192.0.2.1":                            `--bind: 192.0.2.1:4189 is not a loopback address.*--allow-peers`,
		"--raft-addr 4189":                            `--raft-addr: 127.0.0.1:4189 is also`,
		"--http-addr :99999":                          `--http-addr.*not a port`,
		"--join 127.0.0.300":                          `--join.*not a host`,
		"--allow-peers 10.0.0.0/x":                    `--allow-peers.*not an address or a prefix`,
		"--bind 0.0.0.0":                              `--bind: the other nodes cannot reach 0.0.0.0:7300.*--advertise`,
		"--advertise 0.0.0.0":                         `^pcenode: --advertise: 0.0.0.0 is no address to reach a node at\n$`,
		"--advertise 192.0.2.1:7":                     `--advertise.*an IP address alone`,
		"--heartbeat-timeout 5ms":                     `--heartbeat-timeout: 5ms is not from 100ms to 2s`,
		"--heartbeat-timeout 1s --isolation-grace 2s": `--isolation-grace: 2s is not from 4s`,
		"--hold-level -1":                             `"-1" for "--hold-level"`,
		"--id n#1":                                    `--id: "n#1" is not`,
		"--keepalive 200s":                            `--dead-timer: 2m0s is not above`,
		"--log-format xml":                            `--log-format: "xml"`,
	} {
		cmd := exec.CommandContext(testnet.Context(t), binary(t), "serve")
		cmd.Dir = dir
		if strings.HasPrefix(args, "--") {
			cmd.Args = append(cmd.Args, strings.Fields(args)...)
		} else {
			cmd.Env = []string{args}
		}
		if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 1 || !regexp.MustCompile(want).Match(out) {
			t.Errorf("%s: exit code %d: %s", args, cmd.ProcessState.ExitCode(), out)
		}
	}
	if _, err := os.Stat(filepath.Join(dir, "pcenode-data")); !os.IsNotExist(err) {
		t.Errorf("a refused node made its data directory: %v", err)
	}
}
