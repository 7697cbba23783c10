package cluster

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"log/slog"
	"path/filepath"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/raftfsm"
)

// What a data directory holds. Raft names that of the snapshots.
const logDir, snapshotsDir, markFile = "log", "snapshots", "applied"

// storage is an open data directory whose log has been found whole.
type storage struct {
	dir       string
	fs        vfs.FS
	store     *raftfsm.Store
	snapshots *raft.FileSnapshotStore
	// snapshot is the newest, or nil. The log has the entries after it, up to last.
	snapshot *raft.SnapshotMeta
	last     uint64
	marked   uint64
}

// damaged adds the remedy to what is wrong with a data directory.
func damaged(dir string, err error) error {
	return fmt.Errorf("the data directory %s is damaged: %w; empty it and let the node join again or, if no other has the state, restore a backup", dir, err)
}

func openStorage(dir string, fs vfs.FS, log *slog.Logger) (_ *storage, err error) {
	s := &storage{dir: dir, fs: fs}
	if s.store, err = raftfsm.OpenStore(fs, filepath.Join(dir, logDir), log.With("lib", "pebble")); errors.Is(err, raftfsm.ErrDamaged) {
		return nil, damaged(dir, err)
	} else if err != nil {
		return nil, err
	}
	// One snapshot is kept. Raft would fall back on an older one if the newest
	// were damaged, and panic on the gap between that and the log.
	if s.snapshots, err = raft.NewFileSnapshotStoreWithLogger(dir, 1, raftLog(log)); err == nil {
		if err = s.check(); err != nil {
			err = damaged(dir, err)
		}
	}
	if err != nil {
		return nil, errors.Join(err, s.store.Close())
	}
	return s, nil
}

// check finds what Raft would panic on, or would not notice at all.
func (s *storage) check() error {
	snapshots, err := s.snapshots.List()
	if err != nil {
		return err
	}
	if len(snapshots) > 0 {
		s.snapshot, s.last = snapshots[0], snapshots[0].Index
		var term, index uint64
		if _, err := fmt.Sscanf(s.snapshot.ID, "%d-%d-", &term, &index); err != nil || term != s.snapshot.Term || index != s.snapshot.Index {
			return fmt.Errorf("the description of snapshot %q does not match its name", s.snapshot.ID)
		}
	}
	if s.last, err = s.store.Check(s.last); err != nil {
		return err
	}
	identity, err := s.store.Get(identityKey)
	switch s.marked = s.readMark(); {
	case err != nil:
		return err
	case identity == nil && s.last > 0:
		return errors.New("it has a snapshot, but its log is gone")
	case s.last < s.marked:
		return fmt.Errorf("it has entries up to %d, but had applied them up to %d", s.last, s.marked)
	}
	return nil
}

// The mark is an index that the node has applied, and so can never be without. A damaged end
// of the log looks like a write that a power loss has cut short, and only this tells them apart.
const markFormat = "%d %08x\n"

func markSum(index uint64) uint32 { return crc32.ChecksumIEEE(fmt.Append(nil, index)) }

// readMark returns zero for a mark that is not whole, since it is not synced.
func (s *storage) readMark() (index uint64) {
	f, err := s.fs.Open(filepath.Join(s.dir, markFile))
	if err != nil {
		return 0
	}
	defer f.Close()
	var sum uint32
	if _, err := fmt.Fscanf(io.LimitReader(f, 64), markFormat, &index, &sum); err != nil || sum != markSum(index) {
		return 0
	}
	return index
}

// mark is not safe for concurrent use. A failure only leaves an older mark, or none.
func (s *storage) mark(index uint64) {
	if index <= s.marked {
		return
	}
	path := filepath.Join(s.dir, markFile)
	f, err := s.fs.Create(path+".new", vfs.WriteCategoryUnspecified)
	if err != nil {
		return
	}
	_, err = fmt.Fprintf(f, markFormat, index, markSum(index))
	if errors.Join(err, f.Close()) == nil && s.fs.Rename(path+".new", path) == nil {
		s.marked = index
	}
}

// restore gives fsm the state of the snapshot, if there is one.
func (s *storage) restore(fsm *raftfsm.FSM) error {
	if s.snapshot == nil {
		return nil
	}
	_, src, err := s.snapshots.Open(s.snapshot.ID)
	if err == nil {
		err = errors.Join(fsm.Restore(src), src.Close())
	}
	if err != nil && fsm.Err() == nil {
		return damaged(s.dir, fmt.Errorf("snapshot %s: %w", s.snapshot.ID, err))
	}
	return err
}
