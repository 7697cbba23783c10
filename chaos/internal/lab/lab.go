// Package lab runs a cluster that can be broken: in this process, or in Docker.
package lab

import (
	"fmt"
	"net/netip"
	"time"
)

// Slots is how many nodes a lab has room for. They are numbered from 0.
const Slots = 5

// ID returns a node's name.
func ID(node int) string { return fmt.Sprintf("n%d", node+1) }

// Access is how clients and routers reach the nodes.
type Access struct {
	HTTP, PCEP [Slots]netip.AddrPort
	Token      string
}

// Planes is a set of the ways in which nodes talk to each other.
type Planes uint8

// The planes.
const (
	Raft Planes = 1 << iota
	NATS
	Gossip
	AllPlanes = Raft | NATS | Gossip
)

// Cut drops packets that one node sends to another. Routers and clients are not affected.
type Cut struct {
	From, To int
	Planes   Planes
	// Loss is the share of the packets that is dropped, up to 1.
	Loss float64
}

// Lab is a cluster whose first three or five nodes have been started, with no
// topology. It is not safe for concurrent use.
type Lab interface {
	Access() Access
	// Kill ends nodes without warning, and returns at once with the time at which it did.
	Kill(nodes ...int) (time.Time, error)
	// Wipe empties the disk of a node that has been killed.
	Wipe(node int) error
	// Start starts nodes. One with an empty disk joins the others.
	Start(nodes ...int) error
	Pause(node int) error
	Cut(cuts ...Cut) error
	// Heal ends all pauses and cuts.
	Heal() error
	// Close removes all that the lab has made.
	Close() error
}
