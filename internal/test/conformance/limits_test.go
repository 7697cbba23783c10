package conformance

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pcenode/pcenode/internal/test/wiretext"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// establish opens a session by hand, for a test that reads for itself or not at all.
func establish(t *testing.T, p *pce, from string) (net.Conn, *pcep.Reader) {
	conn := p.node("n1").dial(netip.MustParseAddr(from))
	t.Cleanup(func() { conn.Close() })
	in := pcep.NewReader(conn)
	_, _ = conn.Write(wiretext.Must(`{1 [1/1 20000000 (16 #1)]} {2}`))
	for range 2 {
		if _, err := in.Read(); err != nil {
			t.Fatal(err)
		}
	}
	return conn, in
}

// RFC 5440 section 6.1: a message is at most 65,535 bytes.
func TestRepliesTooLongForOneMessageAreSplitBetweenRequests(t *testing.T) {
	const hops, requests = 200, 100
	var line ted.Topology
	for i := range hops + 1 {
		line.Nodes = append(line.Nodes, ted.Node{Name: fmt.Sprint(i), RouterID: netip.AddrFrom4([4]byte{10, 0, 0, byte(i + 1)})})
		line.Links = append(line.Links, ted.Link{From: fmt.Sprint(i), To: fmt.Sprint(i + 1)})
	}
	line.Links = line.Links[:hops]
	g, err := ted.NewGraph(line)
	if err != nil {
		t.Fatal(err)
	}
	var ids, body strings.Builder
	for id := 1; id <= requests; id++ {
		fmt.Fprintf(&ids, " #%d", id)
		fmt.Fprintf(&body, "[2/1P #0 #%d] [4/1P 10.0.0.1 10.0.0.%d]", id, hops+1)
	}

	synctest.Test(t, func(t *testing.T) {
		p := newPCE(t, t.Output())
		p.loadTopology(g)
		conn, in := establish(t, p, "10.0.0.1")
		_, _ = conn.Write(wiretext.Must("{3 [11/1P #0" + ids.String() + "]" + body.String() + "}"))
		var sizes []int
		for next := pcep.RequestID(1); next <= requests; {
			m, err := in.Read()
			if err != nil || m.Type != pcep.MsgReply {
				t.Fatal(m.Type, err)
			}
			for _, r := range m.Responses() {
				if r.RP.ID != next || len(r.EROs) != 1 || len(r.EROs[0].Route) != hops {
					t.Fatalf("response %d is %+v", next, r)
				}
				next++
			}
			sizes = append(sizes, len(m.Responses()))
		}
		if fmt.Sprint(sizes) != "[40 40 20]" {
			t.Errorf("the messages hold %v responses", sizes)
		}
	})
}

// A pipe has no buffer, so what a peer manages to write is all that it costs.
func TestAPeerThatNeverReadsIsHeldBackAndThenDropped(t *testing.T) {
	g, err := ted.ReadFile("testdata/network.yaml")
	if err != nil {
		t.Fatal(err)
	}
	for name, message := range map[string]string{
		"requests": `{3 [2/1P #0 #1] $AD}`,
		"errors":   `{3 [2/1P #0 #1]}`,
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				p := newPCE(t, io.Discard)
				p.loadTopology(g)
				deaf, _ := establish(t, p, "10.0.0.1")
				_, healthy := establish(t, p, "10.0.0.2")
				began, taken := time.Now(), make(chan int)
				go func() {
					n, _ := deaf.Write(bytes.Repeat(wiretext.Must(expand(message)), 10_000))
					taken <- n
				}()
				if m, err := healthy.Read(); err != nil || m.Type != pcep.MsgKeepalive || time.Since(began) != 30*time.Second {
					t.Errorf("the other peer got %v after %v: %v", m.Type, time.Since(began), err)
				}
				time.Sleep(29 * time.Second)
				if received := p.node("n1").server.Peers()[0].Received; received > 200 {
					t.Errorf("%d messages were taken in", received)
				}
				<-taken
				if end := p.node("n1").server.Peers()[0].LastEnd; end != "the peer does not read" {
					t.Errorf("the session ended with %q", end)
				}
			})
		})
	}
}

func TestSetsThatNeverCompleteAreBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn, in := establish(t, newPCE(t, io.Discard), "10.0.0.1")
		began := time.Now()
		for id := 1; id <= 257; id++ {
			_, _ = conn.Write(wiretext.Must(expand(fmt.Sprintf("{3 [11/1P #1 #%d #%d] [2/1P #0 #%[1]d] $AD}", id, 1000+id))))
		}
		m, err := in.Read()
		got, _ := m.MarshalBinary()
		if want := wiretext.Must(`{6 [2/1 #0 #1] [13/1 0000 0700 (3 #1001)]}`); err != nil || !bytes.Equal(got, want) || time.Since(began) != 0 {
			t.Errorf("got %x after %v: %v", got, time.Since(began), err)
		}
	})
}
