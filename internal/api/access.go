package api

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"
)

// withToken refuses every request but a health check that lacks the token. An empty one lets all in.
func withToken(token string, next http.Handler) http.Handler {
	if token == "" {
		return next
	}
	want := sha256.Sum256([]byte(token))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		got := sha256.Sum256([]byte(strings.TrimSpace(given)))
		if r.URL.Path == "/healthz" || r.URL.Path == "/readyz" || strings.EqualFold(scheme, "Bearer") && subtle.ConstantTimeCompare(got[:], want[:]) == 1 {
			next.ServeHTTP(w, r)
			return
		}
		detail := "the token is not this node's"
		if given == "" {
			detail = `this node needs its token, as "Authorization: Bearer TOKEN"`
		}
		w.Header().Set("WWW-Authenticate", `Bearer realm="pcenode"`)
		writeProblem(w, huma.Error401Unauthorized(detail))
	})
}
