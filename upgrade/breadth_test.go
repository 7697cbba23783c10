package upgrade

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
)

// level1Features are all that the first release has of each. They are listed,
// since the present code's enumerations will grow.
var level1Features = map[string]string{
	"entry":         "stream_opened node_down batch topology_part decision tick purge plan intent link pause retirement feed_removal",
	"session event": "up report sync_done down sync_started result feed",
	"order":         "UPDATE WITHDRAW REQUEST RETURN INITIATE REMOVE ADOPT REFUSE",
	"verdict":       "APPLIED FENCED CONFLICT REFUSED MISSING",
	"event": `pcrpt session.up session.syncing session.synced session.down purge node.up node.down node.removed topology
		hold.placed hold.removed pcupd pcinitiate pcerr order.staged order.done order.failed trouble intent.stored
		intent.deleted intent.removed feed.up feed.lost feed.removed topology.stale link paused resumed`,
	"fact": "Reserved Taken",
}

// particulars are the names and numbers in a reason.
var particulars = regexp.MustCompile(`"[^"]*"|\S*[0-9A-Z]\S*`)

// features says what a history has, such as "entry tick", down to the wording of its reasons.
func features(t *testing.T, h history) map[string]bool {
	test := h.Name[:strings.IndexAny(h.Name, "/#")]
	has := map[string]bool{"test " + test: true}
	for _, s := range h.Steps {
		if s.Snapshot != nil {
			has["restore"] = true
			continue
		}
		entry, err := events.DecodeEntry(s.Entry)
		if err != nil {
			t.Fatalf("history %s, index %d: %v", h.Name, s.Index, err)
		}
		addEntryFeatures(has, entry)
		verdict, _, _ := strings.Cut(s.Result.Outcome, " ")
		has["verdict "+verdict], has[kindOf(entry)+" "+verdict] = true, true
		for _, text := range s.Result.Events {
			var e struct{ Type, Reason string }
			if err := json.Unmarshal([]byte(text), &e); err != nil {
				t.Fatal(err)
			}
			has["event "+e.Type], has[kindOf(entry)+" "+e.Type+" "+particulars.ReplaceAllString(e.Reason, "")] = true, true
		}
		for _, f := range s.Result.Changes {
			what, _, _ := strings.Cut(f.Name, " ")
			has["fact "+what] = true
		}
	}
	return has
}

func addEntryFeatures(has map[string]bool, entry *events.Entry) {
	has["entry "+kindOf(entry)] = true
	for _, e := range entry.GetBatch().GetEvents() {
		has["session event "+kindOf(e)] = true
	}
	for _, step := range entry.GetPlan().GetSteps() {
		for _, change := range step.Changes {
			if change.Order != nil {
				has["order "+change.Order.Kind.String()] = true
			}
		}
	}
}

func kindOf(m proto.Message) string {
	r := m.ProtoReflect()
	return string(r.WhichOneof(r.Descriptor().Oneofs().ByName("kind")).Name())
}

func wantEveryFeature(t *testing.T, r recording) {
	t.Helper()
	seen, steps := map[string]bool{}, 0
	for _, h := range r.Histories {
		steps += len(h.Steps)
		for feature := range features(t, h) {
			seen[feature] = true
		}
	}
	t.Logf("%d histories have %d steps", len(r.Histories), steps)
	for class, members := range level1Features {
		for member := range strings.FieldsSeq(members) {
			if !seen[class+" "+member] {
				t.Errorf("no history has the %s %s", class, member)
			}
		}
	}
}
