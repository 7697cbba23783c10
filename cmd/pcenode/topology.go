package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/cli/terminal"
	"github.com/pcenode/pcenode/internal/topo/topocheck"
	"github.com/pcenode/pcenode/ted"
)

// The exit codes of the topology commands are those of diff(1).
const (
	exitFinding   exitError = 1
	exitNotJudged exitError = 2
)

func newTopologyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "topology",
		Short: "Convert, check, compare and apply topology files",
		Long: `Convert, check, compare and apply topology files. A FILE's content decides its
format, and - is standard input.

The exit code is 0 if all is well, 1 for a finding such as a difference, and 2 for trouble.
Trouble with the cluster has the codes from 3 up that "pcenode --help" lists.`,
		Example: "  pcenode topology check examples/backbone.yaml\n  pcenode topology apply --diff examples/backbone.yaml",
		Args:    cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return cmd.Help()
			}
			return fmt.Errorf("unknown command %q (see %s --help)", args[0], cmd.CommandPath())
		},
	}
	cmd.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return topologyError(cmd, fmt.Errorf("%w (see %s --help)", err, cmd.CommandPath()))
	})
	cmd.AddCommand(newConvertCommand(), newCheckCommand(), newDiffCommand(), newTopologyApplyCommand(), newSchemaCommand())
	for _, c := range append([]*cobra.Command{cmd}, cmd.Commands()...) {
		check, run := c.Args, c.RunE
		c.Args = cobra.ArbitraryArgs
		c.RunE = func(cmd *cobra.Command, args []string) error {
			if err := check(cmd, args); err != nil {
				return topologyError(cmd, fmt.Errorf("%w (usage: %s)", err, cmd.UseLine()))
			}
			return topologyError(cmd, run(cmd, args))
		}
	}
	return cmd
}

// topologyError reports an error itself, since main would end with the 1 that means a finding here.
func topologyError(cmd *cobra.Command, err error) error {
	if _, said := errors.AsType[exitError](err); said || err == nil {
		return err
	}
	printError(cmd.ErrOrStderr(), err)
	return max(exitNotJudged, exitCode(err))
}

// readTopology reads a file for any of the topology commands.
func readTopology(cmd *cobra.Command, path string) (g *ted.Graph, err error) {
	if path == "-" {
		var data []byte
		// One byte too many is for the parser to refuse.
		data, err = io.ReadAll(io.LimitReader(cmd.InOrStdin(), ted.MaxFileBytes+1))
		if err == nil {
			g, err = ted.Parse(fileName(path), data)
		}
	} else {
		g, err = ted.ReadFile(path)
	}
	if err != nil {
		return nil, err
	}
	for _, note := range g.Notes() {
		fmt.Fprintln(cmd.ErrOrStderr(), terminal.Printable(fileName(path)+": "+note))
	}
	return g, nil
}

func fileName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

func newConvertCommand() *cobra.Command {
	var format string
	cmd := &cobra.Command{
		Use:     "convert FILE",
		Short:   "Print a topology in pcenode's own format",
		Example: "  pcenode topology convert examples/trap.yaml > trap.json",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			write, ok := topologyWriters[format]
			if !ok {
				return fmt.Errorf("--output: %q is not json or yaml", format)
			}
			g, err := readTopology(cmd, args[0])
			if err != nil {
				return err
			}
			return write(cmd.OutOrStdout(), g.Topology())
		},
	}
	cmd.Flags().StringVarP(&format, "output", "o", "json", "`format` to print: json or yaml")
	return cmd
}

func newCheckCommand() *cobra.Command {
	var strict bool
	cmd := &cobra.Command{
		Use:   "check FILE...",
		Short: "Say what is wrong with topology files, and what looks like an oversight",
		Long: `Count each file's nodes and links, and warn of what looks like an oversight.

The exit code is 1 if a file would be refused, and 2 if one cannot be read at all.`,
		Example: "  pcenode topology check --strict examples/backbone.yaml",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			var worst exitError
			for _, path := range paths {
				worst = max(worst, checkFile(cmd, path, strict))
			}
			if worst == 0 {
				return nil
			}
			return worst
		},
	}
	cmd.Flags().BoolVar(&strict, "strict", false, "exit with 1 for a warning too")
	return cmd
}

func checkFile(cmd *cobra.Command, path string, strict bool) exitError {
	g, err := readTopology(cmd, path)
	if err != nil {
		printError(cmd.ErrOrStderr(), err)
		if _, unread := errors.AsType[*fs.PathError](err); unread {
			return exitNotJudged
		}
		return exitFinding
	}
	warnings := topocheck.Warnings(g)
	var out terminal.Page
	out.Line(fileName(path) + ": " + terminal.Counted(g.NumNodes(), "node") + ", " + terminal.Counted(g.NumLinks(), "link"))
	for _, warning := range warnings {
		out.Line(fileName(path) + ": warning: " + warning)
	}
	if err := out.Flush(cmd.OutOrStdout()); err != nil {
		printError(cmd.ErrOrStderr(), err)
		return exitNotJudged
	}
	if strict && len(warnings) > 0 {
		return exitFinding
	}
	return 0
}

func newSchemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "schema",
		Short:   "Print the JSON Schema of pcenode's own format",
		Example: "  pcenode topology schema > topology.schema.json",
		Args:    cobra.ExactArgs(0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := io.WriteString(cmd.OutOrStdout(), ted.Schema())
			return err
		},
	}
}
