// Package testclock is for tests that play the leader of an FSM. It keeps the log's time
// a year from the wall clock, so that code which takes one for the other fails.
package testclock

import (
	"time"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/raftfsm"
)

// LogTime returns the present in the log's time.
func LogTime() time.Time { return time.Now().Add(-365 * 24 * time.Hour).Round(0) }

// NewFSM returns one at the newest level, whose log time is [LogTime]. It has applied entry 1.
func NewFSM() *raftfsm.FSM {
	fsm := raftfsm.New()
	data, _ := (&events.Entry{Kind: &events.Entry_Raise{Raise: &events.Raise{Level: uint32(level.Newest)}}}).Seal(LogTime()) // it is valid
	fsm.Apply(&raft.Log{Index: 1, Data: data})
	return fsm
}

// Seal stamps an entry with both times, and encodes it.
func Seal(e *events.Entry) ([]byte, error) {
	e.LogTime = LogTime().UnixNano()
	return e.Seal(time.Now())
}
