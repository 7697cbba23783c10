package node_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

const natsUser, natsPassword = "pce", "the-password-on-nats"

// externalRun is three nodes on a NATS server with default limits.
type externalRun struct {
	*harness
	logs   []transcript
	server *server.Server
}

func prepareExternalRun(t *testing.T) *externalRun {
	t.Parallel()
	r := &externalRun{harness: prepare(t, 3, func(c *node.Config) { c.ClusterKey = clusterKey })}
	r.logs = r.transcripts(slog.LevelInfo)
	for i := range r.Configs {
		// The server takes the port that the first node would have.
		r.Configs[i].ExternalNATS = events.ExternalNATS{URLs: []string{"nats://" + r.Configs[0].NATS.String()}, User: natsUser, Token: natsPassword}
	}
	return r
}

func (r *externalRun) startNATS() {
	s, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: int(r.Configs[0].NATS.Port()), NoSigs: true, Username: natsUser, Password: natsPassword})
	if err != nil {
		r.t.Fatal(err)
	}
	r.server = s
	r.t.Cleanup(s.Shutdown)
	s.Start()
	if !s.ReadyForConnections(time.Minute) {
		r.t.Fatal("NATS did not start")
	}
}

func TestAnExternalNATSGetsEachEventOnceWhoeverLeads(t *testing.T) {
	r := prepareExternalRun(t)
	r.startNATS()
	r.start()
	leader, follower, other := r.roles()
	conn, err := nats.Connect(r.server.ClientURL(), nats.UserInfo(natsUser, natsPassword))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	sub, err := conn.SubscribeSync("pce.events.>")
	err = errors.Join(err, conn.Flush())
	if err != nil {
		t.Fatal(err)
	}
	a := r.router("A", follower)
	var sent uint64
	report := func() {
		for range 50 {
			lsp := r.lsp("one", "ABD")
			sent++
			lsp.Bandwidth = sent
			a.Set(lsp)
		}
	}
	var last, seen uint64
	receive := func() {
		for seen < sent {
			m, err := sub.NextMsgWithContext(testnet.Context(t))
			if err != nil {
				t.Fatalf("after report %d: %v", seen, err)
			}
			var e events.Published
			if err := json.Unmarshal(m.Data, &e); err != nil || e.Index <= last {
				t.Fatalf("%s follows event %d: %v", m.Data, last, err)
			}
			last = e.Index
			if e.Type == events.TypeReport {
				seen++
				if e.Bandwidth != seen {
					t.Fatalf("report %d is %s", seen, m.Data)
				}
			}
		}
	}
	for _, to := range []int{other, follower, leader} {
		report()
		receive()
		r.do(follower, http.StatusOK, http.MethodPut, "/v1/cluster/leader", fmt.Sprintf(`{"id": %q}`, r.id(to)))
	}
	report()
	receive()
	r.Crash(leader)
	report()
	receive()
	r.agree()
}

func TestNodesWaitForAnExternalNATSAndOutliveItsOutage(t *testing.T) {
	r := prepareExternalRun(t)
	r.start()
	r.awaitLog(&r.logs[0], "the external NATS cannot be reached")
	r.startNATS()
	r.leader()
	r.Crash(2)
	r.Configs[2].ExternalNATS.Token = "not-" + natsPassword
	r.start(2)
	r.awaitLog(&r.logs[2], "uthorization")
	r.Crash(2)
	r.leader()
	a := r.router("A", 0)

	r.server.Shutdown()
	a.Set(r.lsp("one", "ABD"))
	testnet.Until(t, func() error {
		if r.Nodes[0].Ready() == nil {
			return errors.New("the node is ready without NATS")
		}
		return nil
	})
	r.startNATS()
	r.wantLSPs(1, "A/one A-B-D n1")
	for i := range r.logs {
		if r.logs[i].has(natsPassword) {
			t.Errorf("the log of %s has the password", r.id(i))
		}
	}
}
