package main

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/pcenode/pcenode/internal/pce/node"
)

func resolveServe(t *testing.T, file string, args ...string) (node.Config, error) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{"node.yaml": file, "md5.key": "\ufeffs3cret\r\n", "empty": ""} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var o serveOptions
	flags := pflag.NewFlagSet("serve", pflag.ContinueOnError)
	o.declare(flags)
	if err := flags.Parse(append(args, "--config", "node.yaml")); err != nil {
		return o.node, err
	}
	err := o.resolve(flags, nil, io.Discard)
	return o.node, err
}

func TestAPeerStartsFromThePrefixAroundIt(t *testing.T) {
	c, err := resolveServe(t, `
join: [127.0.0.12, "n3.example:7000"]
allow_peers: [192.0.2.0/24]
deny: [sets]
keepalive: 20s
peers:
  - {address: 192.0.2.7, connect: true, deny: [], dead-timer: 50s}
  - address: 192.0.2.0/24
    keepalive: 10s
    md5-key-file: md5.key
    deny: [performance, delegation]
  - {address: "2001:db8::/32", max-sessions: 3}
`)
	if err != nil {
		t.Fatal(err)
	}
	got := []string{fmt.Sprint(c.Join, c.Sessions.Allowed, c.Sessions.Deny)}
	for _, p := range c.Sessions.Peers {
		got = append(got, fmt.Sprintf("%v %v %v %v %q %d %d", p.Prefix, p.Keepalive, p.DeadTimer, p.Deny, p.MD5Key, p.ConnectPort, p.MaxSessions))
	}
	want := `[127.0.0.12 n3.example:7000] [192.0.2.0/24] [sets]
192.0.2.0/24 10s 2m0s [performance delegation] "s3cret" 0 0
192.0.2.7/32 10s 50s [] "" 4189 0
2001:db8::/32 20s 2m0s [sets] "" 0 3`
	if strings.Join(got, "\n") != want {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}

	c, err = resolveServe(t, "", "--peers", "{address: 192.0.2.1, loose-iro: true, objective: mbp}")
	if err != nil || !c.Sessions.Peers[0].LooseIRO || c.Sessions.Peers[0].Objective != 3 {
		t.Errorf("on the command line: %+v, %v", c.Sessions.Peers, err)
	}
}

func TestABadPeerIsRefusedWithItsLine(t *testing.T) {
	for peer, want := range map[string]string{
		`{keepalive: 1s}`:                           `:3: address: "" is not an address`,
		`{address: 10.0.0.1, keepalve: 1s}`:         `:3:.*did you mean "keepalive"`,
		`{address: 10.0.0.1, keepalive: 1500ms}`:    `:3: keepalive: 1.5s is not a whole number`,
		`{address: 10.0.0.1, deny: [paths]}`:        `:3:.*"paths" is not one of`,
		`{address: 10.0.0.0/8, connect: true}`:      `:3: connect: it needs one address`,
		`{address: 10.0.0.1, md5-key-file: empty}`:  `:3: md5-key-file: empty must hold one line`,
		`{address: 10.0.0.1, pcep-tls: required}`:   `:3: pcep-tls: TLS needs pcep-cert`,
		`{address: 10.0.0.1, pcep-tls-name: a.net}`: `:3: pcep-tls: .*without TLS`,
		`{address: 10.9.9.9/32}`:                    `:3: 10.9.9.9/32 is listed twice`,
		`10.0.0.1`:                                  `:3:.*key: value`,
	} {
		_, err := resolveServe(t, "peers:\n  - {address: 10.9.9.9}\n  - "+peer)
		if err == nil || !regexp.MustCompile("node.yaml"+want).MatchString(err.Error()) {
			t.Errorf("%s: got %v", peer, err)
		}
	}
}

func TestEachListenerIsAdvertisedAsItsFlagsSay(t *testing.T) {
	c, err := resolveServe(t, "advertise: 192.0.2.1\nraft-advertise: :17300\ngossip-advertise: 192.0.2.2\nhttp-addr: 127.0.0.9\n")
	want := "{192.0.2.1:4189 invalid AddrPort invalid AddrPort 192.0.2.1:6222 192.0.2.1:17300 192.0.2.2:7946}"
	if got := fmt.Sprint(c.Advertised); err != nil || got != want || c.Raft.String() != "127.0.0.1:7300" {
		t.Errorf("got %s, and Raft on %v: %v", got, c.Raft, err)
	}
}

func TestTheIsolationGraceFollowsTheHeartbeatTimeoutUnlessItIsSet(t *testing.T) {
	for file, want := range map[string]string{"": "5s", "heartbeat-timeout: 100ms": "5s", "heartbeat-timeout: 1s": "20s", "heartbeat-timeout: 1s\nisolation-grace: 9s": "9s"} {
		if c, err := resolveServe(t, file); err != nil || c.IsolationGrace.String() != want {
			t.Errorf("%q: got %v, %v", file, c.IsolationGrace, err)
		}
	}
}
