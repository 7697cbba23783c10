package main

import (
	"errors"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/cli/console"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/ted"
)

func newWhatIfCommand() *cobra.Command {
	var r remote
	var nodes []string
	var srlgs []uint
	cmd := &cobra.Command{
		Use:   "whatif [LINK...]",
		Short: "Say what the loss of links, nodes or SRLGs would do to the LSPs",
		Long: `Say which LSPs the loss of all these links, nodes and SRLGs at once would hit, and
where each would go. It changes nothing, and stops after a minute.

The exit code is 2 if an LSP would be left without a path, or the time ran out.`,
		Example:           "  pcenode whatif Lyon-Paris\n  pcenode whatif --node Milan --srlg 7",
		ValidArgsFunction: r.completeAny(listLinks),
		RunE: r.talk(func(cmd *cobra.Command, c *client.Client, links []string) error {
			if len(links)+len(nodes)+len(srlgs) == 0 {
				return errors.New("nothing fails: name a LINK, or give --node or --srlg")
			}
			failure := api.Failure{Links: names(links), Nodes: names(nodes)}
			for _, name := range failure.Links {
				if _, err := c.Link(cmd.Context(), name); err != nil {
					return err
				}
			}
			for _, srlg := range srlgs {
				if srlg > math.MaxUint32 {
					return fmt.Errorf("--srlg: %d has more than 32 bits", srlg)
				}
				failure.SRLGs = append(failure.SRLGs, ted.SRLG(srlg))
			}
			w, err := report(cmd, "Computing", (*console.Page).WhatIf, func() (api.WhatIf, error) { return c.WhatIf(cmd.Context(), failure) })
			return unless(w.Stranded+w.Unfinished == 0, err)
		}),
	}
	cmd.Flags().StringSliceVar(&nodes, "node", nil, "`nodes` that fail, by name or address")
	cmd.Flags().UintSliceVar(&srlgs, "srlg", nil, "`SRLGs` that fail")
	r.declare(cmd)
	r.declareRead(cmd)
	completeFlag(cmd, "node", r.completeAny(listNodes))
	return cmd
}
