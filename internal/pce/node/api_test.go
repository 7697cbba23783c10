package node_test

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

func TestTheAPIAnswersAlikeOnEveryNode(t *testing.T) {
	h := start(t, 3, func(c *node.Config) { c.Topology = nil })
	const query = `{"requests": [{"from": "X", "to": "Y"}]}`
	// Each request goes to the next node, which must see the write before.
	for i, c := range []struct {
		method, path, body string
		status             int
		want               string
	}{
		{"GET", "/v1/topology", "", 200, `{"nodes":[],"links":[]}`},
		{"POST", "/v1/paths", query, 422, "has no topology"},
		{"PUT", "/v1/topology", "nodes: [{name: X}, {name: Y}, {name: Z}]\nlinks: [{from: X, to: Y}]", 200, `"nodes":3,"links":1`},
		{"POST", "/v1/paths", query, 200, `{"paths":[{"nodes":["X","Y"],"links":["X-Y"],"cost":10}],"cost":10,"optimal":true}`},
		{"POST", "/v1/paths", `{"requests": [{"from": "X", "to": "Z"}]}`, 200, `{"paths":[],"cost":null,"optimal":true,"reason":`},
		{"POST", "/v1/paths", `{"requests": [{"from": "X", "to": "Q"}]}`, 422, `requests[0].to`},
		{"POST", "/v1/paths", `{"requests": [{"from": "X", "to": "Y", "max_hop": 1}]}`, 422, `max_hop`},
		{"POST", "/v1/paths", `{`, 422, ``},
		{"POST", "/v1/paths", strings.Repeat(" ", 1<<20+1), 413, ``},
		{"PUT", "/v1/topology", "nodes: [{name: X}]\nlinks: [{from: X, to: Q}]", 422, `body:2:`},
		{"PUT", "/v1/topology", "", 400, ``},
		{"GET", "/v1/topology", "", 200, `"links":[{"name":"X-Y","from":"X","to":"Y"}]`},
		{"GET", "/v1/sessions", "", 200, `{"sessions":[],`},
		{"GET", "/v1/lsps", "", 200, `{"total":0,"next":"","lsps":[],`},
		{"GET", "/v1/lsps?after=!", "", 422, `after`},
		{"GET", "/v1/lsps?limit=0", "", 422, `limit`},
		{"GET", "/v1/lsps?router=X", "", 422, `router`},
		{"GET", "/v1/nothing", "", 404, `openapi.json`},
		{"DELETE", "/v1/topology", "", 405, `GET and PUT`},
		{"GET", "/openapi.json", "", 200, `"/v1/paths"`},
	} {
		status, body, err := h.api(i%3).Do(c.method, c.path, c.body)
		if err != nil || status != c.status || !strings.Contains(string(body), c.want) {
			t.Errorf("%s %s: got %d %.300s, %v; want %d with %s", c.method, c.path, status, body, err, c.status, c.want)
		}
	}
}

func TestLSPsComeInPagesAndByFilter(t *testing.T) {
	h := start(t, 1)
	for _, pcc := range []string{"A", "B", "C"} {
		r := h.router(pcc, 0)
		for _, name := range []string{"a/&b", "m", "z"} {
			if pcc+name != "Bm" {
				r.Set(h.lsp(name, pcc+"D"))
			}
		}
	}
	testnet.UntilEqual(t, "8", func() (string, error) {
		page, err := testnet.Get[api.LSPPage](h.api(0), "/v1/lsps")
		return fmt.Sprint(page.Total), err
	})

	for filter, want := range map[string][]string{
		"":                                {"Aa/&b", "Am", "Az", "Ba/&b", "Bz", "Ca/&b", "Cm", "Cz"},
		"pcc=B":                           {"Ba/&b", "Bz"},
		"pcc=10.0.0.2":                    {"Ba/&b", "Bz"},
		"name=m":                          {"Am", "Cm"},
		"name=" + url.QueryEscape("a/&b"): {"Aa/&b", "Ba/&b", "Ca/&b"},
		"pcc=C&name=m":                    {"Cm"},
		"pcc=B&name=m":                    nil,
		"pcc=D":                           nil,
	} {
		var got []string
		for after, pages := "", 0; pages == 0 || after != ""; pages++ {
			page, err := testnet.Get[api.LSPPage](h.api(0), "/v1/lsps?limit=1&after="+after+"&"+filter)
			if err != nil || page.Total != len(want) || pages > len(want) {
				t.Fatalf("%s: %+v, %v", filter, page, err)
			}
			for _, l := range page.LSPs {
				got = append(got, l.PCC+l.Name)
			}
			after = page.Next
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", filter, got, want)
		}
	}
}
