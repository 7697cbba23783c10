package main

import (
	"cmp"
	"context"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/cli/console"
	"github.com/pcenode/pcenode/internal/pce/api"
)

func newClusterCommand() *cobra.Command {
	var r remote
	cmd := &cobra.Command{
		Use:   "cluster",
		Short: "Show the nodes of a cluster, remove one, hand on the leadership, or raise the level",
		Long: `Show the nodes of a cluster, as the first node that has a leader sees them.
It needs no quorum.

To add a node, start it with an empty data directory and --join.`,
		Example: "  pcenode cluster --api 10.0.0.11,10.0.0.12",
		Args:    cobra.NoArgs,
		RunE: ask(&r, (*console.Page).Cluster, func(ctx context.Context, c *client.Client, _ []string) (api.ClusterStatus, error) {
			return c.Cluster(ctx)
		}),
	}
	remove := &cobra.Command{
		Use:               "remove ID",
		Short:             "Remove a node for good; refused if the others would be no quorum",
		Example:           "  pcenode cluster remove n5",
		Args:              takes(1),
		ValidArgsFunction: r.complete(listMembers),
		RunE: ask(&r, (*console.Page).Removed, func(ctx context.Context, c *client.Client, args []string) (console.Removed, error) {
			return console.Removed{ID: args[0]}, c.RemoveNode(ctx, args[0])
		}),
	}
	transfer := &cobra.Command{
		Use:               "transfer [ID]",
		Short:             "Make a node the leader, or any other than the present one",
		Example:           "  pcenode cluster transfer n3",
		Args:              takes(0, 1),
		ValidArgsFunction: r.complete(listMembers),
		RunE: ask(&r, (*console.Page).Leader, func(ctx context.Context, c *client.Client, args []string) (api.Leader, error) {
			return c.Transfer(ctx, cmp.Or(args...))
		}),
	}
	raise := &cobra.Command{
		Use:   "raise [LEVEL]",
		Short: "Raise the cluster's level for good, even if it is held",
		Long: `Raise the cluster's level, even if --hold-level holds it. Without LEVEL, it goes to the
highest that any node can run. It is refused unless every member can run that level.
Afterwards no node can go back to a release that has only a lower level.`,
		Example: "  pcenode cluster raise",
		Args:    takes(0, 1),
		RunE:    ask(&r, (*console.Page).Level, raiseLevel),
	}
	r.declare(cmd)
	declareOutput(cmd)
	declareOutput(raise)
	declareOutput(remove)
	declareOutput(transfer)
	cmd.AddCommand(remove, transfer, raise)
	return cmd
}

func raiseLevel(ctx context.Context, c *client.Client, args []string) (to api.Level, err error) {
	if len(args) > 0 {
		n, err := strconv.ParseUint(args[0], 10, 32)
		if err != nil || n == 0 {
			return to, fmt.Errorf("%q is not a level, such as %d", args[0], level.Newest)
		}
		return c.Raise(ctx, api.Level{Level: level.Level(n)})
	}
	status, err := c.Cluster(ctx)
	if err != nil {
		return to, err
	}
	if status.Level == 0 {
		return to, fmt.Errorf("%s runs the first release, which has only level %d: upgrade every node first", status.ID, level.First)
	}
	for _, n := range status.Nodes {
		to.Level = max(to.Level, n.Level)
	}
	return c.Raise(ctx, to)
}

func newReadyCommand() *cobra.Command {
	var r remote
	cmd := &cobra.Command{
		Use:   "ready",
		Short: "Exit with 0 if a node can commit, has caught up and accepts routers",
		Long: `Exit with 0 if a node can commit, has caught up and accepts routers. Otherwise say
what it lacks and exit with 1, as a container's health check must.`,
		Example: "  until pcenode ready --api 10.0.0.11:8189; do sleep 1; done",
		Args:    takes(0),
		RunE: r.talk(func(cmd *cobra.Command, c *client.Client, _ []string) error {
			if err := c.Ready(cmd.Context()); err != nil {
				printError(cmd.ErrOrStderr(), err)
				return exitFailed
			}
			return nil
		}),
	}
	r.declare(cmd)
	return cmd
}
