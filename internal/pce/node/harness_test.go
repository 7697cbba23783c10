package node_test

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/sim/local"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// testPorts keeps clear of a demo that is running.
const testPorts = 8000

// harness is a cluster of real nodes on examples/trap.yaml, with 10G links.
type harness struct {
	*local.Cluster
	t     testing.TB
	graph *ted.Graph
}

func prepare(t testing.TB, size int, adjust ...func(*node.Config)) *harness {
	t.Helper()
	g, err := ted.ReadFile("../../../examples/trap.yaml")
	if err != nil {
		t.Fatal(err)
	}
	topology := g.Topology()
	for i := range topology.Links {
		topology.Links[i].Bandwidth = new(ted.Bandwidth(10e9))
	}
	g, err = ted.NewGraph(topology)
	if err != nil {
		t.Fatal(err)
	}
	template := node.Defaults()
	template.DataDir, template.Topology, template.Log = t.TempDir(), g, slog.New(slog.NewTextHandler(t.Output(), nil))
	for _, f := range adjust {
		f(&template)
	}
	c, err := local.New(template, size, testPorts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	return &harness{c, t, g}
}

func start(t testing.TB, size int, adjust ...func(*node.Config)) *harness {
	t.Helper()
	h := prepare(t, size, adjust...)
	h.start()
	h.leader()
	h.awaitRoutes()
	return h
}

// awaitRoutes waits until all nodes reach each other. To be ready, each need only reach the leader.
func (h *harness) awaitRoutes() {
	h.t.Helper()
	ctx := testnet.Context(h.t)
	for _, from := range h.Nodes {
		for to := range h.Nodes {
			testnet.Until(h.t, func() error {
				attempt, cancel := context.WithTimeout(ctx, 2*time.Second)
				defer cancel()
				_, err := from.Cluster().CallNode(attempt, h.id(to), "echo", nil)
				return err
			})
		}
	}
}

func (h *harness) start(which ...int) {
	h.t.Helper()
	if err := h.Start(which...); err != nil {
		h.t.Fatal(err)
	}
}

func (h *harness) leader() int {
	h.t.Helper()
	leader, err := h.AwaitLeader(testnet.Context(h.t))
	if err != nil {
		h.t.Fatal(err)
	}
	return leader
}

// roles returns the leader of three nodes, and the other two.
func (h *harness) roles() (leader, follower, other int) {
	leader = h.leader()
	return leader, (leader + 1) % 3, (leader + 2) % 3
}

func (h *harness) id(i int) string       { return h.Configs[i].ID }
func (h *harness) api(i int) testnet.API { return testnet.API(h.Configs[i].HTTP.String()) }

func (h *harness) agree() {
	h.t.Helper()
	var running []testnet.API
	for i, n := range h.Nodes {
		if n != nil {
			running = append(running, h.api(i))
		}
	}
	testnet.Until(h.t, func() error { return testnet.Agree(running...) })
}

func (h *harness) node(name string) *ted.Node {
	n, _ := h.graph.FindNode(name)
	return h.graph.Node(n)
}

func (h *harness) router(name string, pces ...int) *pccsim.Router {
	h.t.Helper()
	return h.startRouter(h.RouterConfig(h.node(name), pces...))
}

func (h *harness) startRouter(cfg pccsim.Config) *pccsim.Router {
	h.t.Helper()
	cfg.Revert = true
	r := pccsim.Start(cfg)
	h.t.Cleanup(r.Close)
	if err := r.AwaitSessions(testnet.Context(h.t)); err != nil {
		h.t.Fatal(err)
	}
	return r
}

// lsp returns a delegated LSP over a path such as "ABD".
func (h *harness) lsp(name, path string) pccsim.LSP {
	lsp := pccsim.LSP{Name: name, To: h.node(path[len(path)-1:]).RouterID, Oper: pcep.OperUp, Delegate: true}
	for _, hop := range path[1:] {
		lsp.Route = append(lsp.Route, pcep.HostHop(h.node(string(hop)).RouterID))
	}
	return lsp
}

// paths names the routers of replies to A, as "ABD ACD".
func (h *harness) paths(replies []pccsim.Reply) string {
	var paths []string
	for _, reply := range replies {
		path := "A"
		for _, hop := range reply.Route {
			n, _ := h.graph.NodeByAddr(hop.(pcep.PrefixHop).Prefix.Addr())
			path += h.graph.Node(n).Name
		}
		paths = append(paths, path)
	}
	return strings.Join(paths, " ")
}

func (h *harness) wantDiversePair(r *pccsim.Router) {
	h.t.Helper()
	request := pccsim.Request{To: h.node("D").RouterID}
	replies, err := r.Ask(testnet.Context(h.t), pcep.SVECLinkDiverse, request, request)
	if got := h.paths(replies); err != nil || got != "ABD ACD" && got != "ACD ABD" {
		h.t.Fatalf("got %s, %v", got, err)
	}
}

func (h *harness) wantLSPs(on int, format string, args ...any) {
	h.t.Helper()
	testnet.UntilEqual(h.t, fmt.Sprintf(format, args...), h.api(on).LSPs)
}
