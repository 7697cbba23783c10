package cluster

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/raft"
	"golang.org/x/time/rate"

	"github.com/pcenode/pcenode/events"
)

const (
	dutyInterval = 50 * time.Millisecond
	// silence is how long a node must have ignored Raft to count as lost to it.
	silence = 2 * time.Second
)

// term is one spell of this node as the leader.
type term struct {
	ctx   context.Context
	began time.Time
	// current is closed once every entry of earlier terms has been applied.
	current chan struct{}
	// caughtUp holds the identities of the nodes that have said that they are.
	caughtUp   sync.Map
	complaints rate.Sometimes
}

func (c *Cluster) watchLeadership() {
	end := func() {}
	defer func() { end() }()
	for {
		select {
		case leading := <-c.raft.LeaderCh():
			// Raft may drop a loss between two wins, so each signal ends a term.
			end()
			if leading {
				end = c.beginTerm()
			}
		case <-c.ctx.Done():
			return
		}
	}
}

func (c *Cluster) beginTerm() (end func()) {
	ctx, cancel := context.WithCancel(c.ctx)
	t := &term{ctx: ctx, began: time.Now(), current: make(chan struct{}), complaints: rate.Sometimes{Interval: 10 * time.Second}}
	c.term.Store(t)
	c.wg.Go(func() { c.lead(t) })
	return func() {
		c.term.Store(nil)
		cancel()
	}
}

// lead does the leader's duties. One that fails is simply due again.
func (c *Cluster) lead(t *term) {
	for c.wait(t.ctx, c.raft.Barrier(0)) != nil {
		if !sleep(t.ctx, dutyInterval, nil) {
			return
		}
	}
	close(t.current)
	select {
	case c.elected <- struct{}{}:
	default:
	}
	for ok := true; ok; ok = sleep(t.ctx, dutyInterval, nil) {
		members := c.gossip.members()
		for _, m := range members {
			c.admit(t, members, m)
		}
		c.declareDown(t, members)
		if expiry, ok := c.fsm.State().NextExpiry(); ok && time.Now().After(expiry) {
			_, _ = c.Propose(t.ctx, &events.Entry{Kind: &events.Entry_Tick{Tick: &events.Tick{}}})
		}
	}
}

// WhileLeading calls lead for each spell in which this node leads, once all
// earlier entries are applied, until ctx ends. lead's context ends with the
// spell. Only one goroutine may call it.
func (c *Cluster) WhileLeading(ctx context.Context, lead func(context.Context)) {
	for {
		select {
		case <-c.elected:
		case <-ctx.Done():
			return
		}
		t := c.term.Load()
		if t == nil {
			continue
		}
		select {
		case <-t.current:
			spell, cancel := context.WithCancel(ctx)
			stop := context.AfterFunc(t.ctx, cancel)
			lead(spell)
			stop()
			cancel()
		default: // the signal was for an earlier term
		}
	}
}

// lost reports whether both gossip and Raft have lost a node. Either alone may
// be wrong, or cut off by itself.
func (c *Cluster) lost(t *term, members []member, who identity) bool {
	return who != c.disk.self && !alive(members, who) &&
		time.Since(t.began) > silence && time.Since(c.transport.lastContact(who)) > silence
}

func serverNamed(servers []raft.Server, id string) (raft.Server, bool) {
	if i := slices.IndexFunc(servers, func(s raft.Server) bool { return nodeID(s.ID) == id }); i >= 0 {
		return servers[i], true
	}
	return raft.Server{}, false
}

// admit takes a live node one step towards being a voter at its present address.
func (c *Cluster) admit(t *term, members []member, m member) {
	id, addr := nodeID(m.identity), raftAddress(m.identity, m.Raft)
	_, caughtUp := t.caughtUp.Load(m.identity)
	var step string
	var change raft.Future
	switch server, known := serverNamed(c.servers(), id); {
	case !known:
		step, change = "admitted a node as a non-voter", c.raft.AddNonvoter(m.identity, addr, 0, attemptTime)
	case server.ID != m.identity && c.lost(t, members, server.ID):
		step, change = "removed a node's old identity, since it is back with an empty disk", c.raft.RemoveServer(server.ID, 0, attemptTime)
	case server.ID != m.identity:
		t.complaints.Do(func() {
			c.cfg.Log.Warn("a new node has the ID of one that is not yet known to be dead", "id", id, "address", m.gossip)
		})
		return
	case server.Address != addr:
		// This keeps a voter a voter.
		step, change = "changed a node's address", c.raft.AddNonvoter(m.identity, addr, 0, attemptTime)
	case server.Suffrage != raft.Voter && caughtUp:
		step, change = "made a node a voter", c.raft.AddVoter(m.identity, addr, 0, attemptTime)
	default:
		return
	}
	if err := c.wait(t.ctx, change); err != nil {
		t.complaints.Do(func() { c.cfg.Log.Warn("the membership was not changed", "id", id, "error", err) })
		return
	}
	c.cfg.Log.Info(step, "id", id)
}

// declareDown ends the sessions of the nodes that are lost.
func (c *Cluster) declareDown(t *term, members []member) {
	state := c.fsm.State()
	for _, id := range state.OpenStreams() {
		if server, known := serverNamed(c.servers(), id); known && !c.lost(t, members, server.ID) {
			continue
		}
		epoch, _ := state.Stream(id)
		if _, err := c.Propose(t.ctx, nodeDown(id, epoch)); err == nil {
			c.cfg.Log.Warn("declared a node down", "id", id)
		}
	}
}

func nodeDown(id string, epoch uint32) *events.Entry {
	return &events.Entry{Kind: &events.Entry_NodeDown{NodeDown: &events.NodeDown{Node: id, Epoch: epoch}}}
}
