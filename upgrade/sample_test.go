package upgrade

import (
	"flag"
	"testing"
)

const samplePath = "testdata/level1.gob.gz"

var replayed = flag.String("recording", samplePath, "the `file` for TestStoredLogsReplayAsUnderTheFirstRelease")

func readSample(t *testing.T) recording {
	t.Helper()
	r, err := readRecording(samplePath)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// An entry is applied by the rules of the level in force at its index. If this
// fails, nodes of two releases would differ: the change belongs to a later level.
func TestStoredLogsReplayAsUnderTheFirstRelease(t *testing.T) {
	r, err := readRecording(*replayed)
	if err != nil || len(r.Histories) == 0 {
		t.Fatalf("%s has no history: %v", *replayed, err)
	}
	if _, err := r.replayAll(); err != nil {
		t.Error(err)
	}
}

func TestTheSampleHasEveryKindOfEntryAndEvent(t *testing.T) {
	wantEveryFeature(t, readSample(t))
}
