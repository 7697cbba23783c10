package history_test

import (
	"flag"
	"os"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// Every release must open this, so it may never change.
func TestAHistoryOfFormat1Opens(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/format1")); err != nil {
		t.Fatal(err)
	}
	wantSpan(t, openAt(t, vfs.Default, dir, "n1", forEver), 5, 530)
}

var sampleDir = flag.String("write-sample", "", "a new `directory` for TestWriteSample")

// TestWriteSample is run once for each new format.
func TestWriteSample(t *testing.T) {
	if *sampleDir == "" {
		t.Skip("it runs only with -write-sample")
	}
	if err := os.Mkdir(*sampleDir, 0o755); err != nil {
		t.Fatalf("samples are never overwritten: %v", err)
	}
	add(openAt(t, vfs.Default, *sampleDir, "n1", forEver), 5, 530)
}
