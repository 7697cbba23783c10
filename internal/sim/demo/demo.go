// Package demo runs a three-node cluster and simulated routers on an example
// backbone, and tells what happens. A [Simulation] is such routers alone.
package demo

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/sim/local"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

//go:embed backbone.yaml
var backbone []byte

const (
	nodes = 3
	// stepTime bounds each step, on the slowest of machines.
	stepTime = time.Minute
)

type demo struct {
	out     io.Writer
	graph   *ted.Graph
	cluster *local.Cluster
	routers map[string]*pccsim.Router
	logPath string
	leader  int
}

// Run plays the demo, and then keeps the cluster running until ctx ends, and
// stops and starts its nodes as the lines of in say. Routers in the allowed
// prefixes, if there are any, can connect from other machines.
func Run(ctx context.Context, in io.Reader, out io.Writer, allowed []netip.Prefix) error {
	graph, err := ted.Parse("backbone.yaml", backbone)
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "pcenode-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	log, err := os.Create(filepath.Join(dir, "nodes.log"))
	if err != nil {
		return err
	}
	defer log.Close()

	template := node.Defaults()
	template.DataDir, template.Topology, template.Log = dir, graph, slog.New(slog.NewTextHandler(log, nil))
	cluster, err := local.New(template, nodes, 0)
	if err != nil {
		return err
	}
	defer cluster.Close()
	for i := range cluster.Configs {
		if c := &cluster.Configs[i]; len(allowed) > 0 {
			c.Sessions.Allowed = slices.Concat(allowed, c.Sessions.Shared)
			c.PCEP = netip.AddrPortFrom(netip.IPv4Unspecified(), c.PCEP.Port())
		}
	}

	d := &demo{out: out, graph: graph, cluster: cluster, routers: map[string]*pccsim.Router{}, logPath: log.Name()}
	defer func() {
		for _, r := range d.routers {
			r.Close()
		}
	}()
	for _, step := range []func(context.Context) error{d.startNodes, d.startRouters, d.diversePair, d.failover, d.recovery, d.lightpaths} {
		limited, cancel := context.WithTimeout(ctx, stepTime)
		err := step(limited)
		cancel()
		if ctx.Err() != nil {
			return nil // the user has ended the demo
		} else if err != nil {
			return err
		}
	}
	d.invite()
	d.obey(ctx, in)
	return nil
}

func (d *demo) id(i int) string { return d.cluster.Configs[i].ID }

func (d *demo) startNodes(ctx context.Context) (err error) {
	fibres := d.fibres()
	fmt.Fprintf(d.out, "Starting %d nodes on a backbone of %d cities, %d packet links and %d fibres.\n\n",
		nodes, d.graph.NumNodes(), d.graph.NumLinks()-fibres, fibres)
	if err := d.cluster.Start(); err != nil {
		return err
	}
	table := tabwriter.NewWriter(d.out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "  node\tPCEP\tAPI\tNATS\tRaft\tgossip\tNATS routes")
	for _, c := range d.cluster.Configs {
		fmt.Fprintf(table, "  %s\t%v\thttp://%v\tnats://%v\t:%d\t:%d\t:%d\n", c.ID, c.PCEP, c.HTTP, c.NATS, c.Raft.Port(), c.Gossip.Port(), c.Routes.Port())
	}
	table.Flush()
	d.leader, err = d.cluster.AwaitLeader(ctx)
	if err == nil {
		fmt.Fprintf(d.out, "\n%s is the leader.\n", d.id(d.leader))
	}
	return err
}

// settle waits until the cluster's LSP-DB is the routers' own tables, with
// every LSP delegated to a running node, and describes who owns what.
func (d *demo) settle(ctx context.Context) (summary string, err error) {
	err = local.Await(ctx, func() error {
		state, err := d.cluster.Nodes[d.leader].Cluster().Read(ctx)
		if err != nil {
			return err
		}
		owned := map[string]int{}
		for pcc, r := range d.routers {
			for _, lsp := range r.LSPs() {
				if l := state.LSP(raftfsm.Key{PCC: pcc, Name: lsp.Name}); l != nil {
					_, owner, _ := l.Owner()
					owned[owner]++
				} else {
					return fmt.Errorf("%s of %s is not in the LSP-DB", lsp.Name, pcc)
				}
			}
		}
		var shares []string
		for i, n := range d.cluster.Nodes {
			if n != nil {
				shares = append(shares, fmt.Sprintf("%s owns %d", d.id(i), owned[d.id(i)]))
				delete(owned, d.id(i))
			}
		}
		if len(owned) > 0 {
			return errors.New("some LSPs are not delegated to a running node")
		}
		summary = fmt.Sprintf("%d LSPs: %s", state.NumLSPs(), strings.Join(shares, ", "))
		return nil
	})
	return summary, err
}

func (d *demo) failover(ctx context.Context) (err error) {
	old := d.leader
	fmt.Fprintf(d.out, "\nCrashing the leader, %s, and asking for the same pair at once.\n", d.id(old))
	began := time.Now()
	d.cluster.Crash(old)
	replies, err := d.askForPair(ctx, 0)
	if err != nil {
		return err
	}
	took := time.Since(began)
	d.leader, err = d.cluster.AwaitLeader(ctx)
	if err != nil {
		return err
	}
	fmt.Fprintf(d.out, "The new leader, %s, answered after %v, on the same session: total cost %.0f.\n",
		d.id(d.leader), took.Round(time.Millisecond), replies[0].Cost+replies[1].Cost)

	summary, err := d.settle(ctx)
	if err != nil {
		return err
	}
	fmt.Fprintf(d.out, "The routers of %s have delegated to their backups. Still %s.\n\nRestarting %s.\n", d.id(old), summary, d.id(old))
	return d.cluster.Start(old)
}

func (d *demo) recovery(ctx context.Context) (err error) {
	d.leader, err = d.cluster.AwaitLeader(ctx)
	if err != nil {
		return err
	}
	for _, r := range d.routers {
		if err := r.AwaitSessions(ctx); err != nil {
			return err
		}
	}
	return local.Await(ctx, func() error {
		first := d.cluster.Nodes[0].Cluster().FSM().State()
		for _, n := range d.cluster.Nodes[1:] {
			if n.Cluster().FSM().State().Hash() != first.Hash() {
				return errors.New("the nodes' states differ")
			}
		}
		fmt.Fprintf(d.out, "It has caught up: all %d nodes have state hash %.12s at log index %d.\n", nodes, first.Hash(), first.Index())
		return nil
	})
}

func (d *demo) invite() {
	// A follower's page outlives the leader.
	first, follower := d.cluster.Configs[0], d.cluster.Configs[(d.leader+1)%nodes]
	fmt.Fprintf(d.out, `
Look around with curl, on any node:

  curl http://%[1]v/v1/cluster
  curl http://%[1]v/v1/sessions
  curl 'http://%[1]v/v1/lsps?pcc=%[3]s'
  curl http://%[1]v/v1/paths -d '{"requests": [{"from": "Paris", "to": "Rome"}, {"from": "Paris", "to": "Rome"}], "diverse": ["srlg"]}'
  curl http://%[1]v/v1/lsps -d '{"name": "blue", "from": "London", "to": "Berlin", "setup": "gmpls", "bidirectional": true}'

Or point a router at %[2]v. The nodes log to %[4]s.

Open the map at http://%[5]v/

Press Enter here to crash the leader, and again to restart it. Type a node's name to
crash or restart that one. Press Ctrl-C to stop.
`, first.HTTP, first.PCEP, pairFrom, d.logPath, follower.HTTP)
}
