package main

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

// wantCommand runs the binary, and checks its exit code and what it prints.
func wantCommand(t testing.TB, code int, pattern string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(testnet.Context(t), binary(t), args...)
	if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != code || !regexp.MustCompile(pattern).Match(out) {
		t.Fatalf("%v: exit code %d: %s\nwant %d and %s", args, cmd.ProcessState.ExitCode(), out, code, pattern)
	}
}

func (c *processes) data(i int) string { return filepath.Join(c.dir, fmt.Sprint("n", i+1)) }

func (c *processes) addIntent(on int, name string) error {
	_, err := testnet.Call[api.LSP](c.api(on), http.MethodPost, "/v1/lsps", fmt.Sprintf(`{"name": %q, "from": "A", "to": "D"}`, name))
	return err
}

func (c *processes) wipe(i int) {
	c.procs[i].Kill()
	if err := os.RemoveAll(c.data(i)); err != nil {
		c.Fatal(err)
	}
}

func (c *processes) awaitThreeVoters() {
	testnet.Until(c, func() error {
		out, err := exec.CommandContext(c.Context(), binary(c), "cluster", "--api", string(c.api(0))).CombinedOutput()
		if len(regexp.MustCompile(`(leader| voter) +ready`).FindAll(out, -1)) != 3 {
			return errors.Join(errors.New(string(out)), err)
		}
		return nil
	})
}

func TestABackupTakenUnderWritesRestoresIntoANewClusterThatOldNodesCannotDisturb(t *testing.T) {
	t.Parallel()
	c := startProcesses(t)
	c.leader()
	if err := c.addIntent(0, "i"); err != nil {
		t.Fatal(err)
	}
	var written atomic.Int32
	var done atomic.Bool
	var writer sync.WaitGroup
	written.Store(1)
	writer.Go(func() {
		for !done.Load() && c.addIntent(0, fmt.Sprint("i", written.Load())) == nil {
			written.Add(1)
		}
	})
	defer writer.Wait()
	defer done.Store(true)
	backup, before := filepath.Join(c.dir, "backup"), int(written.Load())
	wantCommand(t, 0, "saved", "backup", backup, "--api", string(c.api(1)))
	done.Store(true)
	writer.Wait()

	wantCommand(t, 1, "another process", "inspect", c.data(0))
	wantCommand(t, 1, "another process", "recover", "--data", c.data(0))
	wantCommand(t, 1, "another process", "serve", "--data", c.data(0), "--bind", c.addrs[2].Next().String())
	wantCommand(t, 1, "already holds", "restore", backup, "--data", c.data(0))

	// n2 and n3 are still a quorum of the old cluster, and keep calling at the address of n1.
	c.wipe(0)
	wantCommand(t, 0, "only node of a new cluster", "restore", backup, "--data", c.data(0), "--pause")
	wantCommand(t, 0, `members +n1\n(?s:.*)paused +true`, "inspect", c.data(0))
	c.start(0)
	testnet.Until(t, c.procs[1].Prints("belongs to another cluster than this one"))
	testnet.Until(t, c.api(0).Ready)
	testnet.Until(t, func() error { return c.addIntent(1, "old") })
	c.wipe(1)
	c.wipe(2)
	c.start(1)
	c.start(2)
	c.awaitThreeVoters()

	page, err := testnet.Get[api.LSPPage](c.api(2), "/v1/lsps?name=old")
	if err != nil || page.Total != 0 {
		t.Errorf("the old cluster's intent: %+v, %v", page, err)
	}
	page, err = testnet.Get[api.LSPPage](c.api(2), "/v1/lsps")
	if err != nil || page.Total < before {
		t.Fatalf("%d of %d intents are there: %v", page.Total, before, err)
	}
	wantCommand(t, 0, fmt.Sprintf(`is whole(?s:.*)intents +%d\npaused +false`, page.Total), "verify", backup)
}

func TestASurvivorOfThreeIsRecoveredAndJoinedAgain(t *testing.T) {
	t.Parallel()
	c := startProcesses(t)
	c.leader()
	if err := c.addIntent(0, "gold"); err != nil {
		t.Fatal(err)
	}
	c.wipe(1)
	c.wipe(2)
	wantCommand(t, 0, "saved", "backup", filepath.Join(c.dir, "backup"), "--stale", "--api", string(c.api(0)))
	if err := c.procs[0].Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	wantCommand(t, 0, `members +n1, n2, n3\n(?s:.*)intents +1\n`, "inspect", c.data(0))
	wantCommand(t, 0, "old data is kept in .*before-recovery", "recover", "--data", c.data(0))
	for i := range 3 {
		c.start(i)
	}
	c.awaitThreeVoters()
	if got, err := c.api(2).LSPs(); !strings.HasPrefix(got, "A/gold") {
		t.Errorf("got %q, %v", got, err)
	}

	// The first node in the list is gone for the last command.
	nodes := fmt.Sprint("--api=", c.api(0), ",", c.api(1))
	wantCommand(t, 0, "n2 leads", "cluster", "transfer", "n2", nodes)
	wantCommand(t, 0, "n1 has been removed", "cluster", "remove", "n1", nodes)
	if err := c.procs[0].Signal(syscall.Signal(0)); err != nil {
		t.Errorf("the removed node has ended with %v", err)
	}
	wantCommand(t, 6, "no such node", "cluster", "remove", "n1", nodes)
}

func TestCommandsTakeTheTokenFromItsFileAndNeverPrintIt(t *testing.T) {
	t.Parallel()
	c := startProcesses(t)
	token, other := filepath.Join(c.dir, "token"), filepath.Join(c.dir, "other")
	wantCommand(t, 0, "new secret", "keygen", token, other)
	c.procs[0].Kill()
	c.start(0, "--token-file", token, "--log-level", "debug")
	testnet.Until(t, c.api(0).Ready)
	node := "--api=" + string(c.api(0))
	wantCommand(t, 0, "^$", "ready", node)
	wantCommand(t, 5, "needs its token", "cluster", node)
	wantCommand(t, 5, "is not the node's", "cluster", node, "--token-file", other)
	wantCommand(t, 0, "as n1 sees it", "cluster", node, "--token-file", token)
	wantCommand(t, 1, "^[^@]*do not go in a URL[^@]*$", "cluster", "--api=http://user:password@"+string(c.api(0)))
	if text, err := os.ReadFile(token); err != nil || c.procs[0].Prints(strings.TrimSpace(string(text)))() == nil {
		t.Errorf("the log has the token, or %v", err)
	}
}
