package main

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/sim/demo"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

func newSimulateCommand() *cobra.Command {
	var sim demo.Simulation
	var topology string
	var pces []string
	cmd := &cobra.Command{
		Use:   "simulate",
		Short: "Run simulated routers against a cluster",
		Long: `Run simulated routers until Ctrl-C. They are the first nodes of the topology that
have a router_id. Each uses two or three of the PCEs, and prefers another than the
router before it. It asks for RSVP-TE and SR paths of 1 Gb/s, and delegates them.

All connect from one address, which the nodes must have in --shared-peers. The
cluster takes them for the real routers, so keep them away from a live network.`,
		Example: "  pcenode simulate --topology examples/backbone.yaml --pce 127.0.0.11,127.0.0.12,127.0.0.13",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			switch {
			case sim.Routers < 1:
				return errors.New("--routers: it must be at least 1")
			case sim.LSPs < 0:
				return errors.New("--lsps: it cannot be negative")
			}
			sim.PCEs, err = parsePCEs(pces)
			if err != nil {
				return fmt.Errorf("--pce: %w", err)
			}
			sim.Graph, err = ted.ReadFile(topology)
			if err != nil {
				return err
			}
			sim.Log = slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
			return sim.Run(cmd.Context())
		},
	}
	f := cmd.Flags()
	f.StringVar(&topology, "topology", "", "the cluster's topology `file`")
	f.StringSliceVar(&pces, "pce", []string{"127.0.0.1"}, "the nodes' IP `addresses`, each with or without a port")
	f.IntVar(&sim.Routers, "routers", 10, "how many routers, at most")
	f.IntVar(&sim.LSPs, "lsps", 2, "how many LSPs each has, at most one to each other node")
	_ = cmd.MarkFlagRequired("topology") // it has just been declared
	return cmd
}

func parsePCEs(texts []string) (pces []netip.AddrPort, err error) {
	if len(texts) == 0 {
		return nil, errors.New("an address is required")
	}
	for _, text := range texts {
		host, port, err := splitAddress(text)
		ip, notIP := netip.ParseAddr(host)
		if err != nil || notIP != nil {
			return nil, fmt.Errorf("%q is not an IP address, with or without a port", text)
		}
		pce := netip.AddrPortFrom(ip, cmp.Or(port, pcep.Port))
		if slices.Contains(pces, pce) {
			return nil, fmt.Errorf("%v is given twice", pce)
		}
		pces = append(pces, pce)
	}
	return pces, nil
}
