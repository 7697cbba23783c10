package sessions

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/pcenode/pcenode/internal/base/meter"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// Config holds a server's settings.
type Config struct {
	// Params apply to every peer that Peers does not cover.
	Params
	// Peers holds the exceptions. The longest prefix that covers a peer applies.
	Peers []Peer
	// Allowed lists the peers that may connect. If it is empty, all may.
	Allowed []netip.Prefix
	// Shared lists addresses that several routers use, as behind a NAT or in
	// a simulator. Those routers are told apart by their speaker entity IDs.
	Shared []netip.Prefix
	// SpeakerID is our speaker entity ID, if we send one.
	SpeakerID string
	// GroupIDs, unless it is zero, is advertised as the range of disjoint groups
	// that operators configure. We create no others, so by default all are.
	GroupIDs IDRange

	// MaxSessions bounds the connections, whether their sessions are up or not.
	MaxSessions int
	// MaxSetSize bounds the requests of one synchronized set.
	MaxSetSize int
	// With OverloadHigh requests in progress the server takes no more, until
	// they are down to OverloadLow.
	OverloadHigh, OverloadLow int

	// Certificate is ours, for PCEPS. CAs vouch for the peers'.
	Certificate *tls.Certificate
	CAs         *x509.CertPool
	// Dial replaces TCP for the sessions that the server opens, in tests.
	Dial func(context.Context, netip.AddrPort) (net.Conn, error)
	Log  *slog.Logger
	// Meter is for this module's own metrics, and may be nil.
	Meter meter.Meter
}

// Params are the settings that can differ by peer (RFC 5440 section 8.1).
type Params struct {
	// Keepalive and DeadTimer go in our Open. They are whole seconds up to 255.
	Keepalive, DeadTimer time.Duration
	// The timers in a peer's Open must be within these. A maximum of zero is
	// none, and is needed for a peer that turns the timer off.
	MinPeerKeepalive, MaxPeerKeepalive time.Duration
	MinPeerDeadTimer, MaxPeerDeadTimer time.Duration
	// Negotiate lets each side propose other timers than the other has sent.
	Negotiate bool
	// SyncTimer is how long the requests of an SVEC may take to arrive.
	SyncTimer time.Duration
	// StateTimeout is how long a session's LSPs outlive it. Zero is until the
	// router returns.
	StateTimeout time.Duration

	// That many unknown messages, or requests, in a minute close a session.
	MaxUnknownMessages, MaxUnknownRequests int
	// MaxMessageRate is how many messages a second are read. Zero is no limit.
	MaxMessageRate int
	// MaxLSPs bounds the LSPs that one session may report.
	MaxLSPs int

	Deny []Operation
	// Objective, unless it is zero, is the function for a request that names
	// none that can be used (RFC 5541 section 8.1). It is optional.
	Objective pcep.Objective
	// LooseIRO reads every hop of an IRO as loose, for routers from before RFC 7896.
	LooseIRO bool

	// The next five are the GMPLS policy of RFC 8779 section 4.1.

	// Granularity, unless it is zero, overrides the one that the peer asks for.
	Granularity pcep.Granularity
	// BandwidthSpecs are the accepted types of generalized bandwidth. If it is empty, all are.
	BandwidthSpecs []pcep.SpecType
	// DefaultSignal, unless it is zero, is given to a request in its layer that has no BANDWIDTH.
	DefaultSignal ted.Signal
	// LabelRange, unless it is nil, holds all that the labels of a request may name.
	LabelRange *LabelRange
	// IgnoreProtection drops the PROTECTION-ATTRIBUTE TLV from requests.
	IgnoreProtection bool

	TLS TLSMode
	// TLSName, if it is set, must be a DNS name or IP address of the peer's certificate.
	TLSName string
	// TLSFingerprints, if there are any, are the only certificates that the
	// peer may have, and need no CA.
	TLSFingerprints []Fingerprint
}

// DefaultConfig returns the values that RFC 5440 recommends, and our limits.
func DefaultConfig() Config {
	return Config{
		Params: Params{
			Keepalive: 30 * time.Second, DeadTimer: 120 * time.Second, Negotiate: true, SyncTimer: time.Minute,
			MaxUnknownMessages: 5, MaxUnknownRequests: 5, MaxLSPs: 250_000,
		},
		MaxSessions: 16384, MaxSetSize: 256, OverloadHigh: 8192, OverloadLow: 2048,
		Log: slog.Default(),
	}
}

// Peer holds the settings of the peers in a prefix.
type Peer struct {
	Prefix netip.Prefix
	Params
	// MaxSessions bounds the connections that these settings apply to. Zero
	// leaves only the server's bound.
	MaxSessions int
	// MD5Key signs the TCP segments (RFC 2385). It also applies to longer
	// prefixes inside this one that have no key of their own.
	MD5Key []byte
	// ConnectPort, unless it is zero, has the server open the session, to that
	// port. Prefix is then one address.
	ConnectPort uint16
}

// peerFor returns the settings that apply to an address.
func (c *Config) peerFor(addr netip.Addr) *Peer {
	var best *Peer
	for i := range c.Peers {
		if p := &c.Peers[i]; p.Prefix.Contains(addr) && (best == nil || p.Prefix.Bits() > best.Prefix.Bits()) {
			best = p
		}
	}
	if best == nil {
		return &Peer{Params: c.Params}
	}
	return best
}

func covers(prefixes []netip.Prefix, addr netip.Addr) bool {
	return slices.ContainsFunc(prefixes, func(p netip.Prefix) bool { return p.Contains(addr) })
}
