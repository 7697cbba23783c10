package node_test

import (
	"encoding/json"
	"net/http"
	"testing"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

// wantSummary waits for the summary, whose states with no LSP are left out of want.
func (h *harness) wantSummary(want api.Summary) {
	h.t.Helper()
	for _, oper := range []string{"down", "up", "active", "going-down", "going-up", "pending"} {
		if _, given := want.LSPsByOper[oper]; !given {
			want.LSPsByOper[oper] = 0
		}
	}
	want.Nodes, want.Links = h.graph.NumNodes(), h.graph.NumLinks()
	text, _ := json.Marshal(want)
	testnet.UntilEqual(h.t, string(text), func() (string, error) {
		got, err := testnet.Get[api.Summary](h.api(0), "/v1/summary")
		text, _ := json.Marshal(got)
		return string(text), err
	})
}

func TestTheSummaryCountsWhatThereIs(t *testing.T) {
	t.Parallel()
	h := start(t, 1)
	h.wantSummary(api.Summary{LSPsByOper: map[string]int{}})

	h.router("A", 0)
	b := h.router("B", 0)
	b.Set(h.lsp("own", "BD"))
	for _, name := range []string{"one", "two"} {
		h.intend(0, `{"name": "`+name+`", "from": "A", "to": "D", "groups": [{"id": 7, "diverse": ["link"]}]}`)
	}
	want := api.Summary{LSPs: 3, LSPsByOper: map[string]int{"up": 3}, Delegated: 3, Intents: 2, Sessions: 2, Routers: 2}
	h.wantSummary(want)

	h.do(0, http.StatusOK, http.MethodPatch, "/v1/links/A-C", `{"state": "down"}`)
	want.LinksDown, want.Troubled, want.GroupsNotDiverse = 1, 2, 1
	h.wantSummary(want)

	h.do(0, http.StatusOK, http.MethodPatch, "/v1/links/A-C", `{"state": "up"}`)
	h.do(0, http.StatusOK, http.MethodPatch, "/v1/links/B-C", `{"state": "drained"}`)
	b.Close()
	h.wantSummary(api.Summary{
		LSPs: 3, LSPsByOper: map[string]int{"up": 3}, Delegated: 2, StaleLSPs: 1, Intents: 2, Sessions: 1, Routers: 1, LinksDrained: 1,
	})
}
