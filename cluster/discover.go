package cluster

import (
	"errors"
	"fmt"
	"math/rand/v2"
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
		var wg sync.WaitGroup
		servers := c.servers()
		if len(servers) == 0 || slices.ContainsFunc(servers, func(s raft.Server) bool { return !alive(members, s.ID) }) {
			for _, addr := range slices.Concat(c.cfg.Join, c.remembered()) {
				if !slices.ContainsFunc(members, func(m member) bool { return m.gossip == addr }) {
					wg.Go(func() { c.join(addr) })
				}
			}
		}
		// If this node has moved, the others ignore it until they have given up its old address.
		others := slices.DeleteFunc(slices.Clone(members), func(m member) bool { return m.identity == c.disk.self })
		if len(servers) > 0 && len(others) > 0 && c.leader.Load().who == "" {
			wg.Go(func() { c.join(others[rand.IntN(len(others))].gossip) })
		}
		wg.Wait()
		c.sought.Store(true)
		if !c.pause(joinInterval, nil) {
			return
		}
	}
}

// join remembers a node that has another key or cluster. Memberlist logs every other failure, and has no error values.
func (c *Cluster) join(addr string) {
	switch _, err := c.gossip.list.Join([]string{addr}); {
	case err == nil:
	case strings.Contains(err.Error(), otherCluster):
		c.misfit.Store(&misfit{addr, "a node belongs to another cluster than this one; to join that, start with an empty data directory"})
	case strings.Contains(strings.ToLower(err.Error()), "crypt"):
		c.misfit.Store(&misfit{addr, "a node has another cluster key than this one, or only one of the two has one"})
	}
}

// misfit is a node that has answered, but cannot be joined.
type misfit struct{ addr, why string }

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
	waiting, misfits := rate.Sometimes{Interval: 10 * time.Second}, rate.Sometimes{Interval: 10 * time.Second}
	var founding founding
	began := time.Now()
	known := map[identity]member{}
	for ok := true; ok; ok = c.pause(followInterval, c.gossip.changed) {
		members, servers := c.gossip.members(), c.servers()
		if len(servers) > 0 {
			founding.proposal = ""
		} else if err := c.found(&founding, members); err != nil && time.Since(began) > 2*time.Second {
			waiting.Do(func() { c.cfg.Log.Info("not yet in a cluster", "reason", err) })
		}
		if m := c.misfit.Swap(nil); m != nil {
			misfits.Do(func() { c.cfg.Log.Error(m.why, "address", m.addr) })
		}
		if twin, ok := c.twin(members); ok && len(servers) == 0 {
			c.fail(fmt.Errorf("the node at %s has the ID %q too: give each node its own --id", twin.gossip, c.cfg.ID))
		} else if ok {
			waiting.Do(func() {
				c.cfg.Log.Error("another node has this ID, and may have replaced this one", "address", twin.gossip)
			})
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
		// NATS must be of the cluster before the others hear that it is.
		clusterID := c.disk.cluster()
		if err := errors.Join(c.connect(clusterID, known, len(known)+1 >= len(servers)), c.disk.see(servers, members)); err != nil {
			waiting.Do(func() { c.cfg.Log.Error("the other nodes cannot be followed", "error", err) })
		}
		led, ready := c.InTouch(), c.Ready() == nil
		c.gossip.announce(func(m *meta) { m.Cluster, m.Proposal, m.Led, m.Ready = clusterID, founding.proposal, led, ready })
	}
}

// twin returns a node with this one's ID that answers now, while this one has
// no leader. Gossip alone may be speaking of a predecessor that has just died.
func (c *Cluster) twin(members []member) (member, bool) {
	for _, m := range members {
		if nodeID(m.identity) == c.cfg.ID && m.identity != c.disk.self && c.leader.Load().who == "" && c.answers(m) {
			return m, true
		}
	}
	return member{}, false
}

// connect meshes NATS with the peers that are of the cluster, and remembers their addresses: in place
// of the old ones if they are all of the cluster, and otherwise beside them.
func (c *Cluster) connect(clusterID string, peers map[identity]member, all bool) error {
	var routes []netip.AddrPort
	var addrs []string
	for _, m := range peers {
		if clusterID != "" && m.Cluster == clusterID && !slices.Contains(routes, m.Routes) && m.Routes != c.cfg.Routes {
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
	return errors.Join(err, c.bus.Mesh(clusterID, routes))
}
