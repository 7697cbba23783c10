// Package faults is where a test takes the place of a node's disk, network and clock.
package faults

import (
	"context"
	"net"
	"net/netip"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/hashicorp/memberlist"
)

// Hooks stand between one node and all that can fail around it. Each may be zero.
// A peer is named by its node ID.
type Hooks struct {
	// FS holds the log. Snapshots stay on the real disk.
	FS vfs.FS
	// Raft wraps each connection that the node opens to a peer.
	Raft func(peer string, conn net.Conn) net.Conn
	// Gossip wraps the node's transport.
	Gossip func(memberlist.NodeAwareTransport) memberlist.NodeAwareTransport
	// Call makes a call over NATS, or loses it or its reply.
	Call func(ctx context.Context, peer string, call func() ([]byte, error)) ([]byte, error)
	// Apply is given each entry before the FSM is, and returns what that gets in its place.
	Apply func(entry []byte) []byte
	// ClockError is added to the wall clock.
	ClockError time.Duration
	// Lookup resolves the names to join, as [net.Resolver.LookupNetIP] does.
	Lookup func(ctx context.Context, network, host string) ([]netip.Addr, error)
}
