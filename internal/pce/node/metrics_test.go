package node_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// scrape returns a node's series, by their names with their labels.
func (h *harness) scrape(on int) map[string]float64 {
	h.t.Helper()
	series := map[string]float64{}
	for line := range strings.Lines(h.do(on, http.StatusOK, http.MethodGet, "/metrics", "")) {
		if i := strings.LastIndexByte(line, ' '); line[0] != '#' {
			value, err := strconv.ParseFloat(strings.TrimSpace(line[i:]), 64)
			if err != nil {
				h.t.Fatal(err)
			}
			series[line[:i]] = value
		}
	}
	return series
}

// wantMetrics waits until conditions such as "pce_term > 0" and "pce_leader = 1" all hold.
func (h *harness) wantMetrics(on int, conditions ...string) {
	h.t.Helper()
	testnet.Until(h.t, func() error {
		series := h.scrape(on)
		for _, c := range conditions {
			words := strings.Fields(c)
			want, _ := strconv.ParseFloat(words[2], 64)
			if got, served := series[words[0]]; !served || words[1] == "=" && got != want || words[1] == ">" && got <= want {
				return fmt.Errorf("want %s, got %v (served: %t)", c, got, served)
			}
		}
		return nil
	})
}

func TestMetricsFollowWhatEachNodeDoes(t *testing.T) {
	t.Parallel()
	h := start(t, 3)
	leader, follower, other := h.roles()
	a := h.router("A", follower)
	h.wantDiversePair(a)
	for _, name := range []string{"one", "two"} {
		a.Set(h.asking(name, "D", disjoint(pcep.DisjointLinks)))
	}
	h.wantMetrics(follower, "pce_sessions = 1", "pce_sessions_syncing = 0", `pce_session_events_total{event="up"} = 1`,
		`pce_messages_total{direction="received",type="PCReq"} = 1`, `pce_messages_total{direction="sent",type="PCUpd"} > 1`,
		`pce_lsps{state="up"} = 2`, "pce_lsps_delegated = 2", "pce_commit_duration_seconds_count > 0", `pce_voters{state="alive"} = 3`,
		`pce_queue_length{queue="requests"} = 0`, `pce_queue_length{queue="events"} = 0`, "pce_history_bytes > 0")
	h.wantMetrics(h.leader(), "pce_leader = 1", `pce_queue_length{queue="searches"} = 0`)
	// Whoever led at the time has counted these.
	for _, name := range []string{"pce_append_duration_seconds_count", `pce_compute_duration_seconds_count{kind="request"}`, `pce_compute_duration_seconds_count{kind="lsp"}`} {
		if h.scrape(leader)[name]+h.scrape(follower)[name]+h.scrape(other)[name] == 0 {
			t.Errorf("no node has counted %s", name)
		}
	}

	h.setLink(other, "A-C", "down")
	h.wantMetrics(other, "pce_sessions = 0", "pce_routers = 1", "pce_groups_not_diverse = 1", `pce_topology_links{state="down"} = 1`)
	h.pause(other, true)
	a.Close()
	h.wantMetrics(follower, "pce_paused = 1", "pce_sessions = 0", "pce_lsps_stale = 2", "pce_quorum = 1", "pce_apply_lag_entries = 0")

	h.Crash(leader)
	h.Crash(other)
	h.wantMetrics(follower, "pce_quorum = 0", "pce_ready = 0", "pce_leader = 0", `pce_lsps{state="up"} = 2`)
	h.do(follower, http.StatusServiceUnavailable, http.MethodPut, "/v1/pause", `{"paused": false}`)
	h.wantMetrics(follower, "pce_commit_failures_total > 0")
}

func TestASearchThatRunsOutOfBudgetIsCounted(t *testing.T) {
	t.Parallel()
	// Paths that must cross in a grid, and may share no node, take far more than a millisecond.
	const side = 40
	var grid ted.Topology
	name := func(i int) string { return fmt.Sprint("n", i) }
	for i := range side * side {
		grid.Nodes = append(grid.Nodes, ted.Node{Name: name(i)})
		if i%side > 0 {
			grid.Links = append(grid.Links, ted.Link{From: name(i - 1), To: name(i)})
		}
		if i >= side {
			grid.Links = append(grid.Links, ted.Link{From: name(i - side), To: name(i)})
		}
	}
	g, err := ted.NewGraph(grid)
	if err != nil {
		t.Fatal(err)
	}
	h := start(t, 1, func(c *node.Config) { c.Topology, c.Budget = g, time.Millisecond })
	var crossing []string
	for i := 5; i < side; i += 5 {
		crossing = append(crossing, fmt.Sprintf(`{"from": "n%d", "to": "n%d"}`, i, side*side-1-i))
	}
	h.converse(0, exchange{"POST", "/v1/paths", `{"diverse": ["node"], "requests": [` + strings.Join(crossing, ",") + `]}`, 200, `"optimal":false`})
	h.wantMetrics(0, `pce_searches_out_of_budget_total{kind="query"} = 1`, `pce_compute_duration_seconds_count{kind="query"} = 1`)
}

func TestARouterCannotAddSeries(t *testing.T) {
	t.Parallel()
	h := start(t, 1)
	before := h.scrape(0)
	w, _ := h.open("")
	for value := range 200 {
		w.send(fmt.Sprintf("{6 [13/1 0000f0%02x]}", value))
	}
	w.send("{6 [13/1 00000603]} {200} {201}")
	h.wantMetrics(0, `pce_errors_total{code="other",direction="received"} = 200`, `pce_errors_total{code="6/3",direction="received"} = 1`,
		`pce_messages_total{direction="received",type="other"} = 2`, `pce_errors_total{code="2/0",direction="sent"} = 2`)
	if _, err := w.Write([]byte{0x20, 2, 0, 1}); err != nil { // shorter than its header
		t.Fatal(err)
	}
	h.wantMetrics(0, "pce_malformed_messages_total = 1", `pce_session_events_total{event="down"} = 1`)
	for name := range h.scrape(0) {
		if _, had := before[name]; !had && strings.HasPrefix(name, "pce_") {
			t.Errorf("%s is new", name)
		}
	}
}

func readFile(t *testing.T, path string) []byte {
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// shippedQueries returns those of the alert rules and of the dashboard.
func shippedQueries(t *testing.T) (queries []string) {
	type query struct{ Expr string }
	var alerts struct{ Groups []struct{ Rules []query } }
	var dashboard struct{ Panels []struct{ Targets []query } }
	if err := yaml.Unmarshal(readFile(t, "../../../deploy/monitoring/alerts.yml"), &alerts); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(readFile(t, "../../../deploy/monitoring/dashboard.json"), &dashboard); err != nil {
		t.Fatal(err)
	}
	all := alerts.Groups[0].Rules
	for _, p := range dashboard.Panels {
		all = append(all, p.Targets...)
	}
	for _, q := range all {
		queries = append(queries, q.Expr)
	}
	return queries
}

var selector = regexp.MustCompile(`\b((?:pce|go|process)_\w+)(\{[^}]*\})?`)

func serves(served []string, name, label string) bool {
	return slices.ContainsFunc(served, func(s string) bool { return strings.Split(s, "{")[0] == name && strings.Contains(s, label) })
}

func TestTheRulesAndTheDashboardNameOnlyMetricsThatAreServed(t *testing.T) {
	t.Parallel()
	served := slices.Collect(maps.Keys(start(t, 1).scrape(0)))
	matcher := regexp.MustCompile(`(\w+)[=!~]+"([^"]*)"`)
	for _, query := range shippedQueries(t) {
		selectors := selector.FindAllStringSubmatch(query, -1)
		if len(selectors) == 0 && !strings.Contains(query, "up{") {
			t.Errorf("%q names no metric", query)
		}
		for _, s := range selectors {
			if !serves(served, s[1], "") {
				t.Errorf("%s is not served", s[1])
			}
			for _, m := range matcher.FindAllStringSubmatch(s[2], -1) {
				for value := range strings.SplitSeq(m[2], "|") {
					if m[1] != "job" && !serves(served, s[1], fmt.Sprintf("%s=%q", m[1], value)) {
						t.Errorf("%s has no %s of %q", s[1], m[1], value)
					}
				}
			}
		}
	}
}

func TestTheDocsHaveEveryMetricAndNoOther(t *testing.T) {
	t.Parallel()
	served := slices.Collect(maps.Keys(start(t, 1).scrape(0)))
	docs := string(readFile(t, "../../../docs/monitoring.md"))
	for _, s := range selector.FindAllStringSubmatch(docs, -1) {
		if !serves(served, s[1], "") && !serves(served, s[1]+"_count", "") {
			t.Errorf("the docs have %s, which is not served", s[1])
		}
	}
	suffix := regexp.MustCompile(`(_bucket|_sum|_count)?(\{.*)?$`)
	for _, s := range served {
		if name := suffix.ReplaceAllString(s, ""); strings.HasPrefix(name, "pce_") && !strings.Contains(docs, "`"+name+"`") {
			t.Errorf("the docs lack %s", name)
		}
	}
}
