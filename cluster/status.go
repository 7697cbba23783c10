package cluster

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/internal/base/level"
)

// Status is the cluster as one node sees it.
type Status struct {
	// ID is this node's. Leader is empty if it knows of none.
	ID, Leader string
	// ClusterID is empty until the node is in a cluster.
	ClusterID string
	Term      uint64
	Nodes     []NodeStatus
	// LevelHeldBy says which members keep the cluster below this node's highest level, and why.
	LevelHeldBy []string
	// Warnings say where the nodes' clocks differ, or their states with no majority to tell which is right.
	Warnings []string
	// Disputed says that there is a warning of the second kind.
	Disputed bool
	// Divergences counts the times that this node's state has been found wrong since it started.
	Divergences int
}

// NodeStatus is what one node knows of another.
type NodeStatus struct {
	ID string
	// Member says that the node is in Raft's configuration, and Voter that it
	// counts towards the quorum.
	Member, Voter bool
	// Alive is what gossip says. PCEP, HTTP, Version and Level are set only if it is
	// true, and Ready only if the node also says that it can commit and has caught up.
	Alive, Ready bool
	Raft         string
	PCEP, HTTP   netip.AddrPort
	// Version is empty for the first release. Level is the highest that the node can run.
	Version string
	Level   level.Level

	// The rest is set only if the node has just answered this one, which the first release does not.
	// NotReady is why it is not ready, and Diverged says that the reason is its state.
	NotReady string
	Diverged bool
	// LastDivergence describes the last time that its state was found wrong since it started.
	LastDivergence string
	// ClockOffset is by how much, at least, its wall clock is ahead of this node's.
	ClockOffset time.Duration
}

// Status returns this node's view of the cluster, without asking another.
func (c *Cluster) Status() Status {
	servers, members, state := c.servers(), c.gossip.members(), c.fsm.State()
	status := Status{
		ID: c.cfg.ID, Leader: nodeID(c.leader.Load().who), ClusterID: c.disk.cluster(), Term: c.raft.CurrentTerm(),
		Warnings: c.warnings(), Disputed: c.dispute.Load() != nil, Divergences: c.divergences.total(),
	}
	if state.Level() < level.Newest {
		status.LevelHeldBy = obstacles(servers, members, level.Newest, true)
	}
	nodes := map[identity]NodeStatus{}
	for _, s := range servers {
		_, addr := splitRaftAddress(s.Address)
		if last, ok := c.disk.lastSeen(s.ID); ok {
			addr = last.String()
		}
		nodes[s.ID] = NodeStatus{Member: true, Voter: s.Suffrage == raft.Voter, Raft: addr}
	}
	for _, m := range members {
		n, member := nodes[m.identity]
		if !member && state.Retired(string(m.identity)) {
			continue
		}
		n.Alive, n.Ready, n.Raft, n.PCEP, n.HTTP = true, m.Ready, m.Raft.String(), m.PCEP, m.HTTP
		n.Version, n.Level = m.Version, m.highest()
		nodes[m.identity] = n
	}
	reports := c.reports.get()
	for who, n := range nodes {
		r := reports[who]
		if who == c.disk.self {
			r = c.ownReport(0)
		}
		n.ID, n.Diverged, n.LastDivergence, n.ClockOffset = nodeID(who), r.Diverged, r.LastDivergence, r.clockOffset
		// Gossip and the report are not of the same moment.
		n.Ready = n.Ready && !n.Diverged
		if !n.Ready {
			n.NotReady = r.NotReady
		}
		status.Nodes = append(status.Nodes, n)
	}
	slices.SortFunc(status.Nodes, func(a, b NodeStatus) int { return cmp.Or(cmp.Compare(a.ID, b.ID), cmp.Compare(a.Raft, b.Raft)) })
	return status
}
