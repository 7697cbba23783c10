package sessions

import (
	"context"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
)

// A Journal records what happens on sessions, in order, and remembers it.
type Journal interface {
	NewSession() events.SessionID
	// Append queues an event, and may wait for room.
	Append(ctx context.Context, e *events.SessionEvent) (events.Ticket, error)
	// Wait returns a log index at which the event has been applied.
	Wait(ctx context.Context, t events.Ticket) (uint64, error)

	// Orders returns up to limit of a session's committed updates, oldest first,
	// from those with a serial above after. It waits while the node is cut off.
	Orders(ctx context.Context, id events.SessionID, after uint64, limit int) []events.IssuedOrder

	// Recall returns a router's last session on this node, or zero if that
	// cannot be resumed. peer and speaker are those of its [events.SessionUp].
	Recall(ctx context.Context, peer, speaker string) Remembered
	// Inherited returns the reports that a session took over with the event
	// that has ticket t. ok is false if it could not.
	Inherited(ctx context.Context, id events.SessionID, t events.Ticket) (reports []*events.Report, ok bool)
}

// Remembered is a session that has ended, and whose LSPs are all still known.
type Remembered struct {
	Session events.SessionID
	Version pcep.DBVersion
	Entity  string
}

// A Computer answers path requests.
type Computer interface {
	// Objectives lists the objective functions that it knows.
	Objectives() []pcep.Objective
	// CheckRequest refuses a request with a mandatory constraint that cannot
	// be honoured. maxSIDs is the session's maximum SID depth, or zero.
	CheckRequest(r pcep.Request, maxSIDs int) *pcep.Error
	// CheckVector does the same for an SVEC.
	CheckVector(v pcep.Vector) *pcep.Error
	// CheckJob does the same for what a job's requests and SVECs, which have
	// each passed, cannot have together.
	CheckJob(vectors []pcep.Vector, requests []pcep.Request) *pcep.Error
	// Compute returns the objects of a response for each request. It fails
	// only if ctx ends, or with a [*pcep.Error] that refuses the whole job.
	Compute(ctx context.Context, job Job) ([]pcep.Objects, error)
}

// Job is one request, or a synchronized set of them.
type Job struct {
	Session events.SessionID
	// Number counts the session's jobs from 1.
	Number uint64
	// After is a log index that covers all that the session reported before.
	After    uint64
	Vectors  []pcep.Vector
	Requests []pcep.Request
	// LSPs has, for each request, the name of the LSP that its LSP object
	// refers to, or "".
	LSPs []string
	// DefaultObjective is the objective function that the session has added to each request that named none, or zero.
	DefaultObjective pcep.Objective
}
