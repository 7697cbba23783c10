package node_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/pcep"
)

func (h *harness) pause(on int, paused bool) {
	h.t.Helper()
	h.do(on, http.StatusOK, http.MethodPut, "/v1/pause", fmt.Sprintf(`{"paused": %t}`, paused))
}

func answerOf[T api.Answer](h *harness, method, path, body string) T {
	h.t.Helper()
	out, err := testnet.Call[T](h.api(0), method, path, body)
	if err != nil {
		h.t.Fatal(err)
	}
	return out
}

// moveText gives a move as "ab AB>AEFB".
func moveText(m api.Move) string {
	return m.Name + " " + strings.Join(m.Old.Nodes, "") + ">" + strings.Join(m.New.Nodes, "")
}

func (h *harness) wantMoves(path, want string) {
	h.t.Helper()
	out := answerOf[api.Reoptimized](h, http.MethodPost, path, "")
	var moves []string
	for _, m := range out.Moves {
		moves = append(moves, moveText(m))
	}
	if got := strings.Join(moves, ", "); got != want || out.Moved != len(moves) || out.Unfinished != 0 || out.DryRun != strings.HasSuffix(path, "dry_run=true") {
		h.t.Errorf("%s: got %q, not %q: %+v", path, got, want, out)
	}
}

func TestABadPatchChangesNoLink(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	before := h.do(0, http.StatusOK, http.MethodGet, "/v1/topology", "")
	const link = "/v1/links/A-B"
	h.converse(0,
		exchange{"PATCH", link, "", 400, ""},
		exchange{"PATCH", link, "{", 422, "body:1"},
		exchange{"PATCH", link, "{}", 422, "nothing is changed"},
		exchange{"PATCH", link, `{"state": "off"}`, 422, "drained"},
		exchange{"PATCH", link, `{"state": "down", "te_metrik": 1}`, 422, "te_metric"},
		exchange{"PATCH", link, `{"state": "down", "igp_metric": 0}`, 422, "igp_metric"},
		exchange{"PATCH", link, `{"to": "C"}`, 422, "unknown"},
		exchange{"PATCH", link, strings.Repeat(" ", 64<<10+1), 413, ""},
		exchange{"PATCH", "/v1/links/A-Z", `{"state": "down"}`, 404, "A-Z"},
		exchange{"GET", "/v1/links/A-Z", "", 404, "A-Z"},
		exchange{"GET", "/v1/topology", "", 200, before},
	)
}

func TestPatchesAddUpAndSurviveARestart(t *testing.T) {
	t.Parallel()
	for _, entries := range []uint64{8192, 2} {
		t.Run(fmt.Sprint("a snapshot every ", entries), func(t *testing.T) {
			t.Parallel()
			h := prepare(t, 1)
			h.Configs[0].SnapshotEntries = entries
			h.start()
			h.leader()
			h.converse(0,
				exchange{"PATCH", "/v1/links/A-B", `{"state": "drained", "te_metric": 7, "srlgs": [4]}`, 200, `"state":"drained"`},
				exchange{"PATCH", "/v1/links/A-B", `{"bandwidth": "40G", "reverse": {"bandwidth": "1G"}}`, 200, `"reverse":{"bandwidth":1000000000,`},
				exchange{"PATCH", "/v1/links/A-B", `{"reverse": {"delay_us": 9}}`, 200, `"forward":{"bandwidth":40000000000,`},
			)
			topology := h.do(0, http.StatusOK, http.MethodGet, "/v1/topology", "")
			for _, want := range []string{`"te_metric":7`, `"srlgs":[4]`, `"state":"drained"`, `"reverse":{"delay_us":9,"bandwidth":`} {
				if !strings.Contains(topology, want) {
					t.Errorf("%s is not in %s", want, topology)
				}
			}
			h.Crash(0)
			h.start()
			h.leader()
			h.converse(0,
				exchange{"GET", "/v1/topology", "", 200, topology},
				exchange{"POST", "/v1/paths", `{"requests": [{"from": "A", "to": "B"}]}`, 200, `["A","C","B"]`},
			)
		})
	}
}

func TestAnAttributeMovesOnlyTheLSPsThatItBreaks(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	a := h.router("A", 0)
	picky, big := h.lsp("picky", "AEFB"), h.lsp("big", "AEFB")
	picky.Attributes, big.Bandwidth = pcep.Objects{&pcep.LSPA{ExcludeAny: 1}}, 5e9
	a.Set(picky)
	a.Set(big)
	h.wantLSPs(0, "A/big A-E-F-B n1; A/picky A-E-F-B n1")
	h.do(0, http.StatusOK, http.MethodPatch, "/v1/links/E-F", `{"te_metric": 100, "admin_groups": 1}`)
	h.wantLSPs(0, "A/big A-E-F-B n1; A/picky A-B n1")
	h.do(0, http.StatusOK, http.MethodPatch, "/v1/links/E-F", `{"bandwidth": "1G"}`)
	h.wantLSPs(0, "A/big A-B n1; A/picky A-B n1")
	h.wantOrders(a, "update picky, update big")
}

func TestLinksComeInPagesWithTheirLoad(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	fixed := h.lsp("fixed", "BA")
	fixed.Delegate, fixed.Bandwidth = false, 16e9
	h.router("B", 0).Set(fixed)
	h.wantLSPs(0, "B/fixed B-A")
	for range 4 {
		h.setLink(0, "C-D", "down")
		h.setLink(0, "C-D", "up")
	}
	var names []string
	for after := ""; names == nil || after != ""; {
		page := answerOf[api.LinkPage](h, http.MethodGet, "/v1/links?limit=3&after="+after, "")
		for _, l := range page.Links {
			names = append(names, l.Name)
			loaded := l.Name == "A-B"
			if l.Forward.Reserved != 0 || l.Reverse.Overbooked != loaded || (l.Reverse.Reserved > 0) != loaded || l.Flapping != (l.Name == "C-D") || page.Total != 7 {
				t.Errorf("got %+v, of %d", l, page.Total)
			}
		}
		after = page.Next
	}
	if got := strings.Join(names, " "); got != "A-E C-E E-F F-B F-D A-B C-D" {
		t.Errorf("got %s", got)
	}
	h.converse(0, exchange{"GET", "/v1/links?after=A-Z", "", 422, "after"})
}

func TestReoptimizationMovesWhatItsDryRunSaid(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	a := h.router("A", 0)
	fixed := h.lsp("fixed", "AB")
	fixed.Delegate = false
	a.Set(fixed)
	a.Set(h.lsp("one", "AB"))
	a.Set(h.lsp("two", "AB"))
	h.wantLSPs(0, "A/fixed A-B; A/one A-B n1; A/two A-B n1")

	h.converse(0,
		exchange{"POST", "/v1/lsps/A/fixed/reoptimize", "", 409, "not delegated"},
		exchange{"POST", "/v1/lsps/A/none/reoptimize", "", 404, "none"},
		exchange{"POST", "/v1/reoptimize?dryrun=true", "", 422, "dryrun"},
		exchange{"POST", "/v1/lsps/A/one/reoptimize?dry_run=true", "", 200, `"new":{"nodes":["A","E","F","B"],"links":["A-E","E-F","F-B"],"te_metric":3}`},
	)
	h.wantMoves("/v1/reoptimize?dry_run=true", "one AB>AEFB, two AB>AEFB")
	h.wantMoves("/v1/lsps/A/two/reoptimize", "two AB>AEFB")
	h.wantLSPs(0, "A/fixed A-B; A/one A-B n1; A/two A-E-F-B n1")
	h.wantMoves("/v1/reoptimize", "one AB>AEFB")
	h.wantLSPs(0, "A/fixed A-B; A/one A-E-F-B n1; A/two A-E-F-B n1")
	h.wantMoves("/v1/reoptimize", "")
	h.wantOrders(a, "update two, update one")
}

func TestAGroupIsListedAndReoptimizedAsAWhole(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	h.converse(0, exchange{"GET", "/v1/groups", "", 200, `"groups":[]`})
	group := disjoint(pcep.DisjointLinks | pcep.DisjointStrict)
	h.setLink(0, "A-B", "drained")
	h.router("A", 0).Set(h.asking("ab", "B", group))
	h.router("C", 0).Set(h.asking("cd", "D", group))
	h.wantLSPs(0, "A/ab A-E-F-B n1; C/cd C-D n1")
	h.setLink(0, "A-B", "up")

	const name = "disjoint:1@0.0.0.0"
	route := "/v1/groups/" + url.PathEscape(name) + "/reoptimize"
	h.converse(0,
		exchange{"GET", "/v1/groups", "", 200, `"name":"` + name + `","type":2,"id":1,"source":"0.0.0.0","diverse":["link"],"strict":true,"members":[` +
			`{"pcc":"A","name":"ab","standing":"placed","nodes":["A","E","F","B"]},{"pcc":"C","name":"cd","standing":"placed","nodes":["C","D"]}]`},
		exchange{"POST", "/v1/groups/1/reoptimize", "", 404, "/v1/groups"},
	)
	const moves = "ab AEFB>AB, cd CD>CEFD"
	h.wantMoves(route+"?dry_run=true", moves)
	h.wantMoves("/v1/lsps/C/cd/reoptimize?dry_run=true", moves)
	h.wantMoves(route, moves)
	h.wantLSPs(0, "A/ab A-B n1; C/cd C-E-F-D n1")

	h.intend(0, `{"name": "spare", "from": "B", "to": "A", "groups": [{"type": "protection", "id": 2, "protecting": true}]}`)
	h.converse(0,
		exchange{"GET", "/v1/groups?limit=1", "", 200, `"next":"` + name + `"`},
		exchange{"GET", "/v1/groups?after=" + url.QueryEscape(name), "", 200, `"next":"","groups":[{"name":"protection:2@0.0.0.0"`},
	)
}

func TestWhatIfSaysWhoIsHitAndChangesNothing(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	a, fixed := h.router("A", 0), h.lsp("cd", "CEFD")
	fixed.Delegate = false
	a.Set(h.lsp("ab", "AEFB"))
	h.router("C", 0).Set(fixed)
	const settled = "A/ab A-E-F-B n1; C/cd C-E-F-D"
	h.wantLSPs(0, settled)

	for body, want := range map[string]string{
		`{"links": ["A-B"]}`:      "[A-B] 0 hit, 0 stranded",
		`{"links": ["F-B"]}`:      "[F-B] 1 hit, 0 stranded, ab AEFB>AB",
		`{"srlgs": [7]}`:          "[E-F] 2 hit, 0 stranded, ab AEFB>AB, cd CEFD>CEABFD",
		`{"nodes": ["10.0.0.6"]}`: "[E-F F-B F-D] 2 hit, 0 stranded, ab AEFB>AB, cd CEFD>CD",
		`{"nodes": ["B"]}`:        "[F-B A-B] 1 hit, 1 stranded, ab AEFB>",
		`{"links": ["C-D"], "nodes": ["E"], "srlgs": [7]}`: "[A-E C-E E-F C-D] 2 hit, 1 stranded, ab AEFB>AB, cd CEFD>",
	} {
		out := answerOf[api.WhatIf](h, http.MethodPost, "/v1/whatif", body)
		got := fmt.Sprintf("%v %d hit, %d stranded", out.Links, out.Hit, out.Stranded)
		for _, l := range out.LSPs {
			got += ", " + moveText(l.Move)
			if !l.Hit || l.Delegated != (l.Name == "ab") || l.HasPath != (len(l.New.Nodes) > 0) || l.HasPath != (l.Reason == "") {
				t.Errorf("%s: %+v", body, l)
			}
		}
		if got != want {
			t.Errorf("%s:\n got %s\nwant %s", body, got, want)
		}
	}
	h.converse(0,
		exchange{"POST", "/v1/whatif", `{}`, 422, "nothing fails"},
		exchange{"POST", "/v1/whatif", `{"link": ["A-B"]}`, 422, "link"},
		exchange{"POST", "/v1/whatif", `{"links": ["A-B", "A-Z"]}`, 422, "links[1]"},
		exchange{"POST", "/v1/whatif", `{"nodes": ["Z"]}`, 422, "nodes[0]"},
		exchange{"POST", "/v1/whatif", `{"srlgs": [8]}`, 422, "srlgs[0]"},
		exchange{"GET", "/v1/links/E-F", "", 200, `"state":"up"`},
	)
	h.wantLSPs(0, settled)
	h.wantOrders(a, "")
}

func TestAPauseSurvivesAnElection(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 3)
	leader, follower, other := h.roles()
	a := h.router("A", follower)
	a.Set(h.lsp("ab", "AEFB"))
	h.wantLSPs(other, "A/ab A-E-F-B %s", h.id(follower))
	h.pause(leader, true)
	h.setLink(other, "E-F", "drained")
	h.intend(other, goldIntent)

	h.Crash(leader)
	h.leader()
	h.converse(other,
		exchange{"PUT", "/v1/pause", `{}`, 422, "paused"},
		exchange{"GET", "/v1/pause", "", 200, `{"paused":true}`},
		exchange{"GET", "/v1/cluster", "", 200, `"paused":true`},
		exchange{"GET", goldRoute, "", 200, `"status":"pending"`},
		exchange{"POST", "/v1/reoptimize", "", 409, "paused"},
		exchange{"POST", "/v1/lsps/A/ab/return", "", 409, "paused"},
		exchange{"POST", "/v1/reoptimize?dry_run=true", "", 200, `"new":{"nodes":["A","B"]`},
		exchange{"POST", "/v1/whatif", `{"links": ["F-B"]}`, 200, `"hit":1,"stranded":0`},
	)
	if replies, err := a.Ask(testnet.Context(t), 0, pccsim.Request{To: h.node("B").RouterID}); err != nil || h.paths(replies) != "AB" {
		t.Errorf("a request got %+v, %v", replies, err)
	}
	h.wantOrders(a, "")

	h.pause(follower, false)
	h.wantLSPs(other, "A/ab A-B %[1]s; A/gold A-B %[1]s", h.id(follower))
	if order := h.eventsOf(other, events.TypeResumed, events.TypeUpdate, events.TypeInitiate); len(order) != 3 || order[0].Type != events.TypeResumed {
		t.Errorf("the events were %+v", order)
	}
}

func TestOnlyADelegatedLSPIsMoved(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	a := h.router("A", 0)
	a.Set(h.lsp("ab", "AEFB"))
	h.wantLSPs(0, "A/ab A-E-F-B n1")
	// Asking twice is harmless.
	for range 2 {
		h.do(0, http.StatusAccepted, http.MethodPost, "/v1/lsps/A/ab/return", "")
		h.wantLSPs(0, "A/ab A-E-F-B")
	}
	h.setLink(0, "E-F", "drained")
	for range 2 {
		h.do(0, http.StatusAccepted, http.MethodPost, "/v1/lsps/A/ab/control", "")
		h.wantLSPs(0, "A/ab A-B n1")
	}
	h.wantOrders(a, "return ab, request ab, update ab")

	a.Close()
	h.wantLSPs(0, "A/ab A-B")
	h.converse(0,
		exchange{"POST", "/v1/lsps/A/ab/control", "", 409, "session"},
		exchange{"POST", "/v1/lsps/A/none/control", "", 404, "none"},
		exchange{"POST", "/v1/lsps/A/none/return", "", 404, "none"},
	)
}

func TestAnLSPWithoutAPathIsListedUntilItHasOne(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	a := h.router("A", 0)
	a.Set(h.lsp("ab", "AB"))
	a.Set(h.lsp("ae", "AE"))
	h.wantLSPs(0, "A/ab A-B n1; A/ae A-E n1")
	troubled := func() (string, error) {
		page, err := testnet.Get[api.LSPPage](h.api(0), "/v1/lsps?trouble=true")
		text := fmt.Sprint(page.Total)
		for _, l := range page.LSPs {
			text += fmt.Sprint(" ", l.Name, " ", l.Nodes, " ", l.Trouble != "")
		}
		return text, err
	}
	h.setLink(0, "F-B", "down")
	h.setLink(0, "A-B", "down")
	testnet.UntilEqual(t, "1 ab [A B] true", troubled)
	h.converse(0, exchange{"GET", "/v1/lsps?trouble=true&pcc=C", "", 200, `"total":0`})
	h.wantOrders(a, "")

	h.setLink(0, "F-B", "up")
	h.wantLSPs(0, "A/ab A-E-F-B n1; A/ae A-E n1")
	testnet.UntilEqual(t, "0", troubled)
}

func TestEachUpdateIsPublished(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 1)
	_, sub := h.subscribe(0, "pce.events.pcupd.>")
	h.router("A", 0).Set(h.lsp("ab", "AEFB"))
	h.wantLSPs(0, "A/ab A-E-F-B n1")
	h.setLink(0, "E-F", "drained")

	msg, err := sub.NextMsgWithContext(testnet.Context(t))
	if err != nil {
		t.Fatal(err)
	}
	var e events.Published
	if err := json.Unmarshal(msg.Data, &e); err != nil || msg.Subject != "pce.events.pcupd.A" || e.Name != "ab" || e.Order == nil ||
		strings.Join(e.Order.Nodes, "") != "AB" || !strings.Contains(e.Order.Cause, "E-F") {
		t.Fatalf("%s: %s, %v", msg.Subject, msg.Data, err)
	}
	h.wantLSPs(0, "A/ab A-B n1")
	if done := h.eventsOf(0, events.TypeOrderDone); len(done) != 1 || done[0].Ends != e.Index || done[0].SRPID != 1 {
		t.Errorf("order %d ended with %+v", e.Index, done)
	}
}

func TestWithoutAQuorumAnOperatorGets503(t *testing.T) {
	t.Parallel()
	h := startOnSharedCore(t, 3)
	leader, follower, other := h.roles()
	h.intend(other, goldIntent)
	h.agree()
	h.Crash(leader)
	h.Crash(follower)

	// Each waits some seconds for a leader, so they wait together.
	var wg sync.WaitGroup
	for _, e := range []exchange{
		{"POST", "/v1/lsps", goldIntent, 503, ""},
		{"PUT", goldRoute, goldIntent, 503, ""},
		{"DELETE", goldRoute, "", 503, ""},
		{"POST", goldRoute + "/control", "", 503, ""},
		{"POST", goldRoute + "/return", "", 503, ""},
		{"POST", goldRoute + "/reoptimize", "", 503, ""},
		{"POST", "/v1/reoptimize", "", 503, ""},
		{"POST", "/v1/groups/x/reoptimize", "", 503, ""},
		{"PATCH", "/v1/links/A-B", `{"state": "down"}`, 503, ""},
		{"PUT", "/v1/pause", `{"paused": true}`, 503, ""},
		{"POST", "/v1/whatif", `{"srlgs": [7]}`, 503, "stale=true"},
		{"GET", "/v1/groups", "", 503, "stale=true"},
		{"GET", "/v1/links", "", 503, "stale=true"},
		{"POST", "/v1/whatif?stale=true", `{"srlgs": [7]}`, 200, "E-F"},
		{"GET", goldRoute + "?stale=true", "", 200, "pending"},
		{"GET", "/v1/links/A-B?stale=true", "", 200, `"state":"up"`},
	} {
		wg.Go(func() { h.converse(other, e) })
	}
	wg.Wait()
}
