package conformance

import (
	"errors"
	"fmt"
	"net/netip"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/sessions"
)

// set changes the last peer's setting if there is a peer, and else the default.
func (p *player) set(key, value string) {
	n, _ := strconv.Atoi(value)
	peer, params := new(sessions.Peer), &p.sessions.Params
	if len(p.sessions.Peers) > 0 {
		peer = &p.sessions.Peers[len(p.sessions.Peers)-1]
		params = &peer.Params
	}
	numbers := map[string]*int{
		"max-lsps": &params.MaxLSPs, "max-unknown-messages": &params.MaxUnknownMessages, "max-message-rate": &params.MaxMessageRate,
		"max-sessions": &p.sessions.MaxSessions, "max-peer-sessions": &peer.MaxSessions, "max-set": &p.sessions.MaxSetSize,
		"overload-high": &p.sessions.OverloadHigh, "overload-low": &p.sessions.OverloadLow,
	}
	seconds := map[string]*time.Duration{
		"keepalive": &params.Keepalive, "state-timeout": &params.StateTimeout, "sync-timer": &params.SyncTimer,
		"min-peer-keepalive": &params.MinPeerKeepalive, "max-peer-dead-timer": &params.MaxPeerDeadTimer,
	}
	switch {
	case numbers[key] != nil:
		*numbers[key] = n
	case seconds[key] != nil:
		*seconds[key] = time.Duration(n) * time.Second
	case key == "hold-time":
		p.requests.HoldTime = p.duration(value)
	case key == "allow-peers":
		p.sessions.Allowed = []netip.Prefix{netip.MustParsePrefix(value)}
	case key == "shared-peers":
		p.sessions.Shared = []netip.Prefix{netip.MustParsePrefix(value)}
	case key == "negotiate":
		params.Negotiate = value == "true"
	case key == "loose-iro":
		params.LooseIRO = value == "true"
	case key == "deny":
		params.Deny = append(params.Deny, sessions.Operation(value))
	case key == "objective":
		params.Objective = pcep.Objective(n)
	case key == "group-ids":
		if err := p.sessions.GroupIDs.UnmarshalText([]byte(value)); err != nil {
			p.fail("%v", err)
		}
	case key == "connect":
		peer.ConnectPort = uint16(n)
	default:
		p.setGMPLS(params, key, value)
	}
}

// operate runs the commands that stand for an operator, or for a fault of a node.
func (p *player) operate(verb string, args []string) {
	switch verb {
	case "peer":
		p.sessions.Peers = append(p.sessions.Peers, sessions.Peer{Prefix: netip.MustParsePrefix(args[0]), Params: p.sessions.Params})
	case "answer":
		p.node("n1")
		select {
		case conn := <-p.dialled:
			p.current = newPeer(conn, netip.MustParseAddr(args[1]))
			p.peers[args[0]] = p.current
		case <-time.After(2 * time.Minute):
			p.fail("the PCE does not connect")
		}
	case "resync":
		p.resync(args)
	case "purge":
		p.commit(&events.Entry{Kind: &events.Entry_Purge{Purge: &events.Purge{Pcc: args[0]}}})
	case "restart":
		// The old node is fenced by the new one's stream, as if it had died.
		delete(p.nodes, args[0])
		p.node(args[0])
	case "counts":
		status := reflect.ValueOf(p.status())
		for _, want := range args {
			name, _, _ := strings.Cut(want, "=")
			if got := fmt.Sprint(name, "=", status.FieldByName(name)); got != want {
				p.fail("got %s, want %s", got, want)
			}
		}
	case "elect":
		p.elect()
	case "refused":
		if p.steer(args[0], strings.Join(args[1:], " ")) == nil {
			p.fail("it is not refused")
		}
	default:
		if err := p.steer(verb, strings.Join(args, " ")); err != nil {
			p.fail("%v", err)
		}
	}
}

func (p *player) status() sessions.PeerStatus {
	peers := p.node("n1").server.Peers()
	i := slices.IndexFunc(peers, func(s sessions.PeerStatus) bool { return s.Addr == p.current.addr })
	if i < 0 {
		p.fail("n1 has no counters for %v", p.current.addr)
	}
	return peers[i]
}

func (p *player) resync(args []string) {
	refused := slices.Contains(args, "refused")
	name := strings.Join(slices.DeleteFunc(args, func(arg string) bool { return arg == "refused" }), "")
	err := p.node("n1").server.Resync(p.t.Context(), p.status().Session, name)
	if refused != errors.Is(err, sessions.ErrCannotResync) || !refused && err != nil {
		p.fail("got %v", err)
	}
}
