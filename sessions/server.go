package sessions

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/meter"
	"github.com/pcenode/pcenode/pcep"
)

const (
	// maxConnectionsPerAddr keeps one address from taking every place. It
	// does not apply to shared addresses.
	maxConnectionsPerAddr = 16
	// acceptPause lets file descriptors come free after Accept has failed.
	acceptPause = 100 * time.Millisecond
)

// Server accepts PCEP sessions, and opens those that it is set to.
type Server struct {
	cfg      Config
	computer Computer
	listener net.Listener
	ctx      context.Context
	cancel   context.CancelFunc
	refusals rate.Sometimes
	wg       sync.WaitGroup
	// Each of these has its own lock, which is taken after mu if both are.
	load      load
	seen      peerTable
	workers   workers
	admission *admission

	mu        sync.Mutex
	journal   Journal // nil while suspended
	started   bool
	sessionID uint8
	all       map[*session]struct{}
	perAddr   map[netip.Addr]int
	perPrefix map[netip.Prefix]int
	routers   map[router]*session
	entities  map[string]*session
	byID      map[events.SessionID]*session
}

// router is what may have only one session.
type router struct {
	addr    netip.Addr
	speaker string
}

// NewServer returns a server that will accept from listener, and close it.
// Until the first [Server.Resume], connections wait in the listener's backlog.
func NewServer(cfg Config, listener net.Listener, computer Computer) *Server {
	cfg.Meter = meter.Or(cfg.Meter)
	srv := &Server{
		cfg: cfg, computer: computer, listener: listener, admission: newAdmission(),
		refusals:  rate.Sometimes{First: 10, Interval: 10 * time.Second},
		seen:      peerTable{peers: map[router]*counters{}},
		all:       map[*session]struct{}{},
		perAddr:   map[netip.Addr]int{},
		perPrefix: map[netip.Prefix]int{},
		routers:   map[router]*session{},
		entities:  map[string]*session{},
		byID:      map[events.SessionID]*session{},
	}
	srv.ctx, srv.cancel = context.WithCancel(context.Background())
	return srv
}

// Resume accepts new sessions, whose events go to j.
func (srv *Server) Resume(j Journal) {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	if srv.ctx.Err() != nil {
		return
	}
	srv.journal = j
	if srv.started {
		return
	}
	srv.started = true
	srv.wg.Go(srv.accept)
	for _, p := range srv.cfg.Peers {
		if p.ConnectPort != 0 {
			srv.wg.Go(func() { srv.keepConnected(netip.AddrPortFrom(p.Prefix.Addr(), p.ConnectPort)) })
		}
	}
}

// Suspend tells routers that the PCE is overloaded, closes their sessions and refuses new
// ones, so that they move to another PCE at once. It returns how many it has left up
// because spare, which may be nil, says so. delegatesInitiated says that the router
// has delegated to the session an LSP which it marks as created by a PCE.
func (srv *Server) Suspend(reason string, spare func(id events.SessionID, delegatesInitiated bool) bool) (spared int) {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	srv.journal = nil
	kept := map[*session]bool{}
	for id, s := range srv.byID {
		if spare != nil && s.up.Load() && spare(id, s.delegatesInitiated.Load()) {
			kept[s] = true
		}
	}
	for s := range srv.all {
		if !kept[s] {
			s.dismiss(reason, notice(pcep.NoticeOverloaded))
		}
	}
	return len(kept)
}

// Close closes the listener and every session, and waits for them to end.
func (srv *Server) Close() {
	srv.mu.Lock()
	srv.cancel()
	srv.journal = nil
	for s := range srv.all {
		s.dismiss("the node is stopping")
	}
	srv.mu.Unlock()
	srv.listener.Close()
	srv.wg.Wait()
	srv.workers.stop()
}

func (srv *Server) accept() {
	for {
		conn, err := srv.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			srv.refusals.Do(func() { srv.cfg.Log.Error("a PCEP connection could not be accepted", "error", err) })
			time.Sleep(acceptPause)
			continue
		}
		srv.admit(conn, false)
		srv.admission.pass()
	}
}

// admit starts a session on conn, or closes it and returns nil.
func (srv *Server) admit(conn net.Conn, outbound bool) *session {
	addr := addrOf(conn.RemoteAddr())
	peer := srv.cfg.peerFor(addr)
	srv.mu.Lock()
	defer srv.mu.Unlock()
	if why := srv.refusal(addr, peer); why != "" {
		srv.refusals.Do(func() { srv.cfg.Log.Warn("PCEP connection refused", "peer", addr, "reason", why) })
		srv.countersOf(router{addr: addr}).failed(why)
		srv.cfg.Meter.Connection(meter.Refused)
		conn.Close()
		return nil
	}
	s := newSession(srv, conn, &peer.Params, outbound)
	srv.sessionID++
	srv.all[s] = struct{}{}
	srv.perAddr[addr]++
	srv.perPrefix[peer.Prefix]++
	srv.wg.Go(func() {
		srv.admission.pass()
		s.run()
		srv.mu.Lock()
		defer srv.mu.Unlock()
		delete(srv.all, s)
		srv.perPrefix[peer.Prefix]--
		srv.perAddr[addr]--
		if srv.perAddr[addr] == 0 {
			delete(srv.perAddr, addr)
		}
	})
	return s
}

func (srv *Server) refusal(addr netip.Addr, peer *Peer) string {
	switch {
	case len(srv.cfg.Allowed) > 0 && !covers(srv.cfg.Allowed, addr) && peer.ConnectPort == 0:
		return "the peer is not in the allowed list"
	case srv.journal == nil:
		return "the node cannot commit"
	case len(srv.all) >= srv.cfg.MaxSessions:
		return "the node has its maximum of sessions"
	case peer.MaxSessions != 0 && srv.perPrefix[peer.Prefix] >= peer.MaxSessions:
		return peer.Prefix.String() + " has its maximum of sessions"
	case srv.perAddr[addr] >= maxConnectionsPerAddr && !covers(srv.cfg.Shared, addr):
		return "the peer has too many connections"
	}
	return ""
}
