package cluster

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/hashicorp/raft"
	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm"
)

const (
	verbCommit = "commit"
	verbRead   = "read"
	verbPing   = "ping"

	retryPause = 20 * time.Millisecond
)

var (
	// ErrNoQuorum is returned when no leader answered in time.
	ErrNoQuorum = errors.New("this node cannot reach a leader with a quorum")

	errNoLeader = errors.New("no leader is known")
)

// knownLeader is a leader, or the lack of one, with a context that ends when
// that is no longer so.
type knownLeader struct {
	who    identity
	ctx    context.Context
	cancel context.CancelFunc
}

func newKnownLeader(parent context.Context, who identity) *knownLeader {
	ctx, cancel := context.WithCancel(parent)
	return &knownLeader{who, ctx, cancel}
}

func (c *Cluster) watchLeader() {
	// An observation is only a prompt to look, so dropped ones do no harm.
	changes := make(chan raft.Observation, 1)
	c.raft.RegisterObserver(raft.NewObserver(changes, false, func(o *raft.Observation) bool {
		_, ok := o.Data.(raft.LeaderObservation)
		return ok
	}))
	for {
		if _, who := c.raft.LeaderWithID(); who != c.leader.Load().who {
			c.leader.Swap(newKnownLeader(c.ctx, who)).cancel()
			if who == "" {
				c.cfg.Log.Warn("the leader is lost")
			} else {
				c.cfg.Log.Info("there is a new leader", "leader", nodeID(who), "term", c.raft.CurrentTerm())
			}
		}
		select {
		case <-changes:
		case <-c.ctx.Done():
			return
		}
	}
}

// CallLeader runs the leader's handler for verb. It tries again when the
// leader changes, the call fails, or attempt passes with no answer, until ctx
// ends; so the handler may run more than once. Only an error that wraps
// [events.ErrRefused] is final.
func (c *Cluster) CallLeader(ctx context.Context, verb string, request []byte, attempt time.Duration) ([]byte, error) {
	for {
		leader := c.leader.Load()
		reply, err := c.callOnce(ctx, leader, verb, request, attempt)
		if err == nil || errors.Is(err, events.ErrRefused) {
			return reply, err
		}
		if !sleep(ctx, retryPause, leader.ctx.Done()) || c.ctx.Err() != nil {
			return nil, fmt.Errorf("%w: %w", ErrNoQuorum, err)
		}
	}
}

func (c *Cluster) callOnce(ctx context.Context, leader *knownLeader, verb string, request []byte, timeout time.Duration) ([]byte, error) {
	if leader.who == "" {
		return nil, errNoLeader
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	defer context.AfterFunc(leader.ctx, cancel)()
	return c.call(ctx, leader.who, verb, request)
}

func (c *Cluster) call(ctx context.Context, who identity, verb string, request []byte) ([]byte, error) {
	if hook := c.cfg.Faults.Call; hook != nil {
		return hook(ctx, nodeID(who), func() ([]byte, error) { return c.bus.Call(ctx, string(who), verb, request) })
	}
	return c.bus.Call(ctx, string(who), verb, request)
}

// CallNode runs a node's handler for verb, once.
func (c *Cluster) CallNode(ctx context.Context, id, verb string, request []byte) ([]byte, error) {
	who := c.disk.self
	if server, ok := serverNamed(c.servers(), id); ok {
		who = server.ID
	} else if id != c.cfg.ID {
		return nil, fmt.Errorf("the cluster has no node %q", id)
	}
	return c.call(ctx, who, verb, request)
}

// Handle serves the calls of [Cluster.CallNode].
func (c *Cluster) Handle(verb string, h events.Handler) { c.bus.Handle(verb, h) }

// HandleAsLeader serves the calls of [Cluster.CallLeader] while this node
// leads. The handler runs only once all earlier terms' entries are applied, and
// its context ends with the leadership.
func (c *Cluster) HandleAsLeader(verb string, h events.Handler) {
	c.bus.Handle(verb, func(ctx context.Context, request []byte) ([]byte, error) {
		t := c.term.Load()
		if t == nil {
			return nil, raft.ErrNotLeader
		}
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		defer context.AfterFunc(t.ctx, cancel)()
		select {
		case <-t.current:
			if err := c.Diverged(); err != nil {
				return nil, err
			}
			return h(ctx, request)
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	})
}

func (c *Cluster) serveCalls() {
	c.HandleAsLeader(verbCommit, func(ctx context.Context, request []byte) ([]byte, error) {
		entry := new(events.Entry)
		if err := proto.Unmarshal(request, entry); err != nil {
			return nil, fmt.Errorf("%w: %w", events.ErrRefused, err)
		}
		outcome, err := c.Propose(ctx, entry)
		if err != nil {
			return nil, err
		}
		return proto.Marshal(outcome)
	})
	// VerifyLeader would be cheaper, but it counts answers to heartbeats that
	// were sent before it was called, so a leader that was paused can pass it.
	c.HandleAsLeader(verbRead, func(ctx context.Context, _ []byte) ([]byte, error) {
		if err := c.wait(ctx, c.raft.Barrier(c.timing.Call)); err != nil {
			return nil, err
		}
		// A frozen state lacks the entries that the barrier has waited for.
		return c.appliedIndex(), cmp.Or(c.fsm.Err(), c.unfitToLead())
	})
	c.HandleAsLeader(verbRaise, c.serveRaise)
	c.bus.Handle(verbReport, c.serveReport)
	c.bus.Handle(verbHistory, c.serveHistory)
	c.bus.Handle(verbPing, c.servePing)
	c.bus.Handle(verbEcho, func(context.Context, []byte) ([]byte, error) { return nil, nil })
}

func (c *Cluster) appliedIndex() []byte {
	return binary.BigEndian.AppendUint64(nil, c.fsm.State().Index())
}

func parseIndex(reply []byte) (uint64, error) {
	if len(reply) < 8 {
		return 0, errors.New("the leader's reply is too short")
	}
	return binary.BigEndian.Uint64(reply), nil
}

// Propose appends an entry to the log of this node, which must be the leader,
// and returns once it is applied here. After an error the entry may still commit.
// An entry that the cluster's level cannot read is refused, with the nodes that are in the way.
func (c *Cluster) Propose(ctx context.Context, e *events.Entry) (*events.Outcome, error) {
	e.LogTime = 0
	if err := cmp.Or(c.permit(e), c.Diverged()); err != nil {
		return nil, err
	}
	return c.append(ctx, e)
}

func (c *Cluster) append(ctx context.Context, e *events.Entry) (*events.Outcome, error) {
	if now, ok := c.replica.clock.now(); ok {
		e.LogTime = now.UnixNano()
	}
	began := time.Now()
	data, err := e.Seal(c.wallClock())
	if err != nil {
		return nil, fmt.Errorf("%w: %w", events.ErrRefused, err)
	}
	future := c.raft.Apply(data, c.timing.Call)
	if err := c.wait(ctx, future); err != nil {
		return nil, err
	}
	if outcome, ok := future.Response().(*events.Outcome); ok {
		c.cfg.Meter.Appended(time.Since(began))
		return outcome, nil
	}
	return nil, cmp.Or(c.fsm.Err(), errFrozen)
}

// Commit has the leader append an entry, as often as it takes. It implements
// [events.Committer]. A pause returns only once no node can begin to send another update.
func (c *Cluster) Commit(ctx context.Context, e *events.Entry) (*events.Outcome, error) {
	e.By = cmp.Or(events.AuthorOf(ctx), e.By)
	if c.permit(e) != nil {
		// This node may only have yet to apply the raise.
		if _, err := c.Read(ctx); err != nil {
			return nil, err
		}
		if err := c.permit(e); err != nil {
			return nil, err
		}
	}
	request, err := proto.Marshal(e)
	if err != nil {
		return nil, err
	}
	began := time.Now()
	reply, err := c.CallLeader(ctx, verbCommit, request, c.timing.Call)
	c.cfg.Meter.Committed(time.Since(began), err == nil)
	if err != nil {
		return nil, err
	}
	outcome := new(events.Outcome)
	err = proto.Unmarshal(reply, outcome)
	if err == nil && e.GetPause().GetPaused() {
		err = c.awaitFollowers(ctx, outcome.Index)
	}
	return outcome, err
}

// Read returns a state that holds all that was committed before the call.
func (c *Cluster) Read(ctx context.Context) (*raftfsm.State, error) {
	if err := c.Diverged(); err != nil {
		return nil, err
	}
	reply, err := c.CallLeader(ctx, verbRead, nil, c.timing.Call)
	if err != nil {
		return nil, err
	}
	index, err := parseIndex(reply)
	if err != nil {
		return nil, err
	}
	state, err := c.fsm.Await(ctx, index)
	if err != nil {
		return nil, fmt.Errorf("this node has not caught up with the leader: %w", err)
	}
	return state, nil
}

// OpenStream starts a new event stream for this node's sessions. That ends the
// sessions of its last one.
func (c *Cluster) OpenStream(ctx context.Context) (*events.Stream, error) {
	for {
		state, err := c.Read(ctx)
		if err != nil {
			return nil, err
		}
		last, _ := state.Stream(c.cfg.ID)
		outcome, err := c.Commit(ctx, &events.Entry{Kind: &events.Entry_StreamOpened{
			StreamOpened: &events.StreamOpened{Node: c.cfg.ID, Replaces: last, Nonce: rand.Uint64()},
		}})
		if err != nil {
			return nil, err
		}
		state, err = c.fsm.Await(ctx, outcome.Index)
		if err != nil {
			return nil, err
		}
		if epoch, open := state.Stream(c.cfg.ID); open && outcome.Verdict == events.Verdict_APPLIED {
			return events.NewStream(c.cfg.ID, epoch), nil
		}
	}
}
