// Package api is a node's HTTP interface. Every node gives the same answers: a
// write is answered once it has committed, and a read is linearizable unless
// the caller asks for this node's own, possibly stale, state.
package api

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/pcenode/pcenode/cluster"
	"github.com/pcenode/pcenode/internal/base/secret"
	"github.com/pcenode/pcenode/internal/pce/reconcile"
	"github.com/pcenode/pcenode/internal/pce/request"
	"github.com/pcenode/pcenode/internal/topo/bgpls"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/sessions"
)

type server struct {
	cluster    *cluster.Cluster
	requests   *request.Server
	reconciler *reconcile.Reconciler
	pcep       *sessions.Server
	bgp        *bgpls.Speaker
	ready      func() error
	scrape     http.Handler
	quorumTime time.Duration
	// loading admits one topology at a time, since reading one takes many
	// times its size in memory.
	loading  chan struct{}
	streams  chan struct{}
	stopping <-chan struct{}
}

// Config has what the API serves.
type Config struct {
	Cluster    *cluster.Cluster
	Requests   *request.Server
	Reconciler *reconcile.Reconciler
	PCEP       *sessions.Server
	BGP        *bgpls.Speaker
	Metrics    http.Handler
	// Ready says why the node is not ready, or nil.
	Ready func() error
	// QuorumTime is how long a request waits for a leader.
	QuorumTime time.Duration
	// Without Tokens, all who are on loopback may do anything.
	Tokens []secret.Token
	// Stopping is closed to end the streams.
	Stopping <-chan struct{}
	Log      *slog.Logger
}

// New returns the API's handler.
func New(c Config) http.Handler {
	config := huma.DefaultConfig("pcenode", "1")
	config.CreateHooks = nil // they add a $schema field to every answer
	config.DocsPath = ""     // the page loads scripts from elsewhere
	config.SchemasPath, config.OpenAPIPath = "", ""
	config.Formats = map[string]huma.Format{"application/json": jsonFormat, "json": jsonFormat}
	config.RejectUnknownQueryParameters = true
	config.Components.SecuritySchemes = map[string]*huma.SecurityScheme{"token": {Type: "http", Scheme: "bearer"}}
	if len(c.Tokens) > 0 {
		config.Security = []map[string][]string{{"token": {}}}
	}

	mux := http.NewServeMux()
	api := humago.New(mux, config)
	refuseOversize(api)
	srv := &server{
		cluster: c.Cluster, requests: c.Requests, reconciler: c.Reconciler, pcep: c.PCEP, bgp: c.BGP, ready: c.Ready, stopping: c.Stopping, scrape: c.Metrics, quorumTime: c.QuorumTime,
		loading: make(chan struct{}, 1), streams: make(chan struct{}, maxStreams),
	}
	for _, register := range []func(huma.API){
		srv.status, srv.summary, srv.topology, srv.links, srv.paths, srv.sessions, srv.resync, srv.peers, srv.events,
		srv.lsps, srv.intents, srv.groups, srv.reoptimization, srv.whatIf, srv.control, srv.membership, srv.backup, srv.profile, srv.feeds, srv.history,
		srv.metrics, srv.description,
	} {
		register(api)
	}
	srv.overview(api)
	rights(api, newGuard(c.Tokens, c.Log, mux))
	mountPage(api, mux, c)
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) { unrouted(mux, w, r) })
	return newGuard(c.Tokens, c.Log, mux)
}

// unrouted answers with a problem document where the mux would with plain text.
func unrouted(mux *http.ServeMux, w http.ResponseWriter, r *http.Request) {
	problem := huma.Error404NotFound("there is no such route: /openapi.json lists them")
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
		if _, pattern := mux.Handler(&http.Request{Method: method, URL: r.URL}); pattern != "/" {
			allowed = append(allowed, method)
		}
	}
	if len(allowed) > 0 {
		w.Header().Set("Allow", strings.Join(allowed, ", "))
		problem = huma.Error405MethodNotAllowed("this route takes " + strings.Join(allowed, " and "))
	}
	writeProblem(w, problem)
}

func writeProblem(w http.ResponseWriter, problem huma.StatusError) {
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(problem.GetStatus())
	_ = json.NewEncoder(w).Encode(problem) // the client has gone
}

// Consistency is the query parameter of every read. It is exported for huma,
// which fills only exported fields.
type Consistency struct {
	Stale bool `query:"stale" doc:"Answer from this node's own state, which may be behind, without asking the leader"`
}

func (srv *server) read(ctx context.Context, c Consistency) (*raftfsm.State, error) {
	if err := srv.inService(); err != nil {
		return nil, err
	}
	if c.Stale {
		return srv.cluster.FSM().State(), nil
	}
	ctx, cancel := context.WithTimeout(ctx, srv.quorumTime)
	defer cancel()
	state, err := srv.cluster.Read(ctx)
	if err != nil {
		return nil, huma.Error503ServiceUnavailable(err.Error() + "; add ?stale=true for this node's own state")
	}
	return state, nil
}

// inService refuses even stale reads of a state that is wrong, and not merely behind.
func (srv *server) inService() error {
	if err := srv.cluster.Diverged(); err != nil {
		return huma.Error503ServiceUnavailable(err.Error())
	}
	return nil
}

// pccName returns a router's name in the state, given that or an address.
func pccName(state *raftfsm.State, nameOrAddr string) string {
	if n, ok := state.Graph().FindNode(nameOrAddr); ok {
		return state.Graph().Node(n).Name
	}
	return nameOrAddr
}

// invalid reports a bad body, with an entry for each line of the error.
func invalid(err error) error {
	var faults []error
	for line := range strings.Lines(err.Error()) {
		faults = append(faults, errors.New(strings.TrimSuffix(line, "\n")))
	}
	return huma.Error422UnprocessableEntity(err.Error(), faults...)
}

// Answer lists the bodies that the routes answer with.
type Answer interface {
	Health | ClusterStatus | SessionList | EventPage | TopologySummary | PeerPage | Resynced | Purged |
		LSP | LSPPage | LinkUse | LinkPage | GroupPage | Reoptimized | WhatIf | Pause | Leader | Level | FeedList | History | Summary
}

type body[T Answer] struct{ Body T }

// rawBody describes a body that the handler parses itself, for errors that
// name their place.
func rawBody(schema *huma.Schema, types ...string) *huma.RequestBody {
	b := &huma.RequestBody{Required: true, Content: map[string]*huma.MediaType{}}
	for _, t := range types {
		b.Content[t] = &huma.MediaType{Schema: schema}
	}
	return b
}
