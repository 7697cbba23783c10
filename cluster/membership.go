package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/events"
)

const (
	verbRemove   = "remove"
	verbTransfer = "transfer"
	verbDismiss  = "dismiss"
)

var (
	// ErrNoSuchNode is returned for an ID that no member of the cluster has.
	ErrNoSuchNode = errors.New("the cluster has no such node")
	// ErrRemoved is why a node stops that has been removed from its cluster.
	ErrRemoved = errors.New("this node has been removed from its cluster; to join one again, start it with an empty data directory")
)

func (c *Cluster) serveMembership() {
	c.HandleAsLeader(verbRemove, func(ctx context.Context, request []byte) ([]byte, error) {
		who, by, _ := strings.Cut(string(request), " ")
		return nil, c.remove(ctx, identity(who), by)
	})
	c.HandleAsLeader(verbTransfer, func(ctx context.Context, request []byte) ([]byte, error) {
		from, to, _ := strings.Cut(string(request), " ")
		if identity(to) == c.disk.self || to == "" && identity(from) != c.disk.self {
			return []byte(c.cfg.ID), nil
		}
		err := c.handOn(ctx, identity(to))
		// A node that has just become ready says so with its next ping.
		if errors.Is(err, events.ErrRefused) && sleep(ctx, c.timing.Lease/2, nil) {
			err = c.handOn(ctx, identity(to))
		}
		return nil, err
	})
	c.bus.Handle(verbDismiss, func(context.Context, []byte) ([]byte, error) {
		err := c.disk.store.Set(removedKey, []byte{1})
		c.fail(ErrRemoved)
		return nil, err
	})
}

func (c *Cluster) identityOf(id string) (identity, error) {
	server, ok := serverNamed(c.servers(), id)
	if !ok {
		return "", fmt.Errorf("%w: %q", ErrNoSuchNode, id)
	}
	return server.ID, nil
}

// Remove takes a node out of the cluster for good. If it is running, it stops. The error
// wraps [events.ErrRefused] if too few of the others are healthy to be a quorum without it.
func (c *Cluster) Remove(ctx context.Context, id string) error {
	// The read makes this node's list of members current.
	if _, err := c.Read(ctx); err != nil {
		return err
	}
	who, err := c.identityOf(id)
	if err == nil {
		_, err = c.CallLeader(ctx, verbRemove, []byte(string(who)+" "+events.AuthorOf(ctx)), 2*c.timing.Call)
	}
	return err
}

// TransferLeadership makes a node the leader or, if id is empty, any other than the
// present one, and returns its ID. The error wraps [events.ErrRefused] if it is not fit to lead.
func (c *Cluster) TransferLeadership(ctx context.Context, id string) (leader string, err error) {
	if _, err := c.Read(ctx); err != nil {
		return "", err
	}
	var to identity
	if id != "" {
		to, err = c.identityOf(id)
		if err != nil {
			return "", err
		}
	}
	reply, err := c.CallLeader(ctx, verbTransfer, []byte(c.leader.Load().who+" "+to), c.timing.Call)
	return string(reply), err
}

// errHandedOn has a call made again, to the new leader.
var errHandedOn = errors.New("the leadership has been handed on")

// healthyVoters returns those that, since a time, have answered Raft and said over NATS
// that they have caught up, and this node too.
func (c *Cluster) healthyVoters(t *term, since time.Time) (healthy []raft.Server, voters int) {
	for _, s := range c.servers() {
		if s.Suffrage != raft.Voter {
			continue
		}
		last := t.pings.get(s.ID)
		voters++
		if s.ID == c.disk.self || last.caughtUp && last.at.After(since) && c.transport.lastContact(s.ID).After(since) {
			healthy = append(healthy, s)
		}
	}
	return healthy, voters
}

// refuse makes a reason final, except early in a term, when the others have yet to be heard from.
func (t *term) refuse(reason error) error {
	if time.Since(t.began) < t.lease {
		return reason
	}
	return fmt.Errorf("%w: %w", events.ErrRefused, reason)
}

// handOn transfers the leadership to a healthy voter, or to any. Its error is never nil.
func (c *Cluster) handOn(ctx context.Context, to identity) error {
	t := c.term.Load()
	if t == nil {
		return raft.ErrNotLeader
	}
	healthy, _ := c.healthyVoters(t, time.Now().Add(-c.timing.Lease))
	// One that has just died still counts as healthy, and would hold up all commits for a while.
	slices.SortFunc(healthy, func(a, b raft.Server) int {
		return c.transport.lastContact(b.ID).Compare(c.transport.lastContact(a.ID))
	})
	i := slices.IndexFunc(healthy, func(s raft.Server) bool { return s.ID != c.disk.self && (to == "" || s.ID == to) })
	switch {
	case i < 0 && to == "":
		return t.refuse(errors.New("no other voter is healthy"))
	case i < 0:
		return t.refuse(fmt.Errorf("%q is not a voter that is in touch and has caught up", nodeID(to)))
	}
	if err := c.wait(ctx, c.raft.LeadershipTransferToServer(healthy[i].ID, healthy[i].Address)); err != nil {
		return err
	}
	return errHandedOn
}

// spare returns nil if the cluster would have a quorum without a node, of those heard from since a time.
func (c *Cluster) spare(t *term, server raft.Server, since time.Time) error {
	if server.Suffrage != raft.Voter {
		return nil
	}
	healthy, voters := c.healthyVoters(t, since)
	left := len(slices.DeleteFunc(healthy, func(s raft.Server) bool { return s.ID == server.ID }))
	switch {
	case voters == 1:
		return fmt.Errorf("%w: %q is the only voter", events.ErrRefused, nodeID(server.ID))
	case left <= (voters-1)/2:
		return t.refuse(fmt.Errorf("without %q the cluster would need %d of %d voters, and has %d that are healthy; remove or repair the others first",
			nodeID(server.ID), (voters-1)/2+1, voters-1, left))
	}
	return nil
}

// remove retires an identity before it changes Raft's configuration. So no leader
// admits it again, and the next finishes the work if this one dies.
func (c *Cluster) remove(ctx context.Context, who identity, by string) error {
	t := c.term.Load()
	if t == nil {
		return raft.ErrNotLeader
	}
	t.changing.Lock()
	defer t.changing.Unlock()
	servers := c.servers()
	i := slices.IndexFunc(servers, func(s raft.Server) bool { return s.ID == who })
	if i < 0 {
		return nil
	}
	// The others must be heard from anew: one may have died a moment ago.
	for asked := time.Now(); ; {
		err := c.spare(t, servers[i], asked)
		if err == nil {
			break
		}
		if time.Since(asked) > c.timing.Lease || !sleep(ctx, retryPause, nil) {
			return err
		}
	}
	if who == c.disk.self {
		return c.handOn(ctx, "")
	}
	return c.retire(t, who, by)
}

// retire outlasts its caller, who may be the node that it removes.
func (c *Cluster) retire(t *term, who identity, by string) error {
	if _, err := c.Propose(t.ctx, &events.Entry{By: by, Kind: &events.Entry_Retirement{Retirement: &events.Retirement{Identity: string(who)}}}); err != nil {
		return err
	}
	if err := c.wait(t.ctx, c.raft.RemoveServer(who, 0, c.timing.Call)); err != nil {
		return err
	}
	t.retired.set(who, time.Now())
	c.cfg.Log.Info("removed a node", "id", nodeID(who))
	return nil
}

// keepMembers takes each node one step towards where it should be.
func (c *Cluster) keepMembers(t *term, members []member) {
	if !t.changing.TryLock() {
		return
	}
	defer t.changing.Unlock()
	state := c.fsm.State()
	for _, s := range c.servers() {
		if !state.Retired(string(s.ID)) || c.spare(t, s, time.Now().Add(-c.timing.Lease)) != nil {
			continue
		}
		if s.ID == c.disk.self {
			_ = c.handOn(t.ctx, "") // it is due again if it fails
		} else {
			c.complain(t, "a node was not removed", s.ID, c.retire(t, s.ID, ""))
		}
	}
	for _, m := range members {
		if !state.Retired(string(m.identity)) {
			c.admit(t, members, m)
		} else if !slices.ContainsFunc(c.servers(), func(s raft.Server) bool { return s.ID == m.identity }) {
			c.dismiss(t, m.identity)
		}
	}
}

// dismiss tells a removed node to stop, a while after its removal so that it can answer whoever asked for that.
func (c *Cluster) dismiss(t *term, who identity) {
	if time.Since(t.retired.get(who)) < joinInterval {
		return
	}
	t.retired.set(who, time.Now())
	c.wg.Go(func() {
		ctx, cancel := context.WithTimeout(t.ctx, 2*c.timing.RoundTrip)
		defer cancel()
		_, _ = c.call(ctx, who, verbDismiss, nil) // it is told again while it lives
	})
}

func serverNamed(servers []raft.Server, id string) (raft.Server, bool) {
	if i := slices.IndexFunc(servers, func(s raft.Server) bool { return nodeID(s.ID) == id }); i >= 0 {
		return servers[i], true
	}
	return raft.Server{}, false
}

// admit takes a live node one step towards being a voter.
func (c *Cluster) admit(t *term, members []member, m member) {
	id, addr := nodeID(m.identity), raftAddress(m.identity, m.Raft)
	var step string
	var change raft.Future
	switch server, known := serverNamed(c.servers(), id); {
	case !known && len(c.servers()) >= maxNodes:
		c.complain(t, "a node was not admitted", m.identity, fmt.Errorf("a cluster has at most %d nodes", maxNodes))
		return
	case !known:
		step, change = "admitted a node as a non-voter", c.raft.AddNonvoter(m.identity, addr, 0, c.timing.Call)
	case server.ID != m.identity && c.lost(t, members, server.ID):
		c.cfg.Log.Info("a node is back with an empty disk, and takes the place of its old identity", "id", id)
		c.complain(t, "a node was not removed", server.ID, c.retire(t, server.ID, ""))
		return
	case server.ID != m.identity:
		c.complain(t, "a node was not admitted", m.identity, fmt.Errorf("the node at %s has the ID of one that is not yet known to be dead", m.gossip))
		return
	case m.highest() < c.fsm.State().Level():
		// It has been admitted only so that it meets the log, and stops with the reason.
		c.complain(t, "a node was not made a voter", m.identity, fmt.Errorf("it can run only level %d: upgrade it, or remove it", m.highest()))
		return
	case server.Suffrage != raft.Voter && t.caughtUp(m.identity) && time.Since(c.transport.lastContact(m.identity)) < c.timing.Lease:
		step, change = "made a node a voter", c.raft.AddVoter(m.identity, server.Address, 0, c.timing.Call)
	default:
		return
	}
	if err := c.wait(t.ctx, change); err != nil {
		c.complain(t, "the membership was not changed", m.identity, err)
		return
	}
	c.cfg.Log.Info(step, "id", id)
}
