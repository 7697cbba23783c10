package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/internal/pce/web"
)

// Rights is what the caller may do.
type Rights struct {
	Name     string `json:"name" doc:"What its writes are recorded under. Empty if it is read-only"`
	ReadOnly bool   `json:"read_only"`
}

type rightsInput struct {
	Authorization string `header:"Authorization" hidden:"true"`
}

type rightsOutput struct{ Body Rights }

// mountPage serves the web page. Its routes go round huma, whose pattern for "/" would match every path.
func mountPage(api huma.API, mux *http.ServeMux, c Config) {
	page := web.Page{NeedsToken: len(c.Tokens) > 0}
	serve := func(w http.ResponseWriter, r *http.Request, name string) {
		if file, ok := page.File(name); ok {
			file.ServeHTTP(w, r)
		} else {
			writeProblem(w, huma.Error404NotFound("the page has no such file"))
		}
	}
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) { serve(w, r, web.Index) })
	mux.HandleFunc("GET /ui/{file}", func(w http.ResponseWriter, r *http.Request) { serve(w, r, r.PathValue("file")) })

	open, text := []map[string][]string{{}}, &huma.Schema{Type: huma.TypeString}
	answers := func(mediaType string) map[string]*huma.Response {
		return map[string]*huma.Response{"200": {Description: "OK", Content: map[string]*huma.MediaType{mediaType: {Schema: text}}}}
	}
	api.OpenAPI().AddOperation(&huma.Operation{
		OperationID: "get-page", Method: http.MethodGet, Path: "/", Summary: "The web page", Security: open, Responses: answers("text/html"),
	})
	api.OpenAPI().AddOperation(&huma.Operation{
		OperationID: "get-page-file", Method: http.MethodGet, Path: "/ui/{file}", Summary: "One of the web page's own files", Security: open,
		Parameters: []*huma.Param{{Name: "file", In: "path", Required: true, Schema: text}}, Responses: answers("*/*"),
	})
}

// rights lets the page offer only what would be allowed. It asks a guard about a
// write, so that the answer cannot differ from what a write would meet.
func rights(api huma.API, g *guard) {
	huma.Register(api, huma.Operation{
		OperationID: "get-rights", Method: http.MethodGet, Path: "/v1/rights", Summary: "Whether the caller may write",
	}, func(ctx context.Context, in *rightsInput) (*rightsOutput, error) {
		write, err := http.NewRequestWithContext(ctx, http.MethodPut, "http://localhost/v1/pause", nil)
		if err != nil {
			return nil, err
		}
		write.Header.Set("Authorization", in.Authorization)
		name, refusal := g.admit(write)
		return &rightsOutput{Rights{name, refusal != nil}}, nil
	})
}
