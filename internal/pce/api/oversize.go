package api

import (
	"fmt"
	"io"
	"net/http"
	"strconv"

	"github.com/danielgtaylor/huma/v2"
)

// refuseOversize keeps none of a body that is declared too long. Huma would gather it up to
// the limit first, and for a topology the copies are long enough to hold up Raft's heartbeats.
func refuseOversize(api huma.API) {
	api.UseMiddleware(func(ctx huma.Context, next func(huma.Context)) {
		limit := ctx.Operation().MaxBodyBytes
		if length, _ := strconv.ParseInt(ctx.Header("Content-Length"), 10, 64); limit <= 0 || length <= limit {
			next(ctx)
			return
		}
		// Some clients read no answer until they have written all. Neither error changes the answer.
		_, _ = io.CopyN(io.Discard, ctx.BodyReader(), limit+1)
		_ = huma.WriteErr(api, ctx, http.StatusRequestEntityTooLarge, fmt.Sprintf("the body is longer than %d bytes", limit))
	})
}
