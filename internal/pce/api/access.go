package api

import (
	"cmp"
	"crypto/sha256"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/secret"
)

// bodyTime is how long a body may take that its route gives no time of its own.
const bodyTime = 5 * time.Second

// guard decides who may do what, and records each write.
type guard struct {
	// tokens are looked up by their digests, so the time taken tells nothing of them.
	tokens map[[sha256.Size]byte]secret.Token
	log    *slog.Logger
	next   http.Handler
}

func newGuard(tokens []secret.Token, log *slog.Logger, next http.Handler) *guard {
	g := &guard{map[[sha256.Size]byte]secret.Token{}, log, next}
	for _, t := range tokens {
		g.tokens[sha256.Sum256([]byte(t.Secret))] = secret.Token{Name: t.Name, ReadOnly: t.ReadOnly}
	}
	return g
}

func reads(method string) bool { return method == http.MethodGet || method == http.MethodHead }

// isOpen reports whether a request needs no token: a health check, or one of the page's own files.
func isOpen(method, path string) bool {
	return reads(method) && (path == "/healthz" || path == "/readyz" || path == "/" || strings.HasPrefix(path, "/ui/"))
}

// isWrite reports whether a request needs an admin's token. Two questions are posted only because they have bodies.
func isWrite(method, path string) bool {
	return !reads(method) && (method != http.MethodPost || path != "/v1/paths" && path != "/v1/whatif")
}

func (g *guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("X-Content-Type-Options", "nosniff")
	if r.ContentLength != 0 {
		// The server waits even for a body that nobody reads, and so could be kept from its connections without a token.
		_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(bodyTime))
	}
	who, problem := g.admit(r)
	if problem != nil {
		if problem.GetStatus() == http.StatusUnauthorized {
			w.Header().Set("WWW-Authenticate", `Bearer realm="pcenode"`)
		}
		writeProblem(w, problem)
		return
	}
	// This is what curl -d says of anything.
	if r.Header.Get("Content-Type") == "application/x-www-form-urlencoded" {
		r.Header.Set("Content-Type", "application/json")
	}
	if !isWrite(r.Method, r.URL.Path) {
		g.next.ServeHTTP(w, r)
		return
	}
	from, _, _ := net.SplitHostPort(r.RemoteAddr)
	by, answer := who+" at "+from, &statusWriter{ResponseWriter: w}
	g.next.ServeHTTP(answer, r.WithContext(events.WithAuthor(r.Context(), by)))
	const maxLogged = 512
	// The rest of the query is left out, since a client may have put its token there.
	path := r.URL.EscapedPath()
	if dry, _ := strconv.ParseBool(r.URL.Query().Get("dry_run")); dry {
		path += "?dry_run=true"
	}
	g.log.Info("a write to the API", "by", by, "method", r.Method, "path", path[:min(len(path), maxLogged)], "status", cmp.Or(answer.status, http.StatusOK))
}

func (g *guard) admit(r *http.Request) (who string, problem huma.StatusError) {
	if len(g.tokens) == 0 {
		return "anonymous", foreign(r)
	}
	if isOpen(r.Method, r.URL.Path) {
		return "", nil
	}
	scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	switch token, known := g.tokens[sha256.Sum256([]byte(strings.TrimSpace(given)))]; {
	case given == "" || !strings.EqualFold(scheme, "Bearer"):
		return "", huma.Error401Unauthorized(`this node needs its token, as "Authorization: Bearer TOKEN"`)
	case !known:
		return "", huma.Error401Unauthorized("the token is not this node's")
	case token.ReadOnly && isWrite(r.Method, r.URL.Path):
		return "", huma.Error403Forbidden("the token is read-only")
	default:
		return token.Name, nil
	}
}

// foreign refuses what a page from elsewhere has a browser on this machine send,
// directly or under a name that it has pointed at loopback.
func foreign(r *http.Request) huma.StatusError {
	host := (&url.URL{Host: r.Host}).Hostname()
	if addr, _ := netip.ParseAddr(host); !addr.IsLoopback() && !strings.EqualFold(host, "localhost") {
		return huma.Error403Forbidden("without a token this node answers only as localhost or a loopback address: set --token-file to use another name")
	}
	if origin := r.Header.Get("Origin"); origin != "" && origin != "http://"+r.Host && origin != "https://"+r.Host {
		return huma.Error403Forbidden("the request comes from a page that is not this node's")
	}
	return nil
}

type statusWriter struct {
	http.ResponseWriter
	status int
}

func (w *statusWriter) WriteHeader(status int) {
	w.status = status
	w.ResponseWriter.WriteHeader(status)
}

// Unwrap lets a handler set deadlines.
func (w *statusWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
