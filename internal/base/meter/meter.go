// Package meter is how the parts of a node tell what they do, without knowing what counts it.
package meter

import (
	"time"

	"github.com/pcenode/pcenode/pcep"
)

// Direction is the way that a message goes.
type Direction string

// The directions, as the node sees them.
const (
	Received Direction = "received"
	Sent     Direction = "sent"
)

// Turn is something that happens to a PCEP connection.
type Turn string

// A connection is refused before its Open, fails before it is up, or is up and then down.
const (
	Refused Turn = "refused"
	Failed  Turn = "failed"
	Up      Turn = "up"
	Down    Turn = "down"
)

// Search is what a path is computed for.
type Search string

// The kinds of search: for a PCReq, for the API, and for a delegated or intended LSP.
const (
	Request Search = "request"
	Query   Search = "query"
	Steer   Search = "lsp"
)

// Queue is a place where work waits.
type Queue string

const (
	// Events are the sessions' events that have yet to commit.
	Events Queue = "events"
	// Requests are the PCEP requests that have yet to be answered.
	Requests Queue = "requests"
	// Searches wait for a processor.
	Searches Queue = "searches"
	// Backlog is the LSPs that the leader has yet to look at.
	Backlog Queue = "backlog"
)

// Meter is safe for concurrent use, and never waits.
type Meter interface {
	Connection(Turn)
	Message(Direction, pcep.MessageType)
	Error(Direction, pcep.ErrorCode)
	// Malformed is a message that could not be decoded.
	Malformed()
	// Searched is a search that has ended, with outOfBudget before it had proven its answer.
	Searched(kind Search, took time.Duration, outOfBudget bool)
	// Committed is an entry that this node has asked the leader for, with all its retries.
	Committed(took time.Duration, ok bool)
	// Appended is an entry that this node has committed as the leader.
	Appended(took time.Duration)
	// Behind is by how many log entries the leader has just been found ahead.
	Behind(entries uint64)
	Queued(q Queue, length int)
}

// Or returns m or, if that is nil, a meter that counts nothing.
func Or(m Meter) Meter {
	if m == nil {
		return none{}
	}
	return m
}

type none struct{}

func (none) Connection(Turn)                      {}
func (none) Message(Direction, pcep.MessageType)  {}
func (none) Error(Direction, pcep.ErrorCode)      {}
func (none) Malformed()                           {}
func (none) Searched(Search, time.Duration, bool) {}
func (none) Committed(time.Duration, bool)        {}
func (none) Appended(time.Duration)               {}
func (none) Behind(uint64)                        {}
func (none) Queued(Queue, int)                    {}
