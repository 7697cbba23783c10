package cluster

import (
	"net"
	"time"
)

// stallTime is how long a Raft request may make no progress. Raft allows a snapshot
// minutes, and a follower that waits for the rest of one from a dead leader does not vote.
const stallTime = 5 * time.Second

// layerConn is closed with its layer, which Raft's transport leaves undone.
type layerConn struct {
	net.Conn
	// raw is closed in place of TLS, whose farewell would wait for a dead peer.
	raw     net.Conn
	release func()
}

func (c *layerConn) Close() error {
	defer c.release()
	return c.raw.Close()
}

// servingConn may be idle for ever, but not within a request. One goroutine at a time uses it.
type servingConn struct {
	net.Conn
	begun bool
}

func (c *servingConn) Read(p []byte) (int, error) {
	var deadline time.Time
	if c.begun {
		deadline = time.Now().Add(stallTime)
	}
	_ = c.SetReadDeadline(deadline) // a closed connection fails the read too
	c.begun = true
	return c.Conn.Read(p)
}

func (c *servingConn) Write(p []byte) (int, error) {
	c.begun = false
	return c.Conn.Write(p)
}

// askingConn bounds each write, within the deadline that Raft sets for the whole request.
type askingConn struct {
	net.Conn
	deadline time.Time
}

func (c *askingConn) SetDeadline(t time.Time) error {
	c.deadline = t
	return c.Conn.SetDeadline(t)
}

func (c *askingConn) Write(p []byte) (int, error) {
	if stalled := time.Now().Add(stallTime); stalled.Before(c.deadline) {
		_ = c.SetWriteDeadline(stalled)
	}
	return c.Conn.Write(p)
}
