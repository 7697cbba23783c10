package cluster

import (
	"context"
	"fmt"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// LoadTopology makes g the cluster's topology or, with onlyIfAbsent, does so
// if it has none. It returns a state from after that.
func (c *Cluster) LoadTopology(ctx context.Context, g *ted.Graph, onlyIfAbsent bool) (*raftfsm.State, error) {
	entries, err := events.TopologyEntries(g, onlyIfAbsent)
	if err != nil {
		return nil, err
	}
	return c.CommitTopology(ctx, entries)
}

// CommitTopology is [Cluster.LoadTopology] for a caller that has made the entries itself.
func (c *Cluster) CommitTopology(ctx context.Context, entries []*events.Entry) (*raftfsm.State, error) {
	for _, entry := range entries {
		outcome, err := c.Commit(ctx, entry)
		if err != nil {
			return nil, err
		}
		if outcome.Verdict != events.Verdict_APPLIED {
			return nil, fmt.Errorf("%w: %s", events.ErrRefused, outcome.Reason)
		}
	}
	// The read's barrier also tells the followers of the commit at once.
	return c.Read(ctx)
}
