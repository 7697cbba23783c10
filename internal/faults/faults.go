// Package faults is where a test takes the place of a node's disk and network.
package faults

import (
	"context"
	"net"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/hashicorp/memberlist"
)

// Hooks stand between one node and all that can fail around it. Each may be nil.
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
}
