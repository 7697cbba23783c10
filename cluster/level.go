package cluster

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/level"
)

const verbRaise = "raise"

// highest returns the highest level that a node can run. The first release advertises none.
func (m meta) highest() level.Level { return max(m.Level, level.First) }

// obstacles names the members that keep the cluster from a level, each with the reason.
// With holds, those count too that an operator has told to keep it lower.
func obstacles(servers []raft.Server, members []member, to level.Level, holds bool) (all []string) {
	for _, s := range servers {
		id := nodeID(s.ID)
		switch m, alive := memberNamed(members, s.ID); {
		case !alive:
			all = append(all, id+" is down, so its level is not known")
		case m.highest() < to:
			all = append(all, fmt.Sprintf("%s can run only level %d", id, m.highest()))
		case holds && m.HoldLevel != 0 && m.HoldLevel < to:
			all = append(all, fmt.Sprintf("%s has --hold-level %d", id, m.HoldLevel))
		}
	}
	slices.Sort(all)
	return all
}

// permit refuses an entry that the cluster's level cannot read. A follower must check as well as
// the leader: a leader of an earlier release would pass on the fields that it does not know.
func (c *Cluster) permit(e *events.Entry) error {
	needs, has := e.Level(), c.fsm.State().Level()
	if needs <= has {
		return nil
	}
	why := "it has yet to be raised"
	if inTheWay := obstacles(c.servers(), c.gossip.members(), needs, true); len(inTheWay) > 0 {
		why = strings.Join(inTheWay, "; ")
	}
	return fmt.Errorf("%w: this needs level %d, and the cluster is at level %d: %s", events.ErrRefused, needs, has, why)
}

// Raise takes the cluster to a level, even if it is held at a lower one. There is no way back. The error
// wraps [events.ErrRefused], and names the nodes that are in the way, if not every member can run the level.
func (c *Cluster) Raise(ctx context.Context, to level.Level) error {
	state, err := c.Read(ctx)
	switch {
	case err != nil || state.Level() == to:
		return err
	case state.Level() > to:
		return fmt.Errorf("%w: the cluster is at level %d, and a level is never lowered", events.ErrRefused, state.Level())
	}
	// A leader of the first release does not know the call, and is itself in the way.
	if err := refusal(to, obstacles(c.servers(), c.gossip.members(), to, false)); err != nil {
		return err
	}
	_, err = c.CallLeader(ctx, verbRaise, fmt.Appendf(nil, "%d %s", to, events.AuthorOf(ctx)), 2*c.timing.Call)
	if err == nil {
		_, err = c.Read(ctx)
	}
	return err
}

func refusal(to level.Level, obstacles []string) error {
	if len(obstacles) == 0 {
		return nil
	}
	return fmt.Errorf("%w: the cluster cannot go to level %d: %s", events.ErrRefused, to, strings.Join(obstacles, "; "))
}

func (c *Cluster) serveRaise(ctx context.Context, request []byte) ([]byte, error) {
	number, by, _ := strings.Cut(string(request), " ")
	to, err := strconv.ParseUint(number, 10, 32)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", events.ErrRefused, err)
	}
	t := c.term.Load()
	if t == nil {
		return nil, raft.ErrNotLeader
	}
	t.changing.Lock()
	defer t.changing.Unlock()
	return nil, c.raise(ctx, level.Level(to), by)
}

// keepLevel raises the level once every member can run this node's, unless one holds it.
func (c *Cluster) keepLevel(t *term, members []member) {
	if c.fsm.State().Level() >= level.Newest || len(obstacles(c.servers(), members, level.Newest, true)) > 0 || !t.changing.TryLock() {
		return
	}
	defer t.changing.Unlock()
	if err := c.raise(t.ctx, level.Newest, ""); err != nil {
		t.complaints.Do(func() { c.cfg.Log.Warn("the level was not raised", "error", err) })
	}
}

// raise is called with the term's lock on changes of membership, so that no node is admitted meanwhile.
func (c *Cluster) raise(ctx context.Context, to level.Level, by string) error {
	state, servers := c.fsm.State(), c.servers()
	if state.Level() >= to {
		return nil
	}
	inTheWay := obstacles(servers, c.gossip.members(), to, false)
	// What gossip holds may be from before a node went back to an earlier release.
	// Only the founders of a new cluster have just been heard from.
	if len(inTheWay) == 0 && state.Index() > 0 {
		reports := c.askReports(ctx, servers, 0)
		for _, s := range servers {
			if s.ID != c.disk.self && reports[s.ID].Level < to {
				inTheWay = append(inTheWay, nodeID(s.ID)+" has not confirmed that it can run it")
			}
		}
	}
	if err := refusal(to, inTheWay); err != nil {
		return err
	}
	if _, err := c.append(ctx, &events.Entry{By: by, Kind: &events.Entry_Raise{Raise: &events.Raise{Level: uint32(to)}}}); err != nil {
		return err
	}
	c.cfg.Log.Info("raised the cluster's level", "level", to)
	return nil
}
