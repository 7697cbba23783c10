package cluster

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/snapshots"
)

func (c *Cluster) startRaft() (err error) {
	logs := newLogStore(c.storage)
	c.replica = &replica{fsm: c.fsm, logs: logs, history: c.history, log: c.cfg.Log, vouch: c.vouch, fault: c.cfg.Faults.Apply, restored: make(chan struct{}, 1)}
	c.layer, err = newStreamLayer(c.cfg, c.disk, c.gossip.raftAddress, c.soundState)
	if err != nil {
		return err
	}
	started := make(chan struct{})
	defer close(started)
	c.transport = c.newTransport(logs, started)
	c.replica.committed = c.transport.commits.announce
	// The connections go first, or Raft would wait out its requests to a dead node.
	c.undo = append(c.undo, func() {
		c.transport.Close()
		if c.raft != nil {
			_ = c.raft.Shutdown().Error() // always nil
		}
		c.layer.serving.Wait()
	})

	conf := raft.DefaultConfig()
	conf.LocalID, conf.Logger, conf.NoLegacyTelemetry = c.disk.self, raftLog(c.cfg.Log), true
	conf.HeartbeatTimeout, conf.ElectionTimeout, conf.LeaderLeaseTimeout = c.timing.Heartbeat, c.timing.Heartbeat, c.timing.Heartbeat
	conf.CommitTimeout, conf.BatchApplyCh, conf.ShutdownOnRemove = commitTimeout, true, false
	conf.SnapshotThreshold, conf.SnapshotInterval = c.cfg.SnapshotEntries, time.Second
	conf.TrailingLogs = c.trailing()
	c.raft, err = raft.NewRaft(conf, c.replica, logs, c.storage.store, c.storage.snapshots, c.transport)
	if err != nil {
		// Raft only logs what is wrong with a snapshot.
		return cmp.Or(c.fsm.Err(), c.storage.restore(raftfsm.New()), fmt.Errorf("starting Raft from %s: %w", c.cfg.Dir, err))
	}
	// The only voter would confirm its own wrong state.
	if err := c.Diverged(); errors.Is(err, snapshots.ErrCorrupt) && len(voters(c.servers())) == 1 {
		return c.storage.restore(raftfsm.New())
	}
	c.layer.serving.Go(func() { c.transport.receive(c.layer.ctx.Done()) })
	return nil
}

// newTransport returns one that does not call on Raft before started is closed.
func (c *Cluster) newTransport(logs *logStore, started <-chan struct{}) *transport {
	t := &transport{
		NetworkTransport: raft.NewNetworkTransportWithConfig(&raft.NetworkTransportConfig{
			Stream: c.layer, Logger: raftLog(c.cfg.Log), MaxPool: pooled, Timeout: c.timing.Call, MsgpackUseNewTimeFormat: true,
			// Raft's pipeline can hang for good once its reader has met a refusal, and with it a deposed leader's replication.
			MaxRPCsInFlight: 1,
		}),
		timing: c.timing, unfitToLead: c.unfitToLead, unfitToSendSnapshot: c.unfitToSendSnapshot, diskHangs: c.diskHangs,
		snapshotIndex: logs.snapshotIndex,
		commitIndex:   func() uint64 { return c.raft.CommitIndex() },
		received:      make(chan raft.RPC), peers: map[identity]peer{},
		replicating: func(follower identity, term uint64) bool {
			<-started
			return c.raft.State() == raft.Leader && c.raft.CurrentTerm() == term &&
				slices.ContainsFunc(c.servers(), func(s raft.Server) bool { return s.ID == follower })
		},
	}
	t.commits = announcer{send: t.send, followers: map[identity]*follower{}, committed: func(term uint64) uint64 {
		<-started
		// In this order, since a later leader's commit comes after its term.
		if index := c.raft.CommitIndex(); c.raft.CurrentTerm() == term {
			return index
		}
		return 0
	}}
	return t
}
