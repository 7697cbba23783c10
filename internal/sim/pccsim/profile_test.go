package pccsim

import (
	"bytes"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/pcenode/pcenode/internal/test/wiretext"
	"github.com/pcenode/pcenode/pcep"
)

// patience is far above what any wait takes, and below the slowest real timer.
const patience = time.Minute

var (
	head, tail = netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("10.0.0.4")
	plain      = LSP{Name: "one", To: tail, Bandwidth: 8, Route: pcep.Route{pcep.HostHop(tail)}, Oper: pcep.OperUp, Delegate: true}
)

const (
	hop       = `<1 10.0.0.4 2000>`
	usualOpen = `{1 [1/1 200a2800 (16 #5) (34 #2 0001 0000 (26 0000 0100)) (35 0001 0002)]}`
	endOfSync = `{10 [32/1 #0] [7/1]}`
)

func identifiers(lspID string) string { return `(18 10.0.0.1 ` + lspID + ` 0001 #0 10.0.0.4)` }

// fakePCE is the far end of one session.
type fakePCE struct {
	t        *testing.T
	conn     net.Conn
	in       *pcep.Reader
	listener net.Listener
}

// startWith starts a router with n fake PCEs, which have sent their side of the handshake.
func startWith(t *testing.T, profile Profile, n int, lsps ...LSP) (*Router, []fakePCE) {
	t.Helper()
	return startConfigured(t, Config{Profile: profile}, n, lsps...)
}

func startConfigured(t *testing.T, cfg Config, n int, lsps ...LSP) (*Router, []fakePCE) {
	t.Helper()
	cfg.RouterID, cfg.Source = head, netip.MustParseAddr("127.0.0.1")
	var listeners []net.Listener
	for range n {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { l.Close() })
		listeners, cfg.PCEs = append(listeners, l), append(cfg.PCEs, netip.MustParseAddrPort(l.Addr().String()))
	}
	r := Start(cfg, lsps...)
	t.Cleanup(r.Close)
	var pces []fakePCE
	for _, l := range listeners[:len(r.cfg.PCEs)] {
		pces = append(pces, accept(t, l))
	}
	return r, pces
}

func accept(t *testing.T, l net.Listener) fakePCE {
	t.Helper()
	return acceptWith(t, l, `(45 #7)`)
}

// acceptWith puts TLVs in the PCE's Open.
func acceptWith(t *testing.T, l net.Listener, tlvs string) fakePCE {
	t.Helper()
	conn, err := l.Accept()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(patience))
	p := fakePCE{t, conn, pcep.NewReader(conn), l}
	p.send(`{1 [1/1 20000000 ` + tlvs + `]} {2}`)
	return p
}

func (p fakePCE) send(wire string) {
	p.t.Helper()
	if _, err := p.conn.Write(wiretext.Must(wire)); err != nil {
		p.t.Fatal(err)
	}
}

// expect reads the given messages, and passes over keepalives.
func (p fakePCE) expect(messages ...string) {
	p.t.Helper()
	for _, want := range messages {
		m, err := p.in.Read()
		for err == nil && m.Type == pcep.MsgKeepalive {
			m, err = p.in.Read()
		}
		if got, _ := m.MarshalBinary(); err != nil || !bytes.Equal(got, wiretext.Must(want)) {
			p.t.Fatalf("\n got %x, %v\nwant %x, which is %s", got, err, wiretext.Must(want), want)
		}
	}
}

// ask sends a request whose reply never comes.
func ask(t *testing.T, r *Router, q Request) {
	go func() { _, _ = r.Ask(t.Context(), 0, q) }()
}

func TestTheZeroProfileKeepsToTheRFCs(t *testing.T) {
	r, pces := startWith(t, Profile{}, 1, plain)
	rest := identifiers("0001") + `] [7/1 ` + hop + `] [5/1 ~1]}`
	pces[0].expect(usualOpen, `{10 [32/1 0000101b (17 "one") `+rest, endOfSync)
	r.Remove("one")
	pces[0].expect(`{10 [32/1 0000101d ` + rest)
}

func TestFRRAsksForItsDynamicPathsAndKeepsItsBackupBehind(t *testing.T) {
	profile := FRR
	profile.redelegation, profile.backupLag = 0, time.Hour
	r, pces := startWith(t, profile, 2, LSP{Name: "one", To: tail, Setup: pcep.SetupSR, Delegate: true})
	primary, backup := pces[0], pces[1]
	const (
		open    = `{1 [1/1 200a2800 (16 #5) (34 #1 01000000 (26 #4))]}`
		request = `{3 [2/1P 00000080 #1 (28 #1)] [4/1P 127.0.0.1 10.0.0.4] [6/1 0000 0202 #0]}`
	)
	report := func(word, label string) string {
		return `{10 [33/1 #0 #0 (28 #1)] [32/1 ` + word + ` (17 "one") (18 10.0.0.1 #0 #0 10.0.0.4) (65505 0000 @4000)] [7/1 <36 0009 ` + label + `>]}`
	}
	backup.expect(open, endOfSync)
	primary.expect(open, endOfSync, request)
	primary.send(`{4 [2/1P #0 #1] [7/1 <36 0009 @16>]}`)
	primary.expect(report("00001099", "@16"))
	r.Reroute("one", pcep.Route{pcep.LabelSegment(17, pcep.NAI{})})
	primary.expect(report("00001099", "@17"))

	primary.conn.Close()
	backup.expect(report("00001098", "@17"), report("00001099", "@17"), request)
	backup.send(`{4 [2/1P #0 #1] [7/1 <36 0009 @18>]}`)
	backup.expect(report("00001099", "@18"))
}

func TestIOSXRWrapsItsLSPIDsInMakeBeforeBreak(t *testing.T) {
	r, pces := startWith(t, IOSXR, 1, plain)
	const attributes = `[5/1 ~1] [5/5 #0] [34/1 #32473 #0]}`
	up := `] [7/1 ` + hop + `] [8/1 ` + hop + `] ` + attributes
	pces[0].expect(`{1 [1/1 200a2800 (16 #5) (26 0000 0100) (35 0001 0002)]}`, `{10 [32/1 0000101b (17 "one") `+identifiers("ffff")+up, endOfSync)
	r.Reroute("one", plain.Route)()
	pces[0].expect(
		`{10 [32/1 00001049 `+identifiers("0001")+`] [7/1 `+hop+`] `+attributes,
		`{10 [32/1 00001019 `+identifiers("0001")+up,
		`{10 [32/1 0000101d `+identifiers("ffff")+up,
	)
}

func TestJunosSharesItsMarkerAndShutsAsLSPIDZero(t *testing.T) {
	r, pces := startWith(t, Junos, 1, plain)
	pces[0].expect(
		`{1 [1/1 200a2800 (16 #5) (34 #2 0001) (35 0001 0002)]}`,
		`{10 [32/1 0000101b (17 "one\x00") `+identifiers("0001")+`] [7/1 `+hop+`] [5/1 ~1] [8/1 `+hop+`] [32/1 #0] [7/1]}`,
	)
	r.Set(LSP{Name: "one", To: tail})
	pces[0].expect(`{10 [32/1 00001008 ` + identifiers("0000") + `] [7/1]}`)
}

func TestSROSUsesTwoPCEsAndLeavesAnOverloadedOneAtOnce(t *testing.T) {
	r, pces := startWith(t, SROS, 3, plain)
	if len(pces) != 2 {
		t.Fatalf("it uses %d PCEs", len(pces))
	}
	report := func(word string) string {
		return `{10 [32/1 ` + word + ` ` + identifiers("0001") + `] [7/1 ` + hop + `] [8/1 ` + hop + `] [5/1 ~1]}`
	}
	pces[0].expect(usualOpen, report(`0000101b (17 "one")`), `{10 [32/1 #0]}`)
	pces[1].expect(usualOpen, report(`0000101a (17 "one")`), `{10 [32/1 #0]}`)
	pces[0].send(`{5 [12/1 0000 0201]}`)
	pces[0].expect(report("00001018"))
	pces[1].expect(report("00001019"))
	ask(t, r, Request{Name: "one", To: tail})
	pces[1].expect(`{3 [2/1P #0 #1 (28 #0)] [4/1P 10.0.0.1 10.0.0.4] [32/1 00001000] [6/1 0000 0202 #0]}`)
	pces[0].send(`{5 [12/1 0000 0202]}`)
	pces[0].expect(report("00001019"))
	pces[1].expect(report("00001018"))
}

func TestVRPDelegatesToAll(t *testing.T) {
	r, pces := startWith(t, VRP, 2, plain)
	for _, pce := range pces {
		pce.expect(
			`{1 [1/1 20000000 (16 #5) (34 #2 0001 0000 (26 0000 0100)) (35 0001 0002)]}`,
			`{10 [32/1 0000101b (17 "one") `+identifiers("0001")+` (20 0000 #0)] [7/1 `+hop+`] [5/1 ~1]}`,
			endOfSync,
		)
	}
	ask(t, r, Request{To: tail})
	pces[0].expect(`{3 [2/1P #0 #1 (28 #0)] [4/1P 10.0.0.1 10.0.0.4] [5/1P ~-1] [6/1 0000 0202 #0]}`)
}
