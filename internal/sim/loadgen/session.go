package loadgen

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/pcenode/pcenode/pcep"
)

const (
	// These are a third of the usual, so a node that falls behind shows sooner.
	keepaliveTime, deadTime = 10 * time.Second, 40 * time.Second
	// patience bounds each wait for a PCE, which must also take slowestRate bytes a second.
	patience, slowestRate = 5 * time.Minute, 1000
	// A node takes perSession requests of a session at a time, and by default refuses more than twice maxPending in all.
	perSession, maxPending = 64, 4096
)

var keepalive = appendMessage(nil, pcep.MsgKeepalive)

// session is for one goroutine, beside its own reader and keepalives.
type session struct {
	fleet   *Fleet
	name    string
	conn    net.Conn
	closing atomic.Bool
	// done is closed when the reader has ended. answered is signalled when replies reaches wanted.
	done, answered  chan struct{}
	replies, wanted atomic.Int64
	// costs adds up the TE metrics of the paths in the replies.
	costs atomic.Uint64
}

func (r *router) dial(ctx context.Context, pce netip.AddrPort) (*session, error) {
	speaker := fmt.Sprint("bench-", r.number)
	dialer := net.Dialer{Timeout: patience}
	if r.source.IsValid() {
		dialer.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(r.source, 0))
	}
	conn, err := dialer.DialContext(ctx, "tcp", pce.String())
	if err != nil {
		return nil, err
	}
	s := &session{fleet: r.fleet, name: fmt.Sprint(speaker, "'s session with ", pce), conn: conn, done: make(chan struct{}), answered: make(chan struct{}, 1)}
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	in := pcep.NewReader(conn)
	silence, err := s.establish(ctx, in, speaker)
	if err != nil {
		conn.Close()
		return nil, fmt.Errorf("%s was not opened: %w (the nodes' --allow-peers must admit the routers, and --shared-peers an address that several use)", s.name, err)
	}
	go s.keepAlive()
	go func(fail context.CancelCauseFunc) {
		defer close(s.done)
		if err := s.read(in, silence); !s.closing.Load() {
			fail(fmt.Errorf("%s failed: %w", s.name, err))
		}
	}(r.fleet.fail)
	return s, nil
}

// establish returns the PCE's dead timer.
func (s *session) establish(ctx context.Context, in *pcep.Reader, speaker string) (silence time.Duration, err error) {
	err = s.send(ctx, appendMessage(nil, pcep.MsgOpen, &pcep.Open{
		Version: pcep.Version, Keepalive: uint8(keepaliveTime / time.Second), DeadTimer: uint8(deadTime / time.Second),
		TLVs: pcep.TLVs{pcep.CanUpdate, pcep.SpeakerEntityID(speaker)},
	}))
	for err == nil {
		var m pcep.Message
		m, err = s.next(in, patience)
		if err != nil || m.Type == pcep.MsgKeepalive {
			break
		}
		if open := pcep.First[*pcep.Open](m.Objects); open != nil {
			silence, err = time.Duration(open.DeadTimer)*time.Second, s.send(ctx, keepalive)
		}
	}
	return silence, err
}

// next takes a refusal of any kind for an error.
func (s *session) next(in *pcep.Reader, silence time.Duration) (pcep.Message, error) {
	if silence > 0 {
		_ = s.conn.SetReadDeadline(time.Now().Add(silence)) // a closed connection fails the read too
	} else {
		_ = s.conn.SetReadDeadline(time.Time{})
	}
	m, err := in.Read()
	for _, o := range m.Objects {
		switch o := o.(type) {
		case *pcep.ErrorObject:
			return m, fmt.Errorf("the PCE sent the error %v", o.Code)
		case *pcep.Close:
			return m, fmt.Errorf("the PCE closed it: %v", o.Reason)
		case *pcep.Notification:
			return m, fmt.Errorf("the PCE sent the notice %v", o.Notice)
		case *pcep.NoPath:
			if vector, _ := pcep.FindTLV[pcep.NoPathVector](o.TLVs); vector&pcep.PCEUnavailable != 0 {
				return m, errors.New("the PCE was unavailable for a request")
			}
		}
	}
	return m, err
}

func (s *session) read(in *pcep.Reader, silence time.Duration) error {
	for {
		m, err := s.next(in, silence)
		if err != nil {
			return err
		}
		if m.Type == pcep.MsgUpdate || m.Type == pcep.MsgInitiate {
			s.fleet.orders.Add(1)
		}
		if m.Type != pcep.MsgReply {
			continue
		}
		var replies int64
		for _, o := range m.Objects {
			switch o := o.(type) {
			case *pcep.RP:
				replies++
			case *pcep.NoPath:
				s.fleet.noPaths.Add(1)
			case *pcep.Metric: // only the TE metric is asked for
				s.costs.Add(uint64(o.Value))
			}
		}
		if s.replies.Add(replies) == s.wanted.Load() {
			select {
			case s.answered <- struct{}{}:
			default: // the one who asked has given up
			}
		}
	}
}

// A connection finishes one write before the next, so a keepalive never splits a message.
func (s *session) keepAlive() {
	for ticks := time.Tick(keepaliveTime); ; {
		select {
		case <-ticks:
			_, _ = s.conn.Write(keepalive) // the reader sees a failure too
		case <-s.done:
			return
		}
	}
}

func (s *session) send(ctx context.Context, messages []byte) error {
	_ = s.conn.SetWriteDeadline(time.Now().Add(patience + time.Duration(len(messages)/slowestRate)*time.Second))
	defer context.AfterFunc(ctx, func() { _ = s.conn.SetWriteDeadline(time.Now()) })()
	if _, err := s.conn.Write(messages); err != nil {
		return errors.Join(ctx.Err(), err)
	}
	return s.conn.SetWriteDeadline(time.Time{})
}

// ask sends messages, and waits for the replies to the requests among them.
func (s *session) ask(ctx context.Context, messages []byte, requests int) error {
	weight := int64(min(requests, perSession))
	if err := s.fleet.pending.Acquire(ctx, weight); err != nil {
		return err
	}
	defer s.fleet.pending.Release(weight)
	s.wanted.Add(int64(requests))
	if err := s.send(ctx, messages); err != nil {
		return err
	}
	select {
	case <-s.answered:
		return nil
	case <-time.After(patience):
		return fmt.Errorf("%s had no reply for %v", s.name, patience)
	case <-ctx.Done():
		return ctx.Err()
	}
}

// close waits for the PCE to close its side, or it would refuse the router's next session as a second.
func (s *session) close() {
	s.closing.Store(true)
	if tcp, ok := s.conn.(*net.TCPConn); ok && tcp.CloseWrite() == nil {
		select {
		case <-s.done:
		case <-time.After(deadTime):
		}
	}
	s.conn.Close()
	<-s.done
}
