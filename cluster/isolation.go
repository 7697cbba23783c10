package cluster

import (
	"context"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"
)

const (
	verbEcho = "echo"
	// surveyInterval is how often a node that cannot reach its leader asks who it can reach.
	surveyInterval = 300 * time.Millisecond
)

// answers reports whether a node answers gossip now. What gossip holds of one may be seconds old.
func (c *Cluster) answers(m member) bool {
	addr, err := netip.ParseAddrPort(m.gossip)
	if err == nil {
		_, err = c.gossip.list.Ping(string(m.identity), net.UDPAddrFromAddrPort(addr))
	}
	return err == nil
}

// LedElsewhere reports whether another node, which this one can reach by gossip, is in touch with a leader.
func (c *Cluster) LedElsewhere() bool {
	return slices.ContainsFunc(c.gossip.members(), func(m member) bool {
		return m.identity != c.disk.self && m.Cluster == c.disk.cluster() && m.Led && c.answers(m)
	})
}

// Abandon tells the leader, by gossip, that all sessions of this node's stream have
// been closed. It then ends the stream, which a node that is cut off cannot.
func (c *Cluster) Abandon(epoch uint32) { c.gossip.announce(func(m *meta) { m.Abandoned = epoch }) }

// survey counts the voters that this node reaches over NATS, while it has a leader that it does not.
func (c *Cluster) survey() {
	for c.pause(surveyInterval, nil) {
		var reached atomic.Int32
		if c.leader.Load().who != "" && !c.InTouch() {
			ctx, cancel := context.WithTimeout(c.ctx, max(surveyInterval, c.timing.RoundTrip))
			var wg sync.WaitGroup
			for _, s := range c.servers() {
				wg.Go(func() {
					if _, err := c.call(ctx, s.ID, verbEcho, nil); err == nil && s.Suffrage == raft.Voter {
						reached.Add(1)
					}
				})
			}
			wg.Wait()
			cancel()
		}
		c.gossip.announce(func(m *meta) { m.Reaches = int(reached.Load()) })
	}
}

// yield hands on the leadership if most voters cannot reach this node over NATS, and one
// says that it reaches most. Raft alone would keep a leader that nobody can commit through.
func (c *Cluster) yield(t *term, members []member) {
	voters := voters(c.servers())
	pinging := 0
	for _, s := range voters {
		if s.ID == c.disk.self || time.Since(t.pings.get(s.ID).at) < c.timing.Silence {
			pinging++
		}
	}
	if pinging > len(voters)/2 || time.Since(t.began) < c.timing.Silence {
		return
	}
	for _, s := range voters {
		connected := slices.ContainsFunc(members, func(m member) bool { return m.identity == s.ID && m.Reaches > len(voters)/2 })
		if connected && s.ID != c.disk.self && time.Since(c.transport.lastContact(s.ID)) < c.timing.Lease {
			c.cfg.Log.Warn("most nodes cannot reach this leader over NATS, so it hands on the leadership", "to", nodeID(s.ID))
			c.complain(t, "the leadership was not handed on", s.ID, c.wait(t.ctx, c.raft.LeadershipTransferToServer(s.ID, s.Address)))
			return
		}
	}
}
