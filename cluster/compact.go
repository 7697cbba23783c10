package cluster

import (
	"context"
	"time"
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
		if c.snapshotDue.Load() && c.Diverged() == nil && c.snapshotNow() == nil {
			c.snapshotDue.Store(false)
		}
	}
}

// snapshotNow first adds a barrier to the log, since Raft takes no snapshot until it has applied an entry.
func (c *Cluster) snapshotNow() error {
	ctx, cancel := context.WithTimeout(c.ctx, c.timing.Quorum)
	defer cancel()
	_, _ = c.Read(ctx) // Raft may have applied one already
	return c.wait(c.ctx, c.raft.Snapshot())
}
