package cluster

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hashicorp/raft"
)

// founding is the cluster that this node would found, and since when all its
// founders have wanted that.
type founding struct {
	proposal string
	since    time.Time
}

// found starts a new cluster if the expected nodes have met, none of them is in
// one, and all propose the same founders. Otherwise it says what is missing.
func (c *Cluster) found(f *founding, members []member) error {
	founders, err := c.founders(members)
	if err != nil {
		*f = founding{}
		return err
	}
	id := clusterIDOf(founders)
	if f.proposal != id || slices.ContainsFunc(founders, func(m member) bool { return m.Expect != 0 && m.Proposal != id && m.Cluster != id }) {
		*f = founding{id, time.Now()}
	}
	// Founders first agree for long enough that news of a further node can reach them all. A sole one
	// listens for a cluster that misses it, whose leader or candidates would call well within a lease.
	if agreed := time.Since(f.since); agreed < c.timing.RoundTrip || len(founders) == 1 && agreed < c.timing.Lease {
		return errors.New("waiting for the founders to agree")
	}

	if err := c.disk.belong(id); err != nil {
		return err
	}
	var configuration raft.Configuration
	for _, m := range founders {
		configuration.Servers = append(configuration.Servers, raft.Server{ID: m.identity, Address: raftAddress(m.identity, m.Raft)})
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

// founders returns the first nodes by name, if this one is among them.
func (c *Cluster) founders(members []member) ([]member, error) {
	switch {
	case c.cfg.Expect == 0 && (len(c.misfits()) > 0 || slices.ContainsFunc(members, func(m member) bool { return m.Cluster != "" })):
		return nil, fmt.Errorf("waiting for the leader of %v to admit this node", c.cfg.Join)
	case c.cfg.Expect == 0:
		return nil, fmt.Errorf("no cluster has been found at %v; only if there is none yet, set --expect to found one", c.cfg.Join)
	case c.disk.missed.Load():
		return nil, errors.New("a cluster knows this node with another disk; waiting for its leader to admit it again")
	case c.unjoined.Load() == nil:
		return nil, errors.New("looking for the other nodes")
	}
	// A node without --expect proposes nothing, and is a founder only if it is needed.
	members = slices.Clone(members)
	slices.SortStableFunc(members, func(a, b member) int { return cmp.Compare(min(b.Expect, 1), min(a.Expect, 1)) })
	founders := members[:min(len(members), c.cfg.Expect)]
	id := clusterIDOf(founders)
	for i, m := range members {
		switch {
		case m.Cluster != "" && m.Cluster != id:
			return nil, fmt.Errorf("waiting for the leader of cluster %s to admit this node", m.Cluster)
		case i >= len(founders):
		case m.Expect != c.cfg.Expect && m.Expect != 0:
			return nil, fmt.Errorf("node %q expects %d nodes and this one %d: give all founders the same --expect", nodeID(m.identity), m.Expect, c.cfg.Expect)
		case slices.ContainsFunc(members[:i], func(o member) bool { return nodeID(o.identity) == nodeID(m.identity) }):
			return nil, fmt.Errorf("two nodes have the ID %q: give each its own --id", nodeID(m.identity))
		}
	}
	if len(founders) < c.cfg.Expect {
		return nil, fmt.Errorf("%d of the %d expected nodes have met", len(founders), c.cfg.Expect)
	}
	if !alive(founders, c.disk.self) {
		return nil, errors.New("waiting for the founders to admit this node")
	}
	return founders, nil
}
