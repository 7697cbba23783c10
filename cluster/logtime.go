package cluster

import (
	"sync/atomic"
	"time"

	"github.com/pcenode/pcenode/raftfsm"
)

// logClock carries the log's time on from the last entry, by this node's monotonic clock. It can
// only be behind the time that has truly passed, so a change of leader makes nothing expire early.
type logClock struct{ last atomic.Pointer[clockReading] }

// clockReading is the log's time, and when this node learnt it.
type clockReading struct{ logTime, at time.Time }

// follow sets the clock by a state. The leader's own entries do not set it back:
// it would lose the time of a commit with each.
func (k *logClock) follow(state *raftfsm.State, ownEntry bool) {
	logTime, ok := state.Time()
	if now, running := k.now(); ok && (!ownEntry || !running || logTime.After(now)) {
		k.last.Store(&clockReading{logTime, time.Now()})
	}
}

// now is not ok until the log has a time of its own.
func (k *logClock) now() (now time.Time, ok bool) {
	last := k.last.Load()
	if last == nil {
		return time.Time{}, false
	}
	return last.logTime.Add(time.Since(last.at)), true
}

// Now returns the present in the time that the state's deadlines run on, which is that of [raftfsm.State.Time].
func (c *Cluster) Now() time.Time {
	if now, ok := c.replica.clock.now(); ok {
		return now
	}
	return c.wallClock()
}

func (c *Cluster) wallClock() time.Time { return time.Now().Add(c.cfg.Faults.ClockError) }
