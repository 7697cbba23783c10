//go:build interop

package interop

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/test/testnet"
)

var binary string

func TestMain(m *testing.M) {
	if err := run(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(m *testing.M) error {
	interfaces, err := net.Interfaces()
	for _, i := range interfaces {
		if i.Flags&net.FlagUp != 0 {
			return fmt.Errorf("%s is up, so this is not a new network namespace: use make interop", i.Name)
		}
	}
	if err != nil {
		return err
	}
	// Without an IPv6 address, pathd waits 20 s before it connects.
	for _, args := range []string{"link set lo up", "addr add 10.0.0.1/32 dev lo", "addr add 2001:db8::1/128 dev lo"} {
		if out, err := exec.Command("ip", strings.Fields(args)...).CombinedOutput(); err != nil {
			return fmt.Errorf("ip %s: %w: %s", args, err, out)
		}
	}
	dir, err := os.MkdirTemp("", "pcenode-interop-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	binary, err = testnet.Build(dir)
	if err == nil {
		m.Run()
	}
	return err
}

func output(t *testing.T, name string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.Command(name, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v: %s%s", cmd.Args, err, out, &stderr)
	}
	return string(out)
}

func nodeAPI(n int) testnet.API { return testnet.API(fmt.Sprintf("127.0.0.1%d:8189", n)) }

// startCluster starts n1 to n3 on 127.0.0.11 to .13.
func startCluster(t *testing.T, args ...string) (nodes [4]*testnet.Process) {
	for n := 1; n <= 3; n++ {
		nodes[n] = testnet.Start(t, binary, append([]string{
			"serve", "--id", fmt.Sprint("n", n), "--data", t.TempDir(), "--bind", fmt.Sprint("127.0.0.1", n),
			"--expect", "3", "--join", "127.0.0.11,127.0.0.12,127.0.0.13", "--topology", "testdata/network.yaml",
		}, args...)...)
	}
	for n := 1; n <= 3; n++ {
		testnet.Until(t, nodeAPI(n).Ready)
	}
	return nodes
}

// frr is a running zebra and pathd.
type frr struct {
	t   *testing.T
	dir string
}

func startFRR(t *testing.T, config string) frr {
	// The daemons run as the user frr, who cannot reach a test's own directory.
	dir, err := os.MkdirTemp("", "frr-")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	output(t, "chown", "frr:frr", dir)
	for _, daemon := range [][]string{{"zebra"}, {"pathd", "-M", "pathd_pcep"}} {
		testnet.Start(t, "/usr/lib/frr/"+daemon[0], append(daemon[1:],
			"--vty_socket", dir, "-z", dir+"/zserv.api", "-i", filepath.Join(dir, daemon[0]+".pid"), "-P", "0", "-f", os.DevNull, "--log", "stdout")...)
		testnet.Until(t, func() error {
			conn, err := net.Dial("unix", filepath.Join(dir, daemon[0]+".vty"))
			if err != nil {
				return err
			}
			return conn.Close()
		})
	}
	output(t, "vtysh", "--vty_socket", dir, "-f", config)
	return frr{t, dir}
}

func (f frr) show(what string) string {
	return output(f.t, "vtysh", "--vty_socket", f.dir, "-c", "show "+what)
}

// capture records PCEP on the namespace's loopback.
type capture struct {
	t       *testing.T
	file    string
	dumpcap *testnet.Process
}

func startCapture(t *testing.T) capture {
	file := filepath.Join(t.TempDir(), "pcep.pcapng")
	c := capture{t, file, testnet.Start(t, "dumpcap", "-i", "lo", "-f", "tcp port 4189", "-w", file)}
	testnet.Until(t, c.dumpcap.Prints("File:"))
	return c
}

func (c capture) read(args ...string) string {
	// The capture's last packet may be half written, which is an error to tshark.
	out, _ := exec.Command("tshark", append([]string{"-r", c.file}, args...)...).Output()
	return string(out)
}

// field returns a field of the packets that the nodes sent and the filter picks.
func (c capture) field(filter, field string) []string {
	out := c.read("-Y", "tcp.srcport == 4189 && ("+filter+")", "-T", "fields", "-e", field)
	return strings.FieldsFunc(out, func(r rune) bool { return r == '\n' || r == ',' })
}

// wantNoFault ends the capture, and has tshark judge the packets that the nodes sent and the filter picks.
func (c capture) wantNoFault(filter string) {
	c.t.Helper()
	if err := c.dumpcap.Signal(os.Interrupt); err != nil {
		c.t.Fatal(err)
	}
	if bad := output(c.t, "tshark", "-r", c.file, "-V", "-Y", "tcp.srcport == 4189 && ("+filter+") && (_ws.malformed || _ws.expert.group != Sequence)"); bad != "" {
		c.t.Errorf("tshark finds fault with:\n%s", bad)
	}
}
