// Package local runs a cluster of real nodes in one process, for the demo and
// for tests. It uses no address but 127.0.0.1, so its nodes differ by port, and
// its routers by speaker entity ID.
package local

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"path/filepath"
	"slices"
	"time"

	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/ted"
)

const (
	// A cluster takes the default ports plus an offset, and the ports that
	// follow those, one for each node.
	portStep = 10
	// UDP port claimPorts+n stands for the block of ports from n*portStep.
	claimPorts = 29000
	// offsets keeps the ports below those that systems hand to clients.
	offsets      = 1000
	pollInterval = 10 * time.Millisecond
)

var loopback = netip.MustParseAddr("127.0.0.1")

// Cluster is a set of nodes, each of which may be running or not.
type Cluster struct {
	// Configs can be changed while their nodes are not running.
	Configs []node.Config
	// Nodes has nil for each node that is not running.
	Nodes []*node.Node

	claims []io.Closer
}

// New prepares size nodes like template, named n1, n2 and so on, each with a
// directory under the template's. They take the first free ports that are at
// least firstOffset above the default ones.
func New(template node.Config, size, firstOffset int) (*Cluster, error) {
	if size >= portStep {
		return nil, fmt.Errorf("a local cluster has at most %d nodes", portStep-1)
	}
	for try := range offsets {
		c := &Cluster{Nodes: make([]*node.Node, size)}
		if !c.claim(template, size, firstOffset+try*portStep) {
			c.Close()
			continue
		}
		for i := range c.Configs {
			for _, other := range c.Configs {
				c.Configs[i].Join = append(c.Configs[i].Join, other.Gossip.String())
			}
		}
		return c, nil
	}
	return nil, errors.New("there are no free ports on 127.0.0.1")
}

// claim reports whether the ports at offset are free. It holds their blocks, so
// that another cluster stays away even from the ports of a node that is stopped.
func (c *Cluster) claim(template node.Config, size, offset int) bool {
	for i := range size {
		cfg := template
		cfg.ID, cfg.Expect = fmt.Sprintf("n%d", i+1), size
		cfg.DataDir = filepath.Join(template.DataDir, cfg.ID)
		cfg.Sessions.Shared = []netip.Prefix{netip.PrefixFrom(loopback, 32)}
		c.Configs = append(c.Configs, cfg)
	}
	for n, l := range new(node.Listeners).All() {
		first := int(l.DefaultPort) + offset
		for block := first / portStep; block <= (first+size-1)/portStep; block++ {
			claim, err := net.ListenPacket("udp", netip.AddrPortFrom(loopback, uint16(claimPorts+block)).String())
			if err != nil {
				return false
			}
			c.claims = append(c.claims, claim)
		}
		for i := range size {
			addr := netip.AddrPortFrom(loopback, uint16(first+i))
			probe, err := net.Listen("tcp", addr.String())
			if err != nil {
				return false
			}
			probe.Close()
			*c.Configs[i].All()[n].Addr = addr
		}
	}
	return true
}

// Start starts the given nodes, or all.
func (c *Cluster) Start(which ...int) error {
	for i, cfg := range c.Configs {
		if len(which) > 0 && !slices.Contains(which, i) {
			continue
		}
		n, err := node.Start(cfg)
		if err != nil {
			return fmt.Errorf("node %s: %w", cfg.ID, err)
		}
		c.Nodes[i] = n
	}
	return nil
}

// Crash stops a node without a word to the others.
func (c *Cluster) Crash(i int) {
	if c.Nodes[i] != nil {
		c.Nodes[i].Crash()
		c.Nodes[i] = nil
	}
}

// Close stops every node.
func (c *Cluster) Close() {
	for i := range c.Nodes {
		c.Crash(i)
	}
	for _, claim := range c.claims {
		claim.Close()
	}
}

// AwaitLeader waits until every running node is ready and names the same
// running node as its leader, and returns that.
func (c *Cluster) AwaitLeader(ctx context.Context) (leader int, err error) {
	err = Await(ctx, func() error {
		leader = -1
		for i, n := range c.Nodes {
			if n == nil {
				continue
			}
			if err := n.Ready(); err != nil {
				return fmt.Errorf("node %s: %w", c.Configs[i].ID, err)
			}
			id := n.Cluster().Status().Leader
			named := slices.IndexFunc(c.Configs, func(cfg node.Config) bool { return cfg.ID == id })
			if named < 0 || c.Nodes[named] == nil || leader >= 0 && named != leader {
				return errors.New("the nodes do not agree on a running leader")
			}
			leader = named
		}
		return nil
	})
	return leader, err
}

// RouterConfig describes a node of a topology as a router that uses the given
// nodes of the cluster, in that order of precedence.
func (c *Cluster) RouterConfig(router *ted.Node, pces ...int) pccsim.Config {
	cfg := pccsim.Config{RouterID: router.RouterID, Speaker: router.Name}
	for _, i := range pces {
		cfg.PCEs = append(cfg.PCEs, netip.AddrPortFrom(loopback, c.Configs[i].PCEP.Port()))
	}
	return cfg
}

// Await polls check until it returns nil. If ctx ends first, the error says
// what check last did.
func Await(ctx context.Context, check func() error) error {
	for {
		err := check()
		if err == nil {
			return nil
		}
		select {
		case <-time.After(pollInterval):
		case <-ctx.Done():
			return fmt.Errorf("%w: %w", ctx.Err(), err)
		}
	}
}
