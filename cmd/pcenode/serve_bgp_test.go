package main

import (
	"fmt"
	"regexp"
	"testing"
)

func TestABGPPeerTakesItsDefaultsFromTheNode(t *testing.T) {
	c, err := resolveServe(t, `
bind: 127.0.0.11
bgp-asn: 4200000000
bgp-peers:
  - {address: 127.0.0.1}
  - {address: 127.0.0.1, port: 1790, asn: 64500, source: 127.0.0.9, hold-time: 9s, md5-key-file: md5.key}
`)
	var got string
	for _, p := range c.BGPPeers {
		got += fmt.Sprintf("%v %v %d %d %v %q; ", p.Address, p.Source, p.ASN, p.LocalASN, p.HoldTime, p.MD5Key)
	}
	if want := `127.0.0.1:179 127.0.0.11 4200000000 4200000000 30s ""; 127.0.0.1:1790 127.0.0.9 64500 4200000000 9s "s3cret"; `; err != nil || got != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestBadBGPSettingsAreRefusedWithTheirLine(t *testing.T) {
	const peers = "bgp-asn: 64500\nbgp-peers:\n  - {address: 127.0.0.9}\n  - "
	for file, want := range map[string]string{
		"bgp-peers: [{address: 127.0.0.1}]":                 `:1.*set bgp-asn`,
		`bgp-router-id: "::1"`:                              `:1.*not an IPv4 host address`,
		"bgp-asn: 4294967296":                               `:1.*bgp-asn`,
		peers + `{port: 179}`:                               `:4.*address is required`,
		peers + `{address: rr.example}`:                     `:4.*address`,
		peers + `{address: 127.0.0.9}`:                      `:4.*listed twice`,
		peers + `{address: "::1"}`:                          `:4.*needs bgp-router-id`,
		peers + `{address: 127.0.0.1, port: 0}`:             `:4.*port: it cannot be 0`,
		peers + `{address: 127.0.0.1, asn: 0}`:              `:4.*asn: it cannot be 0`,
		peers + `{address: 127.0.0.1, source: "::1"}`:       `:4.*address family`,
		peers + `{address: 127.0.0.1, hold-time: 2s}`:       `:4.*from 3s to 1h`,
		peers + `{address: 127.0.0.1, holdtime: 9s}`:        `:4.*did you mean "hold-time"`,
		peers + `{address: 127.0.0.1, md5-key-file: empty}`: `:4.*must hold one line`,
	} {
		if _, err := resolveServe(t, file); err == nil || !regexp.MustCompile("node.yaml"+want).MatchString(err.Error()) {
			t.Errorf("%s: got %v", file, err)
		}
	}
}
