package pccsim

import (
	"context"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/pcenode/pcenode/pcep"
)

const (
	keepalive, deadTimer = 10, 40 // seconds
	dialTime             = 2 * time.Second
	// maxUnsent bytes for a PCE that does not read end its session.
	maxUnsent = 256 << 20
	maxErrors = 1024
)

// session is a connection to one PCE. But for the unsent bytes, its fields are
// under the router's lock.
type session struct {
	conn net.Conn
	pce  int
	// ids are numbered anew on each connection, as FRR does.
	ids     map[string]pcep.PLSPID
	names   map[pcep.PLSPID]string
	lastID  pcep.PLSPID
	request pcep.RequestID
	// answers has an entry for each request that is waited for.
	answers map[pcep.RequestID]*answer
	// dynamic has the LSP of each request that the router made by itself.
	dynamic map[pcep.RequestID]*tunnel
	// late holds what a backup has yet to hear, oldest first.
	late       []lateChange
	overloaded bool
	witness    Witness
	// dropped says that the router has ended the session.
	dropped bool
	// gmpls says that both Opens had GMPLS-CAPABILITY, and gmplsFlags with which flags.
	gmpls      bool
	gmplsFlags pcep.GMPLSCapability

	mu     sync.Mutex
	unsent []byte
	// closed is set, under both locks, once a Close is among the unsent bytes.
	closed bool
	wake   chan struct{}
}

// connect runs one session with a PCE, until it ends.
func (r *Router) connect(ctx context.Context, pce int) {
	dialer := net.Dialer{Timeout: dialTime}
	if r.cfg.Source.IsValid() {
		dialer.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(r.cfg.Source, 0))
	}
	conn, err := dialer.DialContext(ctx, "tcp", r.cfg.PCEs[pce].String())
	if err != nil {
		return
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { conn.Close() })
	s := &session{
		conn: conn, pce: pce, ids: map[string]pcep.PLSPID{}, names: map[pcep.PLSPID]string{},
		answers: map[pcep.RequestID]*answer{}, dynamic: map[pcep.RequestID]*tunnel{},
		wake: make(chan struct{}, 1),
	}
	r.wg.Go(func() { r.write(ctx, s) })
	s.send(r.cfg.open())

	silence, established := time.Minute, false
	for in := pcep.NewReader(conn); ; {
		var deadline time.Time
		if silence > 0 {
			deadline = time.Now().Add(silence)
		}
		_ = conn.SetReadDeadline(deadline)
		m, err := in.Read()
		if tcp, ok := conn.(*net.TCPConn); ok && r.crashed.Load() {
			_ = tcp.SetLinger(0) // closing then sends a reset
			return
		}
		if err != nil || m.Type == pcep.MsgClose {
			return
		}
		if open := pcep.First[*pcep.Open](m.Objects); m.Type == pcep.MsgOpen && open != nil {
			silence = time.Duration(open.DeadTimer) * time.Second
			if !established {
				s.agree(&r.cfg, open)
			}
			s.send(pcep.NewMessage(pcep.MsgKeepalive))
		} else if m.Type == pcep.MsgKeepalive && !established {
			established = true
			r.up(pce, s)
		} else {
			r.receive(s, m)
		}
	}
}

func (s *session) send(m pcep.Message) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return
	}
	if m.Type == pcep.MsgClose {
		s.closed = true
	}
	var err error
	s.unsent, err = m.AppendBinary(s.unsent)
	if err != nil || len(s.unsent) > maxUnsent {
		s.conn.Close()
	}
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

func (r *Router) write(ctx context.Context, s *session) {
	for {
		select {
		case <-s.wake:
		case <-time.After(keepalive * time.Second):
			if !r.cfg.Profile.noKeepalives {
				s.send(pcep.NewMessage(pcep.MsgKeepalive))
			}
		case <-ctx.Done():
			return
		}
		if r.crashed.Load() {
			return
		}
		s.mu.Lock()
		unsent, closed := s.unsent, s.closed
		s.unsent = nil
		s.mu.Unlock()
		if _, err := s.conn.Write(unsent); err != nil {
			s.conn.Close()
			return
		}
		if tcp, ok := s.conn.(*net.TCPConn); ok && closed {
			_ = tcp.CloseWrite() // a reset could overtake the last messages
			return
		}
	}
}

// number returns an LSP's PLSP-ID, and whether this is its first use.
func (s *session) number(name string) (id pcep.PLSPID, first bool) {
	if id, known := s.ids[name]; known {
		return id, false
	}
	s.lastID = s.lastID%pcep.MaxPLSPID + 1
	s.ids[name], s.names[s.lastID] = s.lastID, name
	return s.lastID, true
}

// forget frees an LSP's PLSP-ID.
func (s *session) forget(name string) {
	delete(s.names, s.ids[name])
	delete(s.ids, name)
}
