package cluster

import (
	"time"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/raftfsm"
)

const (
	// snapshotBytes of entries bring a snapshot on, however few they are.
	snapshotBytes = 128 << 20
	// maxTrailing entries outlive a snapshot, for followers a little behind. While one is sent a
	// snapshot, catchUpFactor times as many do, or under load it would need the next as well.
	maxTrailing, catchUpFactor = 1024, 64
)

func (c *Cluster) trailing() uint64 {
	trailing := min(maxTrailing, c.cfg.SnapshotEntries/2)
	if c.transport.catchingUp() {
		return catchUpFactor * trailing
	}
	return trailing
}

// compact takes a snapshot when the entries since the last are large. Raft's
// own trigger only counts them. It also moves the mark of what has been applied.
func (c *Cluster) compact() {
	for taken := uint64(0); c.pause(time.Second, nil); {
		c.storage.mark(c.raft.AppliedIndex())
		if conf, trailing := c.raft.ReloadableConfig(), c.trailing(); conf.TrailingLogs != trailing {
			conf.TrailingLogs = trailing
			_ = c.raft.ReloadConfig(conf) // the rest of it is in use already
		}
		if applied := c.fsm.AppliedBytes(); applied-taken >= snapshotBytes {
			taken = applied
			_ = c.wait(c.ctx, c.raft.Snapshot()) // Raft logs a failure
		}
	}
}

// logStore tells Raft what to do with the log when the node has been sent a snapshot.
type logStore struct {
	*raftfsm.Store
	snapshots *snapshotStore
}

// IsMonotonic is asked then, and true drops the whole log. Raft would otherwise keep its end, which may
// never have committed, and as a leader pass that on. But a log that has the snapshot's last entry,
// or begins after it, must stay: the snapshot is a late copy, and what follows it may have been acknowledged.
func (s logStore) IsMonotonic() bool {
	snapshot, err := s.snapshots.newest()
	if err != nil || snapshot == nil {
		return false
	}
	var entry raft.Log
	if s.GetLog(snapshot.Index, &entry) == nil {
		return entry.Term != snapshot.Term
	}
	last, err := s.LastIndex()
	return err == nil && last < snapshot.Index
}
