package cluster

import (
	"errors"
	"log/slog"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/hashicorp/raft"
)

func TestALogOutlivesASnapshotOnlyIfItFollowsIt(t *testing.T) {
	for name, c := range map[string]struct {
		index, term uint64
		dropped     bool
	}{
		"the log ends before it":           {30, 2, true},
		"the log has another term's entry": {15, 3, true},
		"the log has its last entry":       {15, 2, false},
		"the log begins after it":          {5, 2, false},
	} {
		s, err := openStorage(t.TempDir(), vfs.Default, slog.New(slog.DiscardHandler))
		if err != nil {
			t.Fatal(err)
		}
		for index := uint64(10); index <= 20; index++ {
			err = errors.Join(err, s.store.StoreLog(&raft.Log{Index: index, Term: 2}))
		}
		sink, createErr := s.snapshots.Create(raft.SnapshotVersionMax, c.index, c.term, raft.Configuration{}, 1, nil)
		if err = errors.Join(err, createErr); err != nil || sink.Close() != nil {
			t.Fatal(err)
		}
		if dropped := (logStore{s.store, s.snapshots}).IsMonotonic(); dropped != c.dropped || s.close() != nil {
			t.Errorf("%s: it is dropped: %v", name, dropped)
		}
	}
}
