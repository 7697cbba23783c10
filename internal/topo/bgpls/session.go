package bgpls

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"sync"
	"syscall"
	"time"

	"github.com/osrg/gobgp/v4/pkg/packet/bgp"

	"github.com/pcenode/pcenode/internal/base/tcpmd5"
)

const (
	connectTime, openTime, writeTime = 10 * time.Second, 30 * time.Second, 5 * time.Second
	// The pause between tries doubles, within these.
	firstRetry, lastRetry = 250 * time.Millisecond, 8 * time.Second
)

func (p *peer) keepConnected(ctx context.Context) {
	for pause := firstRetry; ; pause = min(2*pause, lastRetry) {
		began := time.Now()
		err := p.connect(ctx)
		if ctx.Err() != nil {
			return // the node's stream is about to end, and with it the feed
		}
		p.mu.Lock()
		if fault := err.Error(); fault != p.table.fault {
			p.log.Warn("there is no BGP-LS session", "reason", fault)
			p.table.close(fault, time.Now())
		}
		p.mu.Unlock()
		if time.Since(began) > time.Minute {
			pause = firstRetry
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return
		}
	}
}

// session is one connection, which one goroutine reads.
type session struct {
	*peer
	conn     net.Conn
	in       *bufio.Reader
	holdTime time.Duration
}

// connect returns why the session has ended, or has not begun.
func (p *peer) connect(ctx context.Context) error {
	dialer := net.Dialer{Timeout: connectTime, Control: func(network, _ string, socket syscall.RawConn) error {
		return tcpmd5.Sign(socket, network, netip.PrefixFrom(p.Address.Addr(), p.Address.Addr().BitLen()), p.MD5Key)
	}}
	if p.Source.IsValid() {
		dialer.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(p.Source, 0))
	}
	conn, err := dialer.DialContext(ctx, "tcp", p.Address.String())
	if timeout, ok := errors.AsType[net.Error](err); ok && timeout.Timeout() {
		return errors.New("it does not answer: check the route, the filters, and that both sides have the same TCP-MD5 key or none")
	} else if err != nil {
		return fmt.Errorf("it cannot be reached: %w", withoutAddresses(err))
	}
	s := &session{peer: p, conn: conn, in: bufio.NewReaderSize(conn, 64<<10), holdTime: openTime}

	var wg sync.WaitGroup
	running, stop := context.WithCancelCause(ctx)
	wg.Go(func() {
		<-running.Done()
		s.hangUp(context.Cause(running))
	})
	err = s.open()
	if err == nil {
		wg.Go(func() { s.keepAlive(running) })
		err = s.receive()
	}
	stop(err)
	wg.Wait()
	return err
}

// withoutAddresses drops the ports from an error, which would make each try's fault a new one.
func withoutAddresses(err error) error {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Err
	}
	return err
}

func fault(code, subcode uint8, text string) error {
	return bgp.NewMessageError(code, subcode, nil, text)
}

func (s *session) hangUp(cause error) {
	defer s.conn.Close()
	if errors.Is(cause, context.Canceled) {
		cause = fault(bgp.BGP_ERROR_CEASE, bgp.BGP_ERROR_SUB_ADMINISTRATIVE_SHUTDOWN, "")
	}
	if e, ok := errors.AsType[*bgp.MessageError](cause); ok {
		_ = s.send(bgp.NewBGPNotificationMessage(e.TypeCode, e.SubTypeCode, e.Data)) // the peer may have gone
	}
}

func (s *session) send(m *bgp.BGPMessage) error {
	wire, err := m.Serialize()
	if err == nil {
		err = s.conn.SetWriteDeadline(time.Now().Add(writeTime))
	}
	if err == nil {
		_, err = s.conn.Write(wire)
	}
	return withoutAddresses(err)
}

// read returns the next message. The body of an UPDATE is left as bytes.
func (s *session) read() (m *bgp.BGPMessage, body []byte, err error) {
	var deadline time.Time
	if s.holdTime > 0 {
		deadline = time.Now().Add(s.holdTime)
	}
	m, head := new(bgp.BGPMessage), make([]byte, bgp.BGP_HEADER_LENGTH)
	err = s.conn.SetReadDeadline(deadline)
	if err == nil {
		_, err = io.ReadFull(s.in, head)
	}
	if err == nil {
		err = m.Header.DecodeFromBytes(head)
	}
	if err == nil {
		body = make([]byte, m.Header.Len-bgp.BGP_HEADER_LENGTH)
		_, err = io.ReadFull(s.in, body)
	}
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return nil, nil, fault(bgp.BGP_ERROR_HOLD_TIMER_EXPIRED, 0, fmt.Sprintf("it has been silent for %v", s.holdTime))
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return nil, nil, errors.New("it has closed the connection")
	case err != nil || m.Header.Type == bgp.BGP_MSG_UPDATE:
		return m, body, withoutAddresses(err)
	}
	m, err = bgp.ParseBGPBody(&m.Header, body)
	if err != nil {
		return nil, nil, err
	}
	if n, ok := m.Body.(*bgp.BGPNotification); ok {
		return nil, nil, fmt.Errorf("it has ended the session: %v", bgp.NewNotificationErrorCode(n.ErrorCode, n.ErrorSubcode))
	}
	return m, nil, nil
}

func unexpected(m *bgp.BGPMessage) error {
	return fault(bgp.BGP_ERROR_FSM_ERROR, 0, fmt.Sprintf("it has sent a message of type %d out of turn", m.Header.Type))
}

func (s *session) open() error {
	local, _ := netip.ParseAddrPort(s.conn.LocalAddr().String())
	id, shortASN := cmp.Or(s.RouterID, local.Addr().Unmap()), uint16(bgp.AS_TRANS)
	if s.LocalASN < 1<<16 {
		shortASN = uint16(s.LocalASN)
	}
	// Graceful restart with no family only asks for the End-of-RIB marker (RFC 4724 section 3).
	ours, err := bgp.NewBGPOpenMessage(shortASN, uint16(s.HoldTime/time.Second), id, []bgp.OptionParameterInterface{
		bgp.NewOptionParameterCapability([]bgp.ParameterCapabilityInterface{
			bgp.NewCapMultiProtocol(bgp.RF_LS), bgp.NewCapFourOctetASNumber(s.LocalASN),
			bgp.NewCapExtendedMessage(), bgp.NewCapGracefulRestart(false, false, 0, nil),
		}),
	})
	if err == nil {
		err = s.send(ours)
	}
	if err != nil {
		return err
	}
	m, _, err := s.read()
	if err != nil {
		return err
	}
	theirs, ok := m.Body.(*bgp.BGPOpen)
	if !ok {
		return unexpected(m)
	}
	if _, err := bgp.ValidateOpenMsg(theirs, s.ASN, s.LocalASN, id); err != nil {
		return err
	}
	if !offersLinkState(theirs) {
		wanted, _ := bgp.NewCapMultiProtocol(bgp.RF_LS).Serialize() // it is constant
		return bgp.NewMessageError(bgp.BGP_ERROR_OPEN_MESSAGE_ERROR, bgp.BGP_ERROR_SUB_UNSUPPORTED_CAPABILITY, wanted, "it does not offer the link-state address family")
	}
	if err := s.send(bgp.NewBGPKeepAliveMessage()); err != nil {
		return err
	}
	m, _, err = s.read()
	if err == nil && m.Header.Type != bgp.BGP_MSG_KEEPALIVE {
		err = unexpected(m)
	}
	s.holdTime = min(s.HoldTime, time.Duration(theirs.HoldTime)*time.Second)
	return err
}

func offersLinkState(open *bgp.BGPOpen) bool {
	for _, param := range open.OptParams {
		if list, ok := param.(*bgp.OptionParameterCapability); ok {
			for _, c := range list.Capability {
				if family, ok := c.(*bgp.CapMultiProtocol); ok && family.CapValue == bgp.RF_LS {
					return true
				}
			}
		}
	}
	return false
}

func (s *session) keepAlive(ctx context.Context) {
	for s.holdTime > 0 {
		select {
		case <-time.After(s.holdTime / 3):
			_ = s.send(bgp.NewBGPKeepAliveMessage()) // the reader sees a broken connection too
		case <-ctx.Done():
			return
		}
	}
}

func (s *session) receive() error {
	s.log.Info("the BGP-LS session is established", "hold_time", s.holdTime)
	s.mu.Lock()
	s.table.open(time.Now())
	s.mu.Unlock()
	for {
		m, body, err := s.read()
		switch {
		case err != nil:
		case m.Header.Type == bgp.BGP_MSG_OPEN:
			err = unexpected(m)
		case m.Header.Type == bgp.BGP_MSG_UPDATE:
			err = s.update(body)
		}
		if err != nil {
			return err
		}
	}
}

func (s *session) update(body []byte) error {
	u, err := parseUpdate(body)
	if err != nil {
		return fault(bgp.BGP_ERROR_UPDATE_MESSAGE_ERROR, bgp.BGP_ERROR_SUB_MALFORMED_ATTRIBUTE_LIST, "it has sent an UPDATE that cannot be taken apart: "+err.Error())
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, skip := range u.skipped {
		s.table.skipped[skip.reason]++
		if s.table.skipped[skip.reason] == 1 {
			s.log.Info("skipping part of a BGP-LS update; more like it are only counted", "reason", skip.reason, "detail", skip.detail)
		}
	}
	if !s.table.apply(u, time.Now()) {
		return fault(bgp.BGP_ERROR_CEASE, bgp.BGP_ERROR_SUB_MAXIMUM_NUMBER_OF_PREFIXES_REACHED, fmt.Sprintf("it has more than %d routes, or %d MiB of them", maxRoutes, maxTableBytes>>20))
	}
	return nil
}
