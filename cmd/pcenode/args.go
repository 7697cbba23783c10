package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/cli/terminal"
)

// takes admits any of these numbers of arguments. An empty one, as from a shell
// variable that is not set, could turn a command about one thing into one about all.
func takes(counts ...int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case !slices.Contains(counts, len(args)):
			return fmt.Errorf("got %s (usage: %s); quote a name that has a space", terminal.Counted(len(args), "argument"), cmd.UseLine())
		case slices.Contains(args, ""):
			return fmt.Errorf("an argument is empty (usage: %s)", cmd.UseLine())
		}
		return nil
	}
}

// names reads arguments that are names, as they are printed or completed.
func names(args []string) []string {
	out := make([]string, len(args))
	for i, arg := range args {
		out[i] = terminal.Unescape(arg)
	}
	return out
}

// parentCommand makes a command that only holds others. Left to cobra, it would
// answer a misspelt one with its help and the exit code 0.
func parentCommand(cmd *cobra.Command, subcommands ...*cobra.Command) *cobra.Command {
	cmd.AddCommand(subcommands...)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return cmd.Help()
		}
		var known []string
		for _, member := range subcommands {
			known = append(known, member.Name())
		}
		return fmt.Errorf("unknown command %q: %s has %s", args[0], cmd.CommandPath(), strings.Join(known, ", "))
	}
	return cmd
}
