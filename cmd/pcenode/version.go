package main

import (
	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/base/version"
	"github.com/pcenode/pcenode/internal/cli/console"
)

func newVersionCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "version",
		Short:   "Print this program's version",
		Example: "  pcenode version -o json",
		Args:    takes(0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return show(cmd, version.This(), (*console.Page).Version)
		},
	}
	declareOutput(cmd)
	return cmd
}
