package node

import (
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/pcenode/pcenode/pcep"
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

// AdvertiseSetting returns the name of the setting for the address that others reach the listener at.
func (l Listener) AdvertiseSetting() string {
	return strings.TrimSuffix(l.Setting, "addr") + "advertise"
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

// checkListeners lets none off loopback without its protection.
func (c *Config) checkListeners(k *checker) {
	taken := map[netip.AddrPort]string{}
	for i, l := range c.All() {
		advertised := *c.Advertised.All()[i].Addr
		k.check(!advertised.Addr().IsUnspecified() && !advertised.Addr().IsMulticast(), l.AdvertiseSetting(), fmt.Sprintf("%v is no address to reach a node at", advertised.Addr()))
		if len(c.ExternalNATS.URLs) > 0 && (l.Addr == &c.NATS || l.Addr == &c.Routes) {
			continue
		}
		other, clash := taken[*l.Addr]
		k.check(!clash, l.Setting, fmt.Sprintf("%v is also the address for %s", *l.Addr, other))
		taken[*l.Addr] = l.Purpose
		exposed := func(protected bool, remedy string) {
			k.check(protected || l.Addr.Addr().IsLoopback(), l.Setting, fmt.Sprintf("%v is not a loopback address: %s", *l.Addr, remedy))
		}
		switch l.Addr {
		case &c.PCEP:
			exposed(len(c.Sessions.Allowed) > 0, "list the routers that may connect with --allow-peers")
		case &c.HTTP:
			exposed(len(c.Tokens) > 0, "protect the API with --token-file, which pcenode keygen makes")
		case &c.NATS:
			exposed(c.SubscriberToken != "", "give subscribers a password with --subscriber-token-file, or set --nats-addr 127.0.0.1")
		default:
			exposed(c.ClusterKey != "", "give all nodes one --cluster-key-file, which pcenode keygen makes")
			k.check(!l.Addr.Addr().IsUnspecified() || advertised.IsValid(), l.Setting,
				fmt.Sprintf("the other nodes cannot reach %v: name one of this machine's addresses, or set --advertise", *l.Addr))
		}
	}
	// Whoever has one of the others is not to have the cluster's.
	secrets := map[string]bool{c.ClusterKey: true}
	for _, t := range c.Tokens {
		k.check(!secrets[t.Secret], map[bool]string{false: "token-file", true: "read-token-file"}[t.ReadOnly], "the token of "+t.Name+" is the same as the cluster key or another token")
		secrets[t.Secret] = true
	}
	k.check(c.SubscriberToken == "" || !secrets[c.SubscriberToken], "subscriber-token-file", "the subscribers' password is the same as the cluster key or a token of the API")
}

func (c *Config) checkExternalNATS(k *checker) {
	x := c.ExternalNATS
	for _, text := range x.URLs {
		u, err := url.Parse(text)
		if err != nil || u.Hostname() == "" || !slices.Contains([]string{"nats", "tls", "ws", "wss"}, u.Scheme) {
			k.check(false, "nats-url", "one is not a URL such as nats://192.0.2.1:4222") // it may hold a password
			continue
		}
		addr, _ := netip.ParseAddr(u.Hostname())
		k.check(u.User == nil, "nats-url", "credentials do not go in a URL: use --nats-user and --nats-token-file")
		k.check(c.ClusterKey != "" || addr.IsLoopback(), "nats-url", u.Host+" is not a loopback address: give all nodes one --cluster-key-file, which seals their calls")
	}
	if len(x.URLs) == 0 {
		k.check(x.CredentialsFile+x.User+x.Token+x.CAFile == "", "nats-url", "the other settings of an external NATS need it")
	} else {
		k.check(c.SubscriberToken == "", "subscriber-token-file", "subscribers to an external NATS have the credentials that it gives them")
	}
}
