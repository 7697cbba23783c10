package cluster

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/internal/base/secret"
	"github.com/pcenode/pcenode/internal/base/timing"
	"github.com/pcenode/pcenode/raftfsm"
)

const (
	// A connection is for Raft, or for a snapshot of the present state.
	raftGreeting, stateGreeting = "pcenode-raft/1", "pcenode-state/1"
	// stateTime bounds the transfer of a state, as stallTime does each piece of it.
	stateTime    = time.Hour
	welcome      = "ok"
	maxLineBytes = 256
	// maxRaftConnections is far above the few that each other node holds.
	maxRaftConnections = 256
)

// streamLayer carries Raft over TCP, in mutual TLS if there is a key. Raft's requests do not say whom they are
// for, so each connection begins with a line that names the cluster and the
// identity that the dialler expects, and one that accepts or refuses it.
type streamLayer struct {
	listener net.Listener
	disk     *disk
	addr     raft.ServerAddress
	// tls is nil if the cluster has no key.
	tls *tls.Config
	// locate knows where a node was last seen. Raft's addresses stay those that the nodes joined
	// with: only a leader could correct them, and Raft does that in a race with its replication.
	locate func(identity) (netip.AddrPort, bool)
	wrap   func(peer string, conn net.Conn) net.Conn
	// state returns the state for another node to heal from, or why there is none.
	state         func() (*raftfsm.State, error)
	handshakeTime time.Duration
	accepted      chan net.Conn
	ctx           context.Context
	cancel        context.CancelFunc
	// serving counts the connections whose requests may reach the store.
	serving sync.WaitGroup
}

func newStreamLayer(cfg Config, d *disk, locate func(identity) (netip.AddrPort, bool), state func() (*raftfsm.State, error)) (l *streamLayer, err error) {
	l = &streamLayer{
		disk: d, addr: raftAddress(d.self, cfg.Advertised.Raft), locate: locate, wrap: cfg.Faults.Raft, state: state,
		handshakeTime: timing.Of(cfg.HeartbeatTimeout).Call, accepted: make(chan net.Conn),
	}
	if cfg.Key != "" {
		l.tls, err = secret.TLS(cfg.Key, "raft")
		if err != nil {
			return nil, err
		}
	}
	l.listener, err = net.Listen("tcp", cfg.Raft.String())
	if err != nil {
		return nil, fmt.Errorf("the Raft listener: %w", err)
	}
	l.ctx, l.cancel = context.WithCancel(context.Background())
	l.serving.Go(l.listen)
	return l, nil
}

func (l *streamLayer) own(raw net.Conn, side func(net.Conn, *tls.Config) *tls.Conn, closed func()) net.Conn {
	stop := context.AfterFunc(l.ctx, func() { raw.Close() })
	c := &layerConn{raw, raw, sync.OnceFunc(func() { stop(); closed() })}
	if l.tls != nil {
		c.Conn = side(raw, l.tls)
	}
	return c
}

func (l *streamLayer) listen() {
	places := make(chan struct{}, maxRaftConnections)
	for {
		raw, err := l.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil {
			time.Sleep(100 * time.Millisecond) // out of file descriptors
			continue
		}
		select {
		case places <- struct{}{}:
			l.serving.Add(1)
			go l.greet(l.own(raw, tls.Server, func() { <-places; l.serving.Done() }))
		default:
			raw.Close()
		}
	}
}

func (l *streamLayer) greet(conn net.Conn) {
	_ = conn.SetDeadline(time.Now().Add(l.handshakeTime))
	line, err := readLine(conn)
	words := strings.Fields(line)
	if err == nil {
		err = l.check(words)
	}
	var state *raftfsm.State
	if err == nil && words[0] == stateGreeting {
		state, err = l.state()
	}
	if err != nil {
		fmt.Fprintln(conn, err)
		conn.Close()
		return
	}
	fmt.Fprintln(conn, welcome)
	_ = conn.SetDeadline(time.Time{})
	if state != nil {
		_ = state.WriteSnapshot(&askingConn{conn, time.Now().Add(stateTime)}) // the reader sees that it is cut short
		conn.Close()
		return
	}
	select {
	case l.accepted <- &servingConn{Conn: conn}:
	case <-l.ctx.Done():
		conn.Close()
	}
}

func (l *streamLayer) check(words []string) error {
	if len(words) != 3 || words[0] != raftGreeting && words[0] != stateGreeting {
		return errors.New("this is pcenode's Raft port")
	}
	if who := identity(words[2]); who != l.disk.self {
		if nodeID(who) == nodeID(l.disk.self) {
			l.disk.missed.Store(true)
		}
		return errors.New("another node, or one with another disk, is at this address")
	}
	return l.disk.belong(words[1])
}

// readLine reads a byte at a time, since what follows the line is Raft's.
func readLine(r io.Reader) (string, error) {
	var line [maxLineBytes]byte
	for n := range line {
		if _, err := io.ReadFull(r, line[n:n+1]); err != nil {
			return "", err
		}
		if line[n] == '\n' {
			return string(line[:n]), nil
		}
	}
	return "", errors.New("the line is too long")
}

func (l *streamLayer) Dial(target raft.ServerAddress, _ time.Duration) (net.Conn, error) {
	who, addr := splitRaftAddress(target)
	conn, err := l.dial(raftGreeting, who, addr)
	if err != nil {
		return nil, err
	}
	return &askingConn{Conn: conn}, nil
}

// dialState returns a snapshot of a node's present state.
func (l *streamLayer) dialState(who identity) (io.ReadCloser, error) {
	conn, err := l.dial(stateGreeting, who, "")
	if err != nil {
		return nil, err
	}
	return &servingConn{Conn: conn, begun: true}, nil
}

// dial uses addr only if it knows of no later one.
func (l *streamLayer) dial(greeting string, who identity, addr string) (net.Conn, error) {
	if current, ok := l.locate(who); ok {
		addr = current.String()
	}
	raw, err := (&net.Dialer{Timeout: l.handshakeTime}).DialContext(l.ctx, "tcp", addr)
	if err != nil {
		return nil, err
	}
	if l.wrap != nil {
		raw = l.wrap(nodeID(who), raw)
	}
	conn := l.own(raw, tls.Client, func() {})
	_ = conn.SetDeadline(time.Now().Add(l.handshakeTime))
	fmt.Fprintln(conn, greeting, l.disk.cluster(), who)
	answer, err := readLine(conn)
	if err == nil && answer != welcome {
		err = fmt.Errorf("%s refused: %q", addr, answer)
	}
	if err != nil {
		conn.Close()
		return nil, err
	}
	_ = conn.SetDeadline(time.Time{})
	return conn, nil
}

func (l *streamLayer) Accept() (net.Conn, error) {
	select {
	case conn := <-l.accepted:
		return conn, nil
	case <-l.ctx.Done():
		return nil, net.ErrClosed
	}
}

func (l *streamLayer) Close() error {
	l.cancel()
	return l.listener.Close()
}

// Addr is what Raft tells the others that this node's address is.
func (l *streamLayer) Addr() net.Addr { return advertised(l.addr) }

type advertised string

func (advertised) Network() string  { return "tcp" }
func (a advertised) String() string { return string(a) }
