package demo

import (
	"context"
	"fmt"
	"strings"

	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// The two lightpaths share a fibre, so the second needs another channel.
var lightpathEnds = [][2]string{{"London", "Berlin"}, {"Amsterdam", "Berlin"}}

func (d *demo) fibres() (n int) {
	for l := range ted.LinkID(d.graph.NumLinks()) {
		if d.graph.Link(l).Layer == ted.LSC {
			n++
		}
	}
	return n
}

func (d *demo) lightpaths(ctx context.Context) error {
	fmt.Fprint(d.out, "\nTwo routers that speak GMPLS ask for bidirectional lightpaths:\n\n")
	light := &pccsim.GMPLS{Request: pcep.LabelRequest{Layer: gmpls.WireLayer(ted.LSC)}, Bidirectional: true, Granularity: pcep.GranularityLabel}
	for _, ends := range lightpathEnds {
		router, tail := d.routers[ends[0]], d.city(ends[1])
		replies, err := router.Ask(ctx, 0, pccsim.Request{To: tail.RouterID, GMPLS: light})
		if err != nil {
			return fmt.Errorf("%s to %s: %w", ends[0], ends[1], err)
		}
		route := replies[0].Route
		channel, ok := firstChannel(route)
		if !ok {
			return fmt.Errorf("there is no lightpath from %s to %s", ends[0], ends[1])
		}
		router.Set(pccsim.LSP{
			Name: "light-" + strings.ToLower(tail.Name), To: tail.RouterID, GMPLS: light, Route: route, Oper: pcep.OperUp, Delegate: true,
		})
		fmt.Fprintf(d.out, "  channel %3d  %s\n", channel, d.cities(ends[0], route))
	}
	_, err := d.settle(ctx)
	return err
}

// firstChannel reads a lightpath's first label, which ends in the channel's number (RFC 6205 section 3.2).
func firstChannel(route pcep.Route) (channel int16, ok bool) {
	for _, hop := range route {
		if hop, ok := hop.(pcep.LabelHop); ok && len(hop.Label) == 1 {
			return int16(hop.Label[0]), true
		}
	}
	return 0, false
}
