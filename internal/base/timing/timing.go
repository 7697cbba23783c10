// Package timing derives all that a node waits for the other nodes from one setting, the heartbeat timeout.
package timing

import (
	"cmp"
	"time"
)

// The default suits nodes in one site. The others are the bounds of the setting.
const (
	DefaultHeartbeat = 250 * time.Millisecond
	MinHeartbeat     = 100 * time.Millisecond
	MaxHeartbeat     = 2 * time.Second
)

// Timing holds the times that follow from a heartbeat timeout.
type Timing struct {
	// Heartbeat is Raft's. A follower suspects its leader after one to three of them,
	// and an election needs a majority to. A failover takes about two.
	Heartbeat time.Duration
	// RoundTrip is the longest that a message to another node and its answer should take.
	RoundTrip time.Duration
	// Lease is how long an answer from the leader is good for.
	Lease time.Duration
	// Call is how long one request to another node may take before it counts as lost.
	Call time.Duration
	// Silence is how long a node must have ignored Raft, or a disk a write, to count as lost.
	Silence time.Duration
	// Quorum is how long an entry may wait for its commit, and a caller for a leader: several elections.
	Quorum time.Duration
	// Farewell bounds each step of a planned stop that needs the cluster.
	Farewell time.Duration
	// IsolationGrace is the default of that setting. It outlasts the replacement of a leader that has stalled.
	IsolationGrace time.Duration
}

// Of returns the timing for a heartbeat timeout, of which zero is the default. One below the default
// only speeds up elections: the other times also allow for busy disks and processors.
func Of(heartbeat time.Duration) Timing {
	unit := max(heartbeat, DefaultHeartbeat)
	return Timing{
		Heartbeat: cmp.Or(heartbeat, DefaultHeartbeat), RoundTrip: unit, Lease: 4 * unit, Call: 8 * unit, Silence: 8 * unit,
		Quorum: 12 * unit, Farewell: 6 * unit, IsolationGrace: 20 * unit,
	}
}
