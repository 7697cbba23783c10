package main

import (
	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/cli/console"
)

func newStatusCommand() *cobra.Command {
	var r remote
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Say on one screen how the cluster and the network are",
		Long: `Say on one screen how the cluster and the network are. Without a quorum, show the
own state of the node that knows most.

The exit code is 0 if all is healthy, and 3 if no node answers. It is 2 if there is
no quorum or no topology, a node is not ready, the cluster is paused, a link is down,
an LSP is stale or in alarm, a group is not diverse, or a BGP-LS feed is lost.`,
		Example: "  pcenode status\n  pcenode status -o json | jq -r '.problems[]'",
		Args:    takes(0),
		RunE: r.talk(func(cmd *cobra.Command, c *client.Client, _ []string) error {
			status, err := report(cmd, waiting, (*console.Page).Status, func() (console.Status, error) { return console.ReadStatus(cmd.Context(), c) })
			return unless(status.Healthy, err)
		}),
	}
	r.declare(cmd)
	declareOutput(cmd)
	return cmd
}
