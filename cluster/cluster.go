package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/faults"
	"github.com/pcenode/pcenode/internal/history"
	"github.com/pcenode/pcenode/internal/meter"
	"github.com/pcenode/pcenode/raftfsm"
)

const (
	// A follower suspects its leader after one to three heartbeat timeouts,
	// and an election needs a majority to. A failover takes about two.
	heartbeatTimeout = 250 * time.Millisecond
	// commitTimeout is how soon a follower hears of a commit whose notice was lost.
	commitTimeout = 25 * time.Millisecond
	// rpcTimeout is how long one Raft request may take.
	rpcTimeout = 2 * time.Second
	maxNodes   = 9
)

// Config describes one node.
type Config struct {
	// ID names the node. It holds no space, "#" or "@".
	ID string
	// Dir holds the node's log and snapshots.
	Dir string
	// The addresses to listen on, which the other nodes must be able to reach.
	Gossip, Raft, Routes, NATS netip.AddrPort
	// PCEP and HTTP are only told to the other nodes.
	PCEP, HTTP netip.AddrPort
	// Expect is the number of nodes that found a new cluster. With zero the
	// node only joins one.
	Expect int
	// Join lists other nodes' gossip addresses, as host or host:port.
	Join []string
	// SnapshotEntries is the number of log entries between snapshots.
	SnapshotEntries uint64
	// Committed events are kept until they are this old, or this large together.
	HistoryAge   time.Duration
	HistoryBytes int64
	// Key is the secret that all nodes share, from which that of gossip and the mutual
	// TLS of Raft and NATS are derived. Without one, nothing is authenticated.
	Key string
	// SubscriberToken and ExternalNATS are as in [events.BusConfig].
	SubscriberToken string
	ExternalNATS    events.ExternalNATS
	Log             *slog.Logger
	// Meter, which may be nil, and Faults are for this module's own metrics and tests.
	Meter  meter.Meter
	Faults faults.Hooks
}

// Cluster is one node's part in the cluster.
type Cluster struct {
	cfg       Config
	storage   *storage
	disk      *disk
	fsm       *raftfsm.FSM
	author    authorship
	history   *history.Store
	restored  chan struct{}
	bus       *events.Bus
	transport *transport
	raft      *raft.Raft
	gossip    *gossip

	ctx    context.Context
	cancel context.CancelFunc
	wg     sync.WaitGroup
	// failed ends, with its cause, when the node must stop.
	failed context.Context
	fail   context.CancelCauseFunc
	// undo closes what has been opened, last first.
	undo []func()

	// sought is set once the nodes to join have been tried.
	sought atomic.Bool
	misfit atomic.Pointer[misfit]
	// leader is the Raft leader that this node knows of.
	leader atomic.Pointer[knownLeader]
	// term is set while this node leads.
	term atomic.Pointer[term]
	// elected signals that a term may have become current.
	elected chan struct{}
	health  health
}

// Start opens the node's data and listeners and begins to look for the others.
func Start(cfg Config) (_ *Cluster, err error) {
	cfg.Meter = meter.Or(cfg.Meter)
	var silence func()
	cfg.Log, silence = gatedLog(cfg.Log)
	c := &Cluster{cfg: cfg, fsm: raftfsm.New(), elected: make(chan struct{}, 1), restored: make(chan struct{}, 1), undo: []func(){silence}}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	c.failed, c.fail = context.WithCancelCause(context.Background())
	c.leader.Store(newKnownLeader(c.ctx, ""))
	defer func() {
		if err != nil {
			c.Close()
		}
	}()

	if c.storage, err = openStorage(cfg.Dir, cmp.Or(cfg.Faults.FS, vfs.Default), cfg.Log); err != nil {
		return nil, err
	}
	c.undo = append(c.undo, func() {
		if c.raft != nil {
			c.storage.mark(c.raft.AppliedIndex())
		}
		_ = c.storage.store.Close() // every write is already synced
	})
	if c.disk, err = loadDisk(c.storage.store, cfg.ID); err != nil {
		return nil, err
	}
	if err := c.openHistory(); err != nil {
		return nil, err
	}
	c.gossip = newGossip(cfg, c.disk)
	if err := c.startRaft(); err != nil {
		return nil, err
	}
	c.bus, err = events.StartBus(events.BusConfig{
		Name: string(c.disk.self), Clients: cfg.NATS, Routes: cfg.Routes, Key: cfg.Key,
		SubscriberToken: cfg.SubscriberToken, External: cfg.ExternalNATS, Log: cfg.Log.With("lib", "nats"), Lost: c.fail,
	})
	if err != nil {
		return nil, err
	}
	c.undo = append(c.undo, c.bus.Close)
	c.serveCalls()
	c.serveMembership()
	if err := c.bus.Mesh(c.disk.cluster(), nil); err != nil {
		return nil, err
	}
	if err := c.gossip.start(cfg); err != nil {
		return nil, err
	}
	c.undo = append(c.undo, func() { _ = c.gossip.list.Shutdown() }) // it returns no error

	for _, loop := range []func(){c.watchLeader, c.watchLeadership, c.seek, c.follow, c.keepInTouch, c.survey, c.compact, c.writeHistory, c.tendHistory} {
		c.wg.Go(loop)
	}
	c.wg.Go(func() {
		c.bus.Publish(c.ctx, c.fsm.Feed(), c.storage.last, c.author.appended)
	})
	return c, nil
}

func (c *Cluster) startRaft() error {
	log := raftLog(c.cfg.Log)
	store := c.storage.store
	cache, err := raft.NewLogCache(32, logStore{store, c.storage.snapshots})
	if err != nil {
		return err
	}
	layer, err := newStreamLayer(c.cfg, c.disk, c.gossip.raftAddress)
	if err != nil {
		return err
	}
	started := make(chan struct{})
	defer close(started)
	c.transport = &transport{
		NetworkTransport: raft.NewNetworkTransportWithConfig(&raft.NetworkTransportConfig{
			Stream: layer, Logger: log, MaxPool: pooled, Timeout: rpcTimeout, MsgpackUseNewTimeFormat: true,
			// Raft's pipeline can hang for good once its reader has met a refusal, and with it a deposed leader's replication.
			MaxRPCsInFlight: 1,
		}),
		contact: map[identity]time.Time{},
		replicating: func(follower identity, term uint64) bool {
			<-started
			return c.raft.State() == raft.Leader && c.raft.CurrentTerm() == term &&
				slices.ContainsFunc(c.servers(), func(s raft.Server) bool { return s.ID == follower })
		},
	}
	c.transport.commits = announcer{send: c.transport.NetworkTransport.AppendEntries, followers: map[identity]*follower{}, committed: func(term uint64) uint64 {
		<-started
		// In this order, since a later leader's commit comes after its term.
		if index := c.raft.CommitIndex(); c.raft.CurrentTerm() == term {
			return index
		}
		return 0
	}}
	// The connections go first, or Raft would wait out its requests to a dead node.
	c.undo = append(c.undo, func() {
		c.transport.Close()
		if c.raft != nil {
			_ = c.raft.Shutdown().Error() // always nil
		}
		layer.serving.Wait()
	})

	conf := raft.DefaultConfig()
	conf.LocalID, conf.Logger, conf.NoLegacyTelemetry = c.disk.self, log, true
	conf.HeartbeatTimeout, conf.ElectionTimeout, conf.LeaderLeaseTimeout = heartbeatTimeout, heartbeatTimeout, heartbeatTimeout
	conf.CommitTimeout, conf.BatchApplyCh, conf.ShutdownOnRemove = commitTimeout, true, false
	conf.SnapshotThreshold, conf.SnapshotInterval = c.cfg.SnapshotEntries, time.Second
	conf.TrailingLogs = c.trailing()
	c.author.FSM, c.author.applying = recorded{c.fsm, c.history, c.restored}, c.transport.commits.announce
	if c.raft, err = raft.NewRaft(conf, &c.author, cache, store, c.storage.snapshots, c.transport); err != nil {
		// Raft only logs what is wrong with a snapshot.
		return cmp.Or(c.fsm.Err(), c.storage.restore(raftfsm.New()), fmt.Errorf("starting Raft from %s: %w", c.cfg.Dir, err))
	}
	return nil
}

// Leave prepares for a planned stop: it ends the node's stream, hands on the
// leadership and tells the other nodes, so that they need not find out by timeouts.
func (c *Cluster) Leave(ctx context.Context) {
	if epoch, open := c.fsm.State().Stream(c.cfg.ID); open && c.InTouch() {
		_, _ = c.Commit(ctx, nodeDown(c.cfg.ID, epoch)) // or the leader will
	}
	for len(c.servers()) > 1 && c.term.Load() != nil {
		err := c.handOn(ctx, "")
		if errors.Is(err, errHandedOn) {
			break
		}
		if errors.Is(err, events.ErrRefused) || !sleep(ctx, retryPause, nil) {
			c.cfg.Log.Info("the leadership was not handed on", "error", err)
			break
		}
	}
	_ = c.gossip.list.Leave(heartbeatTimeout) // at worst they notice by themselves
}

// Close stops the node. To the others, without [Cluster.Leave], it has crashed.
func (c *Cluster) Close() {
	c.cancel()
	c.wg.Wait()
	for _, undo := range slices.Backward(c.undo) {
		undo()
	}
}

// Wait returns nil when ctx ends, or the reason that the node must stop.
func (c *Cluster) Wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return nil
	case <-c.fsm.Halted():
		return c.fsm.Err()
	case <-c.failed.Done():
		return context.Cause(c.failed)
	}
}

// FSM returns this node's copy of the state, which may be behind the leader's.
func (c *Cluster) FSM() *raftfsm.FSM { return c.fsm }

// servers returns a copy, since Raft hands out its own.
func (c *Cluster) servers() []raft.Server {
	return slices.Clone(c.raft.GetConfiguration().Configuration().Servers)
}

// pause waits for d or for wake, and reports whether the node is still running.
func (c *Cluster) pause(d time.Duration, wake <-chan struct{}) bool {
	return sleep(c.ctx, d, wake)
}

func sleep(ctx context.Context, d time.Duration, wake <-chan struct{}) bool {
	select {
	case <-time.After(d):
	case <-wake:
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

// wait returns a future's error, or ctx's. Raft leaves some futures
// unanswered when it shuts down.
func (c *Cluster) wait(ctx context.Context, f raft.Future) error {
	done := make(chan error, 1)
	go func() { done <- f.Error() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	case <-c.ctx.Done():
		return raft.ErrRaftShutdown
	}
}
