package pccsim

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/pcep"
)

// The flags of orders, as the last digit of their word.
const (
	none, flagD        = 0, 1
	srpRemove, control = 1, 2
)

const (
	detour = `[7/1 <1 10.0.0.2 2000> ` + hop + `]`
	labels = `[7/1 <36 0009 @16>]`
)

func item(srp, srpFlags, id, flags int) string {
	return fmt.Sprintf(`[33/1 #%d #%d] [32/1 %05x00%x]`, srpFlags, srp, id, flags)
}

func group(flags, kind, id int) string {
	return fmt.Sprintf(`[40/1 #%d %04x %04x 10.0.0.9]`, flags, kind, id)
}

func (p fakePCE) update(objects ...string) { p.send(`{11 ` + strings.Join(objects, " ") + `}`) }

func (p fakePCE) initiate(objects ...string) { p.send(`{12 ` + strings.Join(objects, " ") + `}`) }

func (p fakePCE) create(srp int, name string, more ...string) {
	p.initiate(fmt.Sprintf(`[33/1 #0 #%d] [32/1 #1 (17 %q)]`, srp, name), detour, strings.Join(more, " "))
}

func (p fakePCE) createSR(srp int, name string) {
	p.initiate(fmt.Sprintf(`[33/1 #0 #%d (28 #1)] [32/1 #1 (17 %q)] [4/1 10.0.0.1 10.0.0.4]`, srp, name), labels, group(0, 2, 1))
}

// synced starts a router, and reads each PCE's synchronization.
func synced(t *testing.T, cfg Config, n int, lsps ...LSP) (*Router, []fakePCE) {
	t.Helper()
	r, pces := startConfigured(t, cfg, n, lsps...)
	for _, p := range pces {
		for done := false; !done; {
			if m := p.next(); m.Type == pcep.MsgReport {
				reports := m.Reports()
				done = reports[len(reports)-1].EndOfSync()
			}
		}
	}
	return r, pces
}

// next returns the next message that is no part of the handshake.
func (p fakePCE) next() pcep.Message {
	p.t.Helper()
	for {
		m, err := p.in.Read()
		if err != nil {
			p.t.Fatal(err)
		}
		if m.Type != pcep.MsgKeepalive && m.Type != pcep.MsgOpen {
			return m
		}
	}
}

// hears reads messages, and compares their outlines.
func (p fakePCE) hears(outlines ...string) {
	p.t.Helper()
	for _, want := range outlines {
		if got := outline(p.next()); got != want {
			p.t.Fatalf("\n got %s\nwant %s", got, want)
		}
	}
}

// outline has a word or two for each object that orders affect. An LSP is written
// as its PLSP-ID, LSP-ID, state and flags.
func outline(m pcep.Message) string {
	var words []string
	for _, object := range m.Objects {
		switch o := object.(type) {
		case *pcep.SRP:
			words = append(words, fmt.Sprintf("srp%d%s", o.ID, letters(uint32(o.Flags), "R")))
		case *pcep.LSP:
			ids, _ := pcep.FindTLV[pcep.LSPIdentifiers](o.TLVs)
			words = append(words, fmt.Sprintf("%d.%d %v [%s]", o.ID, ids.LSPID, o.Oper, letters(uint32(o.Flags), "DSR    C")))
			if fault, ok := pcep.FindTLV[pcep.LSPErrorCode](o.TLVs); ok {
				words = append(words, fault.String())
			}
		case *pcep.Association:
			words = append(words, fmt.Sprintf("group%d%s", o.ID, letters(uint32(o.Flags), "R")))
		case *pcep.ERO:
			words = append(words, fmt.Sprintf("hops%d", len(o.Route)))
		case *pcep.ErrorObject:
			words = append(words, fmt.Sprintf("%d/%d", o.Code.Type(), o.Code.Value()))
		}
	}
	return strings.Join(words, " ")
}

func letters(flags uint32, names string) (set string) {
	for i, name := range names {
		if flags>>i&1 == 1 && name != ' ' {
			set += string(name)
		}
	}
	return set
}

func await(t *testing.T, r *Router, cond func() bool) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	if err := r.await(ctx, cond); err != nil {
		t.Fatal(err)
	}
}

// hangUp ends a session, and waits until the router knows.
func hangUp(t *testing.T, r *Router, pces []fakePCE, pce int) {
	t.Helper()
	r.mu.Lock()
	s := r.sessions[pce]
	r.mu.Unlock()
	pces[pce].conn.Close()
	await(t, r, func() bool { return r.sessions[pce] != s })
}
