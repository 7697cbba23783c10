package history_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/history"
	"github.com/pcenode/pcenode/raftfsm"
)

var (
	epoch   = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	forEver = history.Retention{Age: math.MaxInt64, Bytes: math.MaxInt64}
)

func openAt(t *testing.T, fs vfs.FS, dir, owner string, keep history.Retention) *history.Store {
	t.Helper()
	s, err := history.Open(fs, dir, owner, keep, slog.New(slog.NewTextHandler(t.Output(), nil)))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return s
}

func open(t *testing.T, keep history.Retention) *history.Store {
	return openAt(t, vfs.NewMem(), "history", "n1", keep)
}

// add writes the events from first to last, a second apart, of seven LSPs in turn.
func add(s *history.Store, first, last uint64) {
	for i := first; i <= last; i++ {
		s.Add([]events.Committed{{
			Index: i, Time: epoch.Add(time.Duration(i) * time.Second).UnixNano(), Type: events.TypeTrouble,
			PCC: "A", LSP: fmt.Sprint("lsp", i%7), Reason: fmt.Sprint(i * 2654435761),
		}})
	}
	s.Write()
}

// wantSpan checks that a store has the events from first to last, and neither neighbour.
func wantSpan(t *testing.T, s *history.Store, first, last uint64) {
	t.Helper()
	page, err := s.After(first-1, math.MaxInt)
	if err != nil || uint64(len(page)) != last-first+1 {
		t.Fatalf("got %d events from %d on, %v; want those up to %d", len(page), first, err, last)
	}
	for i, e := range page {
		if want := first + uint64(i); e.Index != want || e.Reason != fmt.Sprint(want*2654435761) {
			t.Fatalf("got %+v in the place of %d", e, want)
		}
	}
	if page, _ := s.After(first-2, 1); len(page) > 0 {
		t.Errorf("event %d is there", first-1)
	}
}

func TestEveryFieldOfAnEventIsKept(t *testing.T) {
	e := events.Committed{
		Index: 1, LogIndex: 2, Time: 3, Type: events.TypeUpdate, Node: "n1", PCC: "A", Session: 4, LSP: "gold", Reason: "why",
		Report: &events.Report{Name: "gold"}, Owner: "n2", Bandwidth: 5, Link: "l1", Peer: "p", By: "ana",
		Order: &events.Order{Cause: "why"}, Path: []string{"A", "B"}, Ends: 6, SRPID: 7,
	}
	for field, value := range reflect.ValueOf(e).Fields() {
		if value.IsZero() {
			t.Fatalf("the test lacks %s", field.Name)
		}
	}
	s := open(t, forEver)
	s.Add([]events.Committed{e})
	if page, err := s.After(0, 1); err != nil || len(page) != 1 || !reflect.DeepEqual(page[0].Published(), e.Published()) {
		t.Errorf("got %+v, %v", page, err)
	}
}

func TestWhatIsSavedOutlivesAPowerLossAndAReplayAddsNothingTwice(t *testing.T) {
	fs := vfs.NewCrashableMem()
	s := openAt(t, fs, "history", "n1", forEver)
	add(s, 1, 1000)
	if err := s.Save(); err != nil {
		t.Fatal(err)
	}
	add(s, 1001, 1100)

	again := openAt(t, fs.CrashClone(vfs.CrashCloneCfg{}), "history", "n1", forEver)
	wantSpan(t, again, 1, 1000)
	add(again, 900, 1100)
	wantSpan(t, again, 1, 1100)
	if again.Bytes() != s.Bytes() {
		t.Errorf("it has %d bytes, and had %d", again.Bytes(), s.Bytes())
	}
	if other := openAt(t, fs.CrashClone(vfs.CrashCloneCfg{}), "history", "n2", forEver); other.Bytes() != 0 {
		t.Error("another node has taken the history for its own")
	}
}

func TestTheOldestEventsGoByAgeAndBySize(t *testing.T) {
	fill := func(s *history.Store, first uint64) {
		for ; first < 2000; first += 100 {
			add(s, first, first+99)
		}
	}
	tail := open(t, forEver)
	fill(tail, 1701)
	for first, keep := range map[uint64]history.Retention{
		1501: {Age: 450 * time.Second, Bytes: math.MaxInt64},
		1701: {Age: time.Hour, Bytes: tail.Bytes()},
	} {
		s := open(t, keep)
		fill(s, 1)
		if err := s.Expire(epoch.Add(2000 * time.Second)); err != nil {
			t.Fatal(err)
		}
		add(s, 1, 10) // as a restart does
		whole := open(t, forEver)
		fill(whole, 1)
		if err := s.Mend(t.Context(), 2000, whole.Serve); err != nil {
			t.Fatal(err)
		}
		wantSpan(t, s, first, 2000)
		if after, _ := s.Oldest(); after != first-1 {
			t.Errorf("it says that it has the events after %d, not %d", after, first-1)
		}
		if err := s.Expire(epoch.Add(24 * time.Hour)); err != nil || s.Bytes() != 0 {
			t.Errorf("%d bytes are left, %v", s.Bytes(), err)
		}
	}
}

func TestGapsAreMendedFromNodesThatEachHaveAPart(t *testing.T) {
	s, early, late := open(t, forEver), open(t, forEver), open(t, forEver)
	add(s, 700, 710)
	add(s, 2990, 2995)
	add(early, 1, 1200)
	add(late, 1100, 3100)
	for _, other := range []*history.Store{late, early} {
		if err := s.Mend(t.Context(), 3000, other.Serve); err != nil {
			t.Fatal(err)
		}
	}
	wantSpan(t, s, 1, 3000)
}

func TestAStoryComesWholeInPages(t *testing.T) {
	for name, c := range map[string]struct {
		events uint64
		reason string
	}{"in many chunks": {3000, "small"}, "of large events": {7 * 300, strings.Repeat("x", 60_000)}} {
		s := open(t, forEver)
		var want, got []uint64
		for i := uint64(1); i <= c.events; i++ {
			e := events.Committed{Index: i, Type: events.TypeTrouble, PCC: "A", LSP: "other"}
			if i%7 == 0 {
				e.LSP, e.Reason, want = "gold", c.reason, append(want, i)
			}
			s.Add([]events.Committed{e})
			if i%5 == 0 {
				s.Write()
			}
		}
		for before := uint64(math.MaxUint64); before != 0; {
			story, earlier, err := s.Story(t.Context(), raftfsm.New().State(), []string{"A"}, "gold", before, 200)
			if err != nil {
				t.Fatal(err)
			}
			for _, m := range slices.Backward(story) {
				got = append(got, m.Index)
			}
			before = earlier
		}
		slices.Reverse(got)
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %d moments of %d", name, len(got), len(want))
		}
	}
}

func TestADamagedHistoryIsBegunAgainAndMended(t *testing.T) {
	whole := open(t, forEver)
	add(whole, 1, 5000)
	for name, harm := range map[string]func([]byte) []byte{
		"cut":     func(data []byte) []byte { return data[:len(data)/2] },
		"zeroed":  func(data []byte) []byte { return bytes.Repeat([]byte{0}, len(data)) },
		"flipped": func(data []byte) []byte { data[len(data)/3] ^= 1; return data },
	} {
		for _, pattern := range []string{"*.sst", "MANIFEST-*"} {
			t.Run(name+pattern, func(t *testing.T) {
				dir := t.TempDir()
				s := openAt(t, vfs.Default, dir, "n1", forEver)
				add(s, 1, 5000)
				if err := s.Close(); err != nil {
					t.Fatal(err)
				}
				harmFiles(t, filepath.Join(dir, pattern), harm)

				s = openAt(t, vfs.Default, dir, "n1", forEver)
				if _, err := s.After(0, math.MaxInt); err != nil && strings.Contains(err.Error(), "\n") {
					t.Errorf("got %q", err)
				}
				if err := s.Mend(t.Context(), 5000, whole.Serve); err != nil {
					t.Fatal(err)
				}
				wantSpan(t, s, 1, 5000)
			})
		}
	}
}

func harmFiles(t *testing.T, pattern string, harm func([]byte) []byte) {
	paths, _ := filepath.Glob(pattern)
	if len(paths) == 0 {
		t.Fatalf("there is no %s", pattern)
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err == nil {
			err = os.WriteFile(path, harm(data), 0o600)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
}
