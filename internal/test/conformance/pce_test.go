package conformance

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/journal"
	"github.com/pcenode/pcenode/internal/pce/reconcile"
	"github.com/pcenode/pcenode/internal/pce/request"
	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/internal/test/testclock"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/sessions"
	"github.com/pcenode/pcenode/ted"
)

// memCluster is the in-memory twin of a cluster whose leader never changes.
type memCluster struct {
	fsm      *raftfsm.FSM
	handlers map[string]events.Handler

	mu sync.Mutex
	// stalled, while it is open, holds up every commit and call.
	stalled chan struct{}
	// conflicts counts the decisions that have been turned down since the last that was not.
	conflicts int
}

// maxConflicts is more than racing jobs can cause. One that solver and fold disagree
// about would try for ever, since the fake clock stands still while it does.
const maxConflicts = 1000

func (c *memCluster) FSM() *raftfsm.FSM                            { return c.fsm }
func (c *memCluster) HandleAsLeader(verb string, h events.Handler) { c.handlers[verb] = h }

func (c *memCluster) stall(stalled bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if stalled {
		c.stalled = make(chan struct{})
	} else {
		close(c.stalled)
		c.stalled = nil
	}
}

func (c *memCluster) Now() time.Time { return testclock.LogTime() }

func (c *memCluster) UpToDate() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.stalled == nil
}

func (c *memCluster) reach(ctx context.Context) error {
	c.mu.Lock()
	stalled := c.stalled
	c.mu.Unlock()
	if stalled != nil {
		select {
		case <-stalled:
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// CallLeader runs each call twice, as if the first reply had been lost.
func (c *memCluster) CallLeader(ctx context.Context, verb string, request []byte, _ time.Duration) ([]byte, error) {
	if err := c.reach(ctx); err != nil {
		return nil, err
	}
	_, _ = c.handlers[verb](ctx, request)
	return c.handlers[verb](ctx, request)
}

// Commit commits each entry twice, as if the first acknowledgement had been lost.
func (c *memCluster) Commit(ctx context.Context, e *events.Entry) (*events.Outcome, error) {
	if _, err := c.Propose(ctx, e); err != nil {
		return nil, err
	}
	return c.Propose(ctx, e)
}

func (c *memCluster) Propose(ctx context.Context, e *events.Entry) (*events.Outcome, error) {
	if err := c.reach(ctx); err != nil {
		return nil, err
	}
	data, err := testclock.Seal(e)
	if err != nil {
		return nil, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	outcome, _ := c.fsm.Apply(&raft.Log{Index: c.fsm.State().Index() + 1, Data: data}).(*events.Outcome)
	if e.GetDecision() != nil {
		c.conflicts++
		if outcome.Verdict != events.Verdict_CONFLICT {
			c.conflicts = 0
		} else if c.conflicts > maxConflicts {
			panic("the solver keeps proposing what the fold turns down: " + outcome.Reason)
		}
	}
	return outcome, c.fsm.Err()
}

// keepTime does the leader's duty of letting things expire.
func (c *memCluster) keepTime(ctx context.Context) {
	for ctx.Err() == nil {
		state := c.fsm.State()
		next, due := state.NextExpiry()
		if !due {
			_, _ = c.fsm.Await(ctx, state.Index()+1)
			continue
		}
		until, cancel := context.WithTimeout(ctx, next.Sub(c.Now()))
		if _, err := c.fsm.Await(until, state.Index()+1); err != nil {
			_, _ = c.Propose(ctx, &events.Entry{Kind: &events.Entry_Tick{Tick: &events.Tick{}}})
		}
		cancel()
	}
}

// pce is a cluster's state with the PCEP side of its nodes, which start when a
// script first connects to them.
type pce struct {
	t          *testing.T
	cluster    *memCluster
	sessions   sessions.Config
	requests   request.Config
	reconciler *reconcile.Reconciler
	computer   *request.Server
	depose     func()
	nodes      map[string]*pceNode
	dialled    chan net.Conn
	// lastRequest holds the objects that the computer was last asked to check.
	lastRequest atomic.Pointer[pcep.Objects]
}

type pceNode struct {
	server   *sessions.Server
	listener pipeListener
}

func newPCE(t *testing.T, logTo io.Writer) *pce {
	log := slog.New(slog.NewTextHandler(logTo, &slog.HandlerOptions{Level: slog.LevelDebug}))
	config := sessions.DefaultConfig()
	config.Log = log
	dialled := make(chan net.Conn)
	config.Dial = func(ctx context.Context, to netip.AddrPort) (net.Conn, error) {
		theirs, ours := net.Pipe()
		select {
		case dialled <- theirs:
			return pipeConn{ours, to.Addr()}, nil
		case <-time.After(100 * time.Millisecond):
		case <-ctx.Done():
		}
		return nil, errors.New("nobody answers")
	}
	return &pce{
		t:        t,
		cluster:  &memCluster{fsm: testclock.NewFSM(), handlers: map[string]events.Handler{}},
		sessions: config,
		dialled:  dialled,
		requests: request.Config{HoldTime: 10 * time.Second, LabelHoldTime: time.Minute, Budget: time.Second, Log: log},
		nodes:    map[string]*pceNode{},
	}
}

func (p *pce) commit(e *events.Entry) {
	if outcome, err := p.cluster.Commit(p.t.Context(), e); err != nil || outcome.Verdict != events.Verdict_APPLIED {
		p.t.Fatal(outcome, err)
	}
}

func (p *pce) loadTopology(g *ted.Graph) {
	entries, err := events.TopologyEntries(g, false)
	if err != nil {
		p.t.Fatal(err)
	}
	for _, e := range entries {
		p.commit(e)
	}
}

func (p *pce) node(id string) *pceNode {
	if n := p.nodes[id]; n != nil {
		return n
	}
	if p.computer == nil {
		networks := new(route.Cache)
		p.computer = request.New(p.requests, p.cluster, networks)
		p.reconciler = reconcile.New(reconcile.Config{Budget: p.requests.Budget, UpdateTimeout: 10 * time.Second, Log: p.requests.Log}, p.cluster, networks)
		p.elect()
		go p.cluster.keepTime(p.t.Context())
	}
	last, _ := p.cluster.fsm.State().Stream(id)
	p.commit(&events.Entry{Kind: &events.Entry_StreamOpened{StreamOpened: &events.StreamOpened{Node: id, Replaces: last, Nonce: uint64(last)}}})
	epoch, _ := p.cluster.fsm.State().Stream(id)
	stream := events.NewStream(id, epoch)
	go func() { _ = stream.Run(p.t.Context(), p.cluster) }()

	n := &pceNode{listener: pipeListener{make(chan net.Conn), make(chan struct{})}}
	n.server = sessions.NewServer(p.sessions, n.listener, witness{p.computer, &p.lastRequest})
	log := journal.Journal{Stream: stream, FSM: p.cluster.fsm, AwaitCurrent: p.cluster.reach}
	n.server.Resume(log)
	go log.Dispatch(p.t.Context(), n.server.Wake)
	p.t.Cleanup(n.server.Close)
	p.nodes[id] = n
	return n
}

// elect starts a leader that knows nothing but the state, once the last has stopped.
func (p *pce) elect() {
	if p.depose != nil {
		p.depose()
	}
	ctx, cancel := context.WithCancel(p.t.Context())
	var leading sync.WaitGroup
	leading.Go(func() { p.reconciler.Lead(ctx) })
	p.depose = func() { cancel(); leading.Wait() }
}

func (n *pceNode) dial(from netip.Addr) net.Conn {
	client, server := net.Pipe()
	n.listener.conns <- pipeConn{server, from}
	return client
}

type pipeListener struct {
	conns  chan net.Conn
	closed chan struct{}
}

func (l pipeListener) Addr() net.Addr { return &net.TCPAddr{} }
func (l pipeListener) Close() error   { close(l.closed); return nil }

func (l pipeListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.conns:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

type pipeConn struct {
	net.Conn
	from netip.Addr
}

func (c pipeConn) RemoteAddr() net.Addr {
	return net.TCPAddrFromAddrPort(netip.AddrPortFrom(c.from, 4189))
}

// The PCE's own address is above router A's, and below router E's.
func (pipeConn) LocalAddr() net.Addr { return &net.TCPAddr{IP: net.IPv4(10, 0, 0, 4)} }
