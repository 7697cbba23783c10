package raftfsm

// This file goes into the first release. It writes down what the FSMs of its tests are given.

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/hashicorp/raft"
)

var recorder = struct {
	sync.Mutex
	names  map[*FSM]string
	counts map[string]int
	out    *gob.Encoder
}{names: map[*FSM]string{}, counts: map[string]int{}}

// Recorded returns a new FSM, whose entries and restores go to steps.gob in the working directory.
func Recorded(test string) *FSM {
	recorder.Lock()
	defer recorder.Unlock()
	if recorder.out == nil {
		file, err := os.Create("steps.gob")
		if err != nil {
			panic(err)
		}
		recorder.out = gob.NewEncoder(file)
	}
	m := New()
	recorder.counts[test]++
	recorder.names[m] = fmt.Sprint(test, "#", recorder.counts[test])
	return m
}

func (m *FSM) record(index uint64, entry, snapshot []byte) {
	recorder.Lock()
	defer recorder.Unlock()
	name, ok := recorder.names[m]
	if !ok {
		return
	}
	err := recorder.out.Encode(struct {
		History         string
		Index           uint64
		Entry, Snapshot []byte
	}{name, index, entry, snapshot})
	if err != nil {
		panic(err)
	}
}

func (m *FSM) Apply(log *raft.Log) any {
	m.record(log.Index, log.Data, nil)
	return m.applyUnrecorded(log)
}

func (m *FSM) Restore(src io.ReadCloser) error {
	snapshot, err := io.ReadAll(src)
	if err == nil {
		err = m.restoreUnrecorded(io.NopCloser(bytes.NewReader(snapshot)))
	}
	if err == nil {
		m.record(m.State().Index(), nil, snapshot)
	}
	return err
}
