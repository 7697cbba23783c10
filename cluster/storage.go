package cluster

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/snapshots"
)

// What a data directory holds. Raft names that of the snapshots.
const logDir, snapshotsDir, markFile = "log", "snapshots", "applied"

// storage is an open data directory whose log has been found whole.
type storage struct {
	dir       string
	fs        vfs.FS
	store     *raftfsm.Store
	snapshots *snapshotStore
	// snapshot is the newest, or nil. The log has the entries after it, up to last.
	snapshot *raft.SnapshotMeta
	last     uint64
	marked   uint64
}

// damaged adds the remedy to what is wrong with a data directory.
func damaged(dir string, err error) error {
	return fmt.Errorf("the data directory %s is damaged: %w; empty it and let the node join again or, if no other has the state, restore a backup", dir, err)
}

// readStorage opens a data directory, changes nothing in it, and checks all but the
// contents of the snapshot. The store is nil if the directory has none yet.
func readStorage(dir string, fs vfs.FS, log *slog.Logger) (*storage, error) {
	return loadStorage(dir, fs, log, raftfsm.ReadStore)
}

// openStorage opens a data directory for writing, or makes one. It reads it first: pebble
// would take some damage for an unfinished write, and delete what could still be saved.
func openStorage(dir string, fs vfs.FS, log *slog.Logger) (*storage, error) {
	s, err := readStorage(dir, fs, log)
	if err == nil {
		err = errors.Join(s.readSnapshot(snapshots.Verify), s.close())
	}
	if err == nil {
		s, err = loadStorage(dir, fs, log, raftfsm.OpenStore)
	}
	if err != nil {
		return nil, err
	}
	s.snapshots.sweep()
	return s, nil
}

func loadStorage(dir string, fs vfs.FS, log *slog.Logger, open func(vfs.FS, string, *slog.Logger) (*raftfsm.Store, error)) (_ *storage, err error) {
	s := &storage{dir: dir, fs: fs}
	s.store, err = open(fs, filepath.Join(dir, logDir), log.With("lib", "pebble"))
	if errors.Is(err, raftfsm.ErrDamaged) {
		return nil, damaged(dir, err)
	} else if err != nil {
		return nil, err
	}
	if s.store == nil {
		if found, _ := os.ReadDir(filepath.Join(dir, snapshotsDir)); len(found) > 0 || s.readMark() > 0 {
			return nil, damaged(dir, errors.New("its log is gone"))
		}
		return s, nil
	}
	s.snapshots, err = openSnapshots(dir, log)
	if err == nil {
		err = s.check()
		if err != nil && !errors.Is(err, snapshots.ErrNewer) {
			err = damaged(dir, err)
		}
	}
	if err != nil {
		return nil, errors.Join(err, s.close())
	}
	return s, nil
}

func (s *storage) close() error {
	if s.store == nil {
		return nil
	}
	return s.store.Close()
}

// check finds what Raft would panic on, or would not notice at all.
func (s *storage) check() (err error) {
	s.snapshot, err = s.snapshots.newest()
	if err != nil {
		return err
	} else if s.snapshot != nil {
		s.last = s.snapshot.Index
	}
	s.last, err = s.store.Check(s.last)
	if err != nil {
		return err
	}
	identity, err := s.store.Get(identityKey)
	s.marked = s.readMark()
	switch {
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
	return s.readSnapshot(func(src io.Reader) error { return restoreRecords(fsm, src) })
}

// restoreRecords takes a snapshot whose records are whole, even if they lead to other
// reservations than its writer had. With no majority to ask, the records are the truth.
func restoreRecords(fsm *raftfsm.FSM, src io.Reader) error {
	err := fsm.Restore(io.NopCloser(src))
	if onlyReservationsDiffer(err) {
		return nil
	}
	return err
}

func onlyReservationsDiffer(err error) bool {
	return errors.Is(err, raftfsm.ErrHashMismatch) && !errors.Is(err, snapshots.ErrCorrupt)
}

func (s *storage) readSnapshot(read func(io.Reader) error) error {
	if s.snapshot == nil {
		return nil
	}
	_, src, err := s.snapshots.Open(s.snapshot.ID)
	if err == nil {
		err = errors.Join(read(src), src.Close())
	}
	if err != nil && !errors.Is(err, snapshots.ErrNewer) {
		return damaged(s.dir, fmt.Errorf("snapshot %s: %w", s.snapshot.ID, err))
	}
	return err
}
