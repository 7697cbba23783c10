// Command pcenode is a clustered, stateful Path Computation Element.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/base/version"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	err := newRootCommand().ExecuteContext(ctx)
	if code, ok := errors.AsType[exitError](err); ok {
		os.Exit(int(code))
	}
	if err != nil {
		printError(os.Stderr, err)
		os.Exit(int(exitCode(err)))
	}
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "pcenode",
		Short: "A clustered, stateful Path Computation Element",
		Long:  "A clustered, stateful Path Computation Element.\n\n" + exitCodes,
		Example: `  pcenode demo
  pcenode status --api 10.0.0.11,10.0.0.12 --token-file /etc/pcenode/token
  source <(pcenode completion bash)`,
		Version:       version.This().Version,
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w (see %s --help)", err, cmd.CommandPath())
	})
	group := func(title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: title, Title: title})
		for _, cmd := range commands {
			cmd.GroupID = title
			root.AddCommand(cmd)
		}
	}
	group("Look at the network:", newStatusCommand(), newSessionsCommand(), newEventsCommand(), newPathCommand(), newWhatIfCommand())
	group("Look at it and change it:", newLSPCommand(), newLinkCommand(), newApplyCommand(), newTopologyCommand(), newPauseCommand(), newResumeCommand())
	group("Run a cluster:", newServeCommand(), newKeygenCommand(), newClusterCommand(), newReadyCommand(),
		newBackupCommand(), newInspectCommand(), newRestoreCommand(), newRecoverCommand(), newBenchCommand())
	root.AddCommand(newDemoCommand(), newSimulateCommand(), newDecodeCommand(), newVersionCommand())
	return root
}
