package sessions

import (
	"sync"
	"time"

	"github.com/pcenode/pcenode/internal/base/meter"
	"github.com/pcenode/pcenode/pcep"
)

// load counts the requests in progress on all sessions. It has two thresholds,
// so that routers are not sent back and forth (RFC 5440 section 7.14).
type load struct {
	mu         sync.Mutex
	pending    int
	overloaded bool
	// told are the sessions that have heard of the overload. Only those that
	// ask for a path do, since some routers take their delegations away.
	told map[*session]struct{}
	// latest is how long the last request took, which is how long the present
	// ones are expected to.
	latest time.Duration
}

// admitJob reports whether there is room for the requests, and if not, cancels them.
func (s *session) admitJob(requests []pcep.Request) bool {
	l := &s.srv.load
	l.mu.Lock()
	if !l.overloaded && l.pending >= s.srv.cfg.OverloadHigh {
		l.overloaded, l.told = true, map[*session]struct{}{}
		s.srv.cfg.Log.Warn("overloaded; new path requests are refused", "pending", l.pending)
	}
	if !l.overloaded {
		l.pending += len(requests)
		s.srv.cfg.Meter.Queued(meter.Requests, l.pending)
		l.mu.Unlock()
		return true
	}
	if len(l.told) < s.srv.cfg.MaxSessions {
		l.told[s] = struct{}{}
	}
	duration := pcep.OverloadedDuration(l.latest/time.Second + 1)
	l.mu.Unlock()

	s.count(func(p *PeerStatus) { p.Cancelled += uint64(len(requests)) })
	s.out.send(pcep.NewMessage(pcep.MsgNotification,
		append(references(requests), &pcep.Notification{Notice: pcep.NoticeOverloaded, TLVs: pcep.TLVs{duration}})...))
	return false
}

func (srv *Server) releaseJob(requests int, took time.Duration) {
	l := &srv.load
	l.mu.Lock()
	defer l.mu.Unlock()
	l.pending, l.latest = l.pending-requests, took
	srv.cfg.Meter.Queued(meter.Requests, l.pending)
	if l.overloaded && l.pending <= srv.cfg.OverloadLow {
		srv.cfg.Log.Info("no longer overloaded")
		// A session that has no room for this, or hears it too soon, has the duration.
		for s := range l.told {
			s.out.offer(notice(pcep.NoticeOverloadEnded))
		}
		l.overloaded, l.told = false, nil
	}
}

func references(requests []pcep.Request) (rps []pcep.Object) {
	for _, r := range requests {
		rps = append(rps, r.RP.Reference())
	}
	return rps
}
