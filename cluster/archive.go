package cluster

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/secret"
	"github.com/pcenode/pcenode/raftfsm"
)

// Archive is a cluster's state at rest: a backup, or the data directory of a node that is not running.
type Archive struct {
	// The rest is set only for a data directory. Members are its Raft configuration.
	Node, ClusterID string
	Members         []string
	// LastIndex and LastTerm are those of the last entry. Of two nodes, the one with the
	// greater term, and then index, has all that the other knows to be committed.
	LastIndex, LastTerm uint64
	// LeftOut counts the entries at the end of the log that the state does not include.
	LeftOut uint64

	fsm *raftfsm.FSM
}

// State returns the state. That of a data directory has its whole log applied,
// though the last entries may not have been committed.
func (a *Archive) State() *raftfsm.State { return a.fsm.State() }

// ReadArchive reads and checks all of a backup or a data directory.
func ReadArchive(path string) (*Archive, error) { return ReadArchiveUntil(path, 0) }

// ReadArchiveUntil is [ReadArchive] without the log entries after an index, unless that is zero.
// If the entry at the index itself cannot be applied, it is left out as well.
func ReadArchiveUntil(path string, until uint64) (*Archive, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	a := &Archive{fsm: raftfsm.New()}
	if info, err := f.Stat(); err == nil && info.IsDir() {
		return a, a.readDir(path, until)
	}
	if until != 0 {
		return nil, fmt.Errorf("%s is a backup, which has no log to stop in: name a data directory", path)
	}
	if err := restoreRecords(a.fsm, f); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return a, nil
}

// offlineLog has only the last words of a store that ends the process, as on a full disk.
func offlineLog() *slog.Logger {
	return slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelError}))
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func (a *Archive) readDir(dir string, until uint64) error {
	s, err := readStorage(dir, vfs.Default, offlineLog())
	if err != nil {
		return err
	}
	if s.store == nil {
		return fmt.Errorf("%s is not a data directory: it has no log", dir)
	}
	defer s.store.Close()
	self, selfErr := s.store.Get(identityKey)
	clusterID, err := s.store.Get(clusterIDKey)
	if err := cmp.Or(selfErr, err, s.restore(a.fsm)); err != nil {
		return err
	}
	a.Node, a.ClusterID = nodeID(identity(self)), string(clusterID)
	if until > s.last {
		return fmt.Errorf("the log in %s ends at entry %d, before %d", dir, s.last, until)
	}
	if s.snapshot != nil && until != 0 && until < a.State().Index() {
		return fmt.Errorf("the snapshot in %s already includes entry %d: choose that or a later one, or restore a backup", dir, a.State().Index())
	}
	return a.replay(s, cmp.Or(until, s.last), until != 0)
}

// replay applies the log after the snapshot, up to an index. With lenient, the entry at that index may fail.
func (a *Archive) replay(s *storage, until uint64, lenient bool) error {
	var configuration raft.Configuration
	if s.snapshot != nil {
		a.LastIndex, a.LastTerm, configuration = s.snapshot.Index, s.snapshot.Term, s.snapshot.Configuration
	}
	for a.LastIndex < s.last {
		var entry raft.Log
		if err := s.store.GetLog(a.LastIndex+1, &entry); err != nil {
			return damaged(s.dir, err)
		}
		a.LastIndex, a.LastTerm = entry.Index, entry.Term
		switch {
		case entry.Index > until:
			a.LeftOut++
		case entry.Type == raft.LogConfiguration:
			configuration = raft.DecodeConfiguration(entry.Data)
		case entry.Type == raft.LogCommand:
			a.fsm.Apply(&entry)
		}
		// A halted FSM takes no more entries, as [Archive.Pause] needs it to.
		if err := a.fsm.Err(); err != nil && lenient && entry.Index == until {
			*a = Archive{Node: a.Node, ClusterID: a.ClusterID, fsm: raftfsm.New()}
			if err := s.restore(a.fsm); err != nil {
				return err
			}
			return a.replay(s, until-1, false)
		} else if err != nil {
			return withRemedy(err, offlineLog())
		}
	}
	for _, server := range configuration.Servers {
		a.Members = append(a.Members, nodeID(server.ID))
	}
	return nil
}

// withRemedy adds to the error of an entry that cannot be applied what to do about it, and logs the stack of a panic.
func withRemedy(err error, log *slog.Logger) error {
	var panicked interface{ Stack() []byte }
	if errors.As(err, &panicked) {
		log.Error(err.Error(), "stack", string(panicked.Stack()))
	}
	var entry interface{ Index() uint64 }
	if !errors.As(err, &entry) || errors.Is(err, events.ErrUnknownEntry) {
		return err
	}
	return fmt.Errorf("%w\nif every node stops there, \"pcenode recover --until %d\" makes a new cluster of all before it: see \"A log entry stops the nodes\" in docs/operations.md",
		err, entry.Index()-1)
}

// Pause sets the switch that stops all orders, in what [Archive.Restore] and [Archive.Recover] will write.
func (a *Archive) Pause() error {
	// No time passes, so nothing expires.
	data, err := (&events.Entry{Kind: &events.Entry_Pause{Pause: &events.Pause{Paused: true}}}).Seal(time.Unix(0, 0))
	if err == nil {
		a.fsm.Apply(&raft.Log{Index: a.State().Index() + 1, Data: data})
	}
	return cmp.Or(err, a.fsm.Err())
}

// Restore makes dir, which must hold no node's data, that of the only node of a
// new cluster with the archive's state. No node of the old one can disturb that.
func (a *Archive) Restore(dir, id string) error {
	for _, name := range []string{logDir, snapshotsDir, markFile} {
		if exists(filepath.Join(dir, name)) {
			return fmt.Errorf("%s already holds a node's data: restore into an empty directory", dir)
		}
	}
	return a.install(dir, id, func() error { return nil })
}

// Recover is [Archive.Restore] into the data directory that the archive was read from.
// What that held is moved to a directory within it, whose path is returned.
func (a *Archive) Recover(dir string) (old string, err error) {
	if a.Node == "" || a.LastIndex == 0 {
		return "", fmt.Errorf("%s has never been in a cluster, and has nothing to recover", dir)
	}
	err = a.install(dir, a.Node, func() error {
		// The node may have been started since it was read.
		lock, err := pebble.LockDirectory(filepath.Join(dir, logDir), vfs.Default)
		if err != nil {
			return fmt.Errorf("%s cannot be locked, as if another process were using it: %w", dir, err)
		}
		defer lock.Close()
		old, err = os.MkdirTemp(dir, "before-recovery-")
		if err != nil {
			return err
		}
		// The mark goes last, so that a directory which is half moved does not start as an empty one.
		return move(dir, old, historyDir, logDir, snapshotsDir, markFile)
	})
	return old, err
}

// install writes the new data apart, so that a failure leaves dir as it was, and then calls makeRoom.
func (a *Archive) install(dir, id string, makeRoom func() error) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	staging, err := os.MkdirTemp(dir, "restoring-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(staging)
	if err := a.write(staging, id); err != nil {
		return err
	}
	if err := makeRoom(); err != nil {
		return err
	}
	return move(staging, dir, markFile, snapshotsDir, logDir)
}

func move(from, to string, names ...string) error {
	for _, name := range names {
		if err := os.Rename(filepath.Join(from, name), filepath.Join(to, name)); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
	}
	return syncDir(to)
}

func syncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

func (a *Archive) write(dir, id string) (err error) {
	s, err := openStorage(dir, vfs.Default, offlineLog())
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.store.Close()) }()
	d, err := loadDisk(s.store, id)
	if err == nil {
		err = d.belong(secret.New()[:16])
	}
	if err != nil {
		return err
	}
	// The node puts its address right once it leads.
	alone := raft.Configuration{Servers: []raft.Server{{ID: d.self, Address: raftAddress(d.self, netip.AddrPortFrom(netip.IPv4Unspecified(), 0))}}}
	index := max(a.State().Index(), 1)
	_, peers := raft.NewInmemTransport("")
	sink, err := s.snapshots.Create(raft.SnapshotVersionMax, index, 1, alone, index, peers)
	if err != nil {
		return err
	}
	if err := a.State().WriteSnapshot(sink); err != nil {
		return cmp.Or(err, sink.Cancel())
	}
	s.mark(index)
	return errors.Join(sink.Close(), s.store.RequireLevel(a.State().Level()))
}
