package upgrade

// The recorder compiles this file in the first release too.

import (
	"bytes"
	"compress/gzip"
	"encoding/gob"
	"errors"
	"os"
)

// A recording has logs, and what the first release made of them.
type recording struct {
	// EventFields are the JSON fields that an event could have, such as ".report.oper".
	EventFields []string
	Histories   []history
}

// A history is all that one FSM was given.
type history struct {
	Name  string
	Steps []step
}

// A step is a log entry or, if it has a Snapshot, a restore.
type step struct {
	Index           uint64
	Entry, Snapshot []byte
	Result          result
}

// A result is what a step led to.
type result struct {
	Outcome string
	// Events are in the published JSON.
	Events []string
	// Changes are the facts that the step changed, by name.
	Changes []fact
}

// A fact is one thing that is observed of a state. One that no longer holds has no value.
type fact struct{ Name, Value string }

func (r recording) encode() ([]byte, error) {
	var file bytes.Buffer
	w, err := gzip.NewWriterLevel(&file, gzip.BestCompression)
	if err != nil {
		return nil, err
	}
	err = errors.Join(gob.NewEncoder(w).Encode(r), w.Close())
	return file.Bytes(), err
}

func readRecording(path string) (r recording, err error) {
	file, err := os.Open(path)
	if err != nil {
		return r, err
	}
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		return r, err
	}
	err = gob.NewDecoder(unzipped).Decode(&r)
	return r, err
}
