package logstore

import (
	"errors"
	"log/slog"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/internal/base/level"
)

func openStore(t *testing.T, fs vfs.FS) *Store {
	t.Helper()
	s, err := Open(fs, "log", slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return s
}

// After each write the power fails, and all that was not synced is lost.
func TestEveryWriteSurvivesPowerLoss(t *testing.T) {
	fs := vfs.NewCrashableMem()
	s := openStore(t, fs)
	after := func(err error) *Store {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return openStore(t, fs.CrashClone(vfs.CrashCloneCfg{}))
	}
	span := func(s *Store) [2]uint64 {
		first, _ := s.FirstIndex()
		last, _ := s.LastIndex()
		return [2]uint64{first, last}
	}

	if term, _ := after(s.SetUint64([]byte("term"), 7)).GetUint64([]byte("term")); term != 7 {
		t.Errorf("the term is %d", term)
	}
	want := &raft.Log{Index: 256, Term: 3, Type: raft.LogConfiguration, Data: []byte("data"), Extensions: []byte("x"), AppendedAt: time.Unix(5, 6)}
	crashed := after(s.StoreLogs([]*raft.Log{{Index: 255}, want, {Index: 257}}))
	var got raft.Log
	if err := crashed.GetLog(256, &got); err != nil || !reflect.DeepEqual(&got, want) || span(crashed) != [2]uint64{255, 257} {
		t.Errorf("got %+v, %v, in %v", got, err, span(crashed))
	}
	crashed = after(s.DeleteRange(255, 256))
	if err := crashed.GetLog(256, &got); !errors.Is(err, raft.ErrLogNotFound) || span(crashed) != [2]uint64{257, 257} {
		t.Errorf("got %v, in %v", err, span(crashed))
	}
	if got := span(after(s.DeleteRange(257, 257))); got != [2]uint64{} {
		t.Errorf("an empty log spans %v", got)
	}
}

func TestAStoreOfANewerFormatIsRefused(t *testing.T) {
	fs := vfs.NewCrashableMem()
	if err := openStore(t, fs).SetUint64([]byte(formatKey), uint64(level.Newest)+1); err != nil {
		t.Fatal(err)
	}
	if _, err := Open(fs.CrashClone(vfs.CrashCloneCfg{}), "log", slog.New(slog.DiscardHandler)); err == nil || !strings.Contains(err.Error(), "newer pcenode") {
		t.Errorf("got %v", err)
	}
}
