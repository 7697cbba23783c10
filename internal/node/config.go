package node

import (
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"regexp"
	"time"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// Listeners are a node's addresses.
type Listeners struct {
	PCEP, HTTP, NATS, Routes, Raft, Gossip netip.AddrPort
}

// Listener is one of a node's addresses, with the name of its setting.
type Listener struct {
	Setting, Purpose string
	DefaultPort      uint16
	Addr             *netip.AddrPort
}

// All lists the listeners.
func (l *Listeners) All() []Listener {
	return []Listener{
		{"pcep-addr", "routers' PCEP sessions", pcep.Port, &l.PCEP},
		{"http-addr", "the HTTP API", 8189, &l.HTTP},
		{"nats-addr", "NATS subscribers", 4222, &l.NATS},
		{"routes-addr", "other nodes' NATS routes", 6222, &l.Routes},
		{"raft-addr", "Raft", 7300, &l.Raft},
		{"gossip-addr", "gossip, over TCP and UDP", 7946, &l.Gossip},
	}
}

// Config holds a node's settings. The flags of "pcenode serve" explain them.
type Config struct {
	ID      string
	DataDir string
	Listeners
	Expect int
	Join   []string
	// Topology, if it is set, is loaded if the cluster has none.
	Topology *ted.Graph

	HoldTime, Budget, IsolationGrace time.Duration
	Keepalive, DeadTimer, SyncTimer  time.Duration
	AllowPeers, SharedPeers          []netip.Prefix
	MaxSessions, MaxLSPs             int
	SnapshotEntries                  uint64

	Log *slog.Logger
}

// Defaults returns the settings of a node with no addresses and no log.
func Defaults() Config {
	return Config{
		ID: "n1", DataDir: "pcenode-data",
		HoldTime: 10 * time.Second, Budget: pathcomp.DefaultBudget, IsolationGrace: 5 * time.Second,
		// What RFC 5440 recommends.
		Keepalive: 30 * time.Second, DeadTimer: 120 * time.Second, SyncTimer: time.Minute,
		MaxSessions: 16384, MaxLSPs: 250_000, SnapshotEntries: 8192,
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

// Check returns all that is wrong with the settings.
func (c *Config) Check() (faults []*SettingError) {
	check := func(ok bool, setting, cause string) {
		if !ok {
			faults = append(faults, &SettingError{setting, cause})
		}
	}
	within := func(setting string, d, least, most time.Duration) {
		check(least <= d && d <= most, setting, fmt.Sprintf("%v is not from %v to %v", d, least, most))
	}
	seconds := func(setting string, d time.Duration) {
		check(d%time.Second == 0 && 0 <= d && d <= 255*time.Second, setting, fmt.Sprintf("%v is not a whole number of seconds from 0 to 255", d))
	}

	check(validID.MatchString(c.ID), "id", fmt.Sprintf("%q is not up to 63 letters, digits, dots, dashes and underscores, beginning with a letter or digit", c.ID))
	check(c.DataDir != "", "data", "a directory is required")
	check(0 <= c.Expect && c.Expect <= 9, "expect", fmt.Sprintf("%d is not a number of nodes from 1 to 9", c.Expect))
	within("hold-time", c.HoldTime, 0, 24*time.Hour)
	within("budget", c.Budget, time.Millisecond, time.Minute)
	within("isolation-grace", c.IsolationGrace, time.Second, 24*time.Hour)
	within("sync-timer", c.SyncTimer, time.Millisecond, time.Hour)
	seconds("keepalive", c.Keepalive)
	seconds("dead-timer", c.DeadTimer)
	check(c.Keepalive == 0 || c.DeadTimer == 0 || c.DeadTimer > c.Keepalive, "dead-timer",
		fmt.Sprintf("%v is not above the keepalive of %v, so routers would drop healthy sessions", c.DeadTimer, c.Keepalive))
	check(c.MaxSessions > 0, "max-sessions", "it must be at least 1")
	check(c.MaxLSPs > 0, "max-lsps", "it must be at least 1")
	check(c.SnapshotEntries >= 2, "snapshot-entries", "it must be at least 2")

	taken := map[netip.AddrPort]string{}
	for _, l := range c.All() {
		other, clash := taken[*l.Addr]
		check(!clash, l.Setting, fmt.Sprintf("%v is also the address for %s", *l.Addr, other))
		taken[*l.Addr] = l.Purpose
		switch {
		case l.Addr.Addr().IsLoopback():
		case l.Addr == &c.PCEP:
			check(len(c.AllowPeers) > 0, l.Setting, fmt.Sprintf("%v is not a loopback address: list the routers that may connect with --allow-peers", *l.Addr))
		default:
			check(false, l.Setting, fmt.Sprintf("%v is not a loopback address, and nothing authenticates %s", *l.Addr, l.Purpose))
		}
	}
	return faults
}

func (c *Config) err() error {
	var errs []error
	for _, fault := range c.Check() {
		errs = append(errs, fault)
	}
	return errors.Join(errs...)
}
