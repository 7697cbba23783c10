package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"
)

func (srv *server) metrics(api huma.API) {
	huma.Register(api, huma.Operation{
		OperationID: "get-metrics", Method: http.MethodGet, Path: "/metrics", Summary: "This node's own metrics, for Prometheus",
		Responses: map[string]*huma.Response{"200": {Description: "The exposition format", Content: map[string]*huma.MediaType{"text/plain": {}}}},
	}, func(context.Context, *struct{}) (*huma.StreamResponse, error) {
		return &huma.StreamResponse{Body: func(hc huma.Context) {
			r, w := humago.Unwrap(hc)
			srv.scrape.ServeHTTP(w, r)
		}}, nil
	})
}
