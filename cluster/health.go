package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/raft"
)

const (
	pingInterval = 100 * time.Millisecond
	// maxPending answers are kept until the node has applied what they name.
	maxPending = 256
)

// health is what this node's pings of the leader have shown. A ping takes the way of a commit, over
// NATS to the leader that Raft names, so it fails if either does. Its answer is the leader's applied index.
type health struct {
	// hurry has the next ping sent at once.
	hurry chan struct{}

	mu sync.Mutex
	// touched is when a ping was last answered, and fault why the last was not.
	touched time.Time
	fault   error
	// answered is closed at the next answer.
	answered chan struct{}
	// pending has the answers that name an entry which the node has yet to apply, oldest first.
	pending []answer
	// current is when the latest ping was sent whose answer the node has caught up with.
	current time.Time
	// blocked is since when an update has waited for the node to be ready, or zero.
	blocked time.Time
	// excused is the last time that the node was behind only because the cluster is busy with a long entry.
	excused time.Time
}

// answer is the leader's applied index, at some time after the ping was sent.
type answer struct {
	sent  time.Time
	index uint64
	// provisional says that the leader is still applying the entries of earlier terms, so its index tells nothing.
	provisional bool
}

func (h *health) record(a answer, err error, counts bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.fault = err
	if err != nil {
		return
	}
	h.touched = time.Now()
	close(h.answered)
	h.answered = make(chan struct{})
	switch last := len(h.pending) - 1; {
	case !counts:
	case a.provisional:
		h.excused = later(h.excused, a.sent)
	case last >= 0 && (h.pending[last].index == a.index || len(h.pending) == maxPending):
		h.pending[last] = a
	default:
		h.pending = append(h.pending, a)
	}
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

func earlier(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}

// standing is the health at one moment.
type standing struct {
	touched, current time.Time
	fault            error
	answered         <-chan struct{}
	// next is the first index that the node is known to lack, or zero.
	next uint64
}

func (c *Cluster) standing() standing {
	applied, h := c.fsm.State().Index(), &c.health
	h.mu.Lock()
	defer h.mu.Unlock()
	for len(h.pending) > 0 && h.pending[0].index <= applied {
		h.current, h.pending = h.pending[0].sent, h.pending[1:]
	}
	if time.Since(h.current) < c.timing.Lease {
		h.blocked = time.Time{}
	}
	s := standing{touched: h.touched, current: h.current, fault: h.fault, answered: h.answered}
	if len(h.pending) > 0 {
		s.next = h.pending[0].index
	}
	return s
}

func (c *Cluster) keepInTouch() {
	for {
		leader := c.leader.Load()
		request := append([]byte{0}, c.disk.self...)
		if c.Ready() == nil {
			request[0] = 1
		}
		a := answer{sent: time.Now()}
		reply, err := c.callOnce(c.ctx, leader, verbPing, request, c.timing.Lease)
		if err == nil {
			a.index, err = parseIndex(reply)
			a.provisional = len(reply) > 8 && reply[8] == 1
		}
		c.health.record(a, err, c.unfitToServe() == nil)
		pause := retryPause
		if err == nil {
			pause = pingInterval
			c.cfg.Meter.Behind(a.index - min(a.index, c.fsm.State().Index()))
		}
		select {
		case <-time.After(pause):
		case <-c.health.hurry:
		case <-leader.ctx.Done():
		}
		if c.ctx.Err() != nil {
			return
		}
	}
}

// servePing answers with the leader's applied index and, if that is provisional, a byte of 1. A node sends a byte that is 1
// if it has caught up, and its identity.
func (c *Cluster) servePing(_ context.Context, request []byte) ([]byte, error) {
	t := c.term.Load()
	if t == nil || c.raft.State() != raft.Leader {
		return nil, raft.ErrNotLeader
	}
	servers := c.servers()
	if len(request) > 0 && slices.ContainsFunc(servers, func(s raft.Server) bool { return s.ID == identity(request[1:]) }) {
		t.pings.set(identity(request[1:]), ping{time.Now(), request[0] == 1})
	}
	// A leader that has been frozen or stalled may not know yet that it has a successor. No follower
	// votes for one within a heartbeat timeout of hearing from this node.
	following := slices.DeleteFunc(voters(servers), func(s raft.Server) bool {
		return s.ID != c.disk.self && time.Since(c.transport.lastContact(s.ID)) > c.timing.Heartbeat
	})
	switch {
	case c.unfitToLead() != nil:
		return nil, errors.New("the leader has given up the leadership")
	case len(following) < majorityOf(servers):
		return nil, errors.New("the leader has not heard from a majority")
	case t.isCurrent():
		return c.appliedIndex(), nil
	case c.replica.applying.Load() != nil:
		return append(c.appliedIndex(), 1), nil
	}
	return nil, errors.New("the leader has yet to commit an entry")
}

func (c *Cluster) unfitToServe() error { return cmp.Or(c.Diverged(), c.stalled()) }

// LastTouch returns when a leader last answered this node.
func (c *Cluster) LastTouch() time.Time { return c.standing().touched }

// InTouch reports whether there is a leader, and it has answered lately.
func (c *Cluster) InTouch() bool {
	return c.leader.Load().who != "" && time.Since(c.LastTouch()) < c.timing.Lease
}

// WorkingAsOf returns the last time at which this node is known to have been of use to its routers: it had all that
// had been committed by then, and held up no update. The time stands still while the node is cut off, applies
// nothing, is too far behind to send an update that waits, or is unfit in any other way.
func (c *Cluster) WorkingAsOf() time.Time {
	current, h := c.standing().current, &c.health
	h.mu.Lock()
	defer h.mu.Unlock()
	// The leader has finished the entry at about current. This node may take as long again.
	if entry := c.replica.applying.Load(); entry != nil && current.After(entry.began) && c.unfitToServe() == nil {
		h.excused = later(h.excused, earlier(time.Now(), current.Add(current.Sub(entry.began))))
	}
	if !h.blocked.IsZero() {
		current = earlier(current, h.blocked)
	}
	return later(current, h.excused)
}

// UpToDate reports whether this node is ready, and has applied all that the leader had at its last answer.
func (c *Cluster) UpToDate() bool { return c.Ready() == nil && c.standing().next == 0 }

// AwaitCurrent asks the leader how far it has come, and returns once this node has come as far
// and is ready. It costs a round trip, which all who wait at that time share, and no log entry.
func (c *Cluster) AwaitCurrent(ctx context.Context) error {
	asked := time.Now()
	signal(c.health.hurry)
	c.health.mu.Lock()
	c.health.blocked = cmp.Or(c.health.blocked, asked)
	c.health.mu.Unlock()
	for ctx.Err() == nil {
		switch s := c.standing(); {
		case !s.current.Before(asked) && c.Ready() == nil:
			return nil
		case s.next != 0:
			_, _ = c.fsm.Await(ctx, s.next) // it fails only as ctx ends
		default:
			select {
			case <-s.answered:
			case <-ctx.Done():
			}
		}
	}
	return ctx.Err()
}

// Ready returns nil if this node can commit and has caught up, and else why not.
func (c *Cluster) Ready() error {
	if err := c.unfitToServe(); err != nil {
		return err
	}
	switch s := c.standing(); {
	case !c.InTouch():
		if why := c.waiting.Load(); why != nil {
			s.fault = *why
		}
		return fmt.Errorf("%w: %w", ErrNoQuorum, cmp.Or(s.fault, errNoLeader))
	case time.Since(s.current) >= c.timing.Lease:
		return errors.New("this node is catching up with the leader")
	}
	return nil
}

// awaitFollowers returns once no node can act on a state from before a log index any more:
// each has applied the entry, or is no longer ready, as the leader's last answer to it has run out.
func (c *Cluster) awaitFollowers(ctx context.Context, index uint64) error {
	lease, cancel := context.WithTimeout(ctx, c.timing.Lease)
	defer cancel()
	behind := c.servers()
	for len(behind) > 0 && lease.Err() == nil {
		reports, members := c.askReports(lease, behind, index), c.gossip.members()
		reports[c.disk.self] = c.ownReport(index)
		behind = slices.DeleteFunc(behind, func(s raft.Server) bool {
			m, alive := memberNamed(members, s.ID)
			return reports[s.ID].Applied >= index || alive && m.Level == 0 // the first release cannot be asked
		})
		if len(behind) > 0 {
			sleep(lease, retryPause, nil)
		}
	}
	if len(behind) > 0 {
		return ctx.Err()
	}
	return nil
}
