package conformance

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pcenode/pcenode/internal/test/shareddata"
	"github.com/pcenode/pcenode/internal/test/wiretext"
	"github.com/pcenode/pcenode/ted"
)

// A file in testdata holds dialogues, each begun by "=== its rule". A dialogue
// has a command on each line; an indented line continues the one before, and
// "//" begins a comment. WIRE is the language of package wiretext, in which
// $NAME stands for an entry of macros. The topology is testdata/network.yaml.
//
//	set KEY VALUE              change a setting, before the first connect
//	peer PREFIX                begin a peer's settings, which later sets change
//	answer NAME ADDR           accept the connection that the PCE has opened
//	resync [LSP] [refused]     have the PCE ask for the current session's LSPs again
//	purge PCC                  purge a router's stale LSPs
//	restart NODE               the node dies and comes back
//	counts KEY=N...            compare the current peer's counters
//	topology FILE | none       load another topology, or start with none
//	rename OLD NEW...          load the topology again, with other names for nodes
//	connect NAME ADDR [NODE]   open a connection, and make it the current one
//	on NAME                    change the current connection
//	open [WIRE]                go through the handshake with this Open, or $OPEN
//	session NAME ADDR [NODE]   connect, open, and end the synchronization
//	router NAME ADDR [NODE]    the same with $ACTIVE, so the session outlasts any wait
//	gmpls NAME ADDR [NODE]     the same with $GMPLS
//	send WIRE                  send bytes; trickle sends them one at a time
//	flood BYTES                send that much of reports, in the background
//	replay FILE                send a capture from the reference data
//	expect WIRE                the next messages are these; expect-any takes any order
//	passed WIRE                the last request that policy let through has these objects; then skip
//	skip                       forget the messages that have come
//	closed                     the PCE closes the connection, with nothing more said
//	drop                       close the connection
//	wait DURATION              let time pass; keepalives alone may come meanwhile
//	silent DURATION            let time pass; nothing may come
//	stall, unstall             stop and resume commits
//	suspend NODE               the node is cut off, and sends its routers away
//	elect                      a new leader takes over
//	link NAME FIELD: VALUE...  change a link; commas separate the fields
//	intent JSON, replace JSON  store an intent, or replace one
//	delete PCC/NAME            delete an intent
//	pause, resume              stop all orders, and let them go again
//	reoptimize [PCC/NAME]      move an LSP, or all, to the best path; dry-run only looks
//	what-if LINK               ask what the loss of a link would do
//	control, return PCC/NAME   ask for a delegation, or give it back
//	refused COMMAND            one of the commands from link on, which must be refused
//	lsps, sessions, capabilities, reserved, slots, groups, orders, troubles, failures, intents
//	                           compare the state with a list separated by ";"; "*" is any text
//
// A message that no command has expected fails the dialogue at its end.
func TestDialogues(t *testing.T) {
	files, _ := filepath.Glob("testdata/*.pcep")
	if len(files) == 0 {
		t.Fatal("there are no dialogues")
	}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for _, d := range parseDialogues(string(text)) {
			t.Run(strings.TrimSuffix(filepath.Base(file), ".pcep")+"/"+d.rule, func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) { play(t, file, d.commands) })
			})
		}
	}
}

var macros = map[string]string{
	"A": "10.0.0.1", "B": "10.0.0.2", "C": "10.0.0.3", "D": "10.0.0.4",
	"OPEN":      `{1 [1/1 20 1e 78 00 (16 #5) (34 #2 0001 0000 (26 0000 00 04))]}`,
	"STATELESS": `{1 [1/1 20 1e 78 00]}`,
	"OURTLVS":   `(16 0000001f) (34 #2 0001 0000 (26 0000 01 00)) (4 0001 0002 0003 0004 0005 0006 000f 0010 0011) (35 0001 0002) (45 #7)`,
	"GROUPTLVS": `(35 0001 0002)`,
	// A stateful router with the U, S, T and D flags, before its LSP-DB version.
	"VERSIONED": `1/1 201e7800 (16 0000001b)`,
	"SYNCED":    `{10 [32/1 #0] [7/1]}`,
	"CLOSE":     `{7 [15/1 #1]}`,
	"SR":        `(28 #1)`,
	// End points, and the identifiers of an LSP, from A to D.
	"AD":  `[4/1P 10.0.0.1 10.0.0.4]`,
	"IDS": `(18 10.0.0.1 0001 0001 #0 10.0.0.4)`,
	// The routes from A to D, as strict hops.
	"ABCD": `<1 10.1.0.1 2000> <1 10.1.0.3 2000> <1 10.1.0.5 2000>`,
	"ABD":  `<1 10.1.0.1 2000> <1 10.1.0.9 2000>`,
	"ACD":  `<1 10.1.0.7 2000> <1 10.1.0.5 2000>`,
	"60G":  `[5/1 ~7.5e9]`,
	"40G":  `[5/1 ~5e9]`,
	"30G":  `[5/1 ~3.75e9]`,
	"10G":  `[5/1 ~1.25e9]`,
	// A router with the U and I flags, both kinds of group, and no dead timer.
	"ACTIVE": `{1 [1/1 20 00 00 00 (16 #5) (34 #2 0001 0000 (26 0000 00 04)) (35 0001 0002)]}`,
	// The same with GMPLS-CAPABILITY, and its R, U and I flags.
	"GMPLS": `{1 [1/1 20 00 00 00 (16 #5) (34 #2 0001 0000 (26 0000 00 04)) (35 0001 0002) (45 #7)]}`,
	// The G flag of an LSP, and LABEL-REQUEST for a wavelength, a timeslot and a tributary slot.
	"GFLAG": `(64 80000000)`, "LSCREQ": `(42 08 96 0000)`, "TDMREQ": `(42 05 64 0000)`, "OTNREQ": `(42 0c 6e 0000)`,
	// The body of a generalized BANDWIDTH of one VC-4, and of one ODU0.
	"ONEVC4":  `0010 0000 04 000000 06 00 0000 0000 0001 #0 #0`,
	"ONEODU0": `000c 0000 07 000000 0a 000000 0000 0001 #0`,
	// The header of a PCInitiate's END-POINTS object.
	"ENDS": `4/1P`,
	// The identifiers of the next path of the LSP from A to D, and of LSPs between other ends.
	"IDS2":  `(18 10.0.0.1 0002 0001 #0 10.0.0.4)`,
	"ABIDS": `(18 10.0.0.1 0001 0001 #0 10.0.0.2)`,
	"CDIDS": `(18 10.0.0.3 0001 0001 #0 10.0.0.4)`,
	// The fields of an ASSOCIATION object: disjoint group 7, and path protection group 1.
	"DAG":  `0000 0000 0002 0007 0.0.0.0`,
	"PPAG": `0000 0000 0001 0001 0.0.0.0`,
	// The further routers of diverse.yaml, and those of RFC 8800's figures.
	"E": "10.0.0.5", "F": "10.0.0.6",
	"R1": "10.0.1.1", "R2": "10.0.1.2", "R3": "10.0.1.3", "R4": "10.0.1.4", "R5": "10.0.1.5", "R6": "10.0.1.6",
}

// expand leaves a name that is no macro, for the assembler to refuse.
func expand(text string) string {
	return strings.TrimSpace(macroName.ReplaceAllStringFunc(text, func(name string) string { return cmp.Or(macros[name[1:]], name) }))
}

var macroName = regexp.MustCompile(`\$\w+`)

type dialogue struct {
	rule     string
	commands []command
}

type command struct {
	line       int
	verb, rest string
}

func parseDialogues(text string) (dialogues []dialogue) {
	for i, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "//")
		if rule, ok := strings.CutPrefix(line, "=== "); ok {
			dialogues = append(dialogues, dialogue{rule: rule})
			continue
		}
		if strings.TrimSpace(line) == "" {
			continue
		}
		d := &dialogues[len(dialogues)-1]
		if line[0] == ' ' {
			d.commands[len(d.commands)-1].rest += line
		} else {
			verb, rest, _ := strings.Cut(line, " ")
			d.commands = append(d.commands, command{i + 1, verb, rest})
		}
	}
	return dialogues
}

type player struct {
	*pce
	where   string
	peers   map[string]*peer
	current *peer
}

// peer is a script's end of a connection.
type peer struct {
	conn     net.Conn
	addr     netip.Addr
	messages chan []byte // closed with the connection
}

func newPeer(conn net.Conn, addr netip.Addr) *peer {
	p := &peer{conn, addr, make(chan []byte, 4096)}
	go func() {
		defer close(p.messages)
		for {
			m := make([]byte, 4)
			if _, err := io.ReadFull(conn, m); err != nil {
				return
			}
			m = append(m, make([]byte, binary.BigEndian.Uint16(m[2:])-4)...)
			if _, err := io.ReadFull(conn, m[4:]); err != nil {
				return
			}
			p.messages <- m
		}
	}()
	return p
}

func (p *peer) flood(size string) {
	report := wiretext.Must(`{10 [32/1 00001012 (17 "one") ` + macros["IDS"] + `] [7/1] [250/1 ` + strings.Repeat("00", 60_000) + `]}`)
	n, _ := strconv.Atoi(size)
	_, _ = p.conn.Write(bytes.Repeat(report, n/len(report)))
}

func play(t *testing.T, file string, commands []command) {
	p := &player{pce: newPCE(t, t.Output()), peers: map[string]*peer{}}
	defer func() {
		for _, peer := range p.peers {
			peer.conn.Close()
		}
	}()
	if commands[0].verb != "topology" {
		p.topology("network.yaml")
	}
	for _, c := range commands {
		p.where = fmt.Sprintf("%s:%d", file, c.line)
		p.do(c.verb, expand(c.rest))
		synctest.Wait()
	}
	for name, peer := range p.peers {
		if len(peer.messages) > 0 {
			p.fail("%s has an unexpected message: %x", name, <-peer.messages)
		}
	}
}

func (p *player) fail(format string, args ...any) {
	p.t.Helper()
	p.t.Fatalf("%s: %s", p.where, fmt.Sprintf(format, args...))
}

func (p *player) do(verb, rest string) {
	args := strings.Fields(rest)
	switch verb {
	case "set":
		p.set(args[0], args[1])
	case "topology":
		p.topology(rest)
	case "rename":
		p.rename(args)
	case "connect":
		p.connect(args)
	case "on":
		p.current = p.peers[rest]
	case "open":
		p.open(rest)
	case "session", "router", "gmpls":
		p.connect(args)
		p.open(map[string]string{"router": macros["ACTIVE"], "gmpls": macros["GMPLS"]}[verb])
		p.send(p.wire(macros["SYNCED"]))
	case "send":
		p.send(p.wire(rest))
	case "trickle":
		for _, b := range p.wire(rest) {
			p.send([]byte{b})
		}
	case "flood":
		go p.current.flood(rest)
	case "replay":
		p.send(p.read(shareddata.Path(p.t, rest)))
	case "expect", "expect-any":
		p.expect(p.wire(rest), verb == "expect-any")
	case "passed":
		p.passed(p.wire(rest))
	case "skip":
		for len(p.current.messages) > 0 {
			<-p.current.messages
		}
	case "closed":
		p.closed()
	case "drop":
		p.current.conn.Close()
	case "wait", "silent":
		p.wait(p.duration(rest), verb == "wait")
	case "stall", "unstall":
		p.cluster.stall(verb == "stall")
	case "suspend":
		p.node(rest).server.Suspend("cut off", nil)
	case "lsps", "sessions", "capabilities", "reserved", "slots", "groups", "orders", "troubles", "failures", "intents":
		p.compare(verb, rest)
	default:
		p.operate(verb, args)
	}
}

func (p *player) duration(text string) time.Duration {
	d, err := time.ParseDuration(text)
	if err != nil {
		p.fail("%v", err)
	}
	return d
}

func (p *player) read(path string) []byte {
	data, err := os.ReadFile(path)
	if err != nil {
		p.fail("%v", err)
	}
	return data
}

func (p *player) topology(file string) {
	if file == "none" {
		return
	}
	g, err := ted.ReadFile(filepath.Join("testdata", file))
	if err != nil {
		p.fail("%v", err)
	}
	p.loadTopology(g)
}

func (p *player) rename(pairs []string) {
	for i := range pairs {
		pairs[i] = strconv.Quote(pairs[i])
	}
	text, err := json.Marshal(p.cluster.fsm.State().Graph().Topology())
	if err != nil {
		p.fail("%v", err)
	}
	g, err := ted.Parse("renamed.json", []byte(strings.NewReplacer(pairs...).Replace(string(text))))
	if err != nil {
		p.fail("%v", err)
	}
	p.loadTopology(g)
}

func (p *player) wire(text string) []byte {
	wire, err := wiretext.Assemble(text)
	if err != nil {
		p.fail("%v", err)
	}
	return wire
}

func (p *player) connect(args []string) {
	if old := p.peers[args[0]]; old != nil {
		p.fail("there is already a connection %q", args[0])
	}
	addr := netip.MustParseAddr(args[1])
	p.current = newPeer(p.node(append(args, "n1")[2]).dial(addr), addr)
	p.peers[args[0]] = p.current
}

func (p *player) open(open string) {
	if open == "" {
		open = macros["OPEN"]
	}
	p.send(p.wire(open))
	if m := p.next(); m[1] != 1 {
		p.fail("got %x, not an Open", m)
	}
	p.expect(p.wire("{2}"), false)
	p.send(p.wire("{2}"))
}

func (p *player) send(wire []byte) {
	_ = p.current.conn.SetWriteDeadline(time.Now().Add(time.Hour))
	if _, err := p.current.conn.Write(wire); err != nil {
		p.fail("sending: %v", err)
	}
}

// next waits less than any of the protocol's timers.
func (p *player) next() []byte {
	select {
	case m, ok := <-p.current.messages:
		if !ok {
			p.fail("the connection is closed")
		}
		return m
	case <-time.After(900 * time.Millisecond):
		p.fail("no message came")
		return nil
	}
}

func (p *player) expect(wire []byte, anyOrder bool) {
	var want [][]byte
	for len(wire) > 0 {
		n := binary.BigEndian.Uint16(wire[2:])
		want, wire = append(want, wire[:n]), wire[n:]
	}
	for len(want) > 0 {
		got := p.next()
		i := slices.IndexFunc(want, func(m []byte) bool { return bytes.Equal(m, got) })
		if i < 0 || i > 0 && !anyOrder {
			p.fail("\n got %x\nwant %x", got, want[0])
		}
		want = slices.Delete(want, i, i+1)
	}
}

func (p *player) closed() {
	select {
	case m, ok := <-p.current.messages:
		if ok {
			p.fail("got %x, not the end of the connection", m)
		}
	case <-time.After(2 * time.Second):
		p.fail("the connection is still open")
	}
}

func (p *player) wait(d time.Duration, keepalives bool) {
	time.Sleep(d)
	synctest.Wait()
	for _, peer := range p.peers {
		for keepalives && len(peer.messages) > 0 || peer == p.current && len(peer.messages) > 0 {
			if m := <-peer.messages; !keepalives || m[1] != 2 {
				p.fail("%x came too soon", m)
			}
		}
	}
}
