//go:build upgrade

package upgrade

import (
	"flag"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"strings"
	"testing"
)

const maxSampleBytes = 950_000

var writeSample = flag.Bool("write-sample", false, "replace "+samplePath+" with some of the fresh logs")

// recorderFiles go from this directory into the first release's tree.
var recorderFiles = map[string]string{
	"testdata/recorder/hook.go":         "raftfsm/hook.go",
	"testdata/recorder/bounds_test.go":  "raftfsm/bounds_test.go",
	"testdata/recorder/rare_test.go":    "raftfsm/rare_test.go",
	"testdata/recorder/results_test.go": "upgrade/results_test.go",
	"recording_test.go":                 "upgrade/recording_test.go",
	"player_test.go":                    "upgrade/player_test.go",
	"facts_test.go":                     "upgrade/facts_test.go",
}

// recorderEdits put the hook before the FSMs of that release's tests. None changes what an entry does.
var recorderEdits = []struct{ file, old, new string }{
	{"raftfsm/fsm.go", "func (m *FSM) Apply(", "func (m *FSM) applyUnrecorded("},
	{"raftfsm/fsm.go", "func (m *FSM) Restore(", "func (m *FSM) restoreUnrecorded("},
	{"raftfsm/harness_test.go", "FSM: New()", "FSM: Recorded(t.Name())"},
	{"raftfsm/world_test.go", "raftfsm.New()", "raftfsm.Recorded(t.Name())"},
	{"internal/conformance/pce_test.go", "raftfsm.New()", "raftfsm.Recorded(t.Name())"},
}

// The logs differ from run to run, since the leader's goroutines race.
func TestFreshLogsReplayAsUnderTheFirstRelease(t *testing.T) {
	r := record(t)
	wantEveryFeature(t, r)
	if *writeSample {
		store(t, samplePath, sampleOf(t, r))
	}
	differing, err := r.replayAll()
	if err == nil {
		return
	}
	t.Error(err)
	kept := filepath.Join(t.ArtifactDir(), "differing.gob.gz")
	store(t, kept, recording{r.EventFields, differing})
	t.Logf("go test -artifacts keeps these logs. To replay them: go test ./upgrade -run StoredLogs -recording %s", kept)
}

// record runs the first release's tests for their logs, and then its FSM for their results.
func record(t *testing.T) recording {
	tree := extractFirstRelease(t)
	check(t, os.Mkdir(filepath.Join(tree, "upgrade"), 0o755))
	for from, to := range recorderFiles {
		text, err := os.ReadFile(from)
		check(t, err)
		check(t, os.WriteFile(filepath.Join(tree, to), text, 0o644))
	}
	for _, e := range recorderEdits {
		path := filepath.Join(tree, e.file)
		text, err := os.ReadFile(path)
		check(t, err)
		if n := strings.Count(string(text), e.old); n != 1 {
			t.Fatalf("%s has %q %d times", e.file, e.old, n)
		}
		check(t, os.WriteFile(path, []byte(strings.Replace(string(text), e.old, e.new, 1)), 0o644))
	}
	// The entries that the first release does not know are those that a later one may.
	run(t, tree, "go", "test", "-count=1", "-vet=off", "-skip", "TestAnUnknownEntryStopsTheFold", "./raftfsm")
	run(t, tree, "go", "test", "-count=1", "-vet=off", "-run", "TestDialogues|TestTwoRoutersRace", "./internal/conformance")
	run(t, tree, "go", "test", "-count=1", "-vet=off", "./upgrade")
	r, err := readRecording(filepath.Join(tree, "upgrade", "recording.gob.gz"))
	check(t, err)
	return r
}

// sampleOf chooses histories until all features are there, by what each adds for its size.
// It fills the room that is left with the smallest, which are the dialogues, each about a rule of its own.
func sampleOf(t *testing.T, r recording) recording {
	type candidate struct {
		history
		bytes    int
		features map[string]bool
	}
	var candidates []candidate
	for _, h := range r.Histories {
		if bytes := len(encode(t, recording{Histories: []history{h}})); bytes < maxSampleBytes/10 {
			candidates = append(candidates, candidate{h, bytes, features(t, h)})
		}
	}
	var chosen []history
	for len(candidates) > 0 {
		best := slices.MaxFunc(candidates, func(a, b candidate) int {
			if gain := len(a.features)*b.bytes - len(b.features)*a.bytes; gain != 0 {
				return gain
			}
			return b.bytes - a.bytes
		})
		chosen = append(chosen, best.history)
		candidates = slices.DeleteFunc(candidates, func(c candidate) bool { return c.Name == best.Name })
		for _, c := range candidates {
			maps.DeleteFunc(c.features, func(feature string, _ bool) bool { return best.features[feature] })
		}
	}

	// Histories of one test are alike, and so compress better side by side.
	first := func(n int) recording {
		return recording{r.EventFields, slices.SortedFunc(slices.Values(chosen[:n]), func(a, b history) int { return strings.Compare(a.Name, b.Name) })}
	}
	return first(sort.Search(len(chosen), func(n int) bool { return len(encode(t, first(n+1))) > maxSampleBytes }))
}

func encode(t *testing.T, r recording) []byte {
	file, err := r.encode()
	check(t, err)
	return file
}

func store(t *testing.T, path string, r recording) { check(t, os.WriteFile(path, encode(t, r), 0o644)) }
