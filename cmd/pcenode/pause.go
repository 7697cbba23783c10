package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/cli/console"
	"github.com/pcenode/pcenode/internal/pce/api"
)

func newPauseCommand() *cobra.Command {
	return switchTo(true, &cobra.Command{
		Use:   "pause",
		Short: "Stop all updates and initiations, on every node",
		Long: `Stop all updates and initiations, on every node and across elections, even for LSPs
whose links fail. Requests are still answered, and intents stored.`,
		Example: "  pcenode pause",
	})
}

func newResumeCommand() *cobra.Command {
	return switchTo(false, &cobra.Command{Use: "resume", Short: "Let updates and initiations go again", Example: "  pcenode resume"})
}

func switchTo(paused bool, cmd *cobra.Command) *cobra.Command {
	var r remote
	cmd.Args = takes(0)
	cmd.RunE = ask(&r, (*console.Page).Pause, func(ctx context.Context, c *client.Client, _ []string) (api.Pause, error) {
		return c.SetPaused(ctx, paused)
	})
	r.declare(cmd)
	declareOutput(cmd)
	return cmd
}
