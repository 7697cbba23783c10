// Command pcenode is a clustered, stateful Path Computation Element.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	err := newRootCommand().ExecuteContext(ctx)
	if code, ok := errors.AsType[exitError](err); ok {
		os.Exit(int(code))
	}
	if err != nil {
		for line := range strings.SplitSeq(err.Error(), "\n") {
			fmt.Fprintln(os.Stderr, "pcenode:", line)
		}
		os.Exit(1)
	}
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "pcenode",
		Short:         "A clustered, stateful Path Computation Element",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w (see %s --help)", err, cmd.CommandPath())
	})
	root.AddCommand(
		newServeCommand(), newPathCommand(), newDecodeCommand(), newDemoCommand(), newKeygenCommand(), newClusterCommand(), newReadyCommand(),
		newBackupCommand(), newInspectCommand(), newRestoreCommand(), newRecoverCommand(), newSimulateCommand(),
		newTopologyCommand(),
	)
	return root
}
