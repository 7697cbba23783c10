package cluster

import (
	"sync/atomic"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/raftfsm"
)

// cachedEntries are kept in memory, for the followers that are in step.
const cachedEntries = 32

// logStore is the log as Raft sees it, and knows where the snapshot before it ends.
type logStore struct {
	*raft.LogCache
	store     *raftfsm.Store
	snapshots *snapshotStore
	// restored is the index of the last snapshot that the state was restored from.
	restored atomic.Uint64
}

func newLogStore(s *storage) *logStore {
	cache, _ := raft.NewLogCache(cachedEntries, s.store) // it refuses only a size of zero
	return &logStore{LogCache: cache, store: s.store, snapshots: s.snapshots}
}

// snapshotIndex returns the index of the newest snapshot that this node has taken, or has been restored from.
func (s *logStore) snapshotIndex() uint64 { return max(s.restored.Load(), s.snapshots.taken.Load()) }

// dropSuperseded is called once the state has been restored from the newest snapshot. Unless the log
// has that snapshot's last entry, what it has up to there may never have committed. Raft would keep
// that, and as a leader pass it on. Entries beyond the snapshot must stay, since Raft remembers that
// it has them. If they are wrong, the leader's next entry replaces them.
func (s *logStore) dropSuperseded() error {
	snapshot, err := s.snapshots.newest()
	if err != nil || snapshot == nil {
		return err
	}
	first, err := s.FirstIndex()
	var entry raft.Log
	if err == nil && first != 0 && first <= snapshot.Index && (s.GetLog(snapshot.Index, &entry) != nil || entry.Term != snapshot.Term) {
		err = s.DeleteRange(first, snapshot.Index)
	}
	if err == nil {
		s.restored.Store(snapshot.Index)
	}
	return err
}
