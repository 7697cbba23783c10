package demo

import (
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"sync"
	"time"

	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

const (
	answerTime            = 10 * time.Second
	firstRetry, lastRetry = 250 * time.Millisecond, 30 * time.Second
)

// Simulation is a set of simulated routers for a cluster that runs elsewhere.
type Simulation struct {
	Graph *ted.Graph
	// PCEs must not be empty.
	PCEs []netip.AddrPort
	// Routers is how many of the graph's nodes to simulate, at most. Each has
	// an LSP to each of the next LSPs nodes, as far as there are any.
	Routers, LSPs int
	Log           *slog.Logger
}

// Run keeps the routers running until ctx ends.
func (s Simulation) Run(ctx context.Context) error {
	var all []*ted.Node
	for n := range ted.NodeID(s.Graph.NumNodes()) {
		if node := s.Graph.Node(n); node.RouterID.IsValid() {
			all = append(all, node)
		}
	}
	if len(all) < 2 {
		return errors.New("the topology needs two nodes with a router_id")
	}
	var wg sync.WaitGroup
	for i, head := range all[:min(s.Routers, len(all))] {
		pces := precedence(s.PCEs, i)
		router := startRouter(head, pccsim.Config{RouterID: head.RouterID, Speaker: head.Name, PCEs: pces})
		defer router.Close()
		log := s.Log.With("router", head.Name)
		log.Info("started", "pces", pces)
		for j := range min(s.LSPs, len(all)-1) {
			tail, setup := all[(i+1+j)%len(all)], pcep.SetupRSVP
			if j%2 == 1 && tail.NodeSID != 0 {
				setup = pcep.SetupSR
			}
			wg.Go(func() { insist(ctx, log.With("to", tail.Name), router, tail, setup) })
		}
	}
	<-ctx.Done()
	wg.Wait()
	return nil
}

// precedence gives router i two PCEs or three in turn, beginning with the i-th.
func precedence(pces []netip.AddrPort, i int) []netip.AddrPort {
	chosen := make([]netip.AddrPort, min(2+i%2, len(pces)))
	for j := range chosen {
		chosen[j] = pces[(i+j)%len(pces)]
	}
	return chosen
}

// insist tries until the LSP is set up, since the cluster may lack its quorum or its topology for now.
func insist(ctx context.Context, log *slog.Logger, router *pccsim.Router, tail *ted.Node, setup pcep.SetupType) {
	for wait := firstRetry; ; wait = min(2*wait, lastRetry) {
		limited, cancel := context.WithTimeout(ctx, answerTime)
		err := provision(limited, router, tail, setup)
		cancel()
		if err == nil {
			log.Info("delegated an LSP")
		}
		if err == nil || ctx.Err() != nil {
			return
		}
		log.Warn("an LSP has no path yet", "error", err)
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return
		}
	}
}
