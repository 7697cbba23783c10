package cluster

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/internal/history"
	"github.com/pcenode/pcenode/raftfsm"
)

var errFrozen = errors.New("this node applies no entries until its state has been replaced")

// replica is the FSM as Raft sees it. It keeps what goes with the state in step, and lets a state
// that has diverged be replaced while Raft runs on.
type replica struct {
	fsm     *raftfsm.FSM
	logs    *logStore
	history *history.Store
	log     *slog.Logger
	// committed is called before each entry, and restored signals that events may have been passed over.
	committed func()
	restored  chan struct{}
	// vouch is [Cluster.vouch].
	vouch func(index uint64) error
	// fault is nil but in tests.
	fault func(entry []byte) []byte

	author authorship
	clock  logClock
	hashes hashTrail
	// applying is the entry that is being applied, or nil.
	applying atomic.Pointer[application]
	// distrust is why the state may be wrong, until a majority is found to have the same.
	distrust atomic.Pointer[error]
	// frozen is set while entries are passed over.
	frozen atomic.Bool

	// mu is held to change the state.
	mu sync.Mutex
	// given is the last entry that Raft takes the state to include.
	given uint64
	// level is the highest that the data directory has been marked with.
	level level.Level
}

type application struct {
	index uint64
	began time.Time
}

// Apply implements [raft.FSM].
func (r *replica) Apply(entry *raft.Log) any {
	own := r.author.note(entry)
	r.committed()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.given = entry.Index
	// The state that has taken the place of a diverged one may be ahead of this node's log.
	if r.frozen.Load() || entry.Index <= r.fsm.State().Index() {
		return errFrozen
	}
	r.applying.Store(&application{entry.Index, time.Now()})
	defer r.applying.Store(nil)
	if r.fault != nil {
		entry = &raft.Log{Index: entry.Index, Data: r.fault(entry.Data)}
	}
	outcome := r.fsm.Apply(entry)
	r.follow(own)
	return outcome
}

// follow is called with mu held, after each change of the state.
func (r *replica) follow(ownEntry bool) {
	state := r.fsm.State()
	r.clock.follow(state, ownEntry)
	r.hashes.add(state.Index(), state.Hash())
	if state.Level() > r.level {
		r.level = state.Level()
		if err := r.logs.store.RequireLevel(r.level); err != nil {
			r.log.Error("the data directory was not marked with the cluster's level", "error", err)
		}
	}
}

// hashNear returns the first state at or after an index that the node still knows the hash of, or else the present one.
func (r *replica) hashNear(index uint64) hashAt {
	if state := r.fsm.State(); state.Index() <= index {
		return hashAt{state.Index(), state.Hash()}
	}
	return r.hashes.from(index)
}

// Snapshot implements [raft.FSM].
func (r *replica) Snapshot() (raft.FSMSnapshot, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.frozen.Load() || r.fsm.State().Index() > r.given {
		return nil, errFrozen
	}
	snapshot, err := r.fsm.Snapshot()
	return ownSnapshot{snapshot, r, r.fsm.State().Index()}, err
}

// ownSnapshot is one of this node's state at an index.
type ownSnapshot struct {
	raft.FSMSnapshot
	replica *replica
	index   uint64
}

func (s ownSnapshot) Persist(sink raft.SnapshotSink) error {
	if err := s.replica.vouch(s.index); err != nil {
		return err
	}
	// The log that the history could be made from goes with the snapshot.
	_ = s.replica.history.Save() // a gap is mended from the others, and the log must not grow for it
	if sink, ok := sink.(*snapshotSink); ok {
		sink.own = true
	}
	return s.FSMSnapshot.Persist(sink)
}

// Restore implements [raft.FSM]. A snapshot that does not have its hash is not refused, or a fault in
// the hash that all nodes share would keep them all down. The comparison with the others decides.
func (r *replica) Restore(src io.ReadCloser) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch err := r.fsm.Restore(src); {
	case errors.Is(err, raftfsm.ErrHashMismatch):
		r.log.Error("this node serves nothing until a majority of the voters has confirmed its state", "reason", err)
		r.distrust.Store(new(fmt.Errorf("%w: %w", errUnconfirmed, err)))
	case err != nil:
		return err
	}
	r.beginAnew()
	err := r.logs.dropSuperseded()
	r.given = r.logs.restored.Load() // not the state's index: [replica.replace] may just have put an older one in place
	return err
}

// beginAnew is called with mu held, for a state that does not follow from the last.
func (r *replica) beginAnew() {
	r.hashes.clear()
	r.follow(false)
	signal(r.restored)
}

// freeze keeps the state as it is, and returns it. Raft goes on storing entries and voting.
func (r *replica) freeze(why error) *raftfsm.State {
	r.distrust.Store(&why)
	r.frozen.Store(true)
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.fsm.State()
}

// replace takes another node's state in place of the frozen one, and goes on from there.
func (r *replica) replace(src io.ReadCloser) error {
	// Raft is not held up while the snapshot arrives.
	if err := r.fsm.Restore(src); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.beginAnew()
	for index := r.fsm.State().Index() + 1; index <= r.given; index++ {
		var entry raft.Log
		if err := r.logs.GetLog(index, &entry); err != nil {
			return fmt.Errorf("log entry %d: %w", index, err)
		}
		if entry.Type == raft.LogCommand {
			r.fsm.Apply(&entry)
			r.follow(false)
		}
	}
	// The events that were derived from the wrong state go with it.
	r.fsm.Feed().Add(0, nil)
	r.fsm.Feed().Add(r.fsm.State().EventIndex(), nil)
	if err := r.history.Discard("this node's state had diverged"); err != nil {
		r.log.Error("this node keeps no history until it is restarted", "error", err)
	}
	signal(r.restored)
	r.frozen.Store(false)
	return nil
}

// signal wakes whoever waits on a channel with room for one, and never waits itself.
func signal(ch chan<- struct{}) {
	select {
	case ch <- struct{}{}:
	default:
	}
}
