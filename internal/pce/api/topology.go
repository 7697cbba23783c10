package api

import (
	"context"
	"net/http"
	"reflect"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/topo/topodiff"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

const (
	// LoadTime is how long a topology may take to arrive, and then to commit.
	LoadTime = time.Minute
	// maxListed bounds each list of a [TopologySummary].
	maxListed = 1000
)

// TopologySummary is the answer to loading a topology.
type TopologySummary struct {
	Nodes   int      `json:"nodes"`
	Links   int      `json:"links"`
	Version uint64   `json:"version" doc:"The log index at which the cluster's topology took effect"`
	DryRun  bool     `json:"dry_run"`
	Base    string   `json:"base" doc:"Names the topology that the difference is from, with its patches. Pass it as if_base"`
	Notes   []string `json:"notes,omitempty" doc:"What was assumed or left out in reading another format"`

	Difference topodiff.Difference    `json:"difference" doc:"Each list holds at most 1,000"`
	Undone     topodiff.UndonePatches `json:"undone" doc:"What PATCH had set on links, and the topology takes back; at most 1,000"`
	Affected   topodiff.AffectedLSPs  `json:"affected" doc:"At most 1,000 are listed"`
}

type topologyQuery struct {
	Consistency
	Source string `query:"source" enum:"all,file" default:"all" doc:"file is what was last put, without what has been learnt or patched"`
}

type topologyOutput struct{ Body ted.Topology }

func (srv *server) topology(api huma.API) {
	huma.Register(api, huma.Operation{
		OperationID: "get-topology", Method: http.MethodGet, Path: "/v1/topology", Summary: "The topology",
	}, func(ctx context.Context, in *topologyQuery) (*topologyOutput, error) {
		state, err := srv.read(ctx, in.Consistency)
		if err != nil {
			return nil, err
		}
		g := state.Graph()
		if in.Source == "file" {
			g = state.File()
			if g == nil {
				return nil, huma.Error404NotFound("no topology file has been loaded")
			}
		}
		return &topologyOutput{g.Topology()}, nil
	})

	schema := api.OpenAPI().Components.Schemas.Schema(reflect.TypeFor[ted.Topology](), true, "")
	huma.Register(api, huma.Operation{
		OperationID: "put-topology", Method: http.MethodPut, Path: "/v1/topology", Summary: "Replace the topology, atomically",
		Description: "The content decides the format, whatever the Content-Type.",
		RequestBody: rawBody(schema, "application/json", "application/yaml", "*/*"), SkipValidateBody: true,
		MaxBodyBytes: ted.MaxFileBytes, BodyReadTimeout: LoadTime,
	}, srv.putTopology)
}

type rawInput struct {
	Consistency
	RawBody []byte
}

type topologyInput struct {
	Consistency
	DryRun  bool   `query:"dry_run" doc:"Say what would change, and change nothing"`
	IfBase  string `query:"if_base" maxLength:"64" doc:"The base of a dry run. The status is 409 if the topology has been replaced or patched since"`
	RawBody []byte
}

func (srv *server) putTopology(ctx context.Context, in *topologyInput) (*body[TopologySummary], error) {
	ctx, cancel := context.WithTimeout(ctx, LoadTime)
	defer cancel()
	select {
	case srv.loading <- struct{}{}:
		defer func() { <-srv.loading }()
	case <-ctx.Done():
		return nil, huma.Error503ServiceUnavailable("the node is busy loading other topologies")
	}
	g, err := ted.Parse("body", in.RawBody)
	if err != nil {
		return nil, invalid(err)
	}
	entries, err := events.TopologyEntries(g, false)
	if err != nil {
		return nil, invalid(err)
	}
	state, err := srv.readBase(ctx, in)
	if err != nil {
		return nil, err
	}
	summary, err := srv.preview(state, entries)
	if err != nil {
		return nil, invalid(err)
	}
	summary.DryRun, summary.Notes = in.DryRun, g.Notes()
	if in.DryRun {
		return &body[TopologySummary]{summary}, nil
	}
	// The preview of a large topology leaves seconds for another write.
	if _, err := srv.readBase(ctx, in); err != nil {
		return nil, err
	}
	state, err = srv.cluster.CommitTopology(ctx, entries)
	if err != nil {
		return nil, huma.Error503ServiceUnavailable("the topology may or may not have been loaded: " + err.Error())
	}
	summary.Version = state.TopologyVersion()
	return &body[TopologySummary]{summary}, nil
}

// readBase returns the state that a topology is to replace. Without a quorum it
// fails soon, and before anything has been proposed.
func (srv *server) readBase(ctx context.Context, in *topologyInput) (*raftfsm.State, error) {
	state, err := srv.read(ctx, Consistency{Stale: in.Stale && in.DryRun})
	if err != nil {
		return nil, huma.Error503ServiceUnavailable("the topology was not loaded: this node cannot reach a leader with a quorum")
	}
	if in.IfBase != "" && in.IfBase != topodiff.Base(state) {
		return nil, huma.Error409Conflict("the cluster's topology has changed since the difference was taken: look at the difference again")
	}
	return state, nil
}

// preview asks the fold what the entries do, since the graph in effect need not be the file's.
func (srv *server) preview(state *raftfsm.State, entries []*events.Entry) (TopologySummary, error) {
	draft := state.Draft(srv.cluster.Now())
	if err := draft.LoadTopology(entries); err != nil {
		return TopologySummary{}, err
	}
	g := draft.Graph()
	return TopologySummary{
		Nodes: g.NumNodes(), Links: g.NumLinks(), Version: state.TopologyVersion(), Base: topodiff.Base(state),
		Difference: topodiff.Compare(state.Graph(), g, maxListed),
		Undone:     topodiff.Undone(state, g, maxListed),
		Affected:   topodiff.Affected(state, draft, maxListed),
	}, nil
}
