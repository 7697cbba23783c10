package sessions

import (
	"context"
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
)

// Config holds a server's settings.
type Config struct {
	// Keepalive and DeadTimer go in our Open, in seconds.
	Keepalive, DeadTimer uint8
	// SyncTimer is how long the requests of an SVEC may take to arrive.
	SyncTimer time.Duration
	// Allowed lists the peers that may connect. If it is empty, all may.
	Allowed []netip.Prefix
	// Shared lists addresses that several routers use, as behind a NAT or in
	// a simulator. Those routers are told apart by their speaker entity IDs.
	Shared []netip.Prefix
	// MaxSessions bounds the connections, whether their sessions are up or not.
	MaxSessions int
	// MaxLSPs bounds the LSPs that one session may report.
	MaxLSPs int
	// MaxSetSize bounds the requests of one synchronized set.
	MaxSetSize int
	Log        *slog.Logger
}

func covers(prefixes []netip.Prefix, addr netip.Addr) bool {
	return slices.ContainsFunc(prefixes, func(p netip.Prefix) bool { return p.Contains(addr) })
}

// A Journal records what happens on sessions, in order. [events.Stream] is one.
type Journal interface {
	NewSession() events.SessionID
	// Append queues an event, and may wait for room.
	Append(ctx context.Context, e *events.SessionEvent) (events.Ticket, error)
	// Wait returns a log index at which the event has been applied.
	Wait(ctx context.Context, t events.Ticket) (uint64, error)
}

// A Computer answers path requests.
type Computer interface {
	// CheckRequest refuses a request with a mandatory constraint that cannot
	// be honoured. maxSIDs is the session's SID depth, or zero.
	CheckRequest(r pcep.Request, maxSIDs int) *pcep.Error
	// CheckVector does the same for an SVEC.
	CheckVector(v pcep.Vector) *pcep.Error
	// Compute returns the objects of a response for each request. It fails
	// only if ctx ends.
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
}
