package cluster

import (
	"context"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/pcenode/pcenode/events"
)

const dutyInterval = 50 * time.Millisecond

// term is one spell of this node as the leader.
type term struct {
	ctx   context.Context
	began time.Time
	// lease is how long a node's ping is good for.
	lease time.Duration
	// current is closed once every entry of earlier terms has been applied.
	current chan struct{}
	pings   byNode[ping]
	// changing is held for a change of membership or of level. retired has when each removed node was last dealt with.
	changing   sync.Mutex
	retired    byNode[time.Time]
	complaints rate.Sometimes
}

// ping is the last that a node has sent.
type ping struct {
	at       time.Time
	caughtUp bool
}

// byNode is a map that is safe for concurrent use.
type byNode[T ping | time.Time] struct {
	mu     sync.Mutex
	values map[identity]T
}

func (m *byNode[T]) get(who identity) T {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.values[who]
}

func (m *byNode[T]) set(who identity, value T) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.values == nil {
		m.values = map[identity]T{}
	}
	m.values[who] = value
}

func (t *term) isCurrent() bool {
	select {
	case <-t.current:
		return true
	default:
		return false
	}
}

// caughtUp reports whether a node has lately said that it has.
func (t *term) caughtUp(who identity) bool {
	last := t.pings.get(who)
	return last.caughtUp && time.Since(last.at) < t.lease
}

// complain logs a duty's failure, if err is one.
func (c *Cluster) complain(t *term, what string, who identity, err error) {
	if err != nil {
		t.complaints.Do(func() { c.cfg.Log.Warn(what, "id", nodeID(who), "error", err) })
	}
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
	t := &term{ctx: ctx, began: time.Now(), lease: c.timing.Lease, current: make(chan struct{}), complaints: rate.Sometimes{Interval: 10 * time.Second}}
	c.replica.author.lead(c.raft)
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
	if c.fsm.State().Index() == 0 {
		c.keepLevel(t, c.gossip.members()) // a new cluster starts at the newest level
	}
	close(t.current)
	signal(c.elected)
	for ok := true; ok; ok = sleep(t.ctx, dutyInterval, nil) {
		members := c.gossip.members()
		c.keepMembers(t, members)
		c.keepLevel(t, members)
		c.yield(t, members)
		c.declareDown(t, members)
		if expiry, ok := c.fsm.State().NextExpiry(); ok && c.Now().After(expiry) {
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
		// The signal may have been for an earlier term.
		if t := c.term.Load(); t != nil && t.isCurrent() {
			spell, cancel := context.WithCancel(ctx)
			stop := context.AfterFunc(t.ctx, cancel)
			lead(spell)
			stop()
			cancel()
		}
	}
}

// lost reports whether both gossip and Raft have lost a node. Either alone may
// be wrong, or cut off by itself.
func (c *Cluster) lost(t *term, members []member, who identity) bool {
	return who != c.disk.self && !alive(members, who) &&
		time.Since(t.began) > c.timing.Silence && time.Since(c.transport.lastContact(who)) > c.timing.Silence
}

// declareDown ends the sessions of the nodes that are lost or removed, or that say they have closed them.
func (c *Cluster) declareDown(t *term, members []member) {
	state := c.fsm.State()
	for _, id := range state.OpenStreams() {
		epoch, _ := state.Stream(id)
		server, known := serverNamed(c.servers(), id)
		abandoned := slices.ContainsFunc(members, func(m member) bool { return m.identity == server.ID && m.Abandoned == epoch })
		if known && !abandoned && !c.lost(t, members, server.ID) {
			continue
		}
		if _, err := c.Propose(t.ctx, nodeDown(id, epoch)); err == nil {
			c.cfg.Log.Warn("declared a node down", "id", id)
		}
	}
}

func nodeDown(id string, epoch uint32) *events.Entry {
	return &events.Entry{Kind: &events.Entry_NodeDown{NodeDown: &events.NodeDown{Node: id, Epoch: epoch}}}
}
