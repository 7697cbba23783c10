package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/api"
	"github.com/pcenode/pcenode/internal/client"
	"github.com/pcenode/pcenode/internal/console"
)

func newClusterCommand() *cobra.Command {
	var r remote
	cmd := &cobra.Command{
		Use:   "cluster",
		Short: "Show the nodes of a cluster, remove one, or hand on the leadership",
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
	r.declare(cmd)
	declareOutput(cmd)
	declareOutput(remove)
	declareOutput(transfer)
	cmd.AddCommand(remove, transfer)
	return cmd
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
