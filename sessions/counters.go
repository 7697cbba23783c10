package sessions

import (
	"cmp"
	"crypto/x509"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/meter"
	"github.com/pcenode/pcenode/pcep"
)

// PeerStatus is what a server has seen of one peer since it started, over all
// the peer's sessions (RFC 5440 section 8.4).
type PeerStatus struct {
	Addr    netip.Addr
	Speaker string
	// Session is zero unless one is up. Since and Certificate are that session's.
	Session     events.SessionID
	Since       time.Time
	Certificate *x509.Certificate
	// Ours and Theirs are what each side offered in that session, or else nil. They must not be changed.
	Ours, Theirs *Offer

	// Sessions counts those that came up, and Failures those that did not.
	Sessions, Failures uint64
	// LastEnd says why the last session ended or failed.
	LastEnd string

	Received, Sent             uint64
	Corrupt, Unknown           uint64
	ErrorsReceived, ErrorsSent uint64
	Reports                    uint64
	// Of the requests, NoPath were answered that there is none, Unavailable
	// that we could not tell, and Cancelled not at all.
	Requests, Replies, NoPath, Unavailable, Cancelled uint64
	// The time from a request's arrival to its reply.
	MinResponse, MaxResponse, TotalResponse time.Duration
}

type counters struct {
	mu sync.Mutex
	PeerStatus
}

func (c *counters) update(change func(*PeerStatus)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	change(&c.PeerStatus)
}

func (c *counters) status() PeerStatus {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.PeerStatus
}

func (c *counters) failed(reason string) {
	c.update(func(p *PeerStatus) { p.Failures, p.LastEnd = p.Failures+1, reason })
}

func (s *session) count(change func(*PeerStatus)) { s.counters.Load().update(change) }

func (s *session) meterErrors(d meter.Direction, m pcep.Message) {
	if m.Type != pcep.MsgError {
		return
	}
	for _, o := range m.Objects {
		if e, ok := o.(*pcep.ErrorObject); ok {
			s.srv.cfg.Meter.Error(d, e.Code)
		}
	}
}

func (p *PeerStatus) replied(response pcep.Objects, took time.Duration) {
	p.Replies++
	if p.Replies == 1 || took < p.MinResponse {
		p.MinResponse = took
	}
	p.MaxResponse, p.TotalResponse = max(p.MaxResponse, took), p.TotalResponse+took
	if noPath := pcep.First[*pcep.NoPath](response); noPath != nil {
		if vector, _ := pcep.FindTLV[pcep.NoPathVector](noPath.TLVs); vector&pcep.PCEUnavailable != 0 {
			p.Unavailable++
		} else {
			p.NoPath++
		}
	}
}

// peerTable holds the counters of up to twice as many peers as can have sessions.
type peerTable struct {
	mu    sync.Mutex
	peers map[router]*counters
}

func (srv *Server) countersOf(r router) *counters {
	t := &srv.seen
	t.mu.Lock()
	defer t.mu.Unlock()
	if c := t.peers[r]; c != nil {
		return c
	}
	for other, c := range t.peers {
		if len(t.peers) < 2*srv.cfg.MaxSessions {
			break
		}
		if c.status().Session == 0 {
			delete(t.peers, other)
		}
	}
	t.peers[r] = &counters{PeerStatus: PeerStatus{Addr: r.addr, Speaker: r.speaker}}
	return t.peers[r]
}

// Peers returns the status of each peer that has tried to open a session, in
// the order of address and speaker.
func (srv *Server) Peers() []PeerStatus {
	srv.seen.mu.Lock()
	peers := make([]PeerStatus, 0, len(srv.seen.peers))
	for _, c := range srv.seen.peers {
		if p := c.status(); p.Sessions+p.Failures > 0 {
			peers = append(peers, p)
		}
	}
	srv.seen.mu.Unlock()
	slices.SortFunc(peers, func(a, b PeerStatus) int { return cmp.Or(a.Addr.Compare(b.Addr), cmp.Compare(a.Speaker, b.Speaker)) })
	return peers
}
