package cluster

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/raft"
	"golang.org/x/time/rate"
)

// followInterval is how soon what gossip did not announce is acted on.
const followInterval = 100 * time.Millisecond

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
			c.waiting.Store(nil)
		} else if err := c.found(&founding, members); err != nil {
			err = c.whyWaiting(err)
			c.waiting.Store(&err)
			if time.Since(began) > 2*time.Second {
				waiting.Do(func() { c.cfg.Log.Info("not yet in a cluster", "reason", err) })
			}
		}
		if all := c.misfits(); len(all) > 0 {
			misfits.Do(func() {
				for _, m := range all {
					c.cfg.Log.Error(m.cause.Error(), "address", m.place)
				}
			})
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
		c.gossip.announce(func(m *meta) { m.Cluster, m.Proposal = clusterID, founding.proposal })
	}
}

// announceHealth is a loop of its own, since [Cluster.follow] writes to a disk that may hang.
func (c *Cluster) announceHealth() {
	for c.pause(followInterval, nil) {
		led, ready := c.InTouch(), c.Ready() == nil
		c.gossip.announce(func(m *meta) { m.Led, m.Ready = led, ready })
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
		if clusterID != "" && m.Cluster == clusterID && !slices.Contains(routes, m.Routes) && m.Routes != c.cfg.Advertised.Routes {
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
	addrs = slices.Compact(addrs)
	if !slices.Equal(addrs, old) {
		err = c.disk.store.Set(peersKey, []byte(strings.Join(addrs, " ")))
	}
	return errors.Join(err, c.bus.Mesh(clusterID, routes))
}
