package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/base/secret"
)

func newKeygenCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "keygen [FILE...]",
		Short: "Make a cluster key or a token",
		Long: `Write a new secret to each FILE that does not exist, readable only by its owner.
With no FILE, print one.`,
		Example: "  pcenode keygen cluster.key token subscriber.token",
		RunE: func(cmd *cobra.Command, paths []string) error {
			if len(paths) == 0 {
				fmt.Fprintln(cmd.OutOrStdout(), secret.New())
			}
			for _, path := range paths {
				created, err := secret.Create(path)
				if err != nil {
					return err
				}
				if created {
					fmt.Fprintln(cmd.OutOrStdout(), path, "has a new secret")
				} else {
					fmt.Fprintln(cmd.OutOrStdout(), path, "exists, and is kept")
				}
			}
			return nil
		},
	}
}
