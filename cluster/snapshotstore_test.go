package cluster

import (
	"bytes"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/pcenode/pcenode/raftfsm"
)

func restoredDir(t *testing.T) string {
	dir := t.TempDir()
	if err := (&Archive{fsm: raftfsm.New()}).Restore(dir, "n1"); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestAChangedVoterInASnapshotIsDamage(t *testing.T) {
	dir := restoredDir(t)
	paths, _ := filepath.Glob(filepath.Join(dir, snapshotsDir, "*", "meta.json"))
	meta, err := os.ReadFile(paths[0])
	if err == nil {
		err = os.WriteFile(paths[0], bytes.Replace(meta, []byte(`"Suffrage":0`), []byte(`"Suffrage":1`), 1), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	if _, err := ReadArchive(dir); err == nil || !strings.Contains(err.Error(), "does not match its checksum") {
		t.Errorf("got %v", err)
	}
}

func TestAnUnfinishedSnapshotIsClearedAwayAtStart(t *testing.T) {
	dir := restoredDir(t)
	left := filepath.Join(dir, snapshotsDir, "1-9-1"+unfinished)
	if err := os.Mkdir(left, 0o700); err != nil {
		t.Fatal(err)
	}
	s, err := openStorage(dir, vfs.Default, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	defer s.store.Close()
	if exists(left) {
		t.Error("it is still there")
	}
}
