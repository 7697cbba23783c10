package pathcomp_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

func mustParse(tb testing.TB, text string) *ted.Graph {
	tb.Helper()
	g, err := ted.Parse("test.yaml", []byte(text))
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

func mustSolve(ctx context.Context, tb testing.TB, g *ted.Graph, p pathcomp.Problem) pathcomp.Result {
	tb.Helper()
	result, err := pathcomp.New(g).Solve(ctx, p)
	if err == nil {
		err = checkResult(g, p, result)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

// grid is a square mesh whose TE metrics come from metric.
func grid(tb testing.TB, side int, metric func(link int) uint32) *ted.Graph {
	tb.Helper()
	var t ted.Topology
	link := func(from, to int) {
		n := len(t.Links)
		t.Links = append(t.Links, ted.Link{From: fmt.Sprint(from), To: fmt.Sprint(to), Attributes: ted.Attributes{
			TEMetric: new(metric(n)), DelayUS: new(uint32(100 + n*7919%83)), Bandwidth: new(ted.Bandwidth(100)),
		}})
	}
	for n := range side * side {
		t.Nodes = append(t.Nodes, ted.Node{Name: fmt.Sprint(n), NodeSID: ted.Label(16000 + n)})
		if n%side > 0 {
			link(n-1, n)
		}
		if n >= side {
			link(n-side, n)
		}
	}
	g, err := ted.NewGraph(t)
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

func uneven(link int) uint32 { return uint32(10 + link*104729%89) }

func diverseSet(n int, r pathcomp.Request, d pathcomp.Diversity) pathcomp.Problem {
	group := pathcomp.Group{Diversity: d}
	for i := range n {
		group.Members = append(group.Members, i)
	}
	return pathcomp.Problem{Requests: slices.Repeat([]pathcomp.Request{r}, n), Groups: []pathcomp.Group{group}}
}

// Branching would take far more looks at the clock than these get.
func TestFlowAloneSolvesDiverseSetsBetweenOnePairOfEnds(t *testing.T) {
	for name, metric := range map[string]func(int) uint32{
		"uneven": uneven,
		"equal":  func(int) uint32 { return 1 },
		"zero":   func(int) uint32 { return 0 },
		"sparse": func(link int) uint32 { return uneven(link) % 3 / 2 },
	} {
		for _, d := range []pathcomp.Diversity{pathcomp.LinkDiverse, pathcomp.NodeDiverse} {
			p := diverseSet(4, pathcomp.Request{From: 21, To: 378}, d)
			if result := mustSolve(&countdown{t.Context(), 30}, t, grid(t, 20, metric), p); !result.Optimal || result.Paths == nil {
				t.Errorf("%s metrics, diversity %d: got %+v", name, d, result)
			}
		}
	}
}

func TestLargestSetGetsAnAnswerLongBeforeAProof(t *testing.T) {
	var p pathcomp.Problem
	for i := range pathcomp.MaxRequests {
		from := i * 37 % 64
		p.Requests = append(p.Requests, pathcomp.Request{
			From: ted.NodeID(from), To: ted.NodeID((from + 1 + i*11%63) % 64), Bandwidth: ted.Bandwidth(3 + i%7),
		})
	}
	result := mustSolve(&countdown{t.Context(), 3000}, t, grid(t, 8, uneven), p)
	if result.Paths == nil || !result.OutOfBudget {
		t.Errorf("got %d paths, optimal %v: %s", len(result.Paths), result.Optimal, result.Reason)
	}
}

func TestCancelledSearchProvesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	result := mustSolve(ctx, t, smallGraph(t), pathcomp.Problem{Requests: []pathcomp.Request{{From: 0, To: 3}}})
	if result.Optimal || !result.OutOfBudget || !strings.Contains(result.Reason, "was stopped") {
		t.Errorf("got %+v", result)
	}
}

func TestMemoryBoundEndsASearchThatHasNoDeadline(t *testing.T) {
	// Each waypoint needs a table of distances for each metric that is bounded.
	r := pathcomp.Request{From: 0, To: 1}
	for n := range 250 {
		r.Via = append(r.Via, pathcomp.Waypoint{Nodes: []ted.NodeID{ted.NodeID(2 + n)}})
	}
	var topology ted.Topology
	for n := range 70_000 {
		topology.Nodes = append(topology.Nodes, ted.Node{Name: fmt.Sprint(n)})
	}
	g, err := ted.NewGraph(topology)
	if err != nil {
		t.Fatal(err)
	}
	result := mustSolve(t.Context(), t, g, pathcomp.Problem{Requests: []pathcomp.Request{r}})
	if result.Optimal || !result.OutOfBudget || !strings.Contains(result.Reason, "memory bound") {
		t.Errorf("got %+v", result)
	}
}

func TestNodeSIDTakesEveryEqualCostRoute(t *testing.T) {
	const nodes = "nodes: [{name: A}, {name: B, node_sid: 102}, {name: C, node_sid: 103}]\n"
	const parallel = "{from: A, to: B}, {from: A, to: B, te_metric: 12}"
	for _, c := range []struct {
		name, links string
		bounds      []pathcomp.Bound
		cost        uint64
		spread      int
	}{
		{"the costliest branch counts", parallel, nil, 12, 2},
		{"every branch meets the bounds", parallel, []pathcomp.Bound{{Metric: pathcomp.TE, Max: 11}}, none, 0},
		{"a longer list is cheaper", parallel + ", {from: A, to: C, te_metric: 5}, {from: C, to: B, te_metric: 6}", nil, 11, 0},
		{"a shorter list is as cheap", parallel + ", {from: A, to: C, te_metric: 6}, {from: C, to: B, te_metric: 6}", nil, 12, 2},
		{"the IGP also uses a drained link", "{from: A, to: B}, {from: A, to: B, state: drained}", nil, none, 0},
		{"the IGP does not use a down link", "{from: A, to: B}, {from: A, to: B, state: down}", nil, 10, 0},
	} {
		g := mustParse(t, nodes+"links: ["+c.links+"]")
		p := pathcomp.Problem{Requests: []pathcomp.Request{{From: 0, To: 1, SR: true, Bounds: c.bounds}}}
		result := mustSolve(t.Context(), t, g, p)
		if costOf(result) != c.cost || !result.Optimal || c.cost != none && len(result.Paths[0].Spread) != c.spread {
			t.Errorf("%s: got %+v", c.name, result)
		}
	}
}

func TestHugeBandwidthsDoNotOverflow(t *testing.T) {
	g := mustParse(t, "nodes: [{name: A}, {name: B}]\nlinks: [{from: A, to: B, bandwidth: 1P, te_metric: 1}, {from: A, to: B}]")
	p := diverseSet(2, pathcomp.Request{From: 0, To: 1, Bandwidth: 1 << 63}, 0)
	if result := mustSolve(t.Context(), t, g, p); result.Cost != 20 || !result.Optimal {
		t.Errorf("got %+v; want both on the unlimited link", result)
	}
}

func TestInvalidProblemIsAnError(t *testing.T) {
	with := func(r pathcomp.Request, groups ...pathcomp.Group) pathcomp.Problem {
		return pathcomp.Problem{Requests: []pathcomp.Request{r}, Groups: groups}
	}
	for want, p := range map[string]pathcomp.Problem{
		"requests: at least one":         {},
		"requests: there are 257":        diverseSet(pathcomp.MaxRequests+1, pathcomp.Request{}, 0),
		"requests[0].from":               with(pathcomp.Request{From: -1}),
		"requests[0].to":                 with(pathcomp.Request{To: 8}),
		"requests[0].metric":             with(pathcomp.Request{Metric: 4}),
		"requests[0].bounds[0]":          with(pathcomp.Request{Bounds: []pathcomp.Bound{{Metric: 4}}}),
		"requests[0].current":            with(pathcomp.Request{Current: []ted.ArcID{14}}),
		"requests[0].avoid_links":        with(pathcomp.Request{AvoidLinks: []ted.LinkID{7}}),
		"requests[0].avoid_nodes":        with(pathcomp.Request{AvoidNodes: []ted.NodeID{8}}),
		"requests[0].via[0].arcs":        with(pathcomp.Request{Via: []pathcomp.Waypoint{{Arcs: []ted.ArcID{14}}}}),
		"requests[0].via[0].avoid.nodes": with(pathcomp.Request{Via: []pathcomp.Waypoint{{Avoid: pathcomp.Exclusion{Nodes: []ted.NodeID{8}}}}}),
		"requests[0].via[0].avoid.links": with(pathcomp.Request{Via: []pathcomp.Waypoint{{Avoid: pathcomp.Exclusion{Links: []ted.LinkID{7}}}}}),
		"requests[0].via: there are":     with(pathcomp.Request{Via: make([]pathcomp.Waypoint, 255)}),
		"groups[0]: there is no":         with(pathcomp.Request{}, pathcomp.Group{Members: []int{1}}),
		"groups[0]: requests[0] is":      with(pathcomp.Request{}, pathcomp.Group{Members: []int{0, 0}}),
		"groups[0]: 0x8":                 with(pathcomp.Request{}, pathcomp.Group{Diversity: 8}),
	} {
		if _, err := pathcomp.New(smallGraph(t)).Solve(t.Context(), p); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v; want %s", err, want)
		}
	}
}

func BenchmarkGrid(b *testing.B) {
	engine := pathcomp.New(grid(b, 30, uneven))
	plain := pathcomp.Request{From: 31, To: 868}
	bounded, sr := plain, plain
	bounded.Bounds = []pathcomp.Bound{{Metric: pathcomp.Delay, Max: 7000}}
	sr.SR = true
	for _, c := range []struct {
		name    string
		problem pathcomp.Problem
	}{
		{"single", diverseSet(1, plain, 0)},
		{"delay-bound", diverseSet(1, bounded, 0)},
		{"sr", diverseSet(1, sr, 0)},
		{"pair-link", diverseSet(2, plain, pathcomp.LinkDiverse)},
		{"pair-node", diverseSet(2, plain, pathcomp.NodeDiverse)},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if result, err := engine.Solve(b.Context(), c.problem); err != nil || result.Paths == nil {
					b.Fatal(result.Reason, err)
				}
			}
		})
	}
}
