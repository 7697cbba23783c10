package sessions

import (
	"bytes"
	"testing"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/test/wiretext"
	"github.com/pcenode/pcenode/pcep"
)

// RFC 9504 sections 6.2.1 and 7.1. The leader issues no such update, so no dialogue can show it.
func TestAGMPLSUpdateNeedsTheFlagForItsMessage(t *testing.T) {
	const rest = ` (64 f0000000)] [4/5P #0 (39 10.0.0.1) (42 08 96 0000) (39 10.0.0.4)] [7/1]`
	for _, c := range []struct {
		name string
		kind events.Order_Kind
		peer *events.SessionUp
		want string
	}{
		{"old", events.Order_UPDATE, &events.SessionUp{GmplsUpdate: true}, `{11 [33/1 #0 #1] [32/1 00007009 (17 "x")` + rest + `}`},
		{"old", events.Order_UPDATE, &events.SessionUp{GmplsReport: true}, ""},
		{"old", events.Order_RETURN, &events.SessionUp{GmplsReport: true}, ""},
		{"new", events.Order_INITIATE, &events.SessionUp{GmplsInitiate: true}, `{12 [33/1 #0 #1] [32/1 00000009 (17 "x")` + rest + `}`},
		{"new", events.Order_INITIATE, &events.SessionUp{GmplsUpdate: true}, ""},
		{"old", events.Order_REMOVE, &events.SessionUp{GmplsUpdate: true}, ""},
	} {
		s := &session{peer: c.peer, sync: synced, lsps: lspTable{
			byID: map[pcep.PLSPID]boundLSP{7: {name: "old", delegated: true}}, byName: map[string]pcep.PLSPID{"old": 7},
		}}
		update := &events.Order{Kind: c.kind, Gmpls: true, Objects: wiretext.Must(`[32/1 00000009 (17 "x")` + rest)}
		m, ready := s.prepare(events.IssuedOrder{Order: update, Name: c.name, Serial: 1})
		var got []byte
		if m.Objects != nil {
			got, _ = m.MarshalBinary()
		}
		if !ready || !bytes.Equal(got, wiretext.Must(c.want)) {
			t.Errorf("%v with %v: got %x, %v, want %q", c.kind, c.peer, got, ready, c.want)
		}
	}
}
