package lab

import (
	"context"
	"errors"
	"math/rand/v2"
	"net"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
	"github.com/hashicorp/memberlist"

	"github.com/pcenode/pcenode/internal/base/faults"
)

var errLost = errors.New("the message was lost")

// hooks puts a node behind the network.
func (n *network) hooks(self int, disk vfs.FS) faults.Hooks {
	return faults.Hooks{
		FS: errorfs.Wrap(disk, errorfs.InjectorFunc(func(errorfs.Op) error {
			for c := n.now.Load(); c.paused[self]; c = n.now.Load() {
				<-c.over
			}
			return nil
		})),
		Raft:   func(peer string, c net.Conn) net.Conn { return n.flow(self, peer, Raft).wrap(c) },
		Gossip: func(t memberlist.NodeAwareTransport) memberlist.NodeAwareTransport { return &gossip{t, n, self} },
		Call: func(ctx context.Context, peer string, call func() ([]byte, error)) ([]byte, error) {
			f := n.flow(self, peer, NATS)
			if err := f.deliver(ctx); err != nil {
				return nil, err
			}
			reply, err := call()
			if err := f.deliver(ctx); err != nil {
				return nil, err
			}
			return reply, err
		},
	}
}

// deliver carries a request or a reply. NATS may drop either, so a loss is final.
func (f flow) deliver(ctx context.Context) error {
	lost, err := f.pass(ctx)
	if lost {
		retransmit(ctx)
		return errLost
	}
	return err
}

// conn holds data back while its flow is cut.
type conn struct {
	net.Conn
	flow            flow
	open            context.Context
	shut            context.CancelFunc
	readBy, writeBy atomic.Pointer[time.Time]
}

func (f flow) wrap(inner net.Conn) net.Conn {
	c := &conn{Conn: inner, flow: f}
	c.open, c.shut = context.WithCancel(context.Background())
	return c
}

func (c *conn) wait(deadline *time.Time) error {
	ctx := c.open
	if deadline != nil && !deadline.IsZero() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, *deadline)
		defer cancel()
	}
	for {
		if lost, err := c.flow.pass(ctx); !lost {
			return err
		}
		retransmit(ctx)
	}
}

// Read waits after the data has come, since that may have been sent after the cut.
func (c *conn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if err := c.wait(c.readBy.Load()); err != nil {
		return 0, err
	}
	return n, err
}

func (c *conn) Write(p []byte) (int, error) {
	if err := c.wait(c.writeBy.Load()); err != nil {
		return 0, err
	}
	return c.Conn.Write(p)
}

func (c *conn) Close() error {
	c.shut()
	return c.Conn.Close()
}

func (c *conn) SetDeadline(t time.Time) error {
	return errors.Join(c.SetReadDeadline(t), c.SetWriteDeadline(t))
}

func (c *conn) SetReadDeadline(t time.Time) error {
	c.readBy.Store(&t)
	return c.Conn.SetReadDeadline(t)
}

func (c *conn) SetWriteDeadline(t time.Time) error {
	c.writeBy.Store(&t)
	return c.Conn.SetWriteDeadline(t)
}

// gossip drops a node's datagrams as they are sent, so a cut can be one way.
type gossip struct {
	memberlist.NodeAwareTransport
	network *network
	self    int
}

func (g *gossip) WriteTo(b []byte, addr string) (time.Time, error) {
	return g.WriteToAddress(b, memberlist.Address{Addr: addr})
}

func (g *gossip) WriteToAddress(b []byte, to memberlist.Address) (time.Time, error) {
	if rand.Float64() < g.network.now.Load().loss(g.self, g.network.nodes[to.Addr], Gossip) {
		return time.Now(), nil
	}
	return g.NodeAwareTransport.WriteToAddress(b, to)
}

func (g *gossip) DialTimeout(addr string, timeout time.Duration) (net.Conn, error) {
	return g.DialAddressTimeout(memberlist.Address{Addr: addr}, timeout)
}

func (g *gossip) DialAddressTimeout(to memberlist.Address, timeout time.Duration) (net.Conn, error) {
	inner, err := g.NodeAwareTransport.DialAddressTimeout(to, timeout)
	if err != nil {
		return nil, err
	}
	c := g.network.flow(g.self, to.Addr, Gossip).wrap(inner)
	return c, c.SetDeadline(time.Now().Add(timeout))
}
