package sessions

import (
	"time"

	"github.com/pcenode/pcenode/pcep"
)

// probeTime is how long a new connection waits for its router's old session to
// turn out dead.
const probeTime = 500 * time.Millisecond

// claimRouter makes this the one session of its router and of its speaker
// entity ID, or refuses it.
func (s *session) claimRouter() *pcep.Error {
	holder, fault := s.srv.claim(s)
	if holder == nil {
		return nil
	}
	if fault.Code == pcep.CodeSecondSession && holder.outbound != s.outbound && !holder.up.Load() {
		// Both sides connected at once. The higher address's connection stays
		// (RFC 5440 appendix A).
		loser := holder
		if weAreHigher := addrOf(s.raw.LocalAddr()).Compare(s.router.addr) > 0; s.outbound != weAreHigher {
			loser = s
		}
		loser.end("both sides connected at once")
	}
	s.probe(holder)
	_, fault = s.srv.claim(s)
	return fault
}

// probe gives another session a moment to end. It must be kept if it lives
// (RFC 5440 section 7.15), but the router may have rebooted and left it looking
// alive; a keepalive draws the reset that ends it.
func (s *session) probe(holder *session) {
	if holder == s.probed {
		return
	}
	s.probed = holder
	if holder.up.Load() {
		holder.out.offer(pcep.NewMessage(pcep.MsgKeepalive))
	}
	select {
	case <-holder.released:
	case <-time.After(probeTime):
	case <-s.ctx.Done():
	}
}

func (srv *Server) claim(s *session) (holder *session, fault *pcep.Error) {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	holder = srv.routers[s.router]
	if holder != nil && s.router.speaker == "" {
		return holder, &pcep.Error{Code: pcep.CodeSecondSession}
	}
	if entity := s.peer.Entity; entity != "" {
		holder = srv.entities[entity]
		if holder != nil {
			return holder, &pcep.Error{Code: pcep.CodeInvalidSpeakerID, Detail: "another session has it"} // RFC 8232 section 3.3.2
		}
		srv.entities[entity] = s
	}
	srv.routers[s.router] = s
	return nil, nil
}

func (srv *Server) holder(r router) *session {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	return srv.routers[r]
}

func (srv *Server) register(s *session) {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	srv.byID[s.id] = s
}

func (srv *Server) release(s *session) {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	if srv.routers[s.router] == s {
		delete(srv.routers, s.router)
		delete(srv.entities, s.peer.Entity)
		delete(srv.byID, s.id)
	}
	close(s.released)
}
