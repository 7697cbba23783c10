// Package history is the record of a chaos run: what was done to the cluster, and
// what its routers and clients saw. All times are of one clock.
package history

import (
	"time"

	"github.com/pcenode/pcenode/chaos/internal/world"
	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/api"
)

// History is all that the checker goes by.
type History struct {
	World  *world.World
	Faults []Fault

	// Events has each committed event as it was first seen, by its index.
	Events map[uint64]*events.Published
	// Sightings has each time that a node showed an event, in the order of time.
	Sightings []Sighting
	Statuses  []Status
	// Ready has the times at which each node said that it was ready, in order.
	Ready    map[string][]time.Time
	Readings []Reading

	// Connections are numbered by their position.
	Connections []Connection
	Answers     []Answer
	Grants      []Grant
	Accesses    []Access
	Intents     []Intent
	// Settled has the LSPs that have no reason to move, as they began.
	Settled map[Key]LSP

	// Final is nil if the run did not get so far.
	Final *Final
}

// Key names an LSP.
type Key struct{ Router, Name string }

func (k Key) String() string { return k.Router + "/" + k.Name }

// Fault lasts from its injection until every node is ready again.
type Fault struct {
	Kind      string    `json:"kind"`
	Victims   []string  `json:"victims"`
	Start     time.Time `json:"start"`
	Recovered time.Time `json:"recovered"`
}

// Sighting is an event as one node showed it.
type Sighting struct {
	Node          string
	Index, Digest uint64
}

// Status is a node's word on its own state.
type Status struct {
	Node, Hash  string
	Index, Term uint64
}

// Reading is a look at /v1/links, taken between the events After and Before.
type Reading struct {
	Node          string
	After, Before uint64
	Overbooked    []string
}

// Connection is a PCEP session as its router saw it.
type Connection struct {
	Router, Node string
	// Ended is zero while it is up. ByRouter says that the router ended it.
	Ended    time.Time
	ByRouter bool
	// Reports counts those sent. Each has a [Stamp].
	Reports uint32
	Orders  []Order
}

// Order is a PCUpd or PCInitiate that a router got.
type Order struct {
	Type events.Type
	// Objects is in the form of [events.PublishedOrder].
	Name, Objects string
}

// Answer is the reply to a request for diverse paths.
type Answer struct {
	Query world.Query
	Took  time.Duration
	// EROs is empty if the reply says that no paths exist.
	EROs [][]string
	// Costs are those that the reply states.
	Costs []int
}

// Grant is a reply that promised bandwidth or a channel.
type Grant struct {
	Key
	To        string
	Bandwidth uint64
	ERO       []string
	// Released is when the router began to remove the LSP.
	Asked, Answered, Released time.Time
}

// Outcome is what a client knows of its write.
type Outcome int

const (
	// NotTried is the outcome of a write that was never sent.
	NotTried Outcome = iota
	// Unknown follows a 503, a timeout or a broken connection. The write may yet take effect.
	Unknown
	// Acknowledged is a success.
	Acknowledged
	// Refused says that the write took no effect.
	Refused
)

// Access is a write of a register, with a value that no other has, or a read that succeeded.
type Access struct {
	Register     string
	Write        bool
	Value        uint64
	Outcome      Outcome
	Call, Return time.Time
}

// Intent is an intent with a name that no other has. It is posted once.
type Intent struct {
	Key
	Created, Deleted Outcome
}

// LSP is what a router and the LSP-DB must agree on.
type LSP struct {
	ERO, Oper string
	Bandwidth uint64
	Delegated bool
	// Initiated says that it comes from an intent.
	Initiated bool
}

// Final is the state after the faults have been healed and the load has stopped.
type Final struct {
	Replicas []Status
	Database []api.LSP
	// EventIndex is the last event that Database reflects.
	EventIndex uint64
	Tables     map[Key]LSP
}
