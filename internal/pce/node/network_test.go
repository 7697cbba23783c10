package node_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/memberlist"

	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

// The ways between nodes, as a set.
const (
	viaRaft = 1 << iota
	viaNATS
	viaGossip
)

var errCut = errors.New("the test has cut the network")

// cuts has, for each node, the ways on which it is cut off from all others.
type cuts []atomic.Int32

// cuttable must be called before the nodes start.
func (h *harness) cuttable() cuts {
	c := make(cuts, len(h.Configs))
	for i := range h.Configs {
		cut := func(way int32, peer string) bool {
			j := slices.IndexFunc(h.Configs, func(cfg node.Config) bool { return cfg.ID == peer || cfg.Gossip.String() == peer })
			return j >= 0 && i != j && (c[i].Load()|c[j].Load())&way != 0
		}
		faults := &h.Configs[i].Faults
		faults.Raft = func(peer string, conn net.Conn) net.Conn {
			return cutConn{conn, func() bool { return cut(viaRaft, peer) }}
		}
		faults.Call = func(_ context.Context, peer string, call func() ([]byte, error)) ([]byte, error) {
			if cut(viaNATS, peer) {
				return nil, errCut
			}
			return call()
		}
		faults.Gossip = func(t memberlist.NodeAwareTransport) memberlist.NodeAwareTransport {
			return cutGossip{t, func(addr string) bool { return cut(viaGossip, addr) }}
		}
	}
	return c
}

func (c cuts) all(ways int32) {
	for i := range c {
		c[i].Store(ways)
	}
}

type cutConn struct {
	net.Conn
	cut func() bool
}

func (c cutConn) Write(p []byte) (int, error) {
	if c.cut() {
		return 0, errCut
	}
	return c.Conn.Write(p)
}

type cutGossip struct {
	memberlist.NodeAwareTransport
	cut func(addr string) bool
}

func (g cutGossip) WriteToAddress(p []byte, to memberlist.Address) (time.Time, error) {
	if g.cut(to.Addr) {
		return time.Now(), nil
	}
	return g.NodeAwareTransport.WriteToAddress(p, to)
}

func (g cutGossip) DialAddressTimeout(to memberlist.Address, timeout time.Duration) (net.Conn, error) {
	if g.cut(to.Addr) {
		return nil, errCut
	}
	return g.NodeAwareTransport.DialAddressTimeout(to, timeout)
}

// transcript is what a node has logged.
type transcript struct {
	mu   sync.Mutex
	text strings.Builder
}

// transcripts must be called before the nodes start.
func (h *harness) transcripts(level slog.Level) []transcript {
	logs := make([]transcript, len(h.Configs))
	for i := range logs {
		h.Configs[i].Log = slog.New(slog.NewTextHandler(io.MultiWriter(&logs[i], h.t.Output()), &slog.HandlerOptions{Level: level}))
	}
	return logs
}

func (l *transcript) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *transcript) clear() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.text.Reset()
}

func (l *transcript) has(text string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return strings.Contains(l.text.String(), text)
}

func (h *harness) awaitLog(l *transcript, text string) {
	h.t.Helper()
	testnet.Until(h.t, func() error {
		if !l.has(text) {
			return fmt.Errorf("the log lacks %q", text)
		}
		return nil
	})
}
