package conformance

import (
	"io"
	"net"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pcenode/pcenode/internal/test/wiretext"
)

// pausedConn stands still before a read for each duration that it is sent.
type pausedConn struct {
	net.Conn
	pauses chan time.Duration
}

func (c pausedConn) Read(b []byte) (int, error) {
	select {
	case d := <-c.pauses:
		time.Sleep(d)
	default:
	}
	return c.Conn.Read(b)
}

// RFC 5440 section 7.3: the dead timer measures the peer's silence, not ours.
func TestANodeThatStoodStillReadsWhatCameBeforeItDeclaresAPeerDead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := newPCE(t, t.Output()).node("n1")
		router, pce := net.Pipe()
		defer router.Close()
		pauses := make(chan time.Duration, 1)
		n.listener.conns <- pipeConn{pausedConn{pce, pauses}, netip.MustParseAddr("10.0.0.1")}
		go func() { _, _ = io.Copy(io.Discard, router) }()
		_, _ = router.Write(wiretext.Must(`{1 [1/1 20 01 04 00]} {2}`))
		synctest.Wait()

		pauses <- 10 * time.Second
		for range 2 { // the pause follows the first
			_, _ = router.Write(wiretext.Must(`{2}`))
		}
		synctest.Wait()
		if peer := n.server.Peers()[0]; peer.Session == 0 {
			t.Errorf("the session ended: %s", peer.LastEnd)
		}
	})
}
