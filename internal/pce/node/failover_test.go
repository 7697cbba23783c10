package node_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/pcep"
)

func (h *harness) subscribe(i int, subject string) (*nats.Conn, *nats.Subscription) {
	h.t.Helper()
	conn, err := nats.Connect(h.Configs[i].NATS.String(), nats.NoReconnect(), nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))
	if err != nil {
		h.t.Fatal(err)
	}
	h.t.Cleanup(conn.Close)
	sub, err := conn.SubscribeSync(subject)
	err = errors.Join(err, conn.Flush())
	if err != nil {
		h.t.Fatal(err)
	}
	return conn, sub
}

func TestReportsApplyOnceAndInOrderAcrossAChangeOfLeader(t *testing.T) {
	h := start(t, 3)
	leader, follower, other := h.roles()
	_, sub := h.subscribe(other, ">")
	a := h.router("A", follower)
	h.wantDiversePair(a)
	before, _ := testnet.Get[api.SessionList](h.api(follower), "/v1/sessions")

	const reports = 600
	var crash sync.WaitGroup
	for i := range reports {
		lsp := h.lsp("one", "ABD")
		lsp.Bandwidth = uint64(i + 1)
		a.Set(lsp)
		if i == reports/2 {
			crash.Go(func() { h.Crash(leader) })
		}
		if i%20 == 0 {
			h.wantDiversePair(a) // so that reports and a request are in flight at the crash
		}
	}
	crash.Wait()
	h.wantDiversePair(a)

	var last events.Published
	for seen := uint64(0); seen < reports; {
		m, err := sub.NextMsgWithContext(testnet.Context(t))
		if err != nil {
			t.Fatalf("after report %d: %v", seen, err)
		}
		var e events.Published
		if err := json.Unmarshal(m.Data, &e); err != nil || last.Index != 0 && e.Index != last.Index+1 {
			t.Fatalf("%s follows event %d: %s, %v", m.Subject, last.Index, m.Data, err)
		}
		last = e
		if e.Type == events.TypeReport {
			seen++
			if e.Bandwidth != seen || m.Subject != "pce.events.pcrpt.A" || e.Owner != h.id(follower) || len(e.Report.ERO) != 2 {
				t.Fatalf("report %d is %s: %s", seen, m.Subject, m.Data)
			}
		}
	}
	after, _ := testnet.Get[api.SessionList](h.api(follower), "/v1/sessions")
	if len(after.Sessions) != 1 || after.Sessions[0].ID != before.Sessions[0].ID || len(a.Errors()) > 0 {
		t.Errorf("the session %+v became %+v, with errors %v", before, after, a.Errors())
	}
	h.agree()
}

func TestSubscribersCannotPublish(t *testing.T) {
	h := start(t, 1)
	conn, _ := h.subscribe(0, "pce.events.>")
	if err := errors.Join(conn.Publish("pce.events.pcrpt.A", nil), conn.Flush()); err != nil {
		t.Fatal(err)
	}
	if err := conn.LastError(); !errors.Is(err, nats.ErrPermissionViolation) {
		t.Errorf("got %v", err)
	}
}

func TestADeadNodesSessionsEndAndItsRoutersDelegateElsewhere(t *testing.T) {
	h := start(t, 3)
	leader, follower, other := h.roles()
	h.router("A", follower, other).Set(h.lsp("moves", "ABD"))
	h.router("B", follower).Set(h.lsp("stays", "BD"))
	h.wantLSPs(leader, "A/moves A-B-D %[1]s; B/stays B-D %[1]s", h.id(follower))

	h.Crash(follower)
	h.wantLSPs(leader, "A/moves A-B-D %s; B/stays B-D", h.id(other))
	testnet.UntilEqual(t, "A@"+h.id(other), h.api(leader).Sessions)
	page, err := testnet.Get[api.EventPage](h.api(other), "/v1/events?after=0")
	if !slices.ContainsFunc(page.Events, func(e events.Published) bool { return e.Type == events.TypeNodeDown && e.Node == h.id(follower) }) {
		t.Errorf("no event marks the node down: %+v, %v", page, err)
	}

	h.start(follower)
	h.wantLSPs(follower, "A/moves A-B-D %[1]s; B/stays B-D %[1]s", h.id(follower))
	h.agree()
}

func TestANodeThatIsDeclaredDownClosesItsSessionsAndStartsAgain(t *testing.T) {
	h := start(t, 1)
	h.router("A", 0).Set(h.lsp("one", "ABD"))
	h.wantLSPs(0, "A/one A-B-D n1")
	c := h.Nodes[0].Cluster()
	epoch, _ := c.FSM().State().Stream("n1")
	if _, err := c.Commit(testnet.Context(t), &events.Entry{Kind: &events.Entry_NodeDown{NodeDown: &events.NodeDown{Node: "n1", Epoch: epoch}}}); err != nil {
		t.Fatal(err)
	}
	h.wantLSPs(0, "A/one A-B-D n1")
	if next, open := c.FSM().State().Stream("n1"); next == epoch || !open {
		t.Errorf("the stream has epoch %d, open %v", next, open)
	}
}

func TestRoutersThatRaceThroughAllNodesShareNoBandwidth(t *testing.T) {
	h := start(t, 3, func(c *node.Config) { c.HoldTime = time.Hour })
	var (
		wg      sync.WaitGroup
		mu      sync.Mutex
		granted []pccsim.Reply
	)
	for i := range 3 {
		a := h.router("A", i)
		for range 4 {
			wg.Go(func() {
				replies, err := a.Ask(testnet.Context(t), 0, pccsim.Request{To: h.node("D").RouterID, Bandwidth: 4e9})
				mu.Lock()
				defer mu.Unlock()
				if err != nil {
					t.Error(err)
				} else if replies[0].NoPath == nil {
					granted = append(granted, replies[0])
				}
			})
		}
	}
	wg.Wait()
	// Each direction of a link takes two.
	got := strings.Fields(h.paths(granted))
	slices.Sort(got)
	if strings.Join(got, " ") != "ABCD ABCD ACBD ACBD" {
		t.Errorf("%v were granted", got)
	}
}

func TestAHoldExpiresInAQuietCluster(t *testing.T) {
	h := start(t, 1, func(c *node.Config) { c.HoldTime = 50 * time.Millisecond })
	replies, err := h.router("A", 0).Ask(testnet.Context(t), 0, pccsim.Request{To: h.node("D").RouterID, Setup: pcep.SetupSR, Bandwidth: 1e9})
	if err != nil || replies[0].NoPath != nil {
		t.Fatal(replies, err)
	}
	testnet.UntilEqual(t, string(events.TypeHoldRemoved), func() (string, error) {
		page, err := testnet.Get[api.EventPage](h.api(0), "/v1/events")
		if err != nil {
			return "", err
		}
		return string(page.Events[len(page.Events)-1].Type), nil
	})
}

func TestANodeWithoutQuorumSaysSoAndSendsItsRoutersAway(t *testing.T) {
	h := start(t, 3, func(c *node.Config) { c.IsolationGrace = time.Second })
	h.router("A", 0).Set(h.lsp("one", "ABD"))
	h.wantLSPs(0, "A/one A-B-D n1")
	before, _ := testnet.Get[api.SessionList](h.api(0), "/v1/sessions")
	h.Crash(1)
	h.Crash(2)

	for _, c := range []struct {
		path   string
		status int
	}{{"/v1/lsps", 503}, {"/readyz", 503}, {"/healthz", 200}, {"/v1/cluster", 200}, {"/v1/lsps?stale=true", 200}} {
		if status, body, err := h.api(0).Do(http.MethodGet, c.path, ""); status != c.status || err != nil {
			t.Errorf("%s: %d %s, %v", c.path, status, body, err)
		}
	}

	h.start(1)
	testnet.Until(t, func() error {
		after, err := testnet.Get[api.SessionList](h.api(1), "/v1/sessions")
		if err == nil && (len(after.Sessions) != 1 || after.Sessions[0].ID == before.Sessions[0].ID) {
			err = fmt.Errorf("the sessions are %+v", after)
		}
		return err
	})
	h.wantLSPs(1, "A/one A-B-D n1")
}

func TestAPlannedStopCommitsTheEndOfItsSessions(t *testing.T) {
	h := start(t, 3)
	leader, follower, _ := h.roles()
	h.router("A", leader).Set(h.lsp("one", "ABD"))
	h.wantLSPs(follower, "A/one A-B-D %s", h.id(leader))
	h.Nodes[leader].Stop()
	h.Nodes[leader] = nil
	h.leader()
	page, err := testnet.Get[api.EventPage](h.api(follower), "/v1/events")
	if !slices.ContainsFunc(page.Events, func(e events.Published) bool { return e.Reason == "the node is stopping" }) {
		t.Errorf("got %+v, %v", page, err)
	}
}
