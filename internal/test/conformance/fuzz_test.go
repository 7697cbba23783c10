package conformance

import (
	"bytes"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pcenode/pcenode/internal/test/wiretext"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

var fuzzedTopologies = []string{"network.yaml", "fibres.yaml", "frames.yaml", "strata.yaml"}

// alarm is a log that fails a test when the solver gives a job up: for a problem
// that the engine refuses, say, or a decision that the fold does.
type alarm struct{ t *testing.T }

func (a alarm) Write(line []byte) (int, error) {
	if bytes.Contains(line, []byte("could not be computed")) && !bytes.Contains(line, []byte("the session has ended")) {
		a.t.Errorf("%s", line)
	}
	return len(line), nil
}

// FuzzSession plays two connections from one router, one after the other, against
// the sessions, the solver and the fold. A hang is a deadlock on the fake clock.
func FuzzSession(f *testing.F) {
	files, _ := filepath.Glob("testdata/*.pcep")
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			f.Fatal(err)
		}
		for _, d := range parseDialogues(string(text)) {
			if streams := sent(d); len(streams) > 0 {
				f.Add(streams[0], streams[len(streams)-1], uint8(max(slices.Index(fuzzedTopologies, d.commands[0].rest), 0)))
			}
		}
	}
	var graphs []*ted.Graph
	for _, file := range fuzzedTopologies {
		g, err := ted.ReadFile(filepath.Join("testdata", file))
		if err != nil {
			f.Fatal(err)
		}
		graphs = append(graphs, g)
	}

	f.Fuzz(func(t *testing.T, first, second []byte, topology uint8) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		synctest.Test(t, func(t *testing.T) {
			p := newPCE(t, alarm{t})
			p.loadTopology(graphs[int(topology)%len(graphs)])
			converse(t, p, first)
			converse(t, p, second)
			for s := range p.cluster.fsm.State().Sessions() {
				t.Errorf("session %v outlives its connection", s.ID)
			}
		})
		runtime.ReadMemStats(&after)
		// A request of 24 bytes is solved twice, and committed, in some 40 KiB.
		if spent := after.TotalAlloc - before.TotalAlloc; spent > 8<<20+8<<10*uint64(len(first)+len(second)) {
			t.Errorf("%d bytes were allocated", spent)
		}
	})
}

// sent returns what a dialogue sends on each of its connections.
func sent(d dialogue) (streams [][]byte) {
	for _, c := range d.commands {
		text := c.rest
		switch c.verb {
		case "connect":
			streams, text = append(streams, nil), ""
		case "session":
			streams, text = append(streams, nil), "$OPEN {2} $SYNCED"
		case "router":
			streams, text = append(streams, nil), "$ACTIVE {2} $SYNCED"
		case "gmpls":
			streams, text = append(streams, nil), "$GMPLS {2} $SYNCED"
		case "open":
			if text == "" {
				text = "$OPEN"
			}
			text += "{2}"
		case "send":
		default:
			continue
		}
		if len(streams) > 0 {
			streams[len(streams)-1] = append(streams[len(streams)-1], wiretext.Must(expand(text))...)
		}
	}
	return streams
}

// converse sends a stream, lets the SyncTimer pass, and checks all that came back.
func converse(t *testing.T, p *pce, stream []byte) {
	conn := p.node("n1").dial(netip.MustParseAddr(macros["A"]))
	replies := make(chan []byte)
	go func() {
		all, _ := io.ReadAll(conn)
		replies <- all
	}()
	_, _ = conn.Write(stream)
	time.Sleep(61 * time.Second)
	conn.Close()
	all := <-replies
	synctest.Wait()

	for r := pcep.NewReader(bytes.NewReader(all)); ; {
		m, err := r.Read()
		if err == io.EOF { //nolint:errorlint // io.ErrUnexpectedEOF is a fault
			return
		}
		if err != nil || m.Type == pcep.MsgReply && len(m.Responses()) == 0 || m.Type == pcep.MsgError && pcep.First[*pcep.ErrorObject](m.Objects) == nil {
			t.Fatalf("we sent %x: %v", all, err)
		}
	}
}
