package upgrade

// This file goes into the first release. It adds that release's results to the steps that the hook wrote.

import (
	"encoding/gob"
	"errors"
	"io"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/events"
)

func TestWriteRecording(t *testing.T) {
	steps := map[string][]step{}
	readSteps(t, "../raftfsm/steps.gob", steps)
	readSteps(t, "../internal/conformance/steps.gob", steps)

	r := recording{EventFields: jsonFields(reflect.TypeFor[events.Published](), "")}
	for _, name := range slices.Sorted(maps.Keys(steps)) {
		h := history{name, steps[name]}
		err := play(h, func(i int, got result) error {
			h.Steps[i].Result = got
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		r.Histories = append(r.Histories, h)
	}
	file, err := r.encode()
	if err == nil {
		err = os.WriteFile("recording.gob.gz", file, 0o644)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func readSteps(t *testing.T, path string, byHistory map[string][]step) {
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	for decoder := gob.NewDecoder(file); ; {
		var s struct {
			History         string
			Index           uint64
			Entry, Snapshot []byte
		}
		if err := decoder.Decode(&s); errors.Is(err, io.EOF) {
			return
		} else if err != nil {
			t.Fatal(err)
		}
		byHistory[s.History] = append(byHistory[s.History], step{Index: s.Index, Entry: s.Entry, Snapshot: s.Snapshot})
	}
}

func jsonFields(of reflect.Type, path string) (paths []string) {
	switch of.Kind() {
	case reflect.Pointer, reflect.Slice:
		return jsonFields(of.Elem(), path)
	case reflect.Struct:
		for _, field := range reflect.VisibleFields(of) {
			if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" {
				paths = append(append(paths, path+"."+name), jsonFields(field.Type, path+"."+name)...)
			}
		}
	}
	return paths
}
