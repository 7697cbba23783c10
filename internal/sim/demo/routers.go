package demo

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// The shortest path between these two is not part of their best diverse pair.
const pairFrom, pairTo = "Lisbon", "Warsaw"

const (
	lspBandwidth = 1e9
	redelegation = time.Second
	maxSIDs      = 10
)

// Each head end has an LSP to each of the next two. The other cities are left
// for the user's own routers.
var headEnds = []string{pairFrom, "London", "Milan", "Stockholm", "Madrid", "Berlin", "Rome", "Amsterdam", "Vienna"}

func (d *demo) city(name string) *ted.Node {
	n, _ := d.graph.FindNode(name) // the demo's test would fail on a city that is missing
	return d.graph.Node(n)
}

func (d *demo) startRouters(ctx context.Context) error {
	for i, name := range headEnds {
		// The first router prefers a follower, so that its session outlives the leader.
		primary := (d.leader + 1 + i) % nodes
		router := startRouter(d.city(name), d.cluster.RouterConfig(d.city(name), primary, (primary+1)%nodes))
		d.routers[name] = router

		for j, setup := range []pcep.SetupType{pcep.SetupRSVP, pcep.SetupSR} {
			tail := d.city(headEnds[(i+1+j)%len(headEnds)])
			if err := provision(ctx, router, tail, setup); err != nil {
				return fmt.Errorf("%s to %s: %w", name, tail.Name, err)
			}
		}
	}
	summary, err := d.settle(ctx)
	if err == nil {
		fmt.Fprintf(d.out, "\n%d simulated routers, each with sessions to two nodes, asked for RSVP-TE and SR paths\nand delegated %s.\n", len(d.routers), summary)
	}
	return err
}

func startRouter(node *ted.Node, cfg pccsim.Config) *pccsim.Router {
	cfg.Redelegation, cfg.Revert, cfg.MaxSIDs = redelegation, true, maxSIDs
	cfg.GMPLS = len(node.Adaptations) > 0
	return pccsim.Start(cfg)
}

// provision has a router ask for a path, and make an LSP of it.
func provision(ctx context.Context, router *pccsim.Router, tail *ted.Node, setup pcep.SetupType) error {
	replies, err := router.Ask(ctx, 0, pccsim.Request{To: tail.RouterID, Setup: setup, Bandwidth: lspBandwidth})
	if err != nil {
		return err
	}
	return signal(router, "to-"+strings.ToLower(tail.Name), tail, setup, replies[0])
}

// signal has a router set up the path that it was given, and delegate it.
func signal(router *pccsim.Router, name string, tail *ted.Node, setup pcep.SetupType, reply pccsim.Reply) error {
	if reply.NoPath != nil {
		return fmt.Errorf("there is no path for %s", name)
	}
	router.Set(pccsim.LSP{
		Name: name, To: tail.RouterID, Setup: setup, Bandwidth: lspBandwidth, Route: reply.Route, Oper: pcep.OperUp, Delegate: true,
	})
	return nil
}

func (d *demo) askForPair(ctx context.Context, bandwidth uint64) ([]pccsim.Reply, error) {
	request := pccsim.Request{To: d.city(pairTo).RouterID, Bandwidth: bandwidth}
	return d.routers[pairFrom].Ask(ctx, pcep.SVECLinkDiverse, request, request)
}

func (d *demo) diversePair(ctx context.Context) error {
	fmt.Fprintf(d.out, "\n%s asks %s, a follower, for a link-diverse pair to %s:\n\n", pairFrom, d.id((d.leader+1)%nodes), pairTo)
	replies, err := d.askForPair(ctx, lspBandwidth)
	if err != nil {
		return err
	}
	var pair []pccsim.LSP
	for i, reply := range replies {
		if reply.NoPath != nil {
			return fmt.Errorf("there is no diverse pair from %s to %s", pairFrom, pairTo)
		}
		pair = append(pair, pccsim.LSP{
			Name: fmt.Sprintf("pair-%d", i+1), To: d.city(pairTo).RouterID, Bandwidth: lspBandwidth, Route: reply.Route, Oper: pcep.OperUp,
		})
		fmt.Fprintf(d.out, "  %5.0f  %s\n", reply.Cost, d.cities(pairFrom, reply.Route))
	}
	d.keepDiverse(pair)
	naive, err := d.oneAfterTheOther(ctx)
	if err != nil {
		return err
	}
	fmt.Fprintf(d.out, "\nThat costs %.0f in all. Routing one path and then the other would cost %d.\n", replies[0].Cost+replies[1].Cost, naive)
	_, err = d.settle(ctx)
	return err
}

// keepDiverse sets up LSPs as a disjoint group (RFC 8800), so that they stay diverse when they move.
// All join before any is delegated, or the first would be given the shortest path while it is alone.
func (d *demo) keepDiverse(lsps []pccsim.LSP) {
	groups := []*pcep.Association{{
		Type: pcep.AssociationDisjoint, ID: 1, Source: d.city(pairFrom).RouterID, TLVs: pcep.TLVs{pcep.DisjointLinks},
	}}
	for _, delegate := range []bool{false, true} {
		for _, lsp := range lsps {
			lsp.Groups, lsp.Delegate = groups, delegate
			d.routers[pairFrom].Set(lsp)
		}
	}
}

// cities names the nodes of a route.
func (d *demo) cities(head string, route pcep.Route) string {
	from, _ := d.graph.FindNode(head)
	state := d.cluster.Nodes[d.leader].Cluster().FSM().State()
	var names []string
	for _, n := range state.Trace(from, route).Nodes {
		names = append(names, state.Graph().Node(n).Name)
	}
	return strings.Join(names, " - ")
}

// oneAfterTheOther returns the cost of the shortest path and of the shortest
// that avoids it.
func (d *demo) oneAfterTheOther(ctx context.Context) (cost uint64, err error) {
	var request pathcomp.Request
	request.From, _ = d.graph.FindNode(pairFrom)
	request.To, _ = d.graph.FindNode(pairTo)
	for engine, i := pathcomp.New(d.graph), 0; i < 2; i++ {
		result, err := engine.Solve(ctx, pathcomp.Problem{Requests: []pathcomp.Request{request}})
		if err != nil {
			return 0, err
		}
		for _, path := range result.Paths {
			cost += path.Cost
			for _, a := range path.Arcs {
				request.AvoidLinks = append(request.AvoidLinks, a.Link())
			}
		}
	}
	return cost, nil
}
