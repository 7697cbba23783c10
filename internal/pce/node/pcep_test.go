package node_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/netip"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/internal/test/wiretext"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/sessions"
)

// wire is a router's connection, for what the simulator does not do.
type wire struct {
	t testing.TB
	net.Conn
	in *pcep.Reader
}

func newWire(t testing.TB, conn net.Conn, err error) wire {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(time.Minute))
	return wire{t, conn, pcep.NewReader(conn)}
}

// open starts a session with n1 as router A, with the U, S and T flags and any further TLVs.
func (h *harness) open(tlvs string) (wire, *pcep.Open) {
	conn, err := net.Dial("tcp", h.Configs[0].PCEP.String())
	w := newWire(h.t, conn, err)
	w.send(`{1 [1/1 201e7800 (16 0000000b) (24 "A") ` + tlvs + `]} {2}`)
	theirs := pcep.First[*pcep.Open](w.next(pcep.MsgOpen).Objects)
	w.next(pcep.MsgKeepalive)
	return w, theirs
}

func (w wire) send(text string) {
	w.t.Helper()
	if _, err := w.Write(wiretext.Must(text)); err != nil {
		w.t.Fatal(err)
	}
}

func (w wire) next(want pcep.MessageType) pcep.Message {
	w.t.Helper()
	m, err := w.in.Read()
	if err != nil || m.Type != want {
		w.t.Fatalf("got %v %v, %v; want %v", m.Type, m.Objects, err, want)
	}
	return m
}

func (h *harness) want(on int, method, path string, status int, text string) {
	h.t.Helper()
	if got, body, err := h.api(on).Do(method, path, ""); err != nil || got != status || !strings.Contains(string(body), text) {
		h.t.Errorf("%s %s: got %d %s, %v; want %d with %s", method, path, got, body, err, status, text)
	}
}

const (
	identifiers = `(18 10.0.0.1 0001 0001 #0 10.0.0.4)`
	viaB        = `[7/1 <1 10.0.0.2 2000> <1 10.0.0.4 2000>]`
	viaC        = `[7/1 <1 10.0.0.3 2000> <1 10.0.0.4 2000>]`
	syncOne     = `{10 [32/1 00009013 (17 "one") (23 #0 #5)` + identifiers + `]` + viaB + `[32/1 #0 (23 #0 #5)]}`
)

// RFC 8232 section 3.2.
func TestARouterSkipsItsSynchronizationAfterItsNodeHasRestarted(t *testing.T) {
	h := start(t, 3)
	a, _ := h.open("")
	a.send(syncOne)
	testnet.UntilEqual(t, "A@n1", h.api(1).Sessions)
	h.Crash(0)
	h.start(0)
	h.leader()

	a, theirs := h.open("(23 #0 #5)")
	if version, _ := pcep.FindTLV[pcep.DBVersion](theirs.TLVs); version != 5 {
		t.Fatalf("the node offers version %d", version)
	}
	a.send(`{10 [32/1 00009011 (23 #0 #6)` + identifiers + `]` + viaC + `}`)
	h.wantLSPs(2, "A/one A-C-D n1")
	h.want(2, "GET", "/v1/sessions", 200, `"resumed":true`)
}

func TestAnOperatorResynchronizesAndPurgesThroughAnyNode(t *testing.T) {
	h := start(t, 3)
	h.want(1, "POST", "/v1/routers/A/resync", 404, "has no session")
	h.want(1, "POST", "/v1/routers/A/purge", 404, "has nothing")
	a, _ := h.open("")
	a.send(syncOne)
	h.router("B", 2).Set(h.lsp("two", "BD"))
	testnet.UntilEqual(t, "A@n1; B@n3", h.api(1).Sessions)

	h.want(1, "POST", "/v1/routers/B/resync", 409, "did not offer")
	h.want(1, "POST", "/v1/routers/10.0.0.1/resync", 202, `"sessions":["`)
	a.next(pcep.MsgUpdate)
	a.send(`{10 [32/1 00001013 (17 "new") (23 #0 #6)` + identifiers + `]` + viaC + `[32/1 #0 (23 #0 #6)]}`)
	h.wantLSPs(1, "A/new A-C-D n1; B/two B-D n3")

	a.Close()
	testnet.UntilEqual(t, "B@n3", h.api(1).Sessions)
	h.want(2, "POST", "/v1/routers/A/purge", 200, `{"lsps":1}`)
	h.wantLSPs(0, "B/two B-D n3")

	var got []string
	for after, pages := "", 0; pages == 0 || after != ""; pages++ {
		page, err := testnet.Get[api.PeerPage](h.api(1), "/v1/peers?limit=1&after="+after)
		if err != nil || len(page.Peers) != 1 || pages > 2 {
			t.Fatalf("%+v, %v", page, err)
		}
		p := page.Peers[0]
		got, after = append(got, fmt.Sprint(p.PCC, "@", p.Node, " ", p.Reports, " ", p.LastEnd)), page.Next
	}
	if want := "A@n1 4 the peer closed the connection; B@n3 2 "; strings.Join(got, "; ") != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

// RFC 5440 section 7.14: cancelling a request ends the context of its search,
// on the leader too.
func TestACancelledCallStopsOnTheLeader(t *testing.T) {
	h := start(t, 3)
	_, follower, _ := h.roles()
	started, stopped := make(chan struct{}, 8), make(chan struct{}, 8)
	for _, n := range h.Nodes {
		n.Cluster().HandleAsLeader("search", func(ctx context.Context, _ []byte) ([]byte, error) {
			started <- struct{}{}
			<-ctx.Done()
			stopped <- struct{}{}
			return nil, ctx.Err()
		})
	}
	ctx, cancel := context.WithCancel(t.Context())
	go func() { <-started; cancel() }()
	if _, err := h.Nodes[follower].Cluster().CallLeader(ctx, "search", nil, time.Hour); err == nil {
		t.Fatal("the call succeeded")
	}
	select {
	case <-stopped:
	case <-testnet.Context(t).Done():
		t.Error("the search goes on")
	}
}

// The PCE opens the session, and signs it. Its own listener stands in for the
// router's, since that is the one with keys at hand.
func TestThePCEConnectsWithTCPMD5(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("TCP-MD5 needs Linux")
	}
	peer := sessions.Peer{Prefix: netip.MustParsePrefix("127.0.0.1/32"), Params: sessions.DefaultConfig().Params, MD5Key: []byte("secret")}
	router, err := (&sessions.Config{Peers: []sessions.Peer{peer}}).Listen(netip.MustParseAddrPort("127.0.0.1:0"))
	if err != nil {
		t.Fatal(err)
	}
	defer router.Close()
	h := prepare(t, 1)
	peer.ConnectPort = uint16(router.Addr().(*net.TCPAddr).Port)
	h.Configs[0].Sessions.Peers = []sessions.Peer{peer}
	h.start()

	defer context.AfterFunc(testnet.Context(t), func() { router.Close() })()
	conn, err := router.Accept()
	w := newWire(t, conn, err)
	w.send(`{1 [1/1 201e7800]} {2}`)
	testnet.UntilEqual(t, "127.0.0.1@n1", h.api(0).Sessions)
	h.want(0, "GET", "/v1/sessions", 200, `"md5":true`)
}

func TestAFloodLeavesOtherSessionsServed(t *testing.T) {
	h := start(t, 1)
	flood, _ := h.open("")
	go io.Copy(io.Discard, flood) //nolint:errcheck // it ends with the test
	go func() {
		burst := bytes.Repeat(wiretext.Must(syncOne+`{3 [2/1P #0 #1] [4/1P 10.0.0.1 10.0.0.4]}`), 1000)
		for range 1000 {
			if _, err := flood.Write(burst); err != nil {
				return
			}
		}
	}()
	h.router("B", 0).Set(h.lsp("two", "BD"))
	h.wantLSPs(0, "A/one A-B-D n1; B/two B-D n1")
	if status := h.Nodes[0].Cluster().Status(); status.Leader != "n1" {
		t.Errorf("the cluster is %+v", status)
	}
}
