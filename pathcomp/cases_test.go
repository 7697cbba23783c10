package pathcomp_test

import (
	"bytes"
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/test/shareddata"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

// provenCase is a problem whose least cost an integer program has proven.
type provenCase struct {
	id, kind string
	problem  pathcomp.Problem
	cost     uint64
}

func readCases(tb testing.TB, name string) (*ted.Graph, []provenCase) {
	tb.Helper()
	g, err := ted.ReadFile(shareddata.Path(tb, "topologies/"+name+".json"))
	if err != nil {
		tb.Fatal(err)
	}
	data, err := os.ReadFile(shareddata.Path(tb, "cases/"+name+".jsonl"))
	if err != nil {
		tb.Fatal(err)
	}
	var cases []provenCase
	for text := range bytes.Lines(data) {
		var line struct {
			ID    string
			Query json.RawMessage
			Cost  uint64
		}
		line.Cost = none // null leaves it so
		if err := json.Unmarshal(text, &line); err != nil {
			tb.Fatal(err)
		}
		q, err := pathcomp.ParseQuery(line.Query)
		if err != nil {
			tb.Fatalf("%s: %v", line.ID, err)
		}
		p, err := q.Problem(g)
		if err != nil {
			tb.Fatalf("%s: %v", line.ID, err)
		}
		cases = append(cases, provenCase{line.ID, line.ID[:strings.LastIndex(line.ID, "-")], p, line.Cost})
	}
	return g, cases
}

func TestProvenCases(t *testing.T) {
	for _, name := range []string{"germany50", "as7018", "europe", "world"} {
		t.Run(name, func(t *testing.T) {
			g, cases := readCases(t, name)
			engine := pathcomp.New(g)
			for _, c := range cases {
				result, err := engine.Solve(t.Context(), c.problem)
				if err == nil {
					err = checkResult(g, c.problem, result)
				}
				if err != nil || !result.Optimal || costOf(result) != c.cost {
					t.Errorf("%s: got %+v, %v; the least cost is %d", c.id, result, err, c.cost)
				}
			}
		})
	}
}

// All IGP metrics of these graphs are equal, so node SIDs spread traffic widely.
func TestShallowListsAreProvenOnRealGraphs(t *testing.T) {
	for _, name := range []string{"germany50", "europe"} {
		g, cases := readCases(t, name)
		engine, spread := pathcomp.New(g), false
		for i, c := range cases {
			if len(c.problem.Requests) > 1 || c.kind == "via" {
				continue
			}
			c.problem.Requests[0].SR, c.problem.Requests[0].MaxSIDs = true, 1+i%5
			result, err := engine.Solve(t.Context(), c.problem)
			if err == nil {
				err = checkResult(g, c.problem, result)
			}
			if err != nil || !result.Optimal || costOf(result) < c.cost {
				t.Errorf("%s %s: got %+v, %v; without SR the least cost is %d", name, c.id, result, err, c.cost)
			}
			spread = spread || len(result.Paths) > 0 && result.Paths[0].Spread != nil
		}
		if !spread {
			t.Errorf("%s: no list spreads traffic", name)
		}
	}
}

// BenchmarkCases times one problem of each kind, averaged over the cases.
func BenchmarkCases(b *testing.B) {
	for _, name := range []string{"germany50", "world"} {
		g, cases := readCases(b, name)
		engine := pathcomp.New(g)
		for len(cases) > 0 {
			n := 1
			for n < len(cases) && cases[n].kind == cases[0].kind {
				n++
			}
			kind := cases[:n]
			cases = cases[n:]
			b.Run(name+"/"+kind[0].kind, func(b *testing.B) {
				b.ReportAllocs()
				for i := 0; b.Loop(); i++ {
					if _, err := engine.Solve(b.Context(), kind[i%n].problem); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
