package cluster

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/snapshots"
)

const (
	// Raft writes a snapshot's state to stateFile, in a directory whose name ends in unfinished until it is whole.
	stateFile, unfinished = "state.bin", ".tmp"
	metaFile, sumFile     = "meta.json", "meta.sum"
)

// snapshotStore adds to Raft's store a checksum of each snapshot's description,
// which names the voters, and clears away the snapshots that could not be finished.
type snapshotStore struct {
	*raft.FileSnapshotStore
	dir string
	// taken is the index of the last snapshot that this node has finished of its own state.
	taken atomic.Uint64
}

func openSnapshots(dataDir string, log *slog.Logger) (*snapshotStore, error) {
	// One snapshot is kept. Raft would fall back on an older one if the newest
	// were damaged, and panic on the gap between that and the log.
	files, err := raft.NewFileSnapshotStoreWithLogger(dataDir, 1, raftLog(log))
	return &snapshotStore{FileSnapshotStore: files, dir: filepath.Join(dataDir, snapshotsDir)}, err
}

func metaSum(m *raft.SnapshotMeta) string {
	sum := crc32.NewIEEE()
	fmt.Fprintln(sum, m.ID, int(m.Version), m.Index, m.Term, m.ConfigurationIndex)
	for _, s := range m.Configuration.Servers {
		fmt.Fprintln(sum, int(s.Suffrage), s.ID, s.Address)
	}
	return fmt.Sprintf("%08x\n", sum.Sum32())
}

func (s *snapshotStore) Create(version raft.SnapshotVersion, index, term uint64, configuration raft.Configuration, configurationIndex uint64, peers raft.Transport) (raft.SnapshotSink, error) {
	inner, err := s.FileSnapshotStore.Create(version, index, term, configuration, configurationIndex, peers)
	if err != nil {
		left, _ := filepath.Glob(filepath.Join(s.dir, fmt.Sprintf("%d-%d-*%s", term, index, unfinished)))
		for _, dir := range left {
			_ = os.RemoveAll(dir) // or the next start will
		}
		return nil, err
	}
	sink := &snapshotSink{SnapshotSink: inner, dir: filepath.Join(s.dir, inner.ID()+unfinished), store: s, index: index}
	f, err := os.Create(filepath.Join(sink.dir, sumFile))
	if err == nil {
		_, err = f.WriteString(metaSum(&raft.SnapshotMeta{
			ID: sink.ID(), Version: version, Index: index, Term: term, Configuration: configuration, ConfigurationIndex: configurationIndex,
		}))
		err = errors.Join(err, f.Sync(), f.Close(), syncDir(sink.dir))
	}
	if err != nil {
		return nil, cmp.Or(err, sink.Cancel())
	}
	return sink, nil
}

// snapshotSink removes what Raft's leaves behind when the disk is full.
type snapshotSink struct {
	raft.SnapshotSink
	dir      string
	unsynced int
	store    *snapshotStore
	index    uint64
	// own says that the snapshot is of this node's state, and not one that it is being sent.
	own bool
}

// Write syncs as it goes. One sync of a whole snapshot would hold up those of the log, and so all commits.
func (s *snapshotSink) Write(p []byte) (int, error) {
	const syncBytes = 1 << 20
	n, err := s.SnapshotSink.Write(p)
	s.unsynced += n
	if err != nil || s.unsynced < syncBytes {
		return n, err
	}
	s.unsynced = 0
	f, err := os.Open(filepath.Join(s.dir, stateFile))
	if err != nil {
		return n, err
	}
	return n, errors.Join(f.Sync(), f.Close())
}

func (s *snapshotSink) Close() error {
	err := cmp.Or(s.SnapshotSink.Close(), os.RemoveAll(s.dir))
	if err == nil && s.own {
		s.store.taken.Store(s.index)
	}
	return err
}

func (s *snapshotSink) Cancel() error { return cmp.Or(s.SnapshotSink.Cancel(), os.RemoveAll(s.dir)) }

// sweep removes the snapshots that a crash has cut short.
func (s *snapshotStore) sweep() {
	entries, _ := os.ReadDir(s.dir)
	for _, e := range entries {
		if strings.HasSuffix(e.Name(), unfinished) {
			_ = os.RemoveAll(filepath.Join(s.dir, e.Name())) // it only takes room
		}
	}
}

// unreadable tells a description that a later Raft wrote from one that is damaged.
func (s *snapshotStore) unreadable(id string) error {
	var meta raft.SnapshotMeta
	data, _ := os.ReadFile(filepath.Join(s.dir, id, metaFile))
	sum, _ := os.ReadFile(filepath.Join(s.dir, id, sumFile))
	if json.Unmarshal(data, &meta) == nil && meta.Version > raft.SnapshotVersionMax && string(sum) == metaSum(&meta) {
		return fmt.Errorf("snapshot %s: %w", id, snapshots.ErrNewer)
	}
	return fmt.Errorf("the description of snapshot %s cannot be read", id)
}

// newest returns the checked description of the newest snapshot, or nil if there is none.
func (s *snapshotStore) newest() (*raft.SnapshotMeta, error) {
	list, err := s.List()
	if err != nil {
		return nil, err
	}
	if len(list) == 0 {
		// Raft passes over one whose description it cannot read.
		entries, err := os.ReadDir(s.dir)
		for _, e := range entries {
			var term, index uint64
			if _, err := fmt.Sscanf(e.Name(), "%d-%d-", &term, &index); err == nil && !strings.HasSuffix(e.Name(), unfinished) {
				return nil, s.unreadable(e.Name())
			}
		}
		return nil, err
	}
	meta := list[0]
	sum, sumErr := os.ReadFile(filepath.Join(s.dir, meta.ID, sumFile))
	state, err := os.Stat(filepath.Join(s.dir, meta.ID, stateFile))
	switch err := cmp.Or(sumErr, err); {
	case err != nil:
		return nil, err
	case string(sum) != metaSum(meta):
		return nil, fmt.Errorf("the description of snapshot %s does not match its checksum", meta.ID)
	case state.Size() != meta.Size:
		return nil, fmt.Errorf("snapshot %s has %d bytes, and should have %d", meta.ID, state.Size(), meta.Size)
	}
	return meta, nil
}
