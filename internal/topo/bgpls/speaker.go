// Package bgpls learns a topology from BGP-LS peers (RFC 9552) and puts what
// changes in the log. It only listens: it advertises nothing.
//
// The messages and TLVs are GoBGP's, but not the server. That resets a session
// at a kind of NLRI that it does not know, takes the links of two OSPF areas
// for one, and drops the TLVs of LAN SIDs, protection and interface IDs.
package bgpls

import (
	"context"
	"log/slog"
	"maps"
	"net/netip"
	"sync"
	"time"

	"github.com/pcenode/pcenode/events"
)

// Port is BGP's.
const Port = 179

// MaxPeers is how many one node may have.
const MaxPeers = 16

// Peer is a route reflector or router to connect to.
type Peer struct {
	Address netip.AddrPort
	// Source is the address to connect from, or none for any.
	Source netip.Addr
	// RouterID is our BGP identifier. Without one it is the IPv4 address that we connect from.
	RouterID      netip.Addr
	ASN, LocalASN uint32
	HoldTime      time.Duration
	MD5Key        []byte
}

// Status is how a session stands.
type Status struct {
	Address netip.AddrPort
	// Fault says why the session is not established, or is empty.
	Fault  string
	Since  time.Time
	Routes int
	// Skipped counts, by reason, what the session has brought that is not used.
	Skipped map[string]int
}

// Journal is where changes go, in order.
type Journal interface {
	Append(context.Context, *events.SessionEvent) (events.Ticket, error)
	Wait(context.Context, events.Ticket) (uint64, error)
}

// Speaker holds a node's sessions.
type Speaker struct{ peers []*peer }

// New returns a speaker that has yet to be run.
func New(peers []Peer, log *slog.Logger) *Speaker {
	s := new(Speaker)
	for _, cfg := range peers {
		s.peers = append(s.peers, &peer{Peer: cfg, log: log.With("bgp_peer", cfg.Address), table: table{fault: "it has not been tried yet", since: time.Now()}})
	}
	return s
}

// Run keeps the sessions up until ctx ends.
func (s *Speaker) Run(ctx context.Context) {
	var wg sync.WaitGroup
	for _, p := range s.peers {
		wg.Go(func() { p.keepConnected(ctx) })
	}
	wg.Wait()
}

// Publish gives a journal all routes, and then what changes, until it or ctx ends.
// The sessions outlive it, so a node that is cut off resets no peer.
func (s *Speaker) Publish(ctx context.Context, j Journal) {
	var wg sync.WaitGroup
	for _, p := range s.peers {
		wg.Go(func() { p.publish(ctx, j) })
	}
	wg.Wait()
}

// Status returns that of each peer.
func (s *Speaker) Status() (all []Status) {
	for _, p := range s.peers {
		p.mu.Lock()
		all = append(all, Status{p.Address, p.table.fault, p.table.since, len(p.table.routes), maps.Clone(p.table.skipped)})
		p.mu.Unlock()
	}
	return all
}

type peer struct {
	Peer
	log *slog.Logger

	mu    sync.Mutex
	table table
}
