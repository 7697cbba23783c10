package sessions

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
)

// maxUnknownPerMinute is MAX-UNKNOWN-MESSAGES and MAX-UNKNOWN-REQUESTS
// (RFC 5440 appendix B).
const maxUnknownPerMinute = 5

// session is one connection. The fields after the first group belong to the reader.
type session struct {
	srv     *Server
	journal Journal
	conn    net.Conn
	log     *slog.Logger
	out     *writer
	// ctx ends with the session, and its cause is an *ending.
	ctx      context.Context
	cancel   context.CancelCauseFunc
	up       atomic.Bool
	released chan struct{} // closed when the router may open another session
	jobs     jobs

	in         *pcep.Reader
	router     router
	open       pcep.Open // ours
	peer       *events.SessionUp
	id         events.SessionID
	last       events.Ticket
	synced     bool
	lsps       lspTable
	sets       []*syncSet
	complaints rate.Sometimes

	unknownMessages, unknownRequests perMinute
}

// ending is why a session ends, and the last messages to send on it.
type ending struct {
	reason   string
	farewell []pcep.Message
}

func (e *ending) Error() string { return e.reason }

func closing(reason pcep.CloseReason) pcep.Message {
	return pcep.NewMessage(pcep.MsgClose, &pcep.Close{Reason: reason})
}

func notice(n pcep.Notice, about ...pcep.Object) pcep.Message {
	return pcep.NewMessage(pcep.MsgNotification, append(about, &pcep.Notification{Notice: n})...)
}

func newSession(srv *Server, conn net.Conn, peer netip.Addr, sessionID uint8) *session {
	s := &session{
		srv: srv, journal: srv.journal, conn: conn, in: pcep.NewReader(conn),
		log:        srv.cfg.Log.With("peer", peer),
		released:   make(chan struct{}),
		router:     router{addr: peer},
		open:       localOpen(srv.cfg, sessionID),
		complaints: rate.Sometimes{First: 10, Interval: time.Minute},
	}
	s.ctx, s.cancel = context.WithCancelCause(context.Background())
	s.out = newWriter(s)
	return s
}

// end ends the session, if nothing has before. Any goroutine may call it.
func (s *session) end(reason string, farewell ...pcep.Message) {
	s.cancel(&ending{reason, farewell})
}

// dismiss ends the session for a reason of the node's own.
func (s *session) dismiss(reason string, first ...pcep.Message) {
	if s.up.Load() {
		s.end(reason, append(first, closing(pcep.CloseUnexplained))...)
	} else {
		s.end(reason)
	}
}

func (s *session) ending() *ending {
	e, _ := errors.AsType[*ending](context.Cause(s.ctx))
	return e
}

func (s *session) run() {
	interrupted := make(chan struct{})
	context.AfterFunc(s.ctx, func() {
		defer close(interrupted)
		_ = s.conn.SetReadDeadline(time.Now())
		_ = s.conn.SetWriteDeadline(time.Now().Add(farewellTime))
	})
	written := make(chan struct{})
	go func() {
		defer close(written)
		s.out.run()
	}()

	if s.establish() {
		s.serve()
	}
	if s.last != 0 {
		s.log.Info("session down", "session", s.id, "reason", s.ending().reason)
		// If the journal has ended, the cluster ends its sessions by itself.
		_, _ = s.journal.Append(context.Background(), &events.SessionEvent{
			Session: uint64(s.id), Kind: &events.SessionEvent_Down{Down: &events.SessionDown{Reason: s.ending().reason}},
		})
	} else {
		s.srv.refusals.Do(func() { s.log.Info("session not established", "reason", s.ending().reason) })
	}
	s.srv.release(s)
	s.jobs.wg.Wait()

	// Closing a socket with unread input resets it, and the peer may then
	// never see our last message. So read until it has closed its side too.
	<-interrupted
	_ = s.conn.SetReadDeadline(time.Now().Add(farewellTime))
	_, _ = io.CopyN(io.Discard, s.conn, 1<<20)
	<-written
	s.conn.Close()
}

// readBy sets the deadline of the next read, and reports whether the session lives.
func (s *session) readBy(deadline time.Time) bool {
	_ = s.conn.SetReadDeadline(deadline) // a closed connection fails the read as well
	return s.ctx.Err() == nil            // after, or this could undo the interruption
}

func timedOut(err error) bool { return errors.Is(err, os.ErrDeadlineExceeded) }

func (s *session) connectionLost(err error) {
	if errors.Is(err, io.EOF) {
		s.end("the peer closed the connection")
	} else {
		s.end("the connection failed: " + err.Error())
	}
}

// record journals an event, and reports whether it could. If not, the session
// ends, so that the router will report again.
func (s *session) record(e *events.SessionEvent) bool {
	e.Session = uint64(s.id)
	ticket, err := s.journal.Append(s.ctx, e)
	if err != nil {
		s.dismiss(err.Error())
		return false
	}
	s.last = ticket
	return true
}

// serve is the UP state (RFC 5440 appendix A).
func (s *session) serve() {
	var deadTime time.Duration
	if s.peer.Keepalive != 0 {
		deadTime = time.Duration(s.peer.DeadTimer) * time.Second
	}
	// The dead timer runs from when we are ready for a message, not from the
	// last one, and only a whole message restarts it.
	for listening := time.Now(); ; {
		deadline := s.syncDeadline()
		dead := listening.Add(deadTime)
		if deadTime != 0 && (deadline.IsZero() || dead.Before(deadline)) {
			deadline = dead
		}
		if !s.readBy(deadline) {
			return
		}
		m, err := s.in.Read()
		fault, malformed := errors.AsType[*pcep.Error](err)
		switch {
		case err == nil:
			s.expireSets()
			s.handle(m)
			listening = time.Now()
		case malformed:
			s.end("malformed message: "+fault.Detail, closing(pcep.CloseMalformed))
		case !timedOut(err):
			s.connectionLost(err)
		case deadline.Equal(dead):
			s.end(pcep.CloseDeadTimer.String(), closing(pcep.CloseDeadTimer))
		default:
			s.expireSets()
		}
	}
}

func (s *session) handle(m pcep.Message) {
	switch m.Type {
	case pcep.MsgKeepalive:
	case pcep.MsgReport:
		s.handleReports(m)
	case pcep.MsgRequest:
		s.handleRequests(m)
	case pcep.MsgNotification:
		s.handleNotification(m)
	case pcep.MsgError:
		if e := pcep.First[*pcep.ErrorObject](m.Objects); e != nil {
			s.complaints.Do(func() { s.log.Warn("the peer sent an error", "error", e.Code) })
		}
	case pcep.MsgClose:
		s.closedByPeer(m)
	case pcep.MsgReply:
		for _, r := range m.Responses() {
			s.refuse(&pcep.Error{Code: pcep.CodeUnknownRequest, RPs: []*pcep.RP{r.RP}, Detail: "a PCE sends no requests"})
		}
	default:
		// RFC 5440 section 6.9. A second Open, a PCUpd and a PCInitiate are as
		// meaningless here as a type that we do not know.
		fault := &pcep.Error{Code: pcep.CodeCapabilityNotSupported, Detail: m.Type.String()}
		if s.unknownMessages.tooMany() {
			fault.Close = pcep.CloseUnknownMessages
		}
		s.refuse(fault)
	}
}

func (s *session) closedByPeer(m pcep.Message) {
	reason := pcep.CloseUnexplained
	if c := pcep.First[*pcep.Close](m.Objects); c != nil {
		reason = c.Reason
	}
	s.out.mute() // RFC 5440 section 6.8: nothing more may be sent
	s.end(fmt.Sprintf("the peer sent Close: %v", reason))
}

// refuse answers a fault with its PCErr, and with a Close if it has one.
func (s *session) refuse(fault *pcep.Error) {
	reason := fault.Close
	if fault.Code == pcep.CodeUnknownRequest && s.unknownRequests.tooMany() {
		reason = pcep.CloseUnknownRequests
	}
	if reason != 0 {
		s.end(fault.Error(), fault.Message(), closing(reason))
		return
	}
	s.complaints.Do(func() { s.log.Warn("refused what the peer sent", "error", fault) })
	s.out.send(fault.Message())
}

// perMinute holds the times of the last few occurrences of something.
type perMinute [maxUnknownPerMinute - 1]time.Time

// tooMany counts an occurrence, and reports whether the limit is reached.
func (p *perMinute) tooMany() bool {
	oldest := p[0]
	copy(p[:], p[1:])
	p[len(p)-1] = time.Now()
	return time.Since(oldest) < time.Minute
}
