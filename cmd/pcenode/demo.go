package main

import (
	"net/netip"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/sim/demo"
)

func newDemoCommand() *cobra.Command {
	var allowed []netip.Prefix
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Run three nodes and simulated routers on an example backbone",
		Long: `Run three nodes and simulated routers on an example backbone, compute a diverse
pair, replace the leader, set up two lightpaths, and keep running until Ctrl-C.
It prints the address of the web page. Enter then crashes the leader or restarts
it, and a node's name does the same for that node.
The nodes listen on 127.0.0.1, and their data is deleted at the end.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return demo.Run(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout(), allowed)
		},
	}
	cmd.Flags().Var(prefixList(&allowed), "allow-peers", "also accept PCEP, on all of this machine's addresses, from routers in these `prefixes`")
	return cmd
}
