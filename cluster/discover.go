package cluster

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/raft"
	"golang.org/x/time/rate"
)

const (
	// joinInterval is the pause between tries to reach missing nodes.
	joinInterval = 500 * time.Millisecond
	// followInterval is how soon what gossip did not announce is acted on.
	followInterval = 100 * time.Millisecond
)

// seek keeps contacting the nodes that were named at start, and those met in
// earlier runs, for as long as any are missing.
func (c *Cluster) seek() {
	for {
		members := c.gossip.members()
		if servers := c.servers(); len(servers) == 0 || slices.ContainsFunc(servers, func(s raft.Server) bool { return !alive(members, s.ID) }) {
			var wg sync.WaitGroup
			for _, addr := range slices.Concat(c.cfg.Join, c.remembered()) {
				if !slices.ContainsFunc(members, func(m member) bool { return m.gossip == addr }) {
					wg.Go(func() { _, _ = c.gossip.list.Join([]string{addr}) }) // memberlist logs why not
				}
			}
			wg.Wait()
		}
		c.sought.Store(true)
		if !c.pause(joinInterval, nil) {
			return
		}
	}
}

func alive(members []member, who identity) bool {
	return slices.ContainsFunc(members, func(m member) bool { return m.identity == who })
}

// remembered returns the gossip addresses that the cluster's nodes last had.
func (c *Cluster) remembered() []string {
	stored, _ := c.disk.store.Get(peersKey) // without them there is still --join
	return strings.Fields(string(stored))
}

// follow acts on what gossip knows: it meshes NATS, founds the cluster, and
// remembers the other nodes.
func (c *Cluster) follow() {
	waiting := rate.Sometimes{Interval: 10 * time.Second}
	announced := c.disk.cluster()
	known := map[identity]member{}
	for ok := true; ok; ok = c.pause(followInterval, c.gossip.changed) {
		members, servers := c.gossip.members(), c.servers()
		if len(servers) == 0 && c.sought.Load() {
			if err := c.found(members); err != nil {
				waiting.Do(func() { c.cfg.Log.Info("not yet in a cluster", "reason", err) })
			}
		}
		if id := c.disk.cluster(); id != announced {
			announced = id
			_ = c.gossip.list.UpdateNode(time.Nanosecond) // only the wait for the broadcast times out
		}

		// A route outlives its node's place in gossip, which may be wrong.
		for who := range known {
			if !slices.ContainsFunc(servers, func(s raft.Server) bool { return s.ID == who }) {
				delete(known, who)
			}
		}
		for _, m := range members {
			known[m.identity] = m
		}
		delete(known, c.disk.self)
		if err := c.connect(known, len(known)+1 >= len(servers)); err != nil {
			waiting.Do(func() { c.cfg.Log.Error("the other nodes cannot be followed", "error", err) })
		}
	}
}

// connect meshes NATS with the peers, and remembers their addresses: in place
// of the old ones if they are all of the cluster, and otherwise beside them.
func (c *Cluster) connect(peers map[identity]member, all bool) error {
	var routes []netip.AddrPort
	var addrs []string
	for _, m := range peers {
		if !slices.Contains(routes, m.Routes) && m.Routes != c.cfg.Routes {
			routes = append(routes, m.Routes)
		}
		addrs = append(addrs, m.gossip)
	}
	old := c.remembered()
	if !all {
		addrs = append(addrs, old...)
	}
	slices.Sort(addrs)
	var err error
	if addrs = slices.Compact(addrs); !slices.Equal(addrs, old) {
		err = c.disk.store.Set(peersKey, []byte(strings.Join(addrs, " ")))
	}
	return errors.Join(err, c.bus.Mesh(routes))
}

// found starts a new cluster if the expected nodes have met and none of them
// is in one. Each founder does the same. Otherwise it says what is missing.
func (c *Cluster) found(members []member) error {
	if c.cfg.Expect == 0 {
		return fmt.Errorf("waiting for the leader of %v to admit this node; to found a new cluster, set --expect", c.cfg.Join)
	}
	founders := members[:min(len(members), c.cfg.Expect)]
	id := clusterIDOf(founders)
	var configuration raft.Configuration
	for i, m := range members {
		switch {
		case m.Cluster != "" && m.Cluster != id:
			return fmt.Errorf("waiting for the leader of cluster %s to admit this node", m.Cluster)
		case i >= len(founders):
			continue
		case m.Expect != c.cfg.Expect && m.Expect != 0:
			return fmt.Errorf("node %q expects %d nodes and this one %d: give all the same --expect", nodeID(m.identity), m.Expect, c.cfg.Expect)
		case i > 0 && nodeID(m.identity) == nodeID(members[i-1].identity):
			return fmt.Errorf("two nodes have the ID %q: give each its own --id", nodeID(m.identity))
		}
		configuration.Servers = append(configuration.Servers, raft.Server{ID: m.identity, Address: raftAddress(m.identity, m.Raft)})
	}
	if len(founders) < c.cfg.Expect {
		return fmt.Errorf("%d of the %d expected nodes have met", len(founders), c.cfg.Expect)
	}
	if !alive(founders, c.disk.self) {
		return errors.New("waiting for the founders to admit this node")
	}
	if err := c.disk.belong(id); err != nil {
		return err
	}
	// A node that another founder has already reached gets the configuration
	// from the log instead.
	if err := c.wait(c.ctx, c.raft.BootstrapCluster(configuration)); err != nil && !errors.Is(err, raft.ErrCantBootstrap) {
		return err
	} else if err == nil {
		c.cfg.Log.Info("founded the cluster", "cluster", id, "nodes", len(founders))
	}
	return nil
}
