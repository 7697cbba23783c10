package sessions

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
)

// lastLook is how long we read on when the dead timer expires. If it was this
// process that stood still, the keepalives are waiting in the socket, and a read
// whose deadline has passed does not look.
const lastLook = 100 * time.Millisecond

// serve is the UP state (RFC 5440 appendix A).
func (s *session) serve() {
	var deadTime time.Duration
	if s.peer.Keepalive != 0 {
		deadTime = time.Duration(s.peer.DeadTimer) * time.Second
	}
	pace := rate.NewLimiter(rate.Inf, 0)
	if perSecond := s.params.MaxMessageRate; perSecond != 0 {
		pace = rate.NewLimiter(rate.Limit(perSecond), perSecond)
	}
	// The dead timer runs from when we are ready for a message, not from the
	// last one, and only a whole message restarts it.
	dead, looked := time.Now().Add(deadTime), false
	for {
		deadline := s.syncDeadline()
		if deadTime != 0 && (deadline.IsZero() || dead.Before(deadline)) {
			deadline = dead
		}
		if !s.readBy(deadline) {
			return
		}
		select { // after the deadline is set, or that could undo the waking
		case task := <-s.tasks:
			task()
			dead, looked = time.Now().Add(deadTime), false
			continue
		default:
		}
		m, err := s.read()
		fault, malformed := errors.AsType[*pcep.Error](err)
		switch {
		case err == nil:
			s.expireSets()
			s.handle(m)
			_ = pace.Wait(s.ctx) // it fails only as the session ends
			dead, looked = time.Now().Add(deadTime), false
		case malformed:
			s.end("malformed message: "+fault.Detail, closing(pcep.CloseMalformed))
		case !timedOut(err):
			s.connectionLost(err)
		case deadTime == 0 || time.Now().Before(dead):
			s.expireSets()
		case !looked:
			dead, looked = time.Now().Add(lastLook), true
		default:
			s.cancel(&ending{pcep.CloseDeadTimer.String(), []pcep.Message{closing(pcep.CloseDeadTimer)}, true})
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
		s.handleError(m)
	case pcep.MsgStartTLS:
		s.fail(&pcep.Error{Code: pcep.CodeLateStartTLS}) // RFC 8253 section 3.2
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
		s.count(func(p *PeerStatus) { p.Unknown++ })
		if s.unknownMessages.add() >= s.params.MaxUnknownMessages {
			fault.Close = pcep.CloseUnknownMessages
		}
		s.refuse(fault)
	}
}

// handleError never answers, whatever is wrong with the PCErr: two speakers
// could otherwise trade errors for ever.
func (s *session) handleError(m pcep.Message) {
	s.count(func(p *PeerStatus) { p.ErrorsReceived++ })
	s.mu.Lock()
	defer s.mu.Unlock()
	s.refused(m.Objects)
	aboutTrigger := slices.ContainsFunc(m.Objects, func(o pcep.Object) bool {
		srp, ok := o.(*pcep.SRP)
		return ok && srp.ID == s.trigger
	})
	for _, o := range m.Objects {
		e, ok := o.(*pcep.ErrorObject)
		if !ok {
			continue
		}
		s.complaints.Do(func() { s.log.Warn("the peer sent an error", "error", e.Code) })
		if s.sync == resyncing && (aboutTrigger || e.Code == pcep.CodeCannotCompleteSync || e.Code == pcep.CodeTriggerNotAdvertised) {
			s.finishSync(&events.SyncDone{Abandoned: true}) // RFC 8232 section 6.2
		}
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
	if fault.Code == pcep.CodeUnknownRequest && s.unknownRequests.add() >= s.params.MaxUnknownRequests {
		reason = pcep.CloseUnknownRequests
	}
	if reason != 0 {
		s.end(fault.Error(), fault.Message(), closing(reason))
		return
	}
	s.complaints.Do(func() { s.log.Warn("refused what the peer sent", "error", fault) })
	s.out.send(fault.Message())
}

// lastMinute holds the times at which something has lately happened.
type lastMinute []time.Time

// add counts an occurrence, and returns how many there were in the last minute.
func (l *lastMinute) add() int {
	*l = append(slices.DeleteFunc(*l, func(t time.Time) bool { return time.Since(t) >= time.Minute }), time.Now())
	return len(*l)
}
