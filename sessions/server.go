package sessions

import (
	"errors"
	"net"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/pcenode/pcenode/pcep"
)

const (
	// maxConnectionsPerPeer keeps one address from taking every place. It
	// does not apply to shared addresses.
	maxConnectionsPerPeer = 16
	// acceptPause lets file descriptors come free after Accept has failed.
	acceptPause = 100 * time.Millisecond
)

// Server accepts PCEP sessions.
type Server struct {
	cfg      Config
	computer Computer
	listener net.Listener
	refusals rate.Sometimes
	wg       sync.WaitGroup

	mu        sync.Mutex
	journal   Journal // nil while suspended
	started   bool
	closed    bool
	sessionID uint8
	all       map[*session]struct{}
	perPeer   map[netip.Addr]int
	routers   map[router]*session
}

// router is what may have only one session.
type router struct {
	addr    netip.Addr
	speaker string
}

// NewServer returns a server that will accept from listener, and close it.
// Until the first [Server.Resume], connections wait in the listener's backlog.
func NewServer(cfg Config, listener net.Listener, computer Computer) *Server {
	return &Server{
		cfg: cfg, computer: computer, listener: listener,
		refusals: rate.Sometimes{First: 10, Interval: 10 * time.Second},
		all:      map[*session]struct{}{},
		perPeer:  map[netip.Addr]int{},
		routers:  map[router]*session{},
	}
}

// Resume accepts new sessions, whose events go to j.
func (srv *Server) Resume(j Journal) {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	if srv.closed {
		return
	}
	srv.journal = j
	if !srv.started {
		srv.started = true
		srv.wg.Go(srv.accept)
	}
}

// Suspend tells every router that the PCE is overloaded, closes its session
// and refuses new ones, so that it moves to another PCE at once.
func (srv *Server) Suspend(reason string) {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	srv.journal = nil
	for s := range srv.all {
		s.dismiss(reason, notice(pcep.NoticeOverloaded))
	}
}

// Close closes the listener and every session, and waits for them to end.
func (srv *Server) Close() {
	srv.mu.Lock()
	srv.closed, srv.journal = true, nil
	for s := range srv.all {
		s.dismiss("the node is stopping")
	}
	srv.mu.Unlock()
	srv.listener.Close()
	srv.wg.Wait()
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
		remote, _ := netip.ParseAddrPort(conn.RemoteAddr().String())
		peer := remote.Addr().Unmap().WithZone("")
		if why := srv.admit(conn, peer); why != "" {
			srv.refusals.Do(func() { srv.cfg.Log.Warn("PCEP connection refused", "peer", peer, "reason", why) })
			conn.Close()
		}
	}
}

// admit starts a session on conn, or says why not.
func (srv *Server) admit(conn net.Conn, peer netip.Addr) (refusal string) {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	switch {
	case len(srv.cfg.Allowed) > 0 && !covers(srv.cfg.Allowed, peer):
		return "the peer is not in the allowed list"
	case srv.journal == nil:
		return "the node cannot commit"
	case len(srv.all) >= srv.cfg.MaxSessions:
		return "the node has its maximum of sessions"
	case srv.perPeer[peer] >= maxConnectionsPerPeer && !covers(srv.cfg.Shared, peer):
		return "the peer has too many connections"
	}
	s := newSession(srv, conn, peer, srv.sessionID)
	srv.sessionID++
	srv.all[s] = struct{}{}
	srv.perPeer[peer]++
	srv.wg.Go(func() {
		s.run()
		srv.mu.Lock()
		defer srv.mu.Unlock()
		delete(srv.all, s)
		if srv.perPeer[peer]--; srv.perPeer[peer] == 0 {
			delete(srv.perPeer, peer)
		}
	})
	return ""
}

// claim makes s its router's one session, or returns the session that is.
func (srv *Server) claim(s *session) (holder *session) {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	if holder = srv.routers[s.router]; holder == nil {
		srv.routers[s.router] = s
	}
	return holder
}

func (srv *Server) release(s *session) {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	if srv.routers[s.router] == s {
		delete(srv.routers, s.router)
	}
	close(s.released)
}
