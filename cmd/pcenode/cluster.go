package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/api"
	"github.com/pcenode/pcenode/internal/client"
)

// talk returns the body of a command that needs a client.
func (r *remote) talk(run func(*cobra.Command, *client.Client, []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		c, err := r.client()
		if err != nil {
			return err
		}
		return run(cmd, c, args)
	}
}

func newClusterCommand() *cobra.Command {
	var r remote
	cmd := &cobra.Command{
		Use:   "cluster",
		Short: "Show the nodes of a cluster, remove one, or hand on the leadership",
		Long: `Show the nodes of a cluster, as the node that answers sees them.

To add a node, start it with an empty data directory and --join.`,
		Args: cobra.NoArgs,
		RunE: r.talk(func(cmd *cobra.Command, c *client.Client, _ []string) error {
			status, err := client.Call[api.ClusterStatus](cmd.Context(), c, http.MethodGet, "/v1/cluster", nil)
			if err != nil {
				return err
			}
			return printCluster(cmd.OutOrStdout(), status)
		}),
	}
	r.declare(cmd.PersistentFlags())
	cmd.AddCommand(&cobra.Command{
		Use:   "remove ID",
		Short: "Remove a node for good; refused if the others would be no quorum",
		Args:  cobra.ExactArgs(1),
		RunE: r.talk(func(cmd *cobra.Command, c *client.Client, args []string) error {
			if err := c.Do(cmd.Context(), http.MethodDelete, "/v1/cluster/nodes/"+url.PathEscape(args[0])); err != nil {
				return err
			}
			_, err := fmt.Fprintln(cmd.OutOrStdout(), args[0], "has been removed")
			return err
		}),
	}, &cobra.Command{
		Use:   "transfer [ID]",
		Short: "Make a node the leader, or any other than the present one",
		Args:  cobra.MaximumNArgs(1),
		RunE: r.talk(func(cmd *cobra.Command, c *client.Client, args []string) error {
			body, _ := json.Marshal(api.Leader{ID: cmp.Or(args...)}) // a string always encodes
			leader, err := client.Call[api.Leader](cmd.Context(), c, http.MethodPut, "/v1/cluster/leader", body)
			if err == nil {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), leader.ID, "leads")
			}
			return err
		}),
	})
	return cmd
}

func printCluster(out io.Writer, status api.ClusterStatus) error {
	if status.ClusterID == "" {
		fmt.Fprintf(out, "%s is not yet in a cluster\n\n", status.ID)
	} else {
		fmt.Fprintf(out, "Cluster %s, as %s sees it: %s leads, in term %d\n\n", status.ClusterID, status.ID, cmp.Or(status.Leader, "no node"), status.Term)
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NODE\tROLE\tSTATE\tRAFT\tPCEP\tHTTP")
	for _, n := range status.Nodes {
		state := "dead"
		if n.Ready {
			state = "ready"
		} else if n.Alive {
			state = "not ready"
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\n", n.ID, n.Role, state, n.Raft, cmp.Or(n.PCEP, "-"), cmp.Or(n.HTTP, "-"))
	}
	return table.Flush()
}

func newReadyCommand() *cobra.Command {
	var r remote
	cmd := &cobra.Command{
		Use:   "ready",
		Short: "Exit with 0 if a node can commit, has caught up and accepts routers",
		Args:  cobra.NoArgs,
		RunE: r.talk(func(cmd *cobra.Command, c *client.Client, _ []string) error {
			return c.Do(cmd.Context(), http.MethodGet, "/readyz")
		}),
	}
	r.declare(cmd.Flags())
	return cmd
}
