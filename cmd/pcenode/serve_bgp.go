package main

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/spf13/pflag"

	"github.com/pcenode/pcenode/internal/cli/config"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/topo/bgpls"
)

// bgpOptions are the flags of serve for BGP-LS.
type bgpOptions struct {
	asn      uint32
	routerID netip.Addr
	peers    config.Sections
}

func (o *bgpOptions) declare(f *pflag.FlagSet) {
	o.peers.Flag = "bgp-peers"
	f.Var(&o.peers, "bgp-peers", "BGP-LS peers to learn the topology from, as `yaml`: '{address: 192.0.2.1}'; other keys are port, asn, md5-key-file, source and hold-time")
	f.Uint32Var(&o.asn, "bgp-asn", 0, "this node's AS `number`, and by default its peers'")
	f.TextVar(&o.routerID, "bgp-router-id", netip.Addr{}, "this node's BGP identifier, an IPv4 `address` (default the one that it connects from)")
}

func (o *bgpOptions) read(flags *pflag.FlagSet, c *node.Config) error {
	var errs []error
	fail := func(setting, cause string) {
		errs = append(errs, fmt.Errorf("%s: %s", config.Source(flags, setting), cause))
	}
	if o.routerID.IsValid() && (!o.routerID.Is4() || o.routerID.IsUnspecified()) {
		fail("bgp-router-id", fmt.Sprintf("%v is not an IPv4 host address", o.routerID))
	}
	if len(o.peers.Items) > 0 && o.asn == 0 {
		fail("bgp-peers", "BGP needs this node's AS number: set bgp-asn")
	}
	if len(o.peers.Items) > bgpls.MaxPeers {
		fail("bgp-peers", fmt.Sprintf("a node has at most %d", bgpls.MaxPeers))
	}
	for _, section := range o.peers.Items {
		peer, err := o.readPeer(section, c.PCEP.Addr())
		if err == nil && slices.ContainsFunc(c.BGPPeers, func(p bgpls.Peer) bool { return p.Address == peer.Address }) {
			err = fmt.Errorf("%s: %v is listed twice", section.Place(), peer.Address)
		}
		c.BGPPeers, errs = append(c.BGPPeers, peer), append(errs, err)
	}
	return errors.Join(errs...)
}

// readPeer connects from the node's own address, where that can reach the peer.
func (o *bgpOptions) readPeer(section config.Section, own netip.Addr) (bgpls.Peer, error) {
	peer, f := bgpls.Peer{LocalASN: o.asn, RouterID: o.routerID}, pflag.NewFlagSet("peer", pflag.ContinueOnError)
	var addr netip.Addr
	f.TextVar(&addr, "address", addr, "")
	f.TextVar(&peer.Source, "source", addr, "")
	f.Uint32Var(&peer.ASN, "asn", o.asn, "")
	f.DurationVar(&peer.HoldTime, "hold-time", 30*time.Second, "")
	port, keyFile := f.Uint16("port", bgpls.Port, ""), f.String("md5-key-file", "", "")
	if err := section.Fill(f); err != nil {
		return peer, err
	}
	addr = addr.Unmap()
	peer.Address = netip.AddrPortFrom(addr, *port)
	if !f.Changed("source") && !own.IsUnspecified() && own.Is4() == addr.Is4() && own.IsLoopback() == addr.IsLoopback() {
		peer.Source = own
	}

	var errs []error
	check := func(ok bool, setting, cause string) {
		if place := section.Place() + ": " + setting; !ok {
			if f.Changed(setting) {
				place = config.Source(f, setting)
			}
			errs = append(errs, fmt.Errorf("%s: %s", place, cause))
		}
	}
	check(addr.IsValid() && !addr.IsUnspecified(), "address", "the peer's IP address is required")
	check(!addr.Is6() || o.routerID.IsValid(), "address", "a session over IPv6 needs bgp-router-id")
	check(*port != 0, "port", "it cannot be 0")
	check(peer.ASN != 0 || o.asn == 0, "asn", "it cannot be 0")
	check(!addr.IsValid() || !peer.Source.IsValid() || peer.Source.Is4() == addr.Is4(), "source", "it is not of the peer's address family")
	check(peer.HoldTime%time.Second == 0 && 3*time.Second <= peer.HoldTime && peer.HoldTime <= time.Hour, "hold-time", "it must be a whole number of seconds from 3s to 1h")
	if *keyFile != "" {
		var err error
		peer.MD5Key, err = readMD5Key(*keyFile)
		if err != nil {
			check(false, "md5-key-file", err.Error())
		}
	}
	return peer, errors.Join(errs...)
}
