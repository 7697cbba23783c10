package api

import (
	"context"
	"net/http"
	"reflect"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/ted"
)

// loadTime is how long a topology may take to arrive, and then to commit.
const loadTime = time.Minute

// TopologySummary is the answer to loading a topology.
type TopologySummary struct {
	Nodes   int    `json:"nodes"`
	Links   int    `json:"links"`
	Version uint64 `json:"version" doc:"The log index at which the cluster's topology took effect"`
}

type topologyOutput struct{ Body ted.Topology }

func (srv *server) topology(api huma.API) {
	huma.Register(api, huma.Operation{
		OperationID: "get-topology", Method: http.MethodGet, Path: "/v1/topology", Summary: "The topology",
	}, func(ctx context.Context, in *Consistency) (*topologyOutput, error) {
		state, err := srv.read(ctx, *in)
		if err != nil {
			return nil, err
		}
		return &topologyOutput{state.Graph().Topology()}, nil
	})

	schema := api.OpenAPI().Components.Schemas.Schema(reflect.TypeFor[ted.Topology](), true, "")
	huma.Register(api, huma.Operation{
		OperationID: "put-topology", Method: http.MethodPut, Path: "/v1/topology", Summary: "Replace the topology, atomically",
		RequestBody: rawBody(schema, "application/json", "application/yaml"), SkipValidateBody: true,
		MaxBodyBytes: ted.MaxFileBytes, BodyReadTimeout: loadTime,
	}, srv.putTopology)
}

type rawInput struct {
	Consistency
	RawBody []byte
}

func (srv *server) putTopology(ctx context.Context, in *rawInput) (*body[TopologySummary], error) {
	ctx, cancel := context.WithTimeout(ctx, loadTime)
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
	// Without a quorum, fail soon and before anything has been proposed.
	if _, err := srv.read(ctx, Consistency{}); err != nil {
		return nil, huma.Error503ServiceUnavailable("the topology was not loaded: this node cannot reach a leader with a quorum")
	}
	state, err := srv.cluster.LoadTopology(ctx, g, false)
	if err != nil {
		return nil, huma.Error503ServiceUnavailable("the topology may or may not have been loaded: " + err.Error())
	}
	return &body[TopologySummary]{TopologySummary{g.NumNodes(), g.NumLinks(), state.TopologyVersion()}}, nil
}
