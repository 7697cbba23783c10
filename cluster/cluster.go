package cluster

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/faults"
	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/internal/base/meter"
	"github.com/pcenode/pcenode/internal/base/timing"
	"github.com/pcenode/pcenode/internal/history"
	"github.com/pcenode/pcenode/raftfsm"
)

const (
	// commitTimeout is how soon a follower hears of a commit whose notice was lost.
	commitTimeout = 25 * time.Millisecond
	maxNodes      = 9
)

// Advertised holds the addresses at which the other nodes reach a node's listeners.
type Advertised struct{ Gossip, Raft, Routes netip.AddrPort }

// Config describes one node.
type Config struct {
	// ID names the node. It holds no space, "#" or "@".
	ID string
	// Dir holds the node's log and snapshots.
	Dir string
	// The addresses to listen on.
	Gossip, Raft, Routes, NATS netip.AddrPort
	// Advertised has those that differ from them, as behind NAT. The others are zero.
	Advertised Advertised
	// PCEP and HTTP are only told to the other nodes.
	PCEP, HTTP netip.AddrPort
	// Expect is the number of nodes that found a new cluster. With zero the
	// node only joins one.
	Expect int
	// Join lists other nodes' gossip addresses, as host or host:port.
	Join []string
	// HeartbeatTimeout scales all that Raft and gossip wait for. Zero is 250 ms, which suits one site.
	HeartbeatTimeout time.Duration
	// HoldLevel, unless it is zero, keeps the leader from raising the cluster's
	// level above it while this node is a member. [Cluster.Raise] overrules it.
	HoldLevel level.Level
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
	timing    timing.Timing
	storage   *storage
	disk      *disk
	fsm       *raftfsm.FSM
	replica   *replica
	history   *history.Store
	bus       *events.Bus
	layer     *streamLayer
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

	// unjoined has the failures of the last round of joining. It is nil until there has been one.
	unjoined atomic.Pointer[[]joinError]
	// waiting is why the node is in no cluster yet, or nil.
	waiting atomic.Pointer[error]
	// leader is the Raft leader that this node knows of.
	leader atomic.Pointer[knownLeader]
	// term is set while this node leads.
	term atomic.Pointer[term]
	// elected signals that a term may have become current.
	elected  chan struct{}
	health   health
	progress progress
	reports  reports

	divergences divergences
	// diverged passes a state that has been found wrong on to be healed.
	diverged chan *raftfsm.State
	// dispute names the voters whose states differ from this node's, while no majority decides. Otherwise it is nil.
	dispute atomic.Pointer[[]string]
	// compared is the index at which the state was last compared.
	compared atomic.Uint64
	// snapshotDue asks for a snapshot, however few entries there have been.
	snapshotDue atomic.Bool
}

// Start opens the node's data and listeners and begins to look for the others.
func Start(cfg Config) (_ *Cluster, err error) {
	cfg.Meter = meter.Or(cfg.Meter)
	var silence func()
	cfg.Log, silence = gatedLog(cfg.Log)
	cfg.Advertised = Advertised{cmp.Or(cfg.Advertised.Gossip, cfg.Gossip), cmp.Or(cfg.Advertised.Raft, cfg.Raft), cmp.Or(cfg.Advertised.Routes, cfg.Routes)}
	c := &Cluster{
		cfg: cfg, timing: timing.Of(cfg.HeartbeatTimeout), fsm: raftfsm.New(), undo: []func(){silence},
		elected: make(chan struct{}, 1), diverged: make(chan *raftfsm.State, 1),
		health: health{hurry: make(chan struct{}, 1), answered: make(chan struct{})},
	}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	c.failed, c.fail = context.WithCancelCause(context.Background())
	c.leader.Store(newKnownLeader(c.ctx, ""))
	defer func() {
		if err != nil {
			c.Close()
		}
	}()

	c.storage, err = openStorage(cfg.Dir, cmp.Or(cfg.Faults.FS, vfs.Default), cfg.Log)
	if err != nil {
		return nil, err
	}
	c.undo = append(c.undo, func() {
		if c.raft != nil {
			c.storage.mark(c.raft.AppliedIndex())
		}
		_ = c.storage.store.Close() // every write is already synced
	})
	c.disk, err = loadDisk(c.storage.store, cfg.ID)
	if err != nil {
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
		Name: string(c.disk.self), Clients: cfg.NATS, Routes: cfg.Routes, AdvertisedRoutes: cfg.Advertised.Routes, Key: cfg.Key,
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
	if err := c.gossip.start(cfg, c.timing); err != nil {
		return nil, err
	}
	c.undo = append(c.undo, func() { _ = c.gossip.list.Shutdown() }) // it returns no error

	for _, loop := range []func(){
		c.watchLeader, c.watchLeadership, c.seek, c.follow, c.keepInTouch, c.announceHealth, c.survey, c.probeDisk, c.watchProgress,
		c.watchMembers, c.heal, c.compact, c.writeHistory, c.tendHistory, c.publish,
	} {
		c.wg.Go(loop)
	}
	return c, nil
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
	_ = c.gossip.list.Leave(c.timing.RoundTrip) // at worst they notice by themselves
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
		return withRemedy(c.fsm.Err(), c.cfg.Log)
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

// poll waits until a condition holds, and reports whether ctx is still live.
func poll(ctx context.Context, done func() bool) bool {
	for ctx.Err() == nil && !done() {
		sleep(ctx, dutyInterval, nil)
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
