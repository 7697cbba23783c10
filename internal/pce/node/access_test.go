package node_test

import (
	"bufio"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/secret"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

const readToken = "the-token-that-only-reads"

func withTokens(c *node.Config) {
	c.Tokens = []secret.Token{{Name: "ana", Secret: apiToken}, {Name: "grafana", Secret: readToken, ReadOnly: true}}
}

func bearer(token string) []string { return []string{"Authorization", "Bearer " + token} }

// client trusts the node's certificate, if it has one.
func (h *harness) client(on int) *http.Client {
	transport := &http.Transport{DisableKeepAlives: true}
	if cert := h.Configs[on].HTTPCertificate; cert != nil {
		transport.TLSClientConfig = &tls.Config{RootCAs: x509.NewCertPool(), ServerName: cert.Leaf.DNSNames[0]}
		transport.TLSClientConfig.RootCAs.AddCert(cert.Leaf)
	}
	return &http.Client{Transport: transport}
}

// request takes headers as names and values in turn.
func (h *harness) request(on int, method, path, body string, header ...string) *http.Request {
	h.t.Helper()
	scheme := map[bool]string{false: "http://", true: "https://"}[h.Configs[on].HTTPCertificate != nil]
	r, err := http.NewRequestWithContext(testnet.Context(h.t), method, scheme+string(h.api(on))+path, strings.NewReader(body))
	if err != nil {
		h.t.Fatal(err)
	}
	for pair := range slices.Chunk(header, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	r.Host = r.Header.Get("Host")
	return r
}

// send reads no body that would never end.
func (h *harness) send(on int, method, path, body string, header ...string) (status int, answer string) {
	h.t.Helper()
	response, err := h.client(on).Do(h.request(on, method, path, body, header...))
	if err != nil {
		h.t.Fatal(err)
	}
	defer response.Body.Close()
	if response.Header.Get("Content-Type") == "text/event-stream" {
		return response.StatusCode, ""
	}
	data, err := io.ReadAll(response.Body)
	if err != nil {
		h.t.Fatal(err)
	}
	return response.StatusCode, string(data)
}

type operation struct {
	Security    []map[string][]string
	RequestBody json.RawMessage
}

// routes returns the described operations, by path and method.
func (h *harness) routes() map[string]map[string]operation {
	var description struct {
		Paths    map[string]map[string]operation
		Security []map[string][]string
	}
	_, text := h.send(0, http.MethodGet, "/openapi.json", "", bearer(readToken)...)
	if err := json.Unmarshal([]byte(text), &description); err != nil || len(description.Security) != 1 || len(description.Paths) == 0 {
		h.t.Fatalf("got %.300s, %v", text, err)
	}
	return description.Paths
}

var pathParameter = regexp.MustCompile(`\{\w+\}`)

func TestEveryRouteNeedsATokenAndEveryWriteAnAdmins(t *testing.T) {
	t.Parallel()
	h := start(t, 1, withTokens)
	before := h.Nodes[0].Cluster().FSM().State().Hash()
	for route, operations := range h.routes() {
		for method, op := range operations {
			method, path := strings.ToUpper(method), pathParameter.ReplaceAllString(route, "A")
			open := route == "/healthz" || route == "/readyz" || route == "/" || strings.HasPrefix(route, "/ui/")
			if open != (len(op.Security) == 1 && len(op.Security[0]) == 0) {
				t.Errorf("%s %s is described as needing %v", method, route, op.Security)
			}
			for _, header := range [][]string{nil, bearer(""), bearer(apiToken + "x")} {
				if status, _ := h.send(0, method, path, "", header...); open == (status == http.StatusUnauthorized) {
					t.Errorf("%s %s with %q: got %d", method, route, header, status)
				}
			}
			writes := method != http.MethodGet && route != "/v1/paths" && route != "/v1/whatif"
			status, answer := h.send(0, method, path, "", bearer(readToken)...)
			if writes != (status == http.StatusForbidden) || status == http.StatusUnauthorized || status >= 500 || strings.Contains(answer, "no such route") {
				t.Errorf("%s %s with the read-only token: got %d %.200s", method, route, status, answer)
			}
		}
	}
	if h.Nodes[0].Cluster().FSM().State().Hash() != before {
		t.Error("the state has changed")
	}
}

func TestTheDescriptionAndTheDocsHaveEveryRoute(t *testing.T) {
	t.Parallel()
	h := start(t, 1, withTokens)
	routes, docs := h.routes(), string(readFile(t, "../../../docs/api.md"))
	for _, m := range regexp.MustCompile("`(?:[A-Z]+ )?(/(?:v1/[\\w/{}]+|metrics|openapi.json|healthz|readyz))").FindAllStringSubmatch(docs, -1) {
		if routes[m[1]] == nil {
			t.Errorf("%s is not described", m[1])
		}
	}
	for route, operations := range routes {
		if !strings.Contains(docs, route) && !strings.HasPrefix(route, "/ui/") {
			t.Errorf("the docs lack %s", route)
		}
		for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
			if _, described := operations[strings.ToLower(method)]; described {
				continue
			}
			if status, _ := h.send(0, method, pathParameter.ReplaceAllString(route, "A"), "", bearer(apiToken)...); status != http.StatusMethodNotAllowed {
				t.Errorf("%s %s is not described, and gives %d", method, route, status)
			}
		}
	}
}

func TestEveryBodyHasALimit(t *testing.T) {
	t.Parallel()
	h := start(t, 1, withTokens)
	for route, operations := range h.routes() {
		for method, op := range operations {
			if op.RequestBody == nil {
				continue
			}
			conn, err := net.Dial("tcp", string(h.api(0)))
			w := newWire(t, conn, err)
			// The answer comes while the body is still being written.
			go func() {
				_, err := fmt.Fprintf(w, "%s %s HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n",
					strings.ToUpper(method), pathParameter.ReplaceAllString(route, "A"), apiToken, 1<<30)
				for spaces := []byte(strings.Repeat(" ", 1<<16)); err == nil; {
					_, err = w.Write(spaces)
				}
			}()
			// These words are those of the refusal that keeps none of the body.
			if answer, err := bufio.NewReader(w).ReadString('}'); !strings.Contains(answer, " 413 ") || !strings.Contains(answer, "is longer than") {
				t.Errorf("%s %s: got %q, %v", method, route, answer, err)
			}
			w.Close()
		}
	}
}

func TestABodyThatNeverComesDoesNotKeepItsConnection(t *testing.T) {
	t.Parallel()
	h := start(t, 1, withTokens)
	var wires []wire
	for _, request := range []string{"PUT /v1/pause", "GET /healthz"} {
		conn, err := net.Dial("tcp", string(h.api(0)))
		wires = append(wires, newWire(t, conn, err))
		fmt.Fprintf(conn, "%s HTTP/1.1\r\nHost: localhost\r\nContent-Length: 10\r\n\r\n", request)
	}
	for _, w := range wires {
		if answer, err := io.ReadAll(w); err != nil {
			t.Errorf("got %q, %v", answer, err)
		}
	}
}

func TestEachWriteRecordsWhoMadeItAndNoTokenIsLogged(t *testing.T) {
	t.Parallel()
	h := prepare(t, 3, withTokens)
	logs := h.transcripts(slog.LevelDebug)
	h.start()
	_, follower, other := h.roles()
	stream := h.follow(follower, "", bearer(readToken)...)
	await := func(want events.Type) events.Published {
		for {
			if e, ok := stream.next(); !ok || e.Type == want {
				return e
			}
		}
	}
	a := h.router("A", follower)
	a.Set(h.lsp("one", "ABD"))
	if e := await(events.TypeReport); e.By != "" {
		t.Errorf("a report is by %q", e.By)
	}
	for _, c := range []struct {
		method, path, body string
		want               events.Type
	}{
		{"POST", "/v1/reoptimize", "", events.TypeUpdate},
		{"POST", "/v1/lsps", `{"name": "gold", "from": "B", "to": "D"}`, events.TypeIntentStored},
		{"DELETE", "/v1/lsps/B/gold", "", events.TypeIntentRemoved},
		{"PATCH", "/v1/links/A-C", `{"state": "drained"}`, events.TypeLink},
		{"PUT", "/v1/topology", string(readFile(t, "../../../examples/trap.yaml")), events.TypeTopology},
		{"PUT", "/v1/pause", `{"paused": true}`, events.TypePaused},
		{"DELETE", "/v1/cluster/nodes/" + h.id(other), "", events.TypeNodeRemoved},
	} {
		if status, answer := h.send(follower, c.method, c.path, c.body, bearer(apiToken)...); status >= 300 {
			t.Fatalf("%s %s: got %d %s", c.method, c.path, status, answer)
		}
		if e := await(c.want); e.By != "ana at 127.0.0.1" {
			t.Errorf("%s %s led to %+v", c.method, c.path, e)
		}
		h.awaitLog(&logs[follower], fmt.Sprintf(`by="ana at 127.0.0.1" method=%s path=%s status=20`, c.method, c.path))
	}
	h.send(follower, http.MethodPut, "/v1/pause?token="+apiToken, "", bearer(apiToken)...)
	h.awaitLog(&logs[follower], "status=422")
	for i := range logs {
		if logs[i].has(apiToken) || logs[i].has(readToken) {
			t.Errorf("the log of %s has a token", h.id(i))
		}
	}
}

func TestWithoutATokenAForeignHostOrOriginIsRefused(t *testing.T) {
	t.Parallel()
	h := start(t, 1)
	own := string(h.api(0))
	for _, c := range []struct {
		host, origin string
		status       int
	}{
		{own, "", 200}, {own, "http://" + own, 200}, {"LocalHost:9000", "http://LocalHost:9000", 200}, {"[::1]:9000", "", 200},
		{"pce.example", "", 403}, {"pce.example", "http://pce.example", 403}, {"localhost.example", "", 403}, {"127.0.0.1.example", "", 403},
		{own, "http://pce.example", 403}, {own, "null", 403}, {own, "http://127.0.0.1:1", 403},
	} {
		for method, body := range map[string]string{http.MethodGet: "", http.MethodPut: `{"paused": false}`} {
			if status, answer := h.send(0, method, "/v1/pause", body, "Host", c.host, "Origin", c.origin); status != c.status {
				t.Errorf("%s %+v: got %d %s", method, c, status, answer)
			}
		}
	}
}

func TestWithACertificateTheAPISpeaksOnlyTLS(t *testing.T) {
	t.Parallel()
	own, err := secret.TLS(clusterKey, "test")
	if err != nil {
		t.Fatal(err)
	}
	h := prepare(t, 1, withTokens, func(c *node.Config) { c.HTTPCertificate = &own.Certificates[0] })
	log := &h.transcripts(slog.LevelInfo)[0]
	h.start()
	h.leader()
	if status, answer := h.send(0, http.MethodGet, "/v1/summary", "", append(bearer(readToken), "Host", "pce.example")...); status != http.StatusOK {
		t.Errorf("got %d %s", status, answer)
	}
	h.follow(0, "?after=0", bearer(readToken)...).until(events.TypeNodeUp, 0)
	if err := h.api(0).Ready(); err == nil {
		t.Error("the node answers in the clear")
	}
	h.awaitLog(log, `HTTPS server" node=n1 lib=http`)
}

func TestAHostileNameIsPlainTextEverywhere(t *testing.T) {
	t.Parallel()
	h := prepare(t, 1)
	log := &h.transcripts(slog.LevelDebug)[0]
	h.start()
	h.leader()
	stream := h.follow(0, "")
	_, subjects := h.subscribe(0, "pce.events.pcrpt.*")
	const forged = "\nlevel=ERROR msg=forged"
	cfg := h.RouterConfig(h.node("A"), 0)
	cfg.Speaker = "a.*.> \x1b[2J" + forged
	r, pcc := h.startRouter(cfg), cfg.Speaker+"@127.0.0.1"
	for _, name := range []string{"<script>alert(1)</script>", "\x1b[2J\a" + forged, "*.>", "x\n\nid: 9\ndata: {}", "../../pause", "a?b#c%2F"} {
		r.Set(h.lsp(name, "ABD"))
		for e, ok := stream.next(); e.Name != name || e.PCC != pcc; e, ok = stream.next() {
			if !ok {
				t.Fatalf("%q was not streamed", name)
			}
		}
		if m, err := subjects.NextMsgWithContext(testnet.Context(t)); err != nil || strings.ContainsAny(m.Subject, "*> \n\x1b") {
			t.Fatalf("%q: got %v, %v", name, m, err)
		}
		route := "/v1/lsps/" + url.PathEscape(pcc) + "/" + url.PathEscape(name)
		if l, story := answerOf[api.LSP](h, http.MethodGet, route, ""), answerOf[api.History](h, http.MethodGet, route+"/history", ""); l.Name != name || len(story.Events) != 1 {
			t.Errorf("%q: got %+v and %+v", name, l, story)
		}
		h.do(0, http.StatusConflict, http.MethodDelete, route, "")
	}
	response, err := h.client(0).Do(h.request(0, http.MethodGet, "/v1/lsps", "", "Accept", "text/html"))
	if err != nil {
		t.Fatal(err)
	}
	response.Body.Close()
	if response.Header.Get("Content-Type") != "application/json" || response.Header.Get("X-Content-Type-Options") != "nosniff" {
		t.Errorf("a browser gets %v", response.Header)
	}
	if log.has("\x1b") || log.has(forged) || !log.has("%1B%5B2J") {
		t.Error("the log does not have the names as escaped text")
	}
}
