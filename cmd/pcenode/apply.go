package main

import (
	"cmp"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/base/document"
	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/cli/console"
	"github.com/pcenode/pcenode/internal/cli/manifest"
)

func newApplyCommand() *cobra.Command {
	var r remote
	var path string
	var dryRun bool
	cmd := &cobra.Command{
		Use:   "apply -f FILE",
		Short: "Make the cluster's intents match a file, and remove those not in it",
		Long: `Make the cluster's intents match a YAML or JSON file, and remove those not in it,
whoever stored them. LSPs that routers have of themselves are left alone.

  intents:
    - {name: gold, from: Paris, to: Rome, setup: sr, bandwidth: 10G}

The whole file is checked against the cluster first. If it has faults, all are told
and nothing is changed. The changes are then made one by one: if that is cut short,
run it again.

The exit code is 2 if --dry-run finds a difference.`,
		Example: "  pcenode apply -f examples/intents.yaml --dry-run\n  pcenode apply -f examples/intents.yaml",
		Args:    takes(0),
		RunE: r.talk(func(cmd *cobra.Command, c *client.Client, _ []string) error {
			file, err := readIntents(cmd, path)
			if err != nil {
				return err
			}
			progress := working(cmd, waiting)
			plan, err := file.Compare(cmd.Context(), c, func(read, total int) { progress.Set(fmt.Sprintf("Read %d of %d LSPs", read, total)) })
			if err != nil {
				progress.Stop()
				return err
			}
			plan.DryRun = dryRun
			if !dryRun {
				err = plan.Apply(cmd.Context(), c, func(done int) { progress.Set(fmt.Sprintf("Made %d of %d changes", done, len(plan.Changes))) })
			}
			progress.Stop()
			return unless(!dryRun || len(plan.Changes) == 0, cmp.Or(err, show(cmd, plan, (*console.Page).Plan)))
		}),
	}
	cmd.Flags().StringVarP(&path, "file", "f", "", "the `file` of intents; - is standard input")
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "show the changes, and make none")
	_ = cmd.MarkFlagRequired("file") // it has just been declared
	r.declare(cmd)
	declareOutput(cmd)
	return cmd
}

func readIntents(cmd *cobra.Command, path string) (_ *manifest.File, err error) {
	var data []byte
	if path == "-" {
		// One byte too many is for the parser to refuse.
		data, err = io.ReadAll(io.LimitReader(cmd.InOrStdin(), document.MaxBytes+1))
	} else {
		data, err = document.ReadFile(path)
	}
	if err != nil {
		return nil, err
	}
	return manifest.Parse(fileName(path), data)
}
