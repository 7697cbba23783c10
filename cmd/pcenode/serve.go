package main

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pcenode/pcenode/cluster"
	"github.com/pcenode/pcenode/internal/base/timing"
	"github.com/pcenode/pcenode/internal/cli/config"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/ted"
)

type serveOptions struct {
	node      node.Config
	addresses addressOptions
	topology  string
	pcep      pcepOptions
	bgp       bgpOptions
	http      httpOptions
	logLevel  slog.Level
	logFormat string
}

func newServeCommand() *cobra.Command {
	opts := &serveOptions{}
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run a node",
		Long: `Run a node. With no flags it is a cluster of one on 127.0.0.1.

Each flag can also be set by a variable, such as PCENODE_HOLD_TIME, or by a key
in the config file, such as hold-time. A flag wins over both, and a variable
over the file.`,
		Example: `  pcenode serve --topology examples/backbone.yaml

  # One node of three on this machine
  pcenode serve --id n1 --data n1 --bind 127.0.0.11 --expect 3 --join 127.0.0.12,127.0.0.13`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := opts.resolve(cmd.Flags(), os.Environ(), cmd.ErrOrStderr()); err != nil {
				return err
			}
			slog.SetDefault(opts.node.Log.With("node", opts.node.ID)) // for any library that uses the standard log
			opts.node.Processors = tuneRuntime()
			n, err := node.Start(opts.node)
			if errors.Is(err, cluster.ErrRemoved) { // no failure, or a supervisor would start it for ever
				opts.node.Log.Warn(err.Error())
				return nil
			} else if err != nil {
				return err
			}
			return n.Run(cmd.Context())
		},
	}
	opts.declare(cmd.Flags())
	return cmd
}

func (o *serveOptions) declare(f *pflag.FlagSet) {
	o.node = node.Defaults()
	c := &o.node

	f.SortFlags = false
	f.String("config", "", "YAML `file` of settings")
	f.StringVar(&c.ID, "id", c.ID, "this node's `name` in the cluster")
	f.StringVar(&c.DataDir, "data", c.DataDir, "`directory` for the log and snapshots")
	o.addresses.declare(f)
	f.IntVar(&c.Expect, "expect", 0, "found a new cluster once this many `nodes` have met (default 1, or never with --join)")
	f.Var(hostList(&c.Join), "join", "other nodes' gossip `hosts`, each with or without a port")
	f.StringVar(&o.topology, "topology", "", "topology `file`, loaded only if the cluster has none")
	f.DurationVar(&c.HoldTime, "hold-time", c.HoldTime, "how long a reply's bandwidth is held for its report; 0 turns holds off")
	f.DurationVar(&c.LabelHoldTime, "label-hold-time", c.LabelHoldTime, "the same for a reply with channels or slots, if it is longer")
	f.DurationVar(&c.UpdateTimeout, "update-timeout", c.UpdateTimeout, "how long a router has to carry out an update or an initiation")
	f.DurationVar(&c.Budget, "budget", c.Budget, "how long one search may run")
	f.DurationVar(&c.HeartbeatTimeout, "heartbeat-timeout", c.HeartbeatTimeout, "how long Raft waits for a leader, which scales gossip's timing too; 1s suits 100 ms between nodes")
	f.Uint32Var(&c.HoldLevel, "hold-level", 0, "keep the cluster from rising above this `level` by itself, so that an upgrade can be undone")
	f.DurationVar(&c.IsolationGrace, "isolation-grace", c.IsolationGrace, "how long the node keeps its sessions while it cannot commit or apply; the default grows with --heartbeat-timeout")
	f.StringVar((*string)(&c.OnIsolation), "on-isolation", string(c.OnIsolation), "which sessions it then closes, by `mode`: auto spares those with initiated LSPs; close; hold")
	o.http.declare(f)
	declareSecrets(f, c)
	o.pcep.declare(f, &c.Sessions)
	o.bgp.declare(f)
	f.Uint64Var(&c.SnapshotEntries, "snapshot-entries", c.SnapshotEntries, "log entries between snapshots")
	f.DurationVar(&c.HistoryAge, "history-age", c.HistoryAge, "how long committed events are kept")
	f.Int64Var(&c.HistoryMiB, "history-mib", c.HistoryMiB, "how many `MiB` of them are kept, before compression")
	f.TextVar(&o.logLevel, "log-level", slog.LevelInfo, "`level`: debug, info, warn or error")
	f.StringVar(&o.logFormat, "log-format", "text", "`format`: text or json")
}

// resolve completes the node's settings, or says where each bad one came from.
func (o *serveOptions) resolve(flags *pflag.FlagSet, environ []string, logTo io.Writer) error {
	if err := config.Fill(flags, environ); err != nil {
		return err
	}
	o.addresses.resolve(&o.node)
	if !flags.Changed("isolation-grace") {
		o.node.IsolationGrace = timing.Of(o.node.HeartbeatTimeout).IsolationGrace
	}
	if err := errors.Join(o.pcep.loadTLS(flags, &o.node.Sessions), o.http.read(flags, &o.node), readSecrets(flags, &o.node)); err != nil {
		return err
	}
	faults := o.node.Check()

	switch logOptions := (&slog.HandlerOptions{Level: o.logLevel}); o.logFormat {
	case "text":
		o.node.Log = slog.New(slog.NewTextHandler(logTo, logOptions))
	case "json":
		o.node.Log = slog.New(slog.NewJSONHandler(logTo, logOptions))
	default:
		faults = append(faults, &node.SettingError{Setting: "log-format", Cause: strconv.Quote(o.logFormat) + " is not text or json"})
	}

	var errs []error
	for _, fault := range faults {
		errs = append(errs, fmt.Errorf("%s: %s", config.Source(flags, o.addresses.blame(flags, fault.Setting)), fault.Cause))
	}
	errs = slices.CompactFunc(errs, func(a, b error) bool { return a.Error() == b.Error() }) // one address stands for several
	if len(errs) == 0 {                                                                      // or each peer would repeat them
		errs = append(errs, o.pcep.readPeers(&o.node))
	}
	errs = append(errs, o.bgp.read(flags, &o.node))
	if o.topology != "" {
		var err error
		o.node.Topology, err = ted.ReadFile(o.topology)
		errs = append(errs, err)
	}
	if err := errors.Join(errs...); err != nil || o.node.Topology == nil {
		return err
	}
	for _, note := range o.node.Topology.Notes() {
		o.node.Log.Info("read the topology", "file", o.topology, "note", note)
	}
	return nil
}
