package upgrade

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/events"
)

// replay returns the first step at which the present code departs from a history.
func (r recording) replay(h history) error {
	return play(h, func(i int, got result) error {
		differences := r.differences(got, h.Steps[i].Result)
		if len(differences) == 0 {
			return nil
		}
		return fmt.Errorf("%s\nafter %.1000s", strings.Join(differences, "\n"), describeStep(h.Steps[i]))
	})
}

// replayAll returns the histories that differ. One change tends to show in hundreds, so it stops at a few.
func (r recording) replayAll() (differing []history, err error) {
	const enough = 3
	for _, h := range r.Histories {
		if difference := r.replay(h); difference != nil {
			differing, err = append(differing, h), errors.Join(err, difference)
		}
		if len(differing) == enough {
			break
		}
	}
	return differing, err
}

func describeStep(s step) string {
	if s.Snapshot != nil {
		return "a restore"
	}
	entry, _ := events.DecodeEntry(s.Entry) // it has been applied
	return fmt.Sprint("the entry ", entry)
}

func (r recording) differences(got, want result) (lines []string) {
	note := func(what, got, want string) {
		lines = append(lines, fmt.Sprintf("%s:\n\t     now %s\n\trecorded %s", what, got, want))
	}
	if got.Outcome != want.Outcome {
		note("the outcome", got.Outcome, want.Outcome)
	}
	if len(got.Events) != len(want.Events) {
		note("the events", fmt.Sprint(got.Events), fmt.Sprint(want.Events))
	} else {
		for i, e := range got.Events {
			if !r.sameEvent(e, want.Events[i]) {
				note("an event", e, want.Events[i])
			}
		}
	}
	changed, recorded := byName(got.Changes), byName(want.Changes)
	for _, f := range changed.since(recorded) {
		note(f.Name, cmp.Or(changed[f.Name], "unchanged"), cmp.Or(recorded[f.Name], "unchanged"))
	}
	return lines
}

func byName(changes []fact) facts {
	f := facts{}
	for _, c := range changes {
		f[c.Name] = cmp.Or(c.Value, "none")
	}
	return f
}

// sameEvent overlooks only the fields that the first release did not have. One that it left empty must stay so.
func (r recording) sameEvent(got, want string) bool {
	if got == want {
		return true
	}
	a, b := parseJSON(got), parseJSON(want)
	r.dropLaterFields(a, "")
	return a != nil && reflect.DeepEqual(a, b)
}

// parseJSON returns nil for what is not JSON.
func parseJSON(text string) (value any) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber() // a float would round a bandwidth
	_ = decoder.Decode(&value)
	return value
}

func (r recording) dropLaterFields(value any, path string) {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			r.dropLaterFields(item, path)
		}
	case map[string]any:
		maps.DeleteFunc(value, func(name string, _ any) bool { return !slices.Contains(r.EventFields, path+"."+name) })
		for name, field := range value {
			r.dropLaterFields(field, path+"."+name)
		}
	}
}

func TestAnEventMayDifferOnlyByAFieldOfALaterRelease(t *testing.T) {
	r := readSample(t)
	const recorded = `{"type":"pcrpt","bandwidth":9007199254740993,"report":{"associations":[{"id":1}]}}`
	for _, c := range []struct {
		old, new string
		same     bool
	}{
		{`"type"`, `"later":1,"type"`, true},
		{`"id":1`, `"id":1,"later":{}`, true},
		{`"id":1`, `"id":2`, false},
		{`"type"`, `"reason":"why","type"`, false},
		{`"type":"pcrpt",`, ``, false},
		{`993`, `992`, false},
	} {
		if got := strings.Replace(recorded, c.old, c.new, 1); r.sameEvent(got, recorded) != c.same {
			t.Errorf("%s: want it to count as the same: %t", got, c.same)
		}
	}
}
