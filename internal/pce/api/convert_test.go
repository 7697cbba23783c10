package api

import (
	"cmp"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/reconcile"
	"github.com/pcenode/pcenode/internal/test/testclock"
	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/sessions"
	"github.com/pcenode/pcenode/ted"
)

const network = `
nodes:
  - {name: A, router_id: 10.0.0.1, router_id_v6: "2001:db8::1"}
  - {name: B, router_id: 10.0.0.2}
  - {name: C, router_id: 10.0.0.3}
  - {name: D, router_id: 10.0.0.4}
links:
  - {from: A, to: B, bandwidth: 1G, te_metric: 3, srlgs: [7]}
  - {from: B, to: C, bandwidth: 10G, te_metric: 4}
  - {from: C, to: D, state: drained}
  - {from: A, to: D, state: down, layer: lsc, channels: {spacing_ghz: 50, first: 1, last: 4, busy: [2]}}
`

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func router(n byte) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, n}) }

// report tells of an LSP of A's over the routers with the given numbers.
func report(name string, lsp pcep.LSP, bandwidth uint64, hops ...byte) *events.SessionEvent {
	ero := new(pcep.ERO)
	for _, n := range hops {
		ero.Route = append(ero.Route, pcep.HostHop(router(n)))
	}
	lsp.TLVs = pcep.TLVs{pcep.LSPIdentifiers{Sender: router(1), LSPID: 1, Endpoint: router(hops[len(hops)-1])}}
	message := pcep.NewMessage(pcep.MsgReport, &lsp, ero, &pcep.Bandwidth{Rate: pcep.RateOf(bandwidth)})
	return &events.SessionEvent{Kind: &events.SessionEvent_Report{Report: must(events.NewReport(name, message.Reports()[0]))}}
}

// sample has a session of A's with two LSPs, and two intents that no router has reported.
func sample(t *testing.T) *raftfsm.State {
	fsm, index := testclock.NewFSM(), uint64(1)
	commit := func(e *events.Entry) {
		index++
		if outcome, _ := fsm.Apply(&raft.Log{Index: index, Data: must(testclock.Seal(e))}).(*events.Outcome); outcome == nil || outcome.Verdict != events.Verdict_APPLIED {
			t.Fatal(e, outcome, fsm.Err())
		}
	}
	g := must(ted.Parse("network", []byte(network)))
	for _, e := range must(events.TopologyEntries(g, false)) {
		commit(e)
	}
	commit(&events.Entry{Kind: &events.Entry_StreamOpened{StreamOpened: &events.StreamOpened{Node: "n1", Nonce: 1}}})
	epoch, _ := fsm.State().Stream("n1")
	batch := &events.Batch{Node: "n1", Epoch: epoch, Seq: 1, Events: []*events.SessionEvent{
		{Kind: &events.SessionEvent_Up{Up: &events.SessionUp{
			Peer: "10.0.0.1", Keepalive: 30, DeadTimer: 120, Stateful: true, Update: true, MaxSids: 5, SetupTypes: []byte{0, 1},
			Gmpls: true, GmplsReport: true, Granularity: uint32(pcep.GranularityLink),
		}}},
		report("gold", pcep.LSP{ID: 1, Flags: pcep.LSPDelegate, Oper: pcep.OperUp}, 2e9, 2, 3),
		report("astray", pcep.LSP{ID: 2, Oper: pcep.OperGoingUp}, 0, 2, 9),
	}}
	for _, e := range batch.Events {
		e.Session = uint64(epoch)<<32 | 1
	}
	commit(&events.Entry{Kind: &events.Entry_Batch{Batch: batch}})
	for _, text := range []string{
		`{"name": "east", "from": "B", "to": "C", "bandwidth": "1M", "groups": [{"id": 1, "diverse": ["link", "srlg"], "strict": true, "shortest": true}]}`,
		`{"name": "west", "from": "B", "to": "A", "groups": [{"id": 2, "type": "protection", "protecting": true}]}`,
	} {
		commit(intentEntry(must(must(intent.Parse([]byte(text))).Store(g))))
	}
	return fsm.State()
}

// Each row lists the JSON fields that it is about.
func TestTheStateIsDescribedAsTheRoutesPromise(t *testing.T) {
	state, now := sample(t), testclock.LogTime()
	g := state.Graph()
	lsp := func(pcc, name string) *raftfsm.LSP { return state.LSP(raftfsm.Key{PCC: pcc, Name: name}) }
	text := func(v any) []byte { return must(json.Marshal(v)) }
	for _, c := range []struct {
		what string
		got  []byte
		want string
	}{
		{"a delegated LSP", text(describeLSP(state, now, lsp("A", "gold"))), `{"pcc": "A", "name": "gold", "delegated": true, "owner": "n1", "oper": "up",
			"from": "A", "to": "C", "bandwidth": 2e9, "nodes": ["A", "B", "C"], "links": ["A-B", "B-C"], "resolved": true, "status": null, "labels": null}`},
		{"an LSP that leaves the topology", text(describeLSP(state, now, lsp("A", "astray"))), `{"delegated": false, "owner": "", "to": "10.0.0.9", "nodes": ["A", "B"], "resolved": false}`},
		{"an intent", text(describeLSP(state, now, lsp("B", "east"))), `{"oper": "pending", "status": "pending", "setup": "rsvp", "from": "B", "to": "C", "bandwidth": 1e6, "ero": [], "links": []}`},
		{"a disjoint group", text(describeGroup(state, "disjoint:1@0.0.0.0")), `{"diverse": ["link", "srlg"], "strict": true,
			"members": [{"pcc": "B", "name": "east", "standing": "new", "shortest": true, "nodes": []}]}`},
		{"a protection group", text(describeGroup(state, "protection:2@0.0.0.0")), `{"diverse": null,
			"members": [{"pcc": "B", "name": "west", "standing": "new", "protecting": true, "nodes": []}]}`},
		{"an overbooked link", text(describeLink(state, 0, []ted.LinkID{0})), `{"name": "A-B", "layer": "psc", "state": "up", "flapping": true,
			"forward": {"bandwidth": 1e9, "reserved": 2e9, "overbooked": true}, "reverse": {"bandwidth": 1e9, "reserved": 0, "overbooked": false}}`},
		{"an unlimited link", text(describeLink(state, 2, nil)), `{"state": "drained", "flapping": false, "forward": {"bandwidth": null, "reserved": 0, "overbooked": false}}`},
		{"a link with a busy channel", text(describeLink(state, 3, nil).Reverse), `{"slots": {"total": 4, "free": 3, "booked": []}}`},
		{"the loads", text(describeLoads(state)), `{"permille": [1000, 200, 0, 250], "down": [3], "drained": [2], "overbooked": [0]}`},
		{"the summary", text(Summarize(state)), `{"lsps": 4, "delegated": 1, "intents": 2, "sessions": 1, "routers": 1, "nodes": 4, "links": 4, "links_down": 1, "links_drained": 1,
			"lsps_by_oper": {"pending": 2, "down": 0, "up": 1, "active": 0, "going-down": 0, "going-up": 1}}`},
		{"a session", text(describeSession(slices.Collect(state.Sessions())[0])), `{"pcc": "A", "address": "10.0.0.1", "node": "n1", "keepalive": 30, "dead_timer": 120,
			"stateful": true, "update": true, "initiate": false, "setup_types": ["rsvp", "sr"], "max_sids": 5,
			"gmpls": {"report": true, "update": false, "initiate": false, "granularity": "link"}}`},
		{"a route", text(describeRoute(g, state.Path(lsp("A", "gold")))), `{"nodes": ["A", "B", "C"], "links": ["A-B", "B-C"], "te_metric": 7}`},
	} {
		var got, want map[string]any
		if err := errors.Join(json.Unmarshal(c.got, &got), json.Unmarshal([]byte(c.want), &want)); err != nil {
			t.Fatal(c.what, err)
		}
		for field := range want {
			if !reflect.DeepEqual(got[field], want[field]) {
				t.Errorf("%s: %s is %v, want %v", c.what, field, got[field], want[field])
			}
		}
	}
}

func TestLabelsAreListedByLinkAndDirection(t *testing.T) {
	first, second := ted.LinkID(0).Forward(), ted.LinkID(1).Forward()
	for _, c := range []struct {
		slots    map[ted.ArcID][]ted.Slot
		down, up string
	}{
		{nil, "[]", "[]"},
		{map[ted.ArcID][]ted.Slot{second: {3, 4}}, "[[] [3 4]]", "[]"},
		{map[ted.ArcID][]ted.Slot{first: {1}, first.Reverse(): {2}}, "[[1] []]", "[[2] []]"},
	} {
		path := raftfsm.Path{Arcs: []ted.ArcID{first, second}, Slots: c.slots}
		if down, up := fmt.Sprint(labelsOf(path, false)), fmt.Sprint(labelsOf(path, true)); down != c.down || up != c.up {
			t.Errorf("%v: got %s and %s", c.slots, down, up)
		}
	}
}

func TestARouterGoesByItsNameOrAnAddress(t *testing.T) {
	state := sample(t)
	for asked, want := range map[string]string{"A": "A 10.0.0.1 2001:db8::1", "10.0.0.2": "B 10.0.0.2", "192.0.2.1": "192.0.2.1"} {
		if got := strings.Join(namesOf(state, pccName(state, asked)), " "); got != want {
			t.Errorf("%s: got %s, want %s", asked, got, want)
		}
	}
}

func TestAFailureBecomesItsLinks(t *testing.T) {
	g := sample(t).Graph()
	for want, f := range map[string]Failure{
		"[1]":                            {Links: []string{"B-C"}},
		"[1 2]":                          {Nodes: []string{"10.0.0.3"}, Links: []string{"B-C"}},
		"[0]":                            {SRLGs: []ted.SRLG{7}},
		`links[1]: no link is named "X"`: {Links: []string{"A-B", "X"}},
		`nodes[0]: no node is named "X"`: {Nodes: []string{"X"}},
		"srlgs[0]: no link is in SRLG 8": {SRLGs: []ted.SRLG{8}},
		"nothing fails":                  {},
	} {
		links, err := f.links(g)
		got := fmt.Sprint(slices.Sorted(slices.Values(links)))
		if err != nil {
			got = err.Error()
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%+v: got %s, want %s", f, got, want)
		}
	}
}

func TestAPeerIsDescribedByItsCountersAndCertificate(t *testing.T) {
	certificate := &x509.Certificate{Subject: pkix.Name{CommonName: "A"}, DNSNames: []string{"a.example"}, IPAddresses: []net.IP{router(1).AsSlice()}}
	idle := describePeer(sessions.PeerStatus{Addr: router(1)})
	if want := (Peer{Address: "10.0.0.1"}); !reflect.DeepEqual(idle, want) {
		t.Errorf("got %+v", idle)
	}
	busy := describePeer(sessions.PeerStatus{Session: 1, Since: time.Now().Add(-time.Minute), Replies: 4, TotalResponse: time.Millisecond, Certificate: certificate})
	if c := busy.Certificate; busy.MeanResponse != 250 || busy.UpSeconds < 60 || c.Subject != "CN=A" || !slices.Equal(c.Names, []string{"a.example", "10.0.0.1"}) {
		t.Errorf("got %+v with %+v", busy, c)
	}
}

func TestACursorLeadsToTheKeyAfterItsOwn(t *testing.T) {
	for _, key := range []raftfsm.Key{{}, {PCC: "A", Name: "gold"}, {PCC: "10.0.0.1", Name: "Zürich → a.b/?&"}} {
		if next, ok := parseCursor(cursor(key)); !ok || next != (raftfsm.Key{PCC: key.PCC, Name: key.Name + "\x00"}) {
			t.Errorf("%q: got %q, %t", key, next, ok)
		}
	}
	for text, want := range map[string]bool{"": true, "QQ": false, "QQ.!": false, "!.QQ": false} {
		if _, ok := parseCursor(text); ok != want {
			t.Errorf("%q: got %t", text, ok)
		}
	}
}

func TestAnErrorSaysWhetherTheChangeMayHaveBeenMade(t *testing.T) {
	lost := errors.New("no leader")
	for _, c := range []struct {
		err            error
		status, faults int
		detail         string
	}{
		{writeError(fmt.Errorf("%w: too new", events.ErrRefused)), http.StatusConflict, 0, "too new"},
		{writeError(lost), http.StatusServiceUnavailable, 0, "the change may or may not have been made: no leader"},
		{decisionError(reconcile.ErrConflict), http.StatusConflict, 0, reconcile.ErrConflict.Error()},
		{decisionError(lost), http.StatusServiceUnavailable, 0, "the change may or may not have been made: no leader"},
		{invalid(errors.New("a: bad\nb: worse")), http.StatusUnprocessableEntity, 2, "a: bad\nb: worse"},
	} {
		got, _ := errors.AsType[*huma.ErrorModel](c.err)
		if got := cmp.Or(got, new(huma.ErrorModel)); got.Status != c.status || got.Detail != c.detail || len(got.Errors) != c.faults {
			t.Errorf("got %+v, want %d and %q", *got, c.status, c.detail)
		}
	}
}
