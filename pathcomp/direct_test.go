package pathcomp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/pcenode/pcenode/pathcomp/internal/budget"
	"github.com/pcenode/pcenode/ted"
)

// directDice makes graphs with trees, chains, rings, hubs, islands and many ties.
type directDice struct{ *rand.Rand }

func newDirectDice(seed uint64) directDice { return directDice{rand.New(rand.NewPCG(seed, 2))} }

func (d directDice) oneIn(n int) bool { return d.IntN(n) == 0 }

func (d directDice) topology() (t ted.Topology) {
	nodes := 2 + d.IntN([]int{6, 20, 60}[d.IntN(3)])
	for n := range nodes {
		t.Nodes = append(t.Nodes, ted.Node{Name: fmt.Sprint(n)})
	}
	metrics := [][]uint32{{0}, {1}, {0, 0, 1}, {1, 2, 3}, {0, 1, 5, 9, 17, 40, 100}, {0, 1, 1 << 30, math.MaxUint32}}[d.IntN(6)]
	attributes := func() ted.Attributes {
		pick := func() uint32 { return metrics[d.IntN(len(metrics))] }
		a := ted.Attributes{
			TEMetric: new(pick()), IGPMetric: new(1 + d.Uint32N(5)), DelayUS: new(pick()),
			AdminGroups: new(ted.AdminGroups(d.IntN(8) | d.IntN(8))),
		}
		if !d.oneIn(4) {
			a.Bandwidth = new(ted.Bandwidth(4 + d.IntN(12)))
		}
		return a
	}
	asymmetric, hub := d.oneIn(2), d.oneIn(4)
	for l := range nodes + d.IntN(1+nodes*d.IntN(4)) {
		from, hop := l%nodes, 1
		if l >= nodes || d.oneIn(8) {
			from, hop = d.IntN(nodes), 1+d.IntN(min(nodes-1, 3+d.IntN(2)*nodes))
		}
		if hub && l >= nodes && d.oneIn(2) {
			from = 0
		}
		link := ted.Link{
			From: fmt.Sprint(from), To: fmt.Sprint((from + hop) % nodes), Attributes: attributes(),
			FRR: !d.oneIn(8), SRLGs: []ted.SRLG{ted.SRLG(d.IntN(20))}, State: d.state(), Virtual: d.oneIn(60),
		}
		if asymmetric {
			link.Reverse = new(attributes())
		}
		if d.oneIn(60) {
			link.Layer = ted.TDM
		}
		t.Links = append(t.Links, link)
	}
	return t
}

func (d directDice) state() ted.LinkState {
	if d.oneIn(15) {
		return []ted.LinkState{ted.Down, ted.Drained}[d.IntN(2)]
	}
	return ted.Up
}

func (d directDice) problem(g *ted.Graph) (p Problem) {
	node := func() ted.NodeID { return ted.NodeID(d.IntN(g.NumNodes())) }
	arc := func() ted.ArcID { return ted.ArcID(d.IntN(2 * g.NumLinks())) }
	r := Request{From: node(), To: node(), Bidirectional: d.oneIn(3)}
	if d.oneIn(8) {
		r.To = 0 // the hub, if there is one
	}
	for _, twist := range []func(){
		func() { r.Metric = Metric(d.IntN(numMetrics)) },
		func() { r.Bounds = []Bound{{Hops, d.Uint64N(10)}} },
		func() {
			r.Bandwidth, r.Held = ted.Bandwidth(d.IntN(7)), map[ted.ArcID]ted.Bandwidth{arc(): 3, arc(): 9}
			p.Reserved = func(a ted.ArcID) ted.Bandwidth { return ted.Bandwidth(a % 5) }
		},
		func() { r.ExcludeAny = 1 << d.IntN(12) },
		func() { r.IncludeAny = ted.AdminGroups(d.IntN(8)) },
		func() { r.IncludeAll = ted.AdminGroups(d.IntN(4)) },
		func() { r.Protected = true },
		func() { r.AvoidNodes = []ted.NodeID{node()} },
		func() { r.AvoidLinks = []ted.LinkID{arc().Link()} },
		func() { r.AvoidSRLGs = []ted.SRLG{ted.SRLG(d.IntN(20)), ted.SRLG(d.IntN(20))} },
		func() { r.closed = []ted.ArcID{arc(), arc()} },
	} {
		if d.oneIn(10) {
			twist()
		}
	}
	count := []int{1, 1, 2, 2, 2, 3, 4}[d.IntN(7)]
	p.Requests = slices.Repeat([]Request{r}, count)
	p.Groups = []Group{{Members: d.Perm(count), Diversity: Diversity(1 + d.IntN(3))}}
	return p
}

func directGraph(tb testing.TB, t ted.Topology) *ted.Graph {
	tb.Helper()
	g, err := ted.NewGraph(t)
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

func measured(g *ted.Graph) *Engine {
	e := New(g)
	for m := range Metric(numMetrics) {
		_, marks := e.index(m)
		marks.Measure()
	}
	return e
}

// checkDirect holds each path to the general solver's tests, and the set to its diversity.
func checkDirect(ctx context.Context, e *Engine, p Problem, result Result) error {
	s := e.newSolver(p, budget.New(ctx))
	defer s.release()
	r := &p.Requests[0]
	links, nodes := map[ted.LinkID]bool{}, map[ted.NodeID]bool{}
	var sum uint64
	for i, path := range result.Paths {
		if !s.admits(s.demands[i], path.Arcs) || path.Cost != s.total(r.Metric, path.Arcs) || path.Request != i || path.Bandwidth != r.Bandwidth {
			return fmt.Errorf("path %d is not valid", i)
		}
		if i > 0 && path.Cost < result.Paths[i-1].Cost {
			return errors.New("the paths are not cheapest first")
		}
		for _, a := range path.Arcs {
			n := s.head[a]
			if links[a.Link()] || nodes[n] && n != r.To && p.Groups[0].Diversity&NodeDiverse != 0 {
				return errors.New("the paths are not diverse")
			}
			links[a.Link()], nodes[n] = true, true
		}
		sum += path.Cost
	}
	if len(result.Paths) != len(p.Requests) || sum != result.Cost || !result.Optimal {
		return errors.New("the result does not match its paths")
	}
	return nil
}

func TestDirectAgreesWithGeneral(t *testing.T) {
	answered := 0
	for seed := range uint64(400) {
		d := newDirectDice(seed)
		e := measured(directGraph(t, d.topology()))
		for i := range 25 {
			p := d.problem(e.graph)
			got, ok := e.solveDirect(t.Context(), &p)
			if !ok && p.Requests[0].Bounds != nil {
				continue
			}
			want := e.solveGeneral(t.Context(), p)
			if ok != (want.Paths != nil) || got.Cost != want.Cost {
				t.Fatalf("seed %d, problem %d: got %+v; want %+v", seed, i, got, want)
			}
			if !ok {
				continue
			}
			answered++
			if err := checkDirect(t.Context(), e, p, got); err != nil {
				t.Fatalf("seed %d, problem %d: %v: %+v", seed, i, err, got)
			}
		}
	}
	if answered < 3000 {
		t.Errorf("only %d problems had an answer", answered)
	}
}

func TestPathsDoNotDependOnPreprocessing(t *testing.T) {
	for seed := range uint64(300) {
		d := newDirectDice(seed)
		topology := d.topology()
		before := measured(directGraph(t, topology))
		topology.Links = slices.Clone(topology.Links)
		lowered := d.oneIn(4)
		for i := range topology.Links {
			l := &topology.Links[i]
			l.State = d.state()
			if lowered {
				l.TEMetric = new(*l.TEMetric / (1 + d.Uint32N(3)))
			} else if d.oneIn(4) {
				l.TEMetric = new(*l.TEMetric | d.Uint32N(8))
			}
		}
		g := directGraph(t, topology)
		engines := map[string]*Engine{"For": before.For(g), "measured": measured(g), "measuring": New(g)}
		if !lowered && engines["For"].indexes[TE].landmarks.Load() != before.indexes[TE].landmarks.Load() {
			t.Fatalf("seed %d: For dropped landmarks that still hold", seed)
		}
		for i := range 20 {
			p := d.problem(g)
			want, _ := New(g).solveDirect(t.Context(), &p)
			for name, e := range engines {
				if got, _ := e.solveDirect(t.Context(), &p); !reflect.DeepEqual(got, want) {
					t.Fatalf("seed %d, problem %d, %s: got %+v; want %+v", seed, i, name, got, want)
				}
			}
		}
	}
}

func TestForDropsLandmarksThatMayOverestimate(t *testing.T) {
	parse := func(nodes, links string) *ted.Graph {
		g, err := ted.Parse("net.yaml", []byte("nodes: [{name: A}, {name: B}, {name: C}"+nodes+"]\nlinks: [{from: A, to: B}, "+links+"]"))
		if err != nil {
			t.Fatal(err)
		}
		return g
	}
	const bc, ac = "{from: B, to: C}", ", {from: A, to: C, virtual: true}"
	e := measured(parse("", bc+ac))
	for name, g := range map[string]*ted.Graph{
		"a new node":              parse(", {name: D}", bc+ac),
		"a new link":              parse("", bc+ac+", {from: A, to: C}"),
		"a moved link":            parse("", "{from: A, to: C}"+ac),
		"a link that became real": parse("", bc+", {from: A, to: C}"),
		"a lower metric one way":  parse("", "{from: B, to: C, reverse: {te_metric: 9}}"+ac),
	} {
		if e.For(g).indexes[TE].landmarks.Load() != nil {
			t.Errorf("they were kept after %s", name)
		}
	}
}

func TestDirectLeavesOtherProblemsAlone(t *testing.T) {
	e := New(directGraph(t, lattice(4)))
	for name, change := range map[string]func(*Problem){
		"an objective":    func(p *Problem) { p.Objective = MinSharedLinks },
		"unequal":         func(p *Problem) { p.Requests[1].To++ },
		"a current path":  func(p *Problem) { p.Requests[2].Current = []ted.ArcID{0} },
		"no group":        func(p *Problem) { p.Groups = nil },
		"a partial group": func(p *Problem) { p.Groups[0].Members = []int{0, 2} },
		"no diversity":    func(p *Problem) { p.Groups[0].Diversity = 0 },
		"SRLG diversity":  func(p *Problem) { p.Groups[0].Diversity |= SRLGDiverse },
		"SR":              func(p *Problem) { p.Requests = []Request{{To: 1, SR: true}} },
		"a waypoint":      func(p *Problem) { p.Requests = []Request{{To: 1, Via: []Waypoint{{Nodes: []ted.NodeID{4}}}}} },
		"a weight":        func(p *Problem) { p.Requests = []Request{{To: 1, weight: 2}} },
	} {
		p := disjointPaths(3, Request{From: 5, To: 9}, LinkDiverse)
		if _, ok := e.solveDirect(t.Context(), &p); !ok {
			t.Fatal("the plain problem was not solved")
		}
		change(&p)
		if _, ok := e.solveDirect(t.Context(), &p); ok {
			t.Errorf("it solved a problem with %s", name)
		}
	}
}

func TestDirectSearchStopsWithItsContext(t *testing.T) {
	const side = 100
	e := New(directGraph(t, lattice(side)))
	p := disjointPaths(2, Request{To: side*side - 1, Bandwidth: 1}, LinkDiverse)
	want, _ := e.solveDirect(t.Context(), &p)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stopped := p
	stopped.Reserved = func(ted.ArcID) ted.Bandwidth { cancel(); return 0 }
	if got, ok := New(e.graph).solveDirect(ctx, &stopped); ok {
		t.Errorf("got cost %d after the context ended", got.Cost)
	}
	if got, ok := e.solveDirect(t.Context(), &p); !ok || !reflect.DeepEqual(got, want) {
		t.Error("a search that was stopped changed the next one's answer")
	}
}

func TestSearchesRunDuringPrepareAndFor(t *testing.T) {
	g, same := directGraph(t, lattice(20)), directGraph(t, lattice(20))
	p := disjointPaths(2, Request{From: 21, To: 378}, NodeDiverse)
	want, _ := New(g).Solve(t.Context(), p)
	e := New(g)
	var all sync.WaitGroup
	all.Go(e.Prepare)
	for range 3 {
		all.Go(func() {
			for range 5 {
				for _, e := range []*Engine{e, e.For(same)} {
					if got, err := e.Solve(t.Context(), p); err != nil || !reflect.DeepEqual(got, want) {
						t.Errorf("got %+v, %v; want %+v", got, err, want)
					}
				}
			}
		})
	}
	all.Wait()
}

func TestMetricsTooLargeForAMeshStillGetAnAnswer(t *testing.T) {
	topology := lattice(130)
	for i := range topology.Links {
		topology.Links[i].TEMetric = new(uint32(math.MaxUint32))
	}
	e := New(directGraph(t, topology))
	e.Prepare()
	if mesh, _ := e.index(TE); mesh != nil {
		t.Error("the lengths of this mesh could overflow")
	}
	if got, err := e.Solve(t.Context(), disjointPaths(1, Request{To: 2}, 0)); err != nil || got.Cost != 2*math.MaxUint32 {
		t.Errorf("got %+v, %v", got, err)
	}
}
