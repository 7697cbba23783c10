package events

import (
	"errors"
	"net/netip"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
)

// The server forgets a client's filter for a moment whenever it loads its settings again.
func TestASubscriberToAllGetsNoCallWhileTheRoutesChange(t *testing.T) {
	a := startTestBus(t, embeddedConfig(t, "a", testKey), "one")
	conn, err := nats.Connect(a.cfg.Clients.String(), nats.NoReconnect())
	check(t, err)
	defer conn.Close()
	all, err := conn.SubscribeSync(">")
	check(t, err, conn.Flush())

	absent, done := embeddedConfig(t, "b", testKey).Routes, make(chan struct{})
	var calls sync.WaitGroup
	calls.Go(func() {
		for range 1_000_000 {
			select {
			case <-done:
				return
			default:
				_ = a.calls.Publish(privatePrefix+"secret", nil) // the flush below tells
			}
		}
	})
	for i := range 100 {
		err = errors.Join(err, a.Mesh("one", []netip.AddrPort{absent}[:(i+1)%2]))
	}
	close(done)
	calls.Wait()
	check(t, err, a.calls.Flush(), a.events.Publish(SubjectPrefix+"last", nil))
	m, err := all.NextMsg(time.Minute)
	check(t, err)
	if m.Subject != SubjectPrefix+"last" {
		t.Errorf("the subscriber has had %s", m.Subject)
	}
}
