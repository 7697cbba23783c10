package sessions

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/meter"
	"github.com/pcenode/pcenode/pcep"
)

const (
	// openWait is OpenWait and KeepWait, which RFC 5440 section 6.2 fixes, and
	// StartTLSWait too.
	openWait = time.Minute
	// speakerWait is how long our Open waits for the peer's at a shared
	// address, where only that says which router it is.
	speakerWait = time.Second
)

// handshake is the progress of the OpenWait and KeepWait states, in the terms
// of RFC 5440 appendix A.
type handshake struct {
	localOK, remoteOK bool
	// Each side may have its timers turned down once.
	proposed, countered bool
	heard               bool
	theirs              *Offer
}

// establish exchanges Opens and Keepalives, and reports whether the session is up.
func (s *session) establish() bool {
	var h handshake
	early, ok := s.earlyOpen()
	s.open = s.localOpen()
	s.out.send(pcep.NewMessage(pcep.MsgOpen, &s.open))
	if ok {
		s.takeOpen(&h, early)
	}
	for s.ctx.Err() == nil && !(h.localOK && h.remoteOK) {
		switch m, ok := s.await(&h); {
		case !ok:
		case m.Type == pcep.MsgOpen:
			s.takeOpen(&h, m)
		case m.Type == pcep.MsgKeepalive:
			h.localOK = true
		case m.Type == pcep.MsgError:
			s.takeProposal(&h, m)
		default:
			s.closedByPeer(m)
		}
	}
	if s.ctx.Err() != nil {
		return false
	}

	s.up.Store(true)
	s.srv.cfg.Meter.Connection(meter.Up)
	s.id = s.journal.NewSession()
	s.srv.register(s)
	s.count(func(p *PeerStatus) {
		p.Sessions, p.Session, p.Since, p.Certificate = p.Sessions+1, s.id, time.Now(), s.certificate
		p.Ours, p.Theirs = offerOf(&s.open), h.theirs
	})
	s.log.Info("session up", "session", s.id, "stateful", s.peer.Stateful, "resumed", s.peer.Resumes != 0)
	return s.record(&events.SessionEvent{Kind: &events.SessionEvent_Up{Up: s.peer}}) && s.inherit()
}

// earlyOpen reads the peer's Open before ours is sent, at a shared address. If
// anything else happens, the usual wait meets it again.
func (s *session) earlyOpen() (m pcep.Message, ok bool) {
	if !covers(s.srv.cfg.Shared, s.router.addr) || !s.readBy(time.Now().Add(speakerWait)) {
		return m, false
	}
	if t, err := s.in.Peek(); err != nil || t != pcep.MsgOpen {
		return m, false
	}
	m, err := s.read()
	if open := pcep.First[*pcep.Open](m.Objects); open != nil {
		s.identify(open)
	} else if !timedOut(err) {
		m = pcep.NewMessage(pcep.MsgOpen) // which is invalid, as what came was
	}
	return m, !timedOut(err)
}

// fail ends a session that is not up, which takes a PCErr and no Close.
func (s *session) fail(fault *pcep.Error) { s.end(fault.Error(), fault.Message()) }

// await reads a message that the handshake can take, or ends the session.
func (s *session) await(h *handshake) (m pcep.Message, ok bool) {
	var wanted []pcep.MessageType
	expired := pcep.CodeOpenWaitExpired
	if !h.remoteOK {
		wanted = append(wanted, pcep.MsgOpen)
	}
	if h.heard && !h.localOK {
		wanted, expired = append(wanted, pcep.MsgKeepalive), pcep.CodeKeepWaitExpired
	}
	if h.heard {
		wanted = append(wanted, pcep.MsgError, pcep.MsgClose)
	}
	if !s.readBy(time.Now().Add(openWait)) {
		return m, false
	}
	t, err := s.in.Peek()
	if err == nil && !slices.Contains(wanted, t) {
		fault := &pcep.Error{Code: pcep.CodeInvalidOpen, Detail: fmt.Sprintf("got %v, not %v", t, wanted[0])}
		if t == pcep.MsgStartTLS { // RFC 8253 section 3.2
			fault.Code = pcep.CodeTLSUnavailable
			if h.heard || s.certificate != nil {
				fault.Code = pcep.CodeLateStartTLS
			}
		}
		s.fail(fault)
		return m, false
	}
	if err == nil || !timedOut(err) {
		m, err = s.read()
	}
	if fault, malformed := errors.AsType[*pcep.Error](err); malformed {
		s.fail(&pcep.Error{Code: pcep.CodeInvalidOpen, Detail: fault.Detail})
	} else if timedOut(err) {
		s.fail(&pcep.Error{Code: expired})
	} else if err != nil {
		s.connectionLost(err)
	}
	return m, err == nil
}

func (s *session) takeOpen(h *handshake, m pcep.Message) {
	h.heard = true
	open, fault := m.Open()
	if fault == nil {
		fault = s.takeCapabilities(open)
	}
	if fault != nil {
		s.fail(fault)
		return
	}
	if acceptable := s.params.acceptableTimers(open); acceptable != nil {
		switch {
		case !s.params.Negotiate:
			s.fail(&pcep.Error{Code: pcep.CodeNotNegotiable, Detail: "its timers"})
		case h.countered:
			s.fail(&pcep.Error{Code: pcep.CodeSecondOpenUnacceptable, Detail: "its timers"})
		default:
			h.countered = true
			s.out.send((&pcep.Error{Code: pcep.CodeNegotiable, Object: acceptable}).Message())
		}
		return
	}
	if fault := s.claimRouter(); fault != nil {
		s.fail(fault)
		return
	}
	h.remoteOK, h.theirs = true, offerOf(open)
	s.out.keepalive.Store(uint32(s.open.Keepalive))
	s.out.send(pcep.NewMessage(pcep.MsgKeepalive))
}

// takeProposal takes the peer's PCErr about our Open.
func (s *session) takeProposal(h *handshake, m pcep.Message) {
	refusal, proposal := pcep.First[*pcep.ErrorObject](m.Objects), pcep.First[*pcep.Open](m.Objects)
	switch {
	case refusal == nil:
		s.fail(&pcep.Error{Code: pcep.CodeInvalidOpen, Detail: "a PCErr with no error"})
	case refusal.Code != pcep.CodeNegotiable:
		s.end("the peer sent " + refusal.Code.String())
	case h.proposed || h.localOK || !s.params.Negotiate || proposal == nil || !timersWork(proposal):
		s.fail(&pcep.Error{Code: pcep.CodeProposalUnacceptable})
	default:
		h.proposed = true
		s.open.Keepalive, s.open.DeadTimer = proposal.Keepalive, proposal.DeadTimer
		if h.remoteOK {
			s.out.keepalive.Store(uint32(s.open.Keepalive))
		}
		s.out.send(pcep.NewMessage(pcep.MsgOpen, &s.open))
	}
}

// timersWork reports whether a sender with these timers can stay alive.
func timersWork(o *pcep.Open) bool {
	return o.Keepalive == 0 || o.DeadTimer == 0 || o.DeadTimer >= o.Keepalive
}

// acceptableTimers returns nil if the peer's timers are, and otherwise an OPEN
// object with the nearest that would be.
func (p *Params) acceptableTimers(o *pcep.Open) *pcep.Open {
	// Zero turns a timer off, which is longer than any other value.
	within := func(v uint8, least, most time.Duration) uint8 {
		if most != 0 && (v == 0 || v > seconds(most)) {
			return seconds(most)
		} else if v != 0 {
			return max(v, seconds(least))
		}
		return 0
	}
	deadTimer := o.DeadTimer
	if o.Keepalive == 0 {
		deadTimer = 0
	}
	near := &pcep.Open{
		Version: pcep.Version, SessionID: o.SessionID,
		Keepalive: within(o.Keepalive, p.MinPeerKeepalive, p.MaxPeerKeepalive),
		DeadTimer: within(deadTimer, p.MinPeerDeadTimer, p.MaxPeerDeadTimer),
	}
	if near.Keepalive == o.Keepalive && near.DeadTimer == deadTimer {
		return nil
	}
	// The proposal must work too: four keepalives to a dead timer, if it can.
	if near.DeadTimer != 0 && (near.Keepalive == 0 || near.Keepalive >= near.DeadTimer) {
		near.Keepalive = within(max(1, near.DeadTimer/4), p.MinPeerKeepalive, p.MaxPeerKeepalive)
		near.DeadTimer = within(max(near.DeadTimer, uint8(min(255, 4*int(near.Keepalive)))), p.MinPeerDeadTimer, p.MaxPeerDeadTimer)
	}
	return near
}

func seconds(d time.Duration) uint8 { return uint8(d / time.Second) }
