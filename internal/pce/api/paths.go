package api

import (
	"context"
	"errors"
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/pathcomp"
)

const maxQueryBytes = 1 << 20

var errNoTopology = huma.Error422UnprocessableEntity("the cluster has no topology: PUT one at /v1/topology")

type answerOutput struct{ Body pathcomp.Answer }

func (srv *server) paths(api huma.API) {
	schema := api.OpenAPI().Components.Schemas.Schema(reflect.TypeFor[pathcomp.Query](), true, "")
	huma.Register(api, huma.Operation{
		OperationID: "compute-paths", Method: http.MethodPost, Path: "/v1/paths", Summary: "Compute paths, and reserve nothing",
		RequestBody: rawBody(schema, "application/json"), SkipValidateBody: true, MaxBodyBytes: maxQueryBytes,
	}, func(ctx context.Context, in *rawInput) (*answerOutput, error) {
		query, err := pathcomp.ParseQuery(in.RawBody)
		if err != nil {
			return nil, invalid(err)
		}
		state, err := srv.read(ctx, in.Consistency)
		if err != nil {
			return nil, err
		}
		if state.TopologyVersion() == 0 {
			return nil, errNoTopology
		}
		answer, err := srv.requests.Query(ctx, state, query)
		if errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled) {
			return nil, huma.Error503ServiceUnavailable("the node is too busy to compute")
		} else if err != nil {
			return nil, invalid(err)
		}
		return &answerOutput{answer}, nil
	})
}
