package sessions

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
)

const (
	// openWait is both OpenWait and KeepWait, which RFC 5440 section 6.2 fixes.
	openWait = time.Minute
	// probeTime is how long a new connection waits for its router's old
	// session to turn out dead.
	probeTime       = 500 * time.Millisecond
	maxSpeakerBytes = 255
)

var setupTypes = []pcep.SetupType{pcep.SetupRSVP, pcep.SetupSR}

func localOpen(cfg Config, sessionID uint8) pcep.Open {
	return pcep.Open{
		Version: pcep.Version, Keepalive: cfg.Keepalive, DeadTimer: cfg.DeadTimer, SessionID: sessionID,
		TLVs: pcep.TLVs{
			pcep.CanUpdate,
			// A PCE has no SID depth (RFC 8664 section 5.1).
			pcep.SetupTypeCapability{Types: setupTypes, SubTLVs: pcep.TLVs{pcep.SRCapability{Flags: pcep.SRUnlimitedDepth}}},
		},
	}
}

// establish runs the OpenWait and KeepWait states (RFC 5440 appendix A), and
// reports whether the session is up.
func (s *session) establish() bool {
	s.out.send(pcep.NewMessage(pcep.MsgOpen, &s.open))
	m, ok := s.await(pcep.CodeOpenWaitExpired, pcep.MsgOpen)
	if !ok {
		return false
	}
	if fault := s.acceptOpen(m); fault != nil {
		s.fail(fault)
		return false
	}
	s.out.keepalive.Store(uint32(s.open.Keepalive))
	s.out.send(pcep.NewMessage(pcep.MsgKeepalive))
	if !s.awaitKeepalive() {
		return false
	}

	s.up.Store(true)
	s.id, s.synced = s.journal.NewSession(), !s.peer.Stateful
	s.log.Info("session up", "session", s.id, "stateful", s.peer.Stateful)
	return s.record(&events.SessionEvent{Kind: &events.SessionEvent_Up{Up: s.peer}})
}

// fail ends a session that is not up, which takes a PCErr and no Close.
func (s *session) fail(fault *pcep.Error) { s.end(fault.Error(), fault.Message()) }

// await reads a message of one of the wanted types, or ends the session.
func (s *session) await(expired pcep.ErrorCode, wanted ...pcep.MessageType) (m pcep.Message, ok bool) {
	if !s.readBy(time.Now().Add(openWait)) {
		return m, false
	}
	t, err := s.in.Peek()
	if err == nil && !slices.Contains(wanted, t) {
		s.fail(&pcep.Error{Code: pcep.CodeInvalidOpen, Detail: fmt.Sprintf("got %v, not %v", t, wanted[0])})
		return m, false
	}
	if err == nil {
		m, err = s.in.Read()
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

func (s *session) awaitKeepalive() bool {
	for proposed := false; ; proposed = true {
		m, ok := s.await(pcep.CodeKeepWaitExpired, pcep.MsgKeepalive, pcep.MsgError, pcep.MsgClose)
		if !ok || m.Type == pcep.MsgKeepalive {
			return ok
		}
		if m.Type == pcep.MsgClose {
			s.closedByPeer(m)
			return false
		}
		refusal, proposal := pcep.First[*pcep.ErrorObject](m.Objects), pcep.First[*pcep.Open](m.Objects)
		switch {
		case refusal == nil:
			s.fail(&pcep.Error{Code: pcep.CodeInvalidOpen, Detail: "a PCErr with no error"})
		case refusal.Code != pcep.CodeNegotiable:
			s.end("the peer refused our Open with " + refusal.Code.String())
		case proposed || proposal == nil || !timersWork(proposal):
			s.fail(&pcep.Error{Code: pcep.CodeProposalUnacceptable})
		default:
			s.open.Keepalive, s.open.DeadTimer = proposal.Keepalive, proposal.DeadTimer
			s.out.keepalive.Store(uint32(s.open.Keepalive))
			s.out.send(pcep.NewMessage(pcep.MsgOpen, &s.open))
		}
	}
}

// timersWork reports whether a sender with these timers can stay alive.
func timersWork(o *pcep.Open) bool {
	return o.Keepalive == 0 || o.DeadTimer == 0 || o.DeadTimer >= o.Keepalive
}

func (s *session) acceptOpen(m pcep.Message) *pcep.Error {
	open := pcep.First[*pcep.Open](m.Objects)
	if open == nil || len(m.Objects) != 1 {
		return &pcep.Error{Code: pcep.CodeInvalidOpen, Detail: "an Open holds exactly one OPEN object"}
	}
	if open.Version != pcep.Version {
		return &pcep.Error{Code: pcep.CodeVersionNotSupported, Detail: fmt.Sprintf("version %d", open.Version)}
	}
	peer, fault := capabilities(open)
	if fault != nil {
		return fault
	}
	if speaker, ok := pcep.FindTLV[pcep.SpeakerEntityID](open.TLVs); ok && covers(s.srv.cfg.Shared, s.router.addr) {
		if len(speaker) > maxSpeakerBytes {
			return &pcep.Error{Code: pcep.CodeInvalidSpeakerID, Detail: fmt.Sprintf("it has %d bytes", len(speaker))}
		}
		s.router.speaker = events.Text(string(speaker))
	}
	peer.Peer, peer.Speaker = s.router.addr.String(), s.router.speaker
	s.peer = peer
	return s.claimRouter()
}

func capabilities(open *pcep.Open) (*events.SessionUp, *pcep.Error) {
	stateful, isStateful := pcep.FindTLV[pcep.StatefulCapability](open.TLVs)
	peer := &events.SessionUp{
		Keepalive: uint32(open.Keepalive), DeadTimer: uint32(open.DeadTimer),
		Stateful: isStateful, Update: stateful&pcep.CanUpdate != 0, Initiate: stateful&pcep.CanInitiate != 0,
	}
	offered, fault := open.SetupTypes()
	if fault != nil {
		return nil, fault
	}
	for _, t := range setupTypes {
		if slices.Contains(offered.Types, t) {
			peer.SetupTypes = append(peer.SetupTypes, byte(t))
		}
	}
	if len(peer.SetupTypes) == 0 {
		return nil, &pcep.Error{Code: pcep.CodeMismatchedSetupType}
	}
	// RFC 8664 section 5.1 would refuse SR without this sub-TLV, but routers
	// in service leave it out. They are taken to have no limit.
	sr, ok := pcep.FindTLV[pcep.SRCapability](offered.SubTLVs)
	if ok && slices.Contains(offered.Types, pcep.SetupSR) && sr.Flags&pcep.SRUnlimitedDepth == 0 {
		if sr.MSD == 0 {
			return nil, &pcep.Error{Code: pcep.CodeZeroMSD}
		}
		peer.MaxSids = uint32(sr.MSD)
	}
	return peer, nil
}

// claimRouter refuses a second session. The first must be kept (RFC 5440
// section 7.15), but the router may have rebooted and left it looking alive; a
// keepalive draws the reset that ends it.
func (s *session) claimRouter() *pcep.Error {
	holder := s.srv.claim(s)
	if holder == nil {
		return nil
	}
	if holder.up.Load() {
		holder.out.probe()
	}
	select {
	case <-holder.released:
	case <-time.After(probeTime):
	case <-s.ctx.Done():
	}
	if s.srv.claim(s) != nil {
		return &pcep.Error{Code: pcep.CodeSecondSession}
	}
	return nil
}

// checkSetupType applies RFC 8408 section 5.
func (s *session) checkSetupType(tlvs pcep.TLVs) *pcep.Error {
	if t, _ := pcep.FindTLV[pcep.SetupType](tlvs); t != pcep.SetupRSVP && !slices.Contains(s.peer.SetupTypes, byte(t)) {
		return &pcep.Error{Code: pcep.CodeUnsupportedSetupType, Close: pcep.CloseUnexplained, Detail: t.String()}
	}
	return nil
}
