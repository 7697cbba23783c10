package raftfsm

import (
	"context"
	"errors"
	"io"
	"sync"
	"sync/atomic"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/snapshots"
)

// FSM folds the Raft log into a [State]. It implements [raft.FSM].
type FSM struct {
	feed    events.Feed
	hasher  hasher
	current atomic.Pointer[published]
	bytes   atomic.Uint64
	watch   atomic.Pointer[Watch]

	haltOnce sync.Once
	halted   chan struct{}
	fault    error
}

type published struct {
	state *State
	// replaced is closed when there is a newer state.
	replaced chan struct{}
}

// New returns an FSM with an empty state.
func New() *FSM {
	m := &FSM{halted: make(chan struct{})}
	m.current.Store(&published{newState(), make(chan struct{})})
	return m
}

// State returns the latest state that this node has applied.
func (m *FSM) State() *State { return m.current.Load().state }

// Feed returns the recent committed events.
func (m *FSM) Feed() *events.Feed { return &m.feed }

// AppliedBytes returns the size of all entries applied since the FSM was made.
func (m *FSM) AppliedBytes() uint64 { return m.bytes.Load() }

// Await returns the latest state once the entry at index has been applied.
func (m *FSM) Await(ctx context.Context, index uint64) (*State, error) {
	for {
		p := m.current.Load()
		if p.state.logIndex >= index {
			return p.state, nil
		}
		select {
		case <-p.replaced:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// The feed comes first, so that whoever sees a state can read its events.
func (m *FSM) publish(f *fold) {
	m.feed.Add(f.eventIndex, f.events)
	close(m.current.Swap(&published{f.State, make(chan struct{})}).replaced)
	if w := m.watch.Load(); w != nil {
		w.add(f.State, f.touched, f.touchedAll)
	}
}

// Apply folds one entry. It returns an [*events.Outcome], or an error if the
// FSM has halted.
func (m *FSM) Apply(log *raft.Log) any {
	if err := m.Err(); err != nil {
		return err
	}
	f := &fold{State: m.State().fork(), hasher: &m.hasher}
	f.logIndex = log.Index
	entry, err := events.DecodeEntry(log.Data)
	var outcome *events.Outcome
	if err == nil {
		outcome, err = m.apply(f, entry)
	}
	if err != nil {
		return m.halt(&entryError{log.Index, f.describe(entry), err})
	}
	m.bytes.Add(uint64(len(log.Data)))
	return outcome
}

// apply works on a fork, so the published state is whole even after a panic.
func (m *FSM) apply(f *fold, entry *events.Entry) (_ *events.Outcome, err error) {
	defer catchPanic(&err)
	outcome, err := f.apply(entry)
	if err != nil {
		return nil, err
	}
	outcome.Index = f.logIndex
	m.publish(f)
	return outcome, nil
}

// Snapshot captures the state in constant time.
func (m *FSM) Snapshot() (raft.FSMSnapshot, error) {
	// Raft counts the entries that a halted FSM was given, and would discard them.
	if err := m.Err(); err != nil {
		return nil, err
	}
	return snapshot{m.State()}, nil
}

// Restore replaces the state with a snapshot's, if all of it can be read. That is so even if
// the error is [ErrHashMismatch], and the caller must then decide whether to trust the state.
func (m *FSM) Restore(src io.ReadCloser) error {
	s, err := readState(src)
	if errors.Is(err, snapshots.ErrNewer) {
		return m.halt(err)
	}
	if s != nil {
		m.publish(&fold{State: s, touchedAll: true})
	}
	return err
}

type snapshot struct{ state *State }

// Raft closes or cancels the sink.
func (s snapshot) Persist(sink raft.SnapshotSink) error { return s.state.WriteSnapshot(sink) }
func (snapshot) Release()                               {}
