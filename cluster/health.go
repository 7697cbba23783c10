package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/raft"
)

const (
	pingInterval = 100 * time.Millisecond
	// touchTime is how long an answer from the leader is good for.
	touchTime = time.Second
)

// health is what this node's pings of the leader have shown. A ping takes the
// way of a commit, over NATS to the leader that Raft names, so it fails if
// either does.
type health struct {
	mu       sync.Mutex
	touched  time.Time
	caughtUp bool
	fault    error
}

func (c *Cluster) keepInTouch() {
	h := &c.health
	// The node has caught up if it has applied what the leader had a moment ago.
	var goal uint64
	var goalSet time.Time
	for {
		leader := c.leader.Load()
		request := append([]byte{0}, c.disk.self...)
		if c.Ready() == nil {
			request[0] = 1
		}
		reply, err := c.callOnce(c.ctx, leader, verbPing, request, touchTime)
		var index uint64
		if err == nil {
			index, err = parseIndex(reply)
		}

		h.mu.Lock()
		if h.fault = err; err == nil {
			h.touched = time.Now()
			applied := c.fsm.State().Index()
			if c.cfg.Meter.Behind(index - min(index, applied)); applied >= index || applied >= goal && time.Since(goalSet) < touchTime {
				h.caughtUp, goal, goalSet = true, index, h.touched
			} else if time.Since(goalSet) >= touchTime {
				h.caughtUp, goal, goalSet = false, index, h.touched
			}
		}
		h.mu.Unlock()

		pause := pingInterval
		if err != nil {
			pause = retryPause
		}
		if !c.pause(pause, leader.ctx.Done()) {
			return
		}
	}
}

// servePing answers with the leader's applied index. A node sends a byte that is 1
// if it has caught up, and its identity.
func (c *Cluster) servePing(_ context.Context, request []byte) ([]byte, error) {
	t := c.term.Load()
	if t == nil || c.raft.State() != raft.Leader {
		return nil, raft.ErrNotLeader
	}
	if len(request) > 0 && slices.ContainsFunc(c.servers(), func(s raft.Server) bool { return s.ID == identity(request[1:]) }) {
		t.pings.set(identity(request[1:]), ping{time.Now(), request[0] == 1})
	}
	return c.appliedIndex(), nil
}

// LastTouch returns when a leader last answered this node.
func (c *Cluster) LastTouch() time.Time {
	c.health.mu.Lock()
	defer c.health.mu.Unlock()
	return c.health.touched
}

// InTouch reports whether there is a leader, and it has answered lately.
func (c *Cluster) InTouch() bool {
	return c.leader.Load().who != "" && time.Since(c.LastTouch()) < touchTime
}

// Ready returns nil if this node can commit and has caught up, and else why not.
func (c *Cluster) Ready() error {
	inTouch := c.InTouch()
	c.health.mu.Lock()
	defer c.health.mu.Unlock()
	switch {
	case !inTouch:
		return fmt.Errorf("%w: %w", ErrNoQuorum, cmp.Or(c.health.fault, errNoLeader))
	case !c.health.caughtUp:
		return errors.New("this node is catching up with the leader")
	}
	return nil
}

// Status is the cluster as one node sees it.
type Status struct {
	// ID is this node's. Leader is empty if it knows of none.
	ID, Leader string
	// ClusterID is empty until the node is in a cluster.
	ClusterID string
	Term      uint64
	Nodes     []NodeStatus
}

// NodeStatus is what one node knows of another.
type NodeStatus struct {
	ID string
	// Member says that the node is in Raft's configuration, and Voter that it
	// counts towards the quorum.
	Member, Voter bool
	// Alive is what gossip says. PCEP and HTTP are set only if it is true, and
	// Ready only if the node also says that it can commit and has caught up.
	Alive, Ready bool
	Raft         string
	PCEP, HTTP   netip.AddrPort
}

// Status returns this node's view of the cluster, without asking another.
func (c *Cluster) Status() Status {
	status := Status{ID: c.cfg.ID, Leader: nodeID(c.leader.Load().who), ClusterID: c.disk.cluster(), Term: c.raft.CurrentTerm()}
	nodes := map[identity]NodeStatus{}
	for _, s := range c.servers() {
		_, addr := splitRaftAddress(s.Address)
		if last, ok := c.disk.lastSeen(s.ID); ok {
			addr = last.String()
		}
		nodes[s.ID] = NodeStatus{Member: true, Voter: s.Suffrage == raft.Voter, Raft: addr}
	}
	for _, m := range c.gossip.members() {
		n, member := nodes[m.identity]
		if !member && c.fsm.State().Retired(string(m.identity)) {
			continue
		}
		n.Alive, n.Ready, n.Raft, n.PCEP, n.HTTP = true, m.Ready, m.Raft.String(), m.PCEP, m.HTTP
		nodes[m.identity] = n
	}
	for who, n := range nodes {
		n.ID = nodeID(who)
		status.Nodes = append(status.Nodes, n)
	}
	slices.SortFunc(status.Nodes, func(a, b NodeStatus) int { return cmp.Or(cmp.Compare(a.ID, b.ID), cmp.Compare(a.Raft, b.Raft)) })
	return status
}
