package web_test

import (
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/pcenode/pcenode/internal/base/secret"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/sim/local"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/ted"
)

const triangle = `
nodes: [{name: A, router_id: 10.0.0.1}, {name: B, router_id: 10.0.0.2}, {name: <b>C</b>, router_id: 10.0.0.3}]
links:
  - {name: ab, from: A, to: B, bandwidth: 10G, reserved: 7G}
  - {name: b/c, from: B, to: <b>C</b>}
  - {name: ca, from: <b>C</b>, to: A}
`

func startNode(t *testing.T, tokens ...secret.Token) testnet.API {
	t.Helper()
	graph, err := ted.Parse("triangle", []byte(triangle))
	if err != nil {
		t.Fatal(err)
	}
	return testnet.API(startNodeOn(t, graph, tokens).HTTP.String())
}

func startNodeOn(t testing.TB, graph *ted.Graph, tokens []secret.Token) node.Config {
	t.Helper()
	template := node.Defaults()
	template.DataDir, template.Topology, template.Tokens, template.Log = t.TempDir(), graph, tokens, slog.New(slog.DiscardHandler)
	const clearOfTheDemo = 100
	c, err := local.New(template, 1, clearOfTheDemo)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	if err := c.Start(); err != nil {
		t.Fatal(err)
	}
	if _, err := c.AwaitLeader(testnet.Context(t)); err != nil {
		t.Fatal(err)
	}
	return c.Configs[0]
}

func fetch(t *testing.T, url, etag string) (status int, header http.Header, body string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	if err != nil {
		t.Fatal(err)
	}
	request.Header.Set("If-None-Match", etag)
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, response.Header, string(data)
}

var (
	admin  = secret.Token{Name: "alice", Secret: "the-token-of-an-admin"}
	reader = secret.Token{Name: "bob", Secret: "the-token-of-a-reader", ReadOnly: true}
)

func TestThePagesFilesNeedNoTokenAndMayLoadNothingElse(t *testing.T) {
	base := "http://" + string(startNode(t, admin))
	for path, want := range map[string]string{
		"/": "text/html", "/ui/main.js": "text/javascript", "/ui/page.css": "text/css", "/ui/icon.svg": "image/svg+xml", "/ui/settings.json": "application/json",
	} {
		status, header, _ := fetch(t, base+path, "")
		if status != http.StatusOK || !strings.HasPrefix(header.Get("Content-Type"), want) {
			t.Errorf("%s: got %d as %s", path, status, header.Get("Content-Type"))
		}
		if policy := header.Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
			t.Errorf("%s has the policy %q", path, policy)
		}
		if status, _, _ := fetch(t, base+path, header.Get("ETag")); status != http.StatusNotModified {
			t.Errorf("%s: got %d for a file that the browser has", path, status)
		}
	}
	for _, path := range []string{"/ui/", "/ui/nothing.js", "/ui/..%2Fweb.go"} {
		if status, _, body := fetch(t, base+path, ""); status != http.StatusNotFound {
			t.Errorf("%s: got %d %s", path, status, body)
		}
	}
}

func TestThePageAsksForATokenAndSaysWhatItAllows(t *testing.T) {
	b := newTab(t)
	b.open("http://" + string(startNode(t, admin, reader)) + "/#tab=links&link=b%2Fc")
	b.expect("#login", "needs a token")
	b.expectQuietConsole()

	b.press("a-token-of-nobody", kb.Enter)
	b.expect("#login", "does not know that token")
	b.press(reader.Secret, kb.Enter)
	b.expect("#rights", "read-only")
	b.expect("#refusal", "Your token is read-only")
	b.expect("#what-if", "No LSP would be hit")
	b.expectQuietConsole("401")

	b.click("#rights button")
	b.expect("#login", "needs a token")
	b.press(admin.Secret, kb.Enter)
	b.expect("#rights", "alice")
	b.expect("#what-if", "No LSP would be hit")
	b.click("#set-state")
	b.expect("#confirm", "Drain b/c?")
	b.press(kb.Tab, kb.Enter)
	b.expect("#summary", "1 link drained")
	if kept := evaluate[string](b, "location.href + document.cookie + JSON.stringify(localStorage)"); strings.Contains(kept, admin.Secret) {
		t.Errorf("the token outlives the tab, in %s", kept)
	}
	b.expectQuietConsole()
}

func TestThePageFollowsTheClusterAndReadsOnlyWhatItShows(t *testing.T) {
	b, n := newTab(t), startNode(t)
	write := func(method, path, body string) {
		t.Helper()
		if status, answer, err := n.Do(method, path, body); err != nil || status >= http.StatusMultipleChoices {
			t.Fatalf("%s %s: got %d %s, %v", method, path, status, answer, err)
		}
	}
	b.open("http://" + string(n) + "/")
	b.expect("#figures", "3 sites · 3 links · 0 LSPs")
	for i := range 60 {
		write(http.MethodPost, "/v1/lsps", fmt.Sprintf(`{"name": "lsp-%02d", "from": "A", "to": "B"}`, i))
	}
	b.expect("#matches", "60 LSPs")
	b.expect(".pager", "1–50")
	b.click("#next")
	b.expect("#lsps li:first-child", "lsp-50")
	b.click("#lsps .row")
	b.expect("#lsp", "It has no path")
	write(http.MethodDelete, "/v1/lsps/A/lsp-50", "")
	b.expect("#lsp", "A has no such LSP now")

	write(http.MethodPatch, "/v1/links/ca", `{"state": "down"}`)
	write(http.MethodPut, "/v1/pause", `{"paused": true}`)
	b.expect("#banners", "The cluster is paused")
	b.press("2")
	b.expect("#outages", "ca", "<b>C</b> – A", "down")
	b.expect("#fullest li:first-child", "ab", "70%")

	requests := strings.Fields(evaluate[string](b, `performance.getEntriesByType("resource").map((r) => r.name).join(" ")`))
	if topologies := slices.DeleteFunc(requests, func(url string) bool { return !strings.Contains(url, "/v1/topology") }); len(topologies) != 1 {
		t.Errorf("the topology has not been replaced, but was read by %v", topologies)
	}
	write(http.MethodPut, "/v1/topology", "nodes: [{name: A, router_id: 10.0.0.1}, {name: B, router_id: 10.0.0.2}]\nlinks: [{from: A, to: B}]")
	b.expect("#figures", "2 sites · 1 link")
	b.expectQuietConsole()
}

func TestSitesWithoutAPositionAreLaidOutApart(t *testing.T) {
	b := newTab(t)
	b.open("http://" + string(startNode(t)) + "/")
	for name, pos := range map[string]string{
		"none has one": "undefined", "one has one": "i ? undefined : [5, 5]", "a third have one": "i % 3 ? undefined : [i % 6, Math.floor(i / 6)]",
	} {
		// A grid of six by six, with a star on its corner, and four sites with no link.
		closest := evaluate[float64](b, `import("./ui/graph.js").then(({ Graph }) => {
			const nodes = Array.from({ length: 50 }, (_, i) => ({ name: "s" + i, pos: i < 36 ? `+pos+` : undefined }));
			const links = [];
			const join = (a, b) => links.push({ name: "l" + links.length, from: "s" + a, to: "s" + b });
			for (let i = 0; i < 46; i++) {
				if (i >= 36) join(0, i);
				if (i < 36 && i % 6) join(i - 1, i);
				if (i < 36 && i >= 6) join(i - 6, i);
			}
			const { sites } = new Graph({ nodes, links }, 1);
			const distances = sites.flatMap((a, i) => sites.slice(0, i).map((b) => Math.hypot(a.x - b.x, a.y - b.y)));
			return Math.min(...distances) / Math.max(...distances) || 0;
		})`)
		// On a map 700 pixels across, that is the width of a site.
		if closest < 8.0/700 {
			t.Errorf("%s: two sites are %.4f of the map apart", name, closest)
		}
	}
	b.expectQuietConsole()
}
