package cluster

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/internal/test/testclock"
)

// Each letter is a node's hash, and n1 is first. A capital is a non-voter's, and "-" no answer.
func TestOnlyAMajorityOfAllVotersDecidesWhichStateIsRight(t *testing.T) {
	for hashes, want := range map[string]string{
		"a": "a []", "aaa": "a []", "aa-": "a []", "aab": "a [n3]", "abb": "b [n2 n3]", "abc": " [n2 n3]", "ab-": " [n2]", "a--": " []",
		"abbb-": "b [n2 n3 n4]", "abb--": " [n2 n3]", "aabb": " [n3 n4]", "ab-BB": " [n2]", "Ab": "b [n2]",
	} {
		var servers []raft.Server
		reports := map[identity]report{}
		for i, letter := range strings.Split(hashes, "") {
			s := raft.Server{ID: identity(fmt.Sprintf("n%d#1", i+1))}
			if letter != strings.ToLower(letter) {
				s.Suffrage = raft.Nonvoter
			}
			servers, reports[s.ID] = append(servers, s), report{Hash: strings.Trim(strings.ToLower(letter), "-")}
		}
		result := compareStates("n1#1", hashAt{1, "a"}, servers, reports)
		if got := fmt.Sprint(result.majority, " ", result.differing); got != want {
			t.Errorf("%s: got %q, want %q", hashes, got, want)
		}
	}
}

func TestStatesAreComparedAtAnIndexThatAMajorityHasReached(t *testing.T) {
	servers := []raft.Server{{ID: "self"}, {ID: "a"}, {ID: "b"}, {ID: "c"}, {ID: "d"}}
	for want, reports := range map[uint64]map[identity]report{
		80:             {"a": {Applied: 100}, "b": {Applied: 90}, "c": {Applied: 80}, "d": {Applied: 1}},
		90:             {"a": {Applied: 100}, "b": {Applied: 90}, "c": {Applied: 1, NotReady: "it hangs"}},
		1:              {"c": {Applied: 1, NotReady: "it has no leader"}},
		math.MaxUint64: nil,
	} {
		if got := commonIndex(servers, reports); got != want {
			t.Errorf("%v: got %d", reports, got)
		}
	}
}

func TestTheFirstAndTheLatestDivergedStatesAreKept(t *testing.T) {
	dir, fsm := t.TempDir(), testclock.NewFSM()
	for index := uint64(8); index <= 12; index++ {
		data, _ := testclock.Seal(&events.Entry{Kind: &events.Entry_Tick{Tick: &events.Tick{}}})
		fsm.Apply(&raft.Log{Index: index, Data: data})
		path, err := keepDiverged(dir, fsm.State())
		if err != nil {
			t.Fatal(err)
		}
		if a, err := ReadArchive(path); err != nil || a.State().Hash() != fsm.State().Hash() {
			t.Fatalf("%s is not a backup of the state: %v", path, err)
		}
	}
	if kept, _ := os.ReadDir(dir); fmt.Sprint(kept) != "[- 000000000008.backup - 000000000011.backup - 000000000012.backup]" {
		t.Errorf("got %v", kept)
	}
}

func TestEachMemberThatIsInTheWayOfALevelIsNamed(t *testing.T) {
	servers := []raft.Server{{ID: "new#1"}, {ID: "old#1", Suffrage: raft.Nonvoter}, {ID: "held#1"}, {ID: "dead#1"}}
	members := []member{
		{identity: "new#1", meta: meta{Level: 2, HoldLevel: 2}}, {identity: "old#1"},
		{identity: "held#1", meta: meta{Level: 2, HoldLevel: level.First}}, {identity: "stranger#1"},
	}
	want := []string{"dead is down, so its level is not known", "held has --hold-level 1", "old can run only level 1"}
	if got := obstacles(servers, members, 2, true); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	if got := obstacles(servers, members, 2, false); !slices.Equal(got, slices.Delete(want, 1, 2)) {
		t.Errorf("in spite of holds: got %q", got)
	}
}

func TestOneWrongClockDoesNotMoveTheAgreedOneAhead(t *testing.T) {
	const year = 365 * 24 * time.Hour
	for _, others := range []map[identity]report{{"a": {clockOffset: -year}, "b": {clockOffset: -year}}, {"a": {clockOffset: -year}}} {
		c := new(Cluster)
		c.cfg.Faults.ClockError = year
		c.reports.set(others)
		if ahead := time.Until(c.agreedWallClock()); ahead.Abs() > time.Hour {
			t.Errorf("with %d others it is %v ahead", len(others), ahead)
		}
	}
}
