package console

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/cli/terminal"
	"github.com/pcenode/pcenode/internal/pce/api"
)

// Sessions joins what the log has of the sessions with what their nodes count.
type Sessions struct {
	Sessions []Session `json:"sessions"`
	// Down holds the peers that have had a session with a node, or tried to, and have none now.
	Down []api.Peer `json:"down"`
	// Unreachable holds the nodes whose counters are missing.
	Unreachable []string `json:"unreachable,omitempty"`
}

// Session is one that is up.
type Session struct {
	api.Session
	// Peer is nil if the session's node has not answered.
	Peer *api.Peer `json:"peer,omitempty"`
}

// ReadSessions returns those of one router, by name or address, or of all.
func ReadSessions(ctx context.Context, c *client.Client, pcc string) (Sessions, error) {
	list, err := c.Sessions(ctx)
	if err != nil {
		return Sessions{}, err
	}
	peers, err := c.Peers(ctx, pcc)
	out := Sessions{Sessions: []Session{}, Down: []api.Peer{}, Unreachable: peers.Unreachable}
	bySession, name := map[string]*api.Peer{}, pcc
	for i, peer := range peers.Peers {
		name = peer.PCC
		if peer.Session == "" {
			out.Down = append(out.Down, peer)
		} else {
			bySession[peer.Session] = &peers.Peers[i]
		}
	}
	for _, s := range list.Sessions {
		if pcc == "" || s.PCC == name || s.Address == pcc {
			out.Sessions = append(out.Sessions, Session{s, bySession[s.ID]})
		}
	}
	return out, err
}

func (s *Session) sync() string {
	switch {
	case !s.Stateful:
		return "stateless"
	case !s.Synced:
		return "syncing"
	}
	return "synced"
}

// initials stand for the capabilities that matter most, in a table that has no room for words.
var initials = []struct{ letter, capability string }{
	{"S", "stateful"}, {"U", "update"}, {"I", "initiate"}, {"R", "rsvp"}, {"X", "sr"}, {"G", "gmpls"}, {"D", "disjoint-groups"},
}

func offered(o *api.Offer) (letters string) {
	for _, i := range initials {
		letters += cmp.Or(when(slices.Contains(o.Capabilities, i.capability), i.letter), "-")
	}
	return letters
}

// Sessions has a row for each.
func (p *Page) Sessions(all Sessions) {
	if len(all.Sessions) == 0 {
		p.Line("No session is up.")
	} else {
		p.Row("ROUTER", "NODE", "ADDRESS", "UP", "SYNC", "THEIRS", "OURS", "IN", "OUT", "ERRORS")
		for _, s := range all.Sessions {
			counters := make([]string, 5)
			if c := s.Peer; c != nil && c.Ours != nil && c.Theirs != nil {
				counters = []string{offered(c.Theirs), offered(c.Ours), fmt.Sprint(c.Received), fmt.Sprint(c.Sent), fmt.Sprint(c.ErrorsReceived + c.ErrorsSent)}
			}
			p.Row(append([]string{s.PCC, s.Node, s.Address, since(s.Since), s.sync()}, counters...)...)
		}
		var legend []string
		for _, i := range initials {
			legend = append(legend, i.letter+" "+i.capability)
		}
		p.Line("")
		p.Line(strings.Join(legend, ", "))
	}
	p.absent(all)
}

func (p *Page) absent(all Sessions) {
	if len(all.Down) > 0 {
		p.Line("")
		p.Line("Down")
		p.Row("ROUTER", "NODE", "ADDRESS", "SESSIONS", "FAILURES", "WHY")
	}
	for _, peer := range all.Down {
		p.Row(peer.PCC, peer.Node, peer.Address, fmt.Sprint(peer.Sessions), fmt.Sprint(peer.Failures), peer.LastEnd)
	}
	if len(all.Unreachable) > 0 {
		p.Line("")
		p.Line("No counters came from " + strings.Join(all.Unreachable, ", ") + ".")
	}
}

// SessionDetails has a paragraph for each.
func (p *Page) SessionDetails(all Sessions) {
	if len(all.Sessions) == 0 {
		p.Line("No session is up.")
	}
	for i, s := range all.Sessions {
		if i > 0 {
			p.Line("")
		}
		p.Line(fmt.Sprintf("%s (%s) with %s: session %s, up for %s", s.PCC, s.Address, s.Node, s.ID, since(s.Since)))
		p.Row("  sync", s.sync()+when(s.Resumed, ", resumed from its last session"))
		p.Row("  protection", cmp.Or(joined(", ", when(s.TLS, "TLS"), when(s.MD5, "TCP-MD5")), "none"))
		p.Field("  speaker ID", s.SpeakerID)
		if s.Peer != nil {
			p.offers(s.Peer.Theirs, s.Peer.Ours)
			p.counters(s.Peer)
		}
	}
	p.absent(all)
}

func (p *Page) offers(theirs, ours *api.Offer) {
	if theirs == nil || ours == nil { // its node is of an older version
		return
	}
	among := func(of, other *api.Offer, wanted bool) string {
		names := slices.DeleteFunc(slices.Clone(of.Capabilities), func(c string) bool { return slices.Contains(other.Capabilities, c) != wanted })
		return strings.Join(names, ", ")
	}
	timers := func(o *api.Offer) string {
		return fmt.Sprintf("keepalive %ds, dead after %ds", o.Keepalive, o.DeadTimer)
	}
	p.Row("  both offer", among(theirs, ours, true))
	p.Row("  only theirs", among(theirs, ours, false))
	p.Row("  only ours", among(ours, theirs, false))
	p.Field("  Maximum SID depth", when(theirs.MaxSIDs > 0, fmt.Sprint(theirs.MaxSIDs)))
	p.Row("  their timers", timers(theirs))
	p.Row("  our timers", timers(ours))
}

func (p *Page) counters(c *api.Peer) {
	micros := func(n int64) string { return terminal.Duration(time.Duration(n) * time.Microsecond) }
	if cert := c.Certificate; cert != nil {
		p.Row("  certificate", fmt.Sprintf("%s, by %s, until %s", cert.Subject, cert.Issuer, cert.Expires.UTC().Format(time.DateOnly)))
	}
	p.Row("  messages", fmt.Sprintf("%d in, %d out; %d corrupt, %d unknown", c.Received, c.Sent, c.Corrupt, c.Unknown))
	p.Row("  errors", fmt.Sprintf("%d in, %d out", c.ErrorsReceived, c.ErrorsSent))
	p.Row("  reports", fmt.Sprint(c.Reports))
	p.Row("  requests", fmt.Sprintf("%d: %d answered, %d with no path, %d unavailable, %d cancelled", c.Requests, c.Replies, c.NoPath, c.Unavailable, c.Cancelled))
	p.Field("  answered in", when(c.Replies > 0, fmt.Sprintf("%s to %s, %s on average", micros(c.MinResponse), micros(c.MaxResponse), micros(c.MeanResponse))))
	p.Row("  sessions", fmt.Sprintf("%d came up, %d failed", c.Sessions, c.Failures))
	p.Field("  last end", c.LastEnd)
}
