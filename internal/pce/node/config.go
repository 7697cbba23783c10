package node

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"slices"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/faults"
	"github.com/pcenode/pcenode/internal/base/secret"
	"github.com/pcenode/pcenode/internal/base/timing"
	"github.com/pcenode/pcenode/internal/topo/bgpls"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/sessions"
	"github.com/pcenode/pcenode/ted"
)

// Config holds a node's settings. The flags of "pcenode serve" explain them.
type Config struct {
	ID      string
	DataDir string
	Listeners
	// Advertised has the addresses at which others reach the listeners, where those differ. The rest are zero.
	Advertised       Listeners
	HeartbeatTimeout time.Duration
	HoldLevel        uint32
	Expect           int
	Join             []string
	// Topology, if it is set, is loaded if the cluster has none.
	Topology *ted.Graph
	BGPPeers []bgpls.Peer

	HoldTime, LabelHoldTime, UpdateTimeout, Budget, IsolationGrace time.Duration
	Sessions                                                       sessions.Config
	SnapshotEntries                                                uint64

	OnIsolation IsolationMode

	HistoryAge time.Duration
	HistoryMiB int64
	// Processors is as in [request.Config].
	Processors int

	// These three are secrets, and each may be empty on loopback.
	ClusterKey, SubscriberToken string
	Tokens                      []secret.Token
	HTTPCertificate             *tls.Certificate
	ExternalNATS                events.ExternalNATS

	Log    *slog.Logger
	Faults faults.Hooks
}

// Defaults returns the settings of a node with no addresses and no log.
func Defaults() Config {
	return Config{
		ID: "n1", DataDir: "pcenode-data",
		HoldTime: 10 * time.Second, LabelHoldTime: time.Minute, UpdateTimeout: 10 * time.Second,
		Budget: pathcomp.DefaultBudget, HeartbeatTimeout: timing.DefaultHeartbeat,
		IsolationGrace: timing.Of(timing.DefaultHeartbeat).IsolationGrace, OnIsolation: IsolationAuto,
		Sessions: sessions.DefaultConfig(), SnapshotEntries: 8192, HistoryAge: 30 * 24 * time.Hour, HistoryMiB: 1024,
	}
}

// SettingError is a setting whose value cannot be used.
type SettingError struct {
	// Setting is the name of the flag.
	Setting string
	Cause   string
}

func (e *SettingError) Error() string { return e.Setting + ": " + e.Cause }

var validID = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,62}$`)

// CheckID says what is wrong with a node's ID.
func CheckID(id string) error {
	if !validID.MatchString(id) {
		return fmt.Errorf("%q is not up to 63 letters, digits, dots, dashes and underscores, beginning with a letter or digit", id)
	}
	return nil
}

type checker struct{ faults []*SettingError }

func (k *checker) check(ok bool, setting, cause string) {
	if !ok {
		k.faults = append(k.faults, &SettingError{setting, cause})
	}
}

func (k *checker) within(setting string, d, least, most time.Duration) {
	k.check(least <= d && d <= most, setting, fmt.Sprintf("%v is not from %v to %v", d, least, most))
}

// Check returns all that is wrong with the settings, but for those of single peers.
func (c *Config) Check() []*SettingError {
	k := checker{c.CheckParams(&c.Sessions.Params)}
	check, within := k.check, k.within
	if err := CheckID(c.ID); err != nil {
		check(false, "id", err.Error())
	}
	check(c.DataDir != "", "data", "a directory is required")
	check(0 <= c.Expect && c.Expect <= 9, "expect", fmt.Sprintf("%d is not a number of nodes from 1 to 9", c.Expect))
	within("hold-time", c.HoldTime, 0, 24*time.Hour)
	within("label-hold-time", c.LabelHoldTime, 0, 24*time.Hour)
	within("update-timeout", c.UpdateTimeout, 100*time.Millisecond, time.Hour)
	within("budget", c.Budget, time.Millisecond, time.Minute)
	within("heartbeat-timeout", c.HeartbeatTimeout, timing.MinHeartbeat, timing.MaxHeartbeat)
	within("isolation-grace", c.IsolationGrace, timing.Of(c.HeartbeatTimeout).Lease, 24*time.Hour)
	check(slices.Contains([]IsolationMode{IsolationAuto, IsolationClose, IsolationHold}, c.OnIsolation), "on-isolation", fmt.Sprintf("%q is not auto, close or hold", c.OnIsolation))
	check(c.Sessions.MaxSessions > 0, "max-sessions", "it must be at least 1")
	check(c.Sessions.OverloadLow >= 0, "overload-low", "it cannot be negative")
	check(c.Sessions.OverloadHigh > c.Sessions.OverloadLow, "overload-high", fmt.Sprintf("it must be above overload-low, which is %d", c.Sessions.OverloadLow))
	check(len(c.Sessions.SpeakerID) <= 255, "speaker-id", "it is longer than 255 bytes")
	check(c.SnapshotEntries >= 2, "snapshot-entries", "it must be at least 2")
	within("history-age", c.HistoryAge, time.Second, 100*365*24*time.Hour)
	check(1 <= c.HistoryMiB && c.HistoryMiB <= 1<<20, "history-mib", "it must be from 1 to 1048576")
	c.checkListeners(&k)
	c.checkExternalNATS(&k)
	return k.faults
}

// CheckParams returns all that is wrong with the default or a peer's PCEP settings.
func (c *Config) CheckParams(p *sessions.Params) []*SettingError {
	var k checker
	seconds := func(setting string, d time.Duration) {
		k.check(d%time.Second == 0 && 0 <= d && d <= 255*time.Second, setting, fmt.Sprintf("%v is not a whole number of seconds from 0 to 255", d))
	}
	span := func(timer string, least, most time.Duration) {
		seconds("min-peer-"+timer, least)
		seconds("max-peer-"+timer, most)
		k.check(most == 0 || least <= most, "max-peer-"+timer, fmt.Sprintf("%v is below the minimum of %v", most, least))
	}
	seconds("keepalive", p.Keepalive)
	seconds("dead-timer", p.DeadTimer)
	k.check(p.Keepalive == 0 || p.DeadTimer == 0 || p.DeadTimer > p.Keepalive, "dead-timer",
		fmt.Sprintf("%v is not above the keepalive of %v, so routers would drop healthy sessions", p.DeadTimer, p.Keepalive))
	span("keepalive", p.MinPeerKeepalive, p.MaxPeerKeepalive)
	span("dead-timer", p.MinPeerDeadTimer, p.MaxPeerDeadTimer)
	k.check(p.MaxPeerDeadTimer == 0 || p.MaxPeerDeadTimer > p.MinPeerKeepalive, "max-peer-dead-timer", "it leaves no room for the least keepalive")
	k.within("sync-timer", p.SyncTimer, time.Millisecond, time.Hour)
	k.within("state-timeout", p.StateTimeout, 0, 365*24*time.Hour)
	k.check(0 < p.MaxUnknownMessages && p.MaxUnknownMessages <= 1000, "max-unknown-messages", "it must be from 1 to 1000")
	k.check(0 < p.MaxUnknownRequests && p.MaxUnknownRequests <= 1000, "max-unknown-requests", "it must be from 1 to 1000")
	k.check(p.MaxMessageRate >= 0, "max-message-rate", "it cannot be negative")
	k.check(p.MaxLSPs > 0, "max-lsps", "it must be at least 1")
	k.checkGMPLS(p)

	modes := []sessions.TLSMode{sessions.TLSOff, sessions.TLSOptional, sessions.TLSRequired}
	mode := c.Sessions.TLSFor(p)
	k.check(slices.Contains(modes, mode), "pcep-tls", fmt.Sprintf("%q is not one of %v", mode, modes))
	if mode == sessions.TLSOff {
		k.check(p.TLS != "" || p.TLSName == "" && len(p.TLSFingerprints) == 0 && c.Sessions.CAs == nil, "pcep-tls",
			"peers' certificates cannot be checked without TLS: set pcep-cert and pcep-key")
	} else {
		k.check(c.Sessions.Certificate != nil, "pcep-tls", "TLS needs pcep-cert and pcep-key")
	}
	return k.faults
}

func (k *checker) checkGMPLS(p *sessions.Params) {
	k.check(p.Granularity <= pcep.GranularityLabel, "granularity", "it must be node, link or label")
	k.check(!p.DeniesGranularity(p.Granularity), "granularity", "deny lists that granularity too")
	if signal := p.DefaultSignal; signal != (ted.Signal{}) {
		k.check(signal.Valid() && signal.Rate() > 0, "default-signal", fmt.Sprintf("%v has no rate of its own: name a signal such as VC-4 or ODU0", signal))
	}
	if r := p.LabelRange; r != nil {
		k.check(r.First <= r.Last, "label-range", fmt.Sprintf("%v ends before it begins", r))
	}
}

func (c *Config) err() error {
	var errs []error
	all := c.Check()
	for i := range c.Sessions.Peers {
		all = append(all, c.CheckParams(&c.Sessions.Peers[i].Params)...)
	}
	for _, fault := range all {
		errs = append(errs, fault)
	}
	return errors.Join(errs...)
}
