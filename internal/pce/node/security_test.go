package node_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/pcenode/pcenode/internal/base/secret"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

const (
	clusterKey      = "the-key-of-the-cluster"
	apiToken        = "the-token-of-the-api"
	subscriberToken = "the-password-of-subscribers"
)

func keyed(c *node.Config) { c.ClusterKey, c.SubscriberToken = clusterKey, subscriberToken }

func TestANodeWithoutTheKeyOrOfAnotherClusterStaysOutAndSaysWhy(t *testing.T) {
	t.Parallel()
	h := prepare(t, 7, keyed)
	logs := h.transcripts(slog.LevelDebug)
	for i := range h.Configs {
		h.Configs[i].Expect, h.Configs[i].Join = 0, h.Configs[i].Join[:min(i, 1)]
	}
	const otherKey, noKey, otherCluster, itsPeer = 3, 4, 5, 6
	h.Configs[otherCluster].Join, h.Configs[itsPeer].Join = nil, []string{h.Configs[otherCluster].Gossip.String()}
	h.start(0, 1, 2, otherCluster, itsPeer)
	h.wantVoters(0, "n1 n2 n3")
	h.wantVoters(otherCluster, "n6 n7")
	h.intend(1, goldIntent)
	h.Crash(otherCluster)
	h.Crash(itsPeer)

	h.Configs[otherKey].ClusterKey, h.Configs[noKey].ClusterKey = "the-key-of-another", ""
	h.Configs[otherCluster].Join = h.Configs[1].Join
	h.start(otherKey, noKey, otherCluster)
	for i, why := range map[int]string{otherKey: "another cluster key", noKey: "another cluster key", otherCluster: "belongs to another cluster than this one"} {
		h.awaitLog(&logs[i], why)
		if status, body, _ := h.api(i).Do(http.MethodGet, goldRoute+"?stale=true", ""); status != http.StatusNotFound || h.Nodes[i].Ready() == nil {
			t.Errorf("%s has the cluster's state: %s", h.id(i), body)
		}
	}
	h.wantVoters(0, "n1 n2 n3")
	h.converse(noKey, exchange{"GET", "/v1/backup?stale=true", "", 503, "no state yet"})
	for i := range logs {
		if logs[i].has(clusterKey) || logs[i].has(subscriberToken) {
			t.Errorf("the log of %s has a secret", h.id(i))
		}
	}
}

func TestSubscribersNeedTheirPasswordAndSeeOnlyEvents(t *testing.T) {
	t.Parallel()
	h := startSome(t, 1, 2, keyed)
	connect := func(user, password string) (*nats.Conn, error) {
		return nats.Connect(h.Configs[0].NATS.String(), nats.UserInfo(user, password), nats.NoReconnect(), nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))
	}
	for _, login := range [][2]string{{"", ""}, {"subscriber", ""}, {"subscriber", clusterKey}, {"node", ""}, {"node", subscriberToken}} {
		if conn, err := connect(login[0], login[1]); !errors.Is(err, nats.ErrAuthorization) {
			conn.Close()
			t.Errorf("%q: %v", login, err)
		}
	}
	session := func(do func(*nats.Conn) error) *nats.Conn {
		conn, err := connect("subscriber", subscriberToken)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(conn.Close)
		if err := errors.Join(do(conn), conn.Flush()); err != nil {
			t.Fatal(err)
		}
		return conn
	}
	for what, do := range map[string]func(*nats.Conn) error{
		"publishing an event": func(c *nats.Conn) error { return c.Publish("pce.events.pcrpt.A", nil) },
		"making a call":       func(c *nats.Conn) error { return c.Publish("pce.cluster.call.n1.ping", nil) },
		"reading calls":       func(c *nats.Conn) error { _, err := c.SubscribeSync("pce.cluster.>"); return err },
	} {
		if err := session(do).LastError(); !errors.Is(err, nats.ErrPermissionViolation) {
			t.Errorf("%s: %v", what, err)
		}
	}

	var subs []*nats.Subscription
	for _, s := range [][2]string{{"pce.events.>"}, {">"}, {"pce.*.>"}, {">", "queue"}} {
		session(func(c *nats.Conn) error {
			sub, err := c.QueueSubscribeSync(s[0], s[1])
			subs = append(subs, sub)
			return err
		})
	}
	h.start(1) // a new route has the server load its settings again
	h.wantRunningVoters()
	h.router("A", 1).Set(h.lsp("one", "ABD"))
	for _, sub := range subs {
		for subject := ""; subject != "pce.events.pcrpt.A"; {
			m, err := sub.NextMsgWithContext(testnet.Context(t))
			if err != nil {
				t.Fatalf("%s: %v", sub.Subject, err)
			}
			subject = m.Subject
			if !strings.HasPrefix(subject, "pce.events.") {
				t.Fatalf("%s has had %s", sub.Subject, subject)
			}
		}
	}
}

func TestAllButTheHealthChecksNeedTheToken(t *testing.T) {
	t.Parallel()
	h := start(t, 1, func(c *node.Config) { c.Tokens = admin(apiToken) })
	for _, c := range []struct {
		method, path, authorization string
		status                      int
	}{
		{"GET", "/healthz", "", 200},
		{"GET", "/readyz", "", 200},
		{"GET", "/v1/lsps", "Bearer " + apiToken, 200},
		{"GET", "/v1/lsps", "bearer  " + apiToken, 200},
		{"GET", "/v1/lsps", "", 401},
		{"GET", "/v1/lsps", "Bearer", 401},
		{"GET", "/v1/lsps", "Bearer " + apiToken + "x", 401},
		{"GET", "/v1/lsps", "Basic " + apiToken, 401},
		{"GET", "/v1/backup", "", 401},
		{"GET", "/healthz/../v1/backup", "", 401},
		{"GET", "/openapi.json", "", 401},
		{"DELETE", "/v1/cluster/nodes/n1", "", 401},
	} {
		request, _ := http.NewRequestWithContext(t.Context(), c.method, "http://"+string(h.api(0))+c.path, nil)
		request.Header.Set("Authorization", c.authorization)
		request.Close = true
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		response.Body.Close()
		if response.StatusCode != c.status {
			t.Errorf("%+v: got %s", c, response.Status)
		}
	}
}

// The settings are only checked: nothing listens or connects.
func TestNoListenerLeavesLoopbackWithoutItsProtection(t *testing.T) {
	for want, change := range map[string]func(*node.Config){
		"":                                  func(*node.Config) {},
		"pcep-addr":                         func(c *node.Config) { c.Sessions.Allowed = nil },
		"http-addr":                         func(c *node.Config) { c.Tokens = nil },
		"nats-addr":                         func(c *node.Config) { c.SubscriberToken = "" },
		"routes-addr raft-addr gossip-addr": func(c *node.Config) { c.ClusterKey = "" },
		"raft-addr":                         func(c *node.Config) { c.Raft = netip.MustParseAddrPort("0.0.0.0:7300") },
		"token-file":                        func(c *node.Config) { c.Tokens = admin(clusterKey) },
		"subscriber-token-file":             func(c *node.Config) { c.SubscriberToken = apiToken },
		"raft-addr gossip-addr nats-url": func(c *node.Config) {
			c.ClusterKey, c.SubscriberToken, c.ExternalNATS.URLs = "", "", []string{"nats://192.0.2.2"}
		},
		"nats-url nats-url": func(c *node.Config) {
			c.SubscriberToken, c.ExternalNATS.URLs = "", []string{"nats://user:" + apiToken + "@192.0.2.2", "user:" + apiToken + "@192.0.2.2"}
		},
	} {
		c := node.Defaults()
		keyed(&c)
		c.Tokens, c.Sessions.Allowed = admin(apiToken), []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}
		for _, l := range c.All() {
			*l.Addr = netip.AddrPortFrom(netip.MustParseAddr("192.0.2.1"), l.DefaultPort)
		}
		change(&c)
		var got []string
		for _, fault := range c.Check() {
			got = append(got, fault.Setting)
			if slices.ContainsFunc([]string{clusterKey, apiToken, subscriberToken}, func(s string) bool { return strings.Contains(fault.Cause, s) }) {
				t.Errorf("%q has a secret", fault)
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("got %v, want faults in %q", c.Check(), want)
		}
	}
}

func admin(token string) []secret.Token { return []secret.Token{{Name: "admin", Secret: token}} }

func TestEachAddressOfANameToJoinHasItsOwnError(t *testing.T) {
	t.Parallel()
	h := prepare(t, 2, keyed)
	h.Configs[0].Expect, h.Configs[0].Join = 1, nil
	port, stranger := h.Configs[0].Gossip.Port(), &h.Configs[1]
	stranger.Expect, stranger.ClusterKey = 0, "the-key-of-another"
	stranger.Join = []string{fmt.Sprint("pce.test:", port), fmt.Sprint("pce.test:", stranger.Gossip.Port()), "typo.test"}
	stranger.Faults.Lookup = func(_ context.Context, _, host string) ([]netip.Addr, error) {
		if host != "pce.test" {
			return nil, errors.New("no such host")
		}
		return []netip.Addr{netip.MustParseAddr("127.0.0.1"), netip.IPv6Loopback()}, nil
	}
	h.start()
	for _, want := range []string{
		fmt.Sprintf("pce.test:%d (127.0.0.1:%[1]d): the node has another cluster key", port),
		fmt.Sprintf("pce.test:%d ([::1]:%[1]d): dial tcp", port),
		"typo.test: no such host",
	} {
		h.wantNotReady(1, want)
	}
	if err := h.Nodes[1].Ready(); strings.Contains(err.Error(), "--expect") {
		t.Errorf("it advises a second cluster: %v", err)
	}
}
