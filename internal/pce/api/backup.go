package api

import (
	"context"
	"fmt"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
)

const binaryType = "application/octet-stream"

func (srv *server) backup(api huma.API) {
	huma.Register(api, huma.Operation{
		OperationID: "get-backup", Method: http.MethodGet, Path: "/v1/backup", Summary: "The whole state, as a file to restore from",
		Responses: map[string]*huma.Response{"200": {Description: "A snapshot", Content: map[string]*huma.MediaType{binaryType: {}}}},
	}, func(ctx context.Context, in *Consistency) (*huma.StreamResponse, error) {
		state, err := srv.read(ctx, *in)
		if err != nil {
			return nil, err
		}
		if state.Index() == 0 { // it would take the place of a good backup
			return nil, huma.Error503ServiceUnavailable("this node has no state yet")
		}
		return &huma.StreamResponse{Body: func(out huma.Context) {
			out.SetHeader("Content-Type", binaryType)
			out.SetHeader("Content-Disposition", fmt.Sprintf(`attachment; filename="pcenode-%d.backup"`, state.Index()))
			_ = state.WriteSnapshot(out.BodyWriter()) // a reader sees that it is cut short
		}}, nil
	})
}
