package conformance

import (
	"bytes"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pcenode/pcenode/internal/wiretext"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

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
				f.Add(streams[0], streams[len(streams)-1])
			}
		}
	}
	g, err := ted.ReadFile("testdata/network.yaml")
	if err != nil {
		f.Fatal(err)
	}

	f.Fuzz(func(t *testing.T, first, second []byte) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		synctest.Test(t, func(t *testing.T) {
			p := newPCE(t, io.Discard)
			p.loadTopology(g)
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
