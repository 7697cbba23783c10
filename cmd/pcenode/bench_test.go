package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/sim/loadgen"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

func TestBenchMeasuresACluster(t *testing.T) {
	c := startProcessesWith(t, "--topology", "../../examples/backbone.yaml")
	c.leader()
	const load = " --routers 7 --lsps 100 --hops 3 --sessions 2"
	run := func(line string) loadgen.Result {
		t.Helper()
		result, err := c.tryBench(line + load)
		if err != nil || result.Orders != 0 || result.Sync.Sessions != 14 || result.Sync.Seconds <= 0 {
			t.Fatalf("%s: %+v, %v", line, result, err)
		}
		return result
	}
	left := func(lsps int) {
		t.Helper()
		testnet.Until(t, func() error {
			if sum, err := testnet.Get[api.Summary](c.api(1), "/v1/summary"); err != nil || sum.LSPs != lsps || sum.Sessions != 0 {
				return fmt.Errorf("the bench has left %+v: %w", sum, err)
			}
			return nil
		})
	}

	run("sync --keep")
	left(100)
	page, err := testnet.Get[api.LSPPage](c.api(2), "/v1/lsps")
	if err != nil || slices.ContainsFunc(page.LSPs, func(l api.LSP) bool { return len(l.Nodes) != 4 }) {
		t.Errorf("not every LSP has three hops: %+v, %v", page, err)
	}
	if r := run("reconnect --duration 0s").Reconnect; r.LSPs != 100 || r.Seconds <= 0 {
		t.Errorf("reconnect: %+v", r)
	}
	left(0)
	if r := run("requests --requests 500").Requests; r.Requests != 500 || r.SolverSeconds <= 0 {
		t.Errorf("requests: %+v", r)
	}
	left(0)
	if r := run("latency --duration 100ms").Latency; r.Commit.Samples == 0 || r.Pair.Median <= 0 {
		t.Errorf("latency: %+v", r)
	}
	left(0)
	if r := run("churn --duration 300ms").Churn; r.Changes == 0 || r.Reconnects == 0 {
		t.Errorf("churn: %+v", r)
	}
	left(0)

	refused := func(line, want string) {
		t.Helper()
		if _, err := c.tryBench(line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
	refused("sync --hops 60", "--hops: the topology has too few routes")
	refused("sync --sessions 4", "--sessions: it must be from 1 to 3")
	refused("sync --source 127.9.0.0/28", "too small for 200 routers")
	refused("latency --duration -1s", "--duration")
	if err := c.routerA(0).AwaitSessions(testnet.Context(t)); err != nil {
		t.Fatal(err)
	}
	testnet.Until(t, func() error {
		if sum, err := testnet.Get[api.Summary](c.api(0), "/v1/summary"); sum.Sessions != 1 {
			return fmt.Errorf("%+v: %w", sum, err)
		}
		return nil
	})
	refused("sync"+load, "routers are connected")
	run("sync --force")
}
