package main

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/cli/console"
	"github.com/pcenode/pcenode/internal/sim/loadgen"
)

const maxBenchTime = 24 * time.Hour

func newBenchCommand() *cobra.Command {
	r := new(remote)
	cmd := parentCommand(&cobra.Command{
		Use:   "bench",
		Short: "Measure a running cluster with simulated routers",
		Long: `Measure a running cluster with simulated routers, on its own topology.

Each command has the routers synchronize their LSPs, measures, and removes the LSPs
again. It fails if a session is lost, or the cluster's count differs from the routers'.
The LSPs book bandwidth and fill the history, so use a cluster that runs no network.

On Linux, against loopback addresses, each router has an address of its own. Otherwise
give --source, or put this machine's address in the nodes' --shared-peers.`,
		Example: "  pcenode bench sync --routers 200 --lsps 200000\n  pcenode bench churn --duration 20m -o json",
	}, newBenchSync(r), newBenchReconnect(r), newBenchRequests(r), newBenchLatency(r), newBenchChurn(r))
	r.declare(cmd)
	return cmd
}

// benchCommand returns a command whose routers and LSPs have the given defaults.
func benchCommand(r *remote, use, short string, routers, lsps int, scenario loadgen.Scenario) *cobra.Command {
	var t loadgen.Trial
	var pces []string
	cmd := &cobra.Command{Use: use, Short: short, Example: "  pcenode bench " + use + " --routers 50 --lsps 10000 --hops 4", Args: takes(0)}
	cmd.RunE = r.talk(func(cmd *cobra.Command, c *client.Client, _ []string) (err error) {
		if d, absent := cmd.Flags().GetDuration("duration"); absent == nil && (d < 0 || d > maxBenchTime) {
			return errors.New("--duration: it must be from 0 to 24h")
		}
		if cmd.Flags().Changed("pce") {
			t.PCEs, err = parsePCEs(pces)
			if err != nil {
				return fmt.Errorf("--pce: %w", err)
			}
		}
		progress := working(cmd, waiting)
		t.Progress = progress.Set
		result, err := t.Run(cmd.Context(), c, scenario)
		progress.Stop()
		if err != nil {
			return err
		}
		return show(cmd, result, (*console.Page).Bench)
	})
	f := cmd.Flags()
	f.IntVar(&t.Routers, "routers", routers, "how many routers")
	f.IntVar(&t.LSPs, "lsps", lsps, "how many LSPs they have in all")
	f.IntVar(&t.Hops, "hops", 8, "how many links each LSP has")
	f.IntVar(&t.Sessions, "sessions", 1, "how many nodes each router reports to")
	f.BoolVar(&t.Delegate, "delegate", true, "delegate the LSPs")
	f.Uint64Var(&t.Seed, "seed", 1, "what the routes are drawn from")
	f.StringSliceVar(&pces, "pce", nil, "the nodes' PCEP `addresses` (default those that the cluster gives)")
	f.TextVar(&t.Source, "source", netip.Prefix{}, "a `prefix` of this machine's addresses, for the routers to connect from")
	f.BoolVar(&t.Keep, "keep", false, "leave the LSPs in the cluster, as stale")
	f.BoolVar(&t.Force, "force", false, "run even if the cluster has routers")
	declareOutput(cmd)
	return cmd
}

func newBenchSync(r *remote) *cobra.Command {
	return benchCommand(r, "sync", "Time the routers' reports until every node has them", 200, 200_000,
		func(context.Context, *loadgen.Fleet, netip.AddrPort, *loadgen.Result) error { return nil })
}

func newBenchReconnect(r *remote) *cobra.Command {
	var duration time.Duration
	cmd := benchCommand(r, "reconnect", "Have all routers drop their sessions at once, and time their return", 10_000, 200_000,
		func(ctx context.Context, f *loadgen.Fleet, _ netip.AddrPort, result *loadgen.Result) error {
			synced, err := f.Sync(ctx)
			result.Reconnect = &synced
			if err != nil {
				return err
			}
			return f.Idle(ctx, duration)
		})
	cmd.Flags().DurationVar(&duration, "duration", 45*time.Second, "how long the sessions must then last; the routers' dead timer is 40s")
	return cmd
}

func newBenchRequests(r *remote) *cobra.Command {
	var requests int
	cmd := benchCommand(r, "requests", "Time pipelined requests that reserve nothing, beside the solver alone", 6, 0,
		func(ctx context.Context, f *loadgen.Fleet, _ netip.AddrPort, result *loadgen.Result) error {
			answered, err := f.Requests(ctx, requests)
			result.Requests = &answered
			return err
		})
	cmd.Flags().IntVar(&requests, "requests", 200_000, "how many requests, between random nodes")
	return cmd
}

func newBenchLatency(r *remote) *cobra.Command {
	var duration time.Duration
	cmd := benchCommand(r, "latency", "Time a report's commit and a diverse pair, through a follower", 10, 1000,
		func(ctx context.Context, f *loadgen.Fleet, follower netip.AddrPort, result *loadgen.Result) error {
			latencies, err := f.Latency(ctx, follower, duration)
			result.Latency = &latencies
			return err
		})
	cmd.Flags().DurationVar(&duration, "duration", 10*time.Second, "how long to probe")
	return cmd
}

func newBenchChurn(r *remote) *cobra.Command {
	var duration time.Duration
	var rate int
	cmd := benchCommand(r, "churn", "Keep changing LSPs, holding bandwidth and reconnecting, and time commits meanwhile", 200, 200_000,
		func(ctx context.Context, f *loadgen.Fleet, follower netip.AddrPort, result *loadgen.Result) error {
			churned, err := f.Churn(ctx, follower, duration, rate)
			result.Churn = &churned
			return err
		})
	cmd.Flags().DurationVar(&duration, "duration", time.Minute, "how long to churn")
	cmd.Flags().IntVar(&rate, "rate", 2000, "how many LSPs change each second")
	return cmd
}
