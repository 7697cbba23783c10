package raftfsm

import (
	"context"
	"errors"
	"fmt"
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

// Halted is closed when the FSM has met an entry or a snapshot that it does not
// understand. To skip it would be to diverge, so it applies nothing more, and
// the node must stop. [FSM.Err] says why.
func (m *FSM) Halted() <-chan struct{} { return m.halted }

// Err returns the reason that the FSM halted, or nil.
func (m *FSM) Err() error {
	select {
	case <-m.halted:
		return m.fault
	default:
		return nil
	}
}

func (m *FSM) halt(err error) error {
	m.haltOnce.Do(func() {
		m.fault = err
		close(m.halted)
	})
	return m.fault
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
	outcome, err := m.apply(log)
	if err != nil {
		return m.halt(fmt.Errorf("log entry %d: %w", log.Index, err))
	}
	return outcome
}

func (m *FSM) apply(log *raft.Log) (*events.Outcome, error) {
	entry, err := events.DecodeEntry(log.Data)
	if err != nil {
		return nil, err
	}
	f := &fold{State: m.State().fork(), now: entry.Time, hasher: &m.hasher}
	f.logIndex = log.Index
	outcome, err := f.apply(entry)
	if err != nil {
		return nil, err
	}
	outcome.Index = log.Index
	m.bytes.Add(uint64(len(log.Data)))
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

// Restore replaces the state with a snapshot's, if all of it can be read.
func (m *FSM) Restore(src io.ReadCloser) error {
	s, err := readState(src)
	if errors.Is(err, snapshots.ErrNewer) {
		return m.halt(err)
	} else if err != nil {
		return err
	}
	m.publish(&fold{State: s, touchedAll: true})
	return nil
}

type snapshot struct{ state *State }

// Raft closes or cancels the sink.
func (s snapshot) Persist(sink raft.SnapshotSink) error { return s.state.WriteSnapshot(sink) }
func (snapshot) Release()                               {}
