package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/cli/console"
)

func newSessionsCommand() *cobra.Command {
	var r remote
	read := func(ctx context.Context, c *client.Client, args []string) (console.Sessions, error) {
		return console.ReadSessions(ctx, c, cmp.Or(args...))
	}
	cmd := &cobra.Command{
		Use:   "sessions [ROUTER]",
		Short: "List the PCEP sessions, or show all about one router's",
		Long: `List the PCEP sessions of all nodes, with what each side offers, and why those that
are down ended. With a router's name or address, show its timers and counters too.
The counters are since each node started.`,
		Example:           "  pcenode sessions\n  pcenode sessions Paris",
		Args:              takes(0, 1),
		ValidArgsFunction: r.complete(listRouters),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return ask(&r, (*console.Page).Sessions, read)(cmd, args)
			}
			return ask(&r, (*console.Page).SessionDetails, read)(cmd, args)
		},
	}
	r.declare(cmd)
	r.declareRead(cmd)
	return cmd
}
