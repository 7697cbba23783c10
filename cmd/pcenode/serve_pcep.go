package main

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/pcenode/pcenode/internal/cli/config"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/sessions"
)

// pcepOptions are the PCEP flags of serve that are not settings as they stand.
type pcepOptions struct {
	cert, key, ca string
	peers         config.Sections
}

func (o *pcepOptions) declare(f *pflag.FlagSet, c *sessions.Config) {
	f.Var(prefixList(&c.Allowed), "allow-peers", "`prefixes` of the routers that may connect; needed for PCEP off loopback")
	f.Var(prefixList(&c.Shared), "shared-peers", "`prefixes` whose routers share addresses, and differ by speaker entity ID")
	f.IntVar(&c.MaxSessions, "max-sessions", c.MaxSessions, "most PCEP connections to this node")
	f.IntVar(&c.OverloadHigh, "overload-high", c.OverloadHigh, "`requests` in progress at which the node says that it is overloaded")
	f.IntVar(&c.OverloadLow, "overload-low", c.OverloadLow, "`requests` in progress at which it ceases to be")
	f.StringVar(&c.SpeakerID, "speaker-id", "", "speaker entity `ID` to send to routers")
	f.TextVar(&c.GroupIDs, "group-ids", c.GroupIDs, "`range` of disjoint group IDs, such as 1-999, to advertise as configured by operators")
	f.StringVar(&o.cert, "pcep-cert", "", "PEM `file` of this node's certificate, for PCEP over TLS")
	f.StringVar(&o.key, "pcep-key", "", "PEM `file` of its private key")
	f.StringVar(&o.ca, "pcep-ca", "", "PEM `file` of the CAs that vouch for routers")
	o.peers.Flag = "peers"
	f.Var(&o.peers, "peers", "settings by peer, as `yaml`: '{address: 192.0.2.0/24, keepalive: 10s}'; each flag from here to --state-timeout is a key")
	declareParams(f, &c.Params)
}

// declareParams declares what can be set both as a default and for a peer.
func declareParams(f *pflag.FlagSet, p *sessions.Params) {
	f.DurationVar(&p.Keepalive, "keepalive", p.Keepalive, "PCEP keepalive interval; 0 sends none")
	f.DurationVar(&p.DeadTimer, "dead-timer", p.DeadTimer, "silence after which routers may drop a session")
	f.DurationVar(&p.MinPeerKeepalive, "min-peer-keepalive", p.MinPeerKeepalive, "least keepalive that a router may have")
	f.DurationVar(&p.MaxPeerKeepalive, "max-peer-keepalive", p.MaxPeerKeepalive, "most keepalive that a router may have; 0 also allows none")
	f.DurationVar(&p.MinPeerDeadTimer, "min-peer-dead-timer", p.MinPeerDeadTimer, "least dead timer that a router may have")
	f.DurationVar(&p.MaxPeerDeadTimer, "max-peer-dead-timer", p.MaxPeerDeadTimer, "most dead timer that a router may have; 0 also allows none")
	f.BoolVar(&p.Negotiate, "negotiate", p.Negotiate, "propose and accept other timers")
	f.DurationVar(&p.SyncTimer, "sync-timer", p.SyncTimer, "how long the requests of an SVEC may take to arrive")
	f.IntVar(&p.MaxUnknownMessages, "max-unknown-messages", p.MaxUnknownMessages, "unknown messages in a minute that close a session")
	f.IntVar(&p.MaxUnknownRequests, "max-unknown-requests", p.MaxUnknownRequests, "unknown requests in a minute that close a session")
	f.IntVar(&p.MaxMessageRate, "max-message-rate", p.MaxMessageRate, "messages a second that are read from a session; 0 is no limit")
	f.IntVar(&p.MaxLSPs, "max-lsps", p.MaxLSPs, "most LSPs that one session may report")
	f.Var(list[sessions.Operation]{&p.Deny, "operation", parseOperation}, "deny", fmt.Sprint("`operations` to refuse, of ", sessions.Operations()))
	f.Func("objective", "the `function` for requests that name none: mcp, mlp, mbp, mbc or mll (default mcp)", func(name string) error {
		code, known := defaultObjectives[strings.ToLower(name)]
		if !known {
			return fmt.Errorf("%q is not mcp, mlp, mbp, mbc or mll", name)
		}
		p.Objective = code
		return nil
	})
	f.BoolVar(&p.LooseIRO, "loose-iro", p.LooseIRO, "read every hop of an IRO as loose, as before RFC 7896")
	declareGMPLSParams(f, p)
	f.StringVar((*string)(&p.TLS), "pcep-tls", string(p.TLS), "`mode`: off, optional or required (default required, with --pcep-cert)")
	f.StringVar(&p.TLSName, "pcep-tls-name", p.TLSName, "DNS `name` or address that a router's certificate must have")
	f.Var(list[sessions.Fingerprint]{&p.TLSFingerprints, "fingerprint", sessions.ParseFingerprint},
		"pcep-tls-fingerprints", "SHA-256 `fingerprints` of the only certificates that a router may have")
	f.DurationVar(&p.StateTimeout, "state-timeout", p.StateTimeout, "how long a router's LSPs outlive its session; 0 is until it returns")
}

// The least cost needs no OF object.
var defaultObjectives = map[string]pcep.Objective{
	"mcp": 0, "mlp": pcep.MinLoadPath, "mbp": pcep.MaxResidualPath, "mbc": pcep.MinConsumption, "mll": pcep.MinPeakLoad,
}

func parseOperation(text string) (sessions.Operation, error) {
	if op := sessions.Operation(text); slices.Contains(sessions.Operations(), op) {
		return op, nil
	}
	return "", fmt.Errorf("%q is not one of %v", text, sessions.Operations())
}

func (o *pcepOptions) loadTLS(flags *pflag.FlagSet, c *sessions.Config) error {
	if (o.cert == "") != (o.key == "") {
		return errors.New("--pcep-cert and --pcep-key go together")
	}
	if o.cert != "" {
		cert, err := tls.LoadX509KeyPair(o.cert, o.key)
		if err != nil {
			return fmt.Errorf("%s: %w", config.Source(flags, "pcep-cert"), err)
		}
		c.Certificate = &cert
	}
	if o.ca != "" {
		pem, err := os.ReadFile(o.ca)
		c.CAs = x509.NewCertPool()
		if err == nil && !c.CAs.AppendCertsFromPEM(pem) {
			err = fmt.Errorf("%s holds no PEM certificate", o.ca)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", config.Source(flags, "pcep-ca"), err)
		}
	}
	return nil
}

// readPeers reads the shortest prefixes first, since each starts from the
// settings of the one around it.
func (o *pcepOptions) readPeers(c *node.Config) error {
	prefixOf := func(s config.Section) netip.Prefix {
		prefix, _ := parsePrefix(s.Text("address")) // readPeer reports it
		return prefix
	}
	slices.SortStableFunc(o.peers.Items, func(a, b config.Section) int { return cmp.Compare(prefixOf(a).Bits(), prefixOf(b).Bits()) })
	var errs []error
	for _, section := range o.peers.Items {
		peer := sessions.Peer{Prefix: prefixOf(section), Params: c.Sessions.Params}
		for _, outer := range c.Sessions.Peers {
			if outer.Prefix == peer.Prefix {
				errs = append(errs, fmt.Errorf("%s: %v is listed twice", section.Place(), peer.Prefix))
			} else if outer.Prefix.Overlaps(peer.Prefix) {
				peer.Params = outer.Params
			}
		}
		if err := readPeer(c, section, &peer); err != nil {
			errs = append(errs, err)
		} else {
			c.Sessions.Peers = append(c.Sessions.Peers, peer)
		}
	}
	return errors.Join(errs...)
}

func readPeer(c *node.Config, section config.Section, peer *sessions.Peer) error {
	f := pflag.NewFlagSet("peer", pflag.ContinueOnError)
	address, keyFile, connect := f.String("address", "", ""), f.String("md5-key-file", "", ""), f.Bool("connect", false, "")
	port := f.Uint16("port", pcep.Port, "")
	f.IntVar(&peer.MaxSessions, "max-sessions", 0, "")
	declareParams(f, &peer.Params)
	if err := section.Fill(f); err != nil {
		return err
	}

	faults := c.CheckParams(&peer.Params)
	fail := func(setting string, err error) {
		if err != nil {
			faults = append(faults, &node.SettingError{Setting: setting, Cause: err.Error()})
		}
	}
	_, err := parsePrefix(*address)
	fail("address", err)
	if *keyFile != "" {
		peer.MD5Key, err = readMD5Key(*keyFile)
		fail("md5-key-file", err)
	}
	switch {
	case peer.MaxSessions < 0:
		fail("max-sessions", errors.New("it cannot be negative"))
	case *connect && (!peer.Prefix.IsSingleIP() || *port == 0):
		fail("connect", errors.New("it needs one address, not a prefix, and a port"))
	case *connect:
		peer.ConnectPort = *port
	case f.Changed("port"):
		fail("port", errors.New("it is used only with connect: true"))
	}

	var errs []error
	for _, fault := range faults {
		place := section.Place() + ": " + fault.Setting
		if f.Changed(fault.Setting) {
			place = config.Source(f, fault.Setting)
		}
		errs = append(errs, fmt.Errorf("%s: %s", place, fault.Cause))
	}
	return errors.Join(errs...)
}

// readMD5Key drops what an editor adds around a key: a byte-order mark and a line's end.
func readMD5Key(path string) ([]byte, error) {
	key, err := os.ReadFile(path)
	key = bytes.TrimRight(bytes.TrimPrefix(key, []byte("\ufeff")), "\r\n")
	if err == nil && (len(key) == 0 || len(key) > sessions.MaxMD5KeyBytes || bytes.ContainsAny(key, "\x00\n")) {
		err = fmt.Errorf("%s must hold one line of UTF-8, of 1 to %d bytes", path, sessions.MaxMD5KeyBytes)
	}
	return key, err
}
