package sessions

import (
	"context"
	"crypto/x509"
	"errors"
	"io"
	"log/slog"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/meter"
	"github.com/pcenode/pcenode/pcep"
)

// session is one connection. The fields after the first group belong to the
// reader, though others may read peer once up is set.
type session struct {
	srv      *Server
	params   *Params
	journal  Journal
	outbound bool
	// conn is raw or, from before the writer starts, TLS on top of it.
	raw, conn net.Conn
	log       *slog.Logger
	out       *writer
	counters  atomic.Pointer[counters]
	// ctx ends with the session, and its cause is an *ending.
	ctx      context.Context
	cancel   context.CancelCauseFunc
	up       atomic.Bool
	released chan struct{} // closed when the router may open another session
	// tasks are run by the reader for other goroutines.
	tasks chan func()
	jobs  jobs
	// updatesDue wakes the goroutine that sends updates. mu guards what that uses:
	// sync and lsps, which only the reader changes, and awaited.
	updatesDue chan struct{}
	mu         sync.Mutex
	awaited    awaited
	// delegatesInitiated says that created, the delegated LSPs with the C flag, is not empty.
	delegatesInitiated atomic.Bool
	created            map[string]bool

	in          *pcep.Reader
	heard       time.Time
	router      router
	certificate *x509.Certificate
	probed      *session
	open        pcep.Open // ours
	peer        *events.SessionUp
	offersGMPLS bool // the peer does, whether we do or not
	id          events.SessionID
	last        events.Ticket
	remembered  Remembered
	misled      bool
	sync        syncState
	trigger     pcep.SRPID // of the last full resynchronization
	lsps        lspTable
	sets        []*syncSet
	setByMember map[pcep.RequestID]*syncSet
	complaints  rate.Sometimes

	unknownMessages, unknownRequests lastMinute
}

// ending is why a session ends, and the last messages to send on it.
type ending struct {
	reason   string
	farewell []pcep.Message
	// unnoticed says that the router may have left some time ago.
	unnoticed bool
}

func (e *ending) Error() string { return e.reason }

func closing(reason pcep.CloseReason) pcep.Message {
	return pcep.NewMessage(pcep.MsgClose, &pcep.Close{Reason: reason})
}

func notice(n pcep.Notice, about ...pcep.Object) pcep.Message {
	return pcep.NewMessage(pcep.MsgNotification, append(about, &pcep.Notification{Notice: n})...)
}

// newSession is called with the server's lock.
func newSession(srv *Server, conn net.Conn, params *Params, outbound bool) *session {
	addr := addrOf(conn.RemoteAddr())
	s := &session{
		srv: srv, params: params, journal: srv.journal, outbound: outbound,
		raw: conn, conn: conn, in: pcep.NewReader(pacedReader{conn, srv.admission}),
		log:        srv.cfg.Log.With("peer", addr),
		released:   make(chan struct{}),
		tasks:      make(chan func(), 1),
		updatesDue: make(chan struct{}, 1),
		router:     router{addr: addr},
		open:       pcep.Open{Version: pcep.Version, Keepalive: seconds(params.Keepalive), SessionID: srv.sessionID},
		complaints: rate.Sometimes{First: 10, Interval: time.Minute},
	}
	if s.open.Keepalive != 0 { // RFC 5440 section 7.3
		s.open.DeadTimer = seconds(params.DeadTimer)
	}
	s.counters.Store(srv.countersOf(s.router))
	s.ctx, s.cancel = context.WithCancelCause(context.Background())
	s.out = newWriter(s)
	return s
}

// end ends the session, if nothing has before. Any goroutine may call it.
func (s *session) end(reason string, farewell ...pcep.Message) {
	s.cancel(&ending{reason: reason, farewell: farewell})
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
		_ = s.raw.SetReadDeadline(time.Now())
		_ = s.raw.SetWriteDeadline(time.Now().Add(farewellTime))
	})
	secure := s.secure()
	written := make(chan struct{})
	go func() {
		defer close(written)
		s.out.run()
	}()

	if secure && s.establish() {
		if s.peer.Stateful {
			s.wake()
			s.jobs.wg.Go(s.sendUpdates)
		}
		s.serve()
	}
	s.account(s.ending())
	s.srv.release(s)
	s.jobs.wg.Wait()

	// Closing a socket with unread input resets it, and the peer may then
	// never see our last message. So read until it has closed its side too.
	<-interrupted
	_ = s.raw.SetReadDeadline(time.Now().Add(farewellTime))
	_, _ = io.CopyN(io.Discard, s.raw, 1<<20)
	<-written
	s.raw.Close()
}

// account tells the journal, the counters and the log that the session is over.
func (s *session) account(end *ending) {
	reason := end.reason
	if !s.up.Load() {
		s.counters.Load().failed(reason)
		s.srv.cfg.Meter.Connection(meter.Failed)
		s.srv.refusals.Do(func() { s.log.Info("session not established", "reason", reason) })
		return
	}
	s.srv.cfg.Meter.Connection(meter.Down)
	s.log.Info("session down", "session", s.id, "reason", reason)
	s.count(func(p *PeerStatus) {
		p.Session, p.Since, p.Certificate, p.LastEnd = 0, time.Time{}, nil, reason
		p.Ours, p.Theirs = nil, nil
	})
	if s.last != 0 {
		down := &events.SessionDown{Reason: reason}
		if end.unnoticed {
			down.SilentNanos = int64(time.Since(s.heard))
		}
		// If the journal has ended, the cluster ends its sessions by itself.
		_, _ = s.journal.Append(context.Background(), &events.SessionEvent{Session: uint64(s.id), Kind: &events.SessionEvent_Down{Down: down}})
	}
}

func (s *session) read() (pcep.Message, error) {
	m, err := s.in.Read()
	if _, corrupt := errors.AsType[*pcep.Error](err); corrupt {
		s.count(func(p *PeerStatus) { p.Corrupt++ })
		s.srv.cfg.Meter.Malformed()
	} else if err == nil {
		s.heard = time.Now()
		s.count(func(p *PeerStatus) { p.Received++ })
		s.srv.cfg.Meter.Message(meter.Received, m.Type)
		s.meterErrors(meter.Received, m)
	}
	return m, err
}

// readBy sets the deadline of the next read, and reports whether the session lives.
func (s *session) readBy(deadline time.Time) bool {
	_ = s.raw.SetReadDeadline(deadline) // a closed connection fails the read as well
	return s.ctx.Err() == nil           // after, or this could undo the interruption
}

func timedOut(err error) bool { return errors.Is(err, os.ErrDeadlineExceeded) }

func (s *session) connectionLost(err error) {
	if errors.Is(err, io.EOF) {
		s.end("the peer closed the connection")
	} else {
		s.cancel(&ending{reason: "the connection failed: " + err.Error(), unnoticed: true})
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
