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
	// ids are numbered anew on each connection, as FRR does.
	ids     map[string]pcep.PLSPID
	lastID  pcep.PLSPID
	request pcep.RequestID
	// answers has an entry for each request that is waited for.
	answers map[pcep.RequestID]*answer

	mu     sync.Mutex
	unsent []byte
	wake   chan struct{}
}

func (r *Router) open() pcep.Message {
	sr := pcep.SRCapability{MSD: r.cfg.MaxSIDs}
	if sr.MSD == 0 {
		sr.Flags = pcep.SRUnlimitedDepth
	}
	open := &pcep.Open{Version: pcep.Version, Keepalive: keepalive, DeadTimer: deadTimer, TLVs: pcep.TLVs{
		pcep.CanUpdate,
		pcep.SetupTypeCapability{Types: []pcep.SetupType{pcep.SetupRSVP, pcep.SetupSR}, SubTLVs: pcep.TLVs{sr}},
	}}
	if r.cfg.Speaker != "" {
		open.TLVs = append(open.TLVs, pcep.SpeakerEntityID(r.cfg.Speaker))
	}
	return pcep.NewMessage(pcep.MsgOpen, open)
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
	s := &session{conn: conn, ids: map[string]pcep.PLSPID{}, answers: map[pcep.RequestID]*answer{}, wake: make(chan struct{}, 1)}
	r.wg.Go(func() { s.write(ctx) })
	s.send(r.open())

	silence, established := time.Minute, false
	for in := pcep.NewReader(conn); ; {
		var deadline time.Time
		if silence > 0 {
			deadline = time.Now().Add(silence)
		}
		_ = conn.SetReadDeadline(deadline)
		m, err := in.Read()
		if err != nil || m.Type == pcep.MsgClose {
			return
		}
		if open := pcep.First[*pcep.Open](m.Objects); m.Type == pcep.MsgOpen && open != nil {
			silence = time.Duration(open.DeadTimer) * time.Second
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
	var err error
	if s.unsent, err = m.AppendBinary(s.unsent); err != nil || len(s.unsent) > maxUnsent {
		s.conn.Close()
	}
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

func (s *session) write(ctx context.Context) {
	for {
		select {
		case <-s.wake:
		case <-time.After(keepalive * time.Second):
			s.send(pcep.NewMessage(pcep.MsgKeepalive))
		case <-ctx.Done():
			return
		}
		s.mu.Lock()
		unsent := s.unsent
		s.unsent = nil
		s.mu.Unlock()
		if _, err := s.conn.Write(unsent); err != nil {
			s.conn.Close()
			return
		}
	}
}

// report sends an LSP's state. The name goes only in its first report.
func (s *session) report(from netip.Addr, lsp LSP, flags pcep.LSPFlags) {
	object := &pcep.LSP{ID: s.ids[lsp.Name], Flags: flags | pcep.LSPAdminUp, Oper: lsp.Oper}
	if object.ID == 0 {
		s.lastID = s.lastID%pcep.MaxPLSPID + 1
		object.ID, s.ids[lsp.Name] = s.lastID, s.lastID
		object.TLVs = pcep.TLVs{pcep.SymbolicName(lsp.Name)}
	}
	if flags&pcep.LSPRemove != 0 {
		delete(s.ids, lsp.Name)
	}
	object.TLVs = append(object.TLVs, pcep.LSPIdentifiers{Sender: from, LSPID: 1, TunnelID: uint16(object.ID), Endpoint: lsp.To})

	var objects pcep.Objects
	if lsp.Setup != pcep.SetupRSVP {
		objects = pcep.Objects{&pcep.SRP{TLVs: pcep.TLVs{lsp.Setup}}}
	}
	objects = append(objects, object, &pcep.ERO{Route: lsp.Route})
	if lsp.Bandwidth > 0 {
		objects = append(objects, &pcep.Bandwidth{Rate: pcep.RateOf(lsp.Bandwidth)})
	}
	s.send(pcep.NewMessage(pcep.MsgReport, objects...))
}
