package cluster

import (
	"cmp"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"
)

const (
	// probeInterval is the pause between two writes that test the disk.
	probeInterval = 500 * time.Millisecond
	// longestEntry is far more than any entry takes to apply. It is for one that all nodes hang on:
	// a node that hangs alone is found sooner, by the others getting ahead of it.
	longestEntry = 2 * time.Minute
)

// progress is what this node has seen of its own ability to work. Raft knows only whether nodes
// answer, and a leader whose disk hangs goes on sending heartbeats.
type progress struct {
	// probing is when the write that tests the disk began, or nil between two.
	probing atomic.Pointer[time.Time]
	// resigned is the last time that the node gave up the leadership, or nil.
	resigned atomic.Pointer[resignation]
}

type resignation struct {
	why error
	// until is when the node may stand for election again.
	until time.Time
}

// probeDisk keeps writing to the log's store. All synced writes to that wait for each other,
// so this finds a hung disk behind Raft's writes as well as on an idle node.
func (c *Cluster) probeDisk() {
	for c.pause(probeInterval, nil) {
		c.progress.probing.Store(new(time.Now()))
		_ = c.storage.store.Set(probeKey, nil) // pebble ends the process at a write that fails
		c.progress.probing.Store(nil)
	}
}

func (c *Cluster) diskHangs() error {
	if began := c.progress.probing.Load(); began != nil && time.Since(*began) > c.timing.Silence {
		return fmt.Errorf("this node's disk has not finished a write for %v", time.Since(*began).Round(time.Second))
	}
	return nil
}

// stalled returns why this node cannot work, whatever the others do, or nil.
func (c *Cluster) stalled() error {
	if entry := c.replica.applying.Load(); entry != nil && time.Since(entry.began) > longestEntry {
		return fmt.Errorf("this node has been applying log entry %d for %v", entry.index, time.Since(entry.began).Round(time.Second))
	}
	return c.diskHangs()
}

// unfitToLead returns why this node must not lead, or nil. It then sends no Raft request: its followers
// miss its heartbeats and elect another, and it stands in no election. That needs nothing of Raft's
// main loop, which may be what hangs.
func (c *Cluster) unfitToLead() error {
	// A state that only waits to be confirmed is no obstacle: if all nodes have one, they need a leader to reach a common index.
	if why := c.Diverged(); why != nil && (c.replica.frozen.Load() || c.dispute.Load() != nil) {
		return why
	}
	if r := c.progress.resigned.Load(); r != nil && time.Now().Before(r.until) {
		return r.why
	}
	return c.stalled()
}

// watchProgress has a leader resign that does not get on, and logs when this node stalls.
func (c *Cluster) watchProgress() {
	var commits, applies watchdog
	for wasStalled := false; c.pause(dutyInterval, nil); {
		stalled := c.stalled()
		if c.raft.State() != raft.Leader {
			commits, applies = watchdog{}, watchdog{}
		} else if why := cmp.Or(c.watchCommits(&commits), c.watchApplies(&applies)); why != nil {
			last := c.progress.resigned.Swap(&resignation{why, time.Now().Add(c.timing.Quorum)})
			if last == nil || time.Now().After(last.until) {
				c.cfg.Log.Error("this node gives up the leadership", "reason", why)
			}
		}
		if stalled != nil && !wasStalled {
			c.cfg.Log.Error("this node has stalled, and neither leads nor serves", "reason", stalled)
		} else if stalled == nil && wasStalled {
			c.cfg.Log.Info("this node is no longer stalled")
		}
		wasStalled = stalled != nil
	}
}

// watchdog is a log index that is waited for.
type watchdog struct {
	goal uint64
	// began is when the wait did.
	began time.Time
	// mark changes with each step towards the goal, and since is when it last did.
	mark  uint64
	since time.Time
}

// watchCommits returns an error if an entry has waited too long for its commit. A follower
// that is catching up counts as progress, since another leader would have to wait for it too.
func (c *Cluster) watchCommits(w *watchdog) error {
	committed := c.raft.CommitIndex()
	if committed >= w.goal {
		*w = watchdog{goal: c.raft.LastIndex(), since: time.Now()}
		return nil
	}
	replicated, snapshot := c.transport.replicated(w.goal)
	// Raft takes no note of commits while too many wait to be applied.
	if mark := committed + replicated; mark != w.mark || snapshot || c.replica.applying.Load() != nil {
		w.mark, w.since = mark, time.Now()
	}
	if time.Since(w.since) > c.timing.Quorum {
		return fmt.Errorf("this node could not commit log entry %d as the leader", committed+1)
	}
	return nil
}

// watchApplies returns an error if another node has long since applied an entry that this one has not.
func (c *Cluster) watchApplies(w *watchdog) error {
	if c.fsm.State().Index() < w.goal {
		// A follower has finished the entry at about w.began. This node may take as long again.
		if entry := c.replica.applying.Load(); entry != nil {
			w.since = later(w.since, w.began.Add(w.began.Sub(entry.began)))
		}
		if time.Since(w.since) > c.timing.Quorum {
			return fmt.Errorf("this node has not applied log entry %d, as its followers have", w.goal)
		}
		return nil
	}
	w.began, w.since = time.Now(), time.Now()
	for _, r := range c.reports.get() {
		w.goal = max(w.goal, r.Applied)
	}
	return nil
}
