package events

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

const testKey = "the-key-of-the-cluster"

// testBus serves "echo", and keeps its log.
type testBus struct {
	*Bus
	served atomic.Int32
	mu     sync.Mutex
	log    strings.Builder
}

func (b *testBus) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.log.Write(p)
}

func (b *testBus) logs(text string) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return strings.Contains(b.log.String(), text)
}

func (b *testBus) echo(t *testing.T, node string, request []byte) error {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	reply, err := b.Call(ctx, node, "echo", request)
	if err == nil && !bytes.Equal(reply, request) {
		t.Fatalf("the reply is %.100q", reply)
	}
	return err
}

func check(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, ok func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !ok(); <-time.After(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("still waiting for " + what)
		}
	}
}

func startTestBus(t *testing.T, cfg BusConfig, clusterID string, peers ...netip.AddrPort) *testBus {
	t.Helper()
	b := new(testBus)
	cfg.Log = slog.New(slog.NewTextHandler(b, nil))
	var err error
	b.Bus, err = StartBus(cfg)
	check(t, err)
	t.Cleanup(b.Close)
	b.Handle("echo", func(_ context.Context, request []byte) ([]byte, error) { b.served.Add(1); return request, nil })
	check(t, b.Mesh(clusterID, peers), b.calls.Flush())
	return b
}

func embeddedConfig(t *testing.T, name, key string) BusConfig {
	cfg := BusConfig{Name: name, Key: key}
	for _, addr := range []*netip.AddrPort{&cfg.Clients, &cfg.Routes} {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		check(t, err)
		defer l.Close()
		*addr = netip.MustParseAddrPort(l.Addr().String())
	}
	return cfg
}

func TestARouteNeedsTheKeyAndTheClusterID(t *testing.T) {
	a := startTestBus(t, embeddedConfig(t, "a", testKey), "one")
	for _, c := range []struct{ name, key, clusterID, why string }{
		{"other-key", "the-key-of-another", "one", "TLS"},
		{"no-key", "", "one", "TLS"},
		{"other-cluster", testKey, "two", "does not match"},
		{"no-cluster", testKey, "", "does not match"},
	} {
		t.Run(c.name, func(t *testing.T) {
			stranger := startTestBus(t, embeddedConfig(t, c.name, c.key), c.clusterID, a.cfg.Routes)
			eventually(t, "a refusal", func() bool { return stranger.logs(c.why) || a.logs(c.why) })
			if stranger.echo(t, "a", nil) == nil || a.echo(t, c.name, nil) == nil {
				t.Error("there is a route")
			}
			a.mu.Lock()
			defer a.mu.Unlock()
			a.log.Reset()
		})
	}
	b := startTestBus(t, embeddedConfig(t, "b", testKey), "one", a.cfg.Routes)
	eventually(t, "a route", func() bool { return b.echo(t, "a", []byte("hello")) == nil })
}

// startExternal returns the settings of a node on a server with default limits, and another client of that.
func startExternal(t *testing.T) (func(name string) BusConfig, *nats.Conn) {
	s, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true})
	check(t, err)
	t.Cleanup(s.Shutdown)
	s.Start()
	if !s.ReadyForConnections(time.Minute) {
		t.Fatal("NATS did not start")
	}
	conn, err := nats.Connect(s.ClientURL())
	check(t, err)
	t.Cleanup(conn.Close)
	return func(name string) BusConfig {
		return BusConfig{Name: name, Key: testKey, External: ExternalNATS{URLs: []string{s.ClientURL()}}}
	}, conn
}

func TestOtherUsersOfAnExternalNATSCannotReadForgeOrRepeatACall(t *testing.T) {
	config, other := startExternal(t)
	a, b := startTestBus(t, config("a"), "one"), startTestBus(t, config("b"), "one")
	check(t, a.echo(t, "b", nil))
	subject := callSubject("b", "echo")
	sub, err := other.SubscribeSync(subject)
	check(t, err, other.Flush(), a.echo(t, "b", []byte("in confidence")))
	call, err := sub.NextMsg(time.Minute)
	check(t, err, sub.Unsubscribe())
	if bytes.Contains(call.Data, []byte("confidence")) {
		t.Error("the call can be read")
	}

	changed := bytes.Clone(call.Data)
	changed[len(changed)/2] ^= 1
	plain, err := a.unsealed(call.Data, []byte(subject))
	check(t, err)
	plain[0]++ // a new ID, with a good pass
	send := func() {
		for _, data := range [][]byte{
			call.Data, changed, plain, nil,
			newSeal("the-key-of-another", "one").close(plain, []byte(subject)),
			newSeal(testKey, "two").close(plain, []byte(subject)),
			newSeal(testKey, "one").close(plain, []byte(callSubject("a", "echo"))),
		} {
			check(t, other.PublishRequest(subject, "reply", data))
		}
		check(t, other.Flush(), a.echo(t, "b", nil))
		b.Close()
	}
	send()
	if b.served.Load() != 3 || !b.logs("a call was dropped") {
		t.Errorf("%d calls were served, not 3", b.served.Load())
	}
	b = startTestBus(t, config("b"), "one")
	send()
	if b.served.Load() != 1 {
		t.Errorf("after a restart, %d calls were served, not 1", b.served.Load())
	}
}

func TestACallStaysUsedAfterItsPassIsForgotten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var d doorkeeper
		d.admit(0, 0)
		number := d.current.number
		for i, want := range [][2]bool{{true, true}, {true, false}, {false, false}} {
			if good, first := d.admit(number, 7); [2]bool{good, first} != want {
				t.Errorf("after %d renewals: good %t, first %t", i, good, first)
			}
			time.Sleep(passTime + 1)
		}
	})
}

func TestTheLargestEntryFitsTheDefaultMaxPayloadAndMoreIsRefused(t *testing.T) {
	config, _ := startExternal(t)
	a := startTestBus(t, config("a"), "one")
	check(t, a.echo(t, "a", make([]byte, 2*payloadBytes)))
	a.Handle("long", func(context.Context, []byte) ([]byte, error) { return make([]byte, server.MAX_PAYLOAD_SIZE), nil })
	if _, err := a.Call(t.Context(), "a", "long", nil); !errors.Is(err, ErrRefused) {
		t.Errorf("a long reply: %v", err)
	}
	if err := a.echo(t, "a", make([]byte, server.MAX_PAYLOAD_SIZE)); !errors.Is(err, ErrRefused) {
		t.Errorf("a long call: %v", err)
	}
	eventually(t, "a warning", func() bool { return a.logs("max_payload") })
}
