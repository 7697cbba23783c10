package pathcomp

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pcenode/pcenode/internal/test/shareddata"
	"github.com/pcenode/pcenode/ted"
)

// lattice is a square grid with uneven metrics.
func lattice(side int) (t ted.Topology) {
	random := rand.New(rand.NewPCG(1, 1))
	link := func(from, to int) {
		t.Links = append(t.Links, ted.Link{From: fmt.Sprint(from), To: fmt.Sprint(to), Attributes: ted.Attributes{
			TEMetric: new(10 + random.Uint32N(90)), Bandwidth: new(ted.Bandwidth(100)),
		}})
	}
	for n := range side * side {
		t.Nodes = append(t.Nodes, ted.Node{Name: fmt.Sprint(n)})
		if n%side > 0 {
			link(n-1, n)
		}
		if n >= side {
			link(n-side, n)
		}
	}
	return t
}

func disjointPaths(n int, r Request, d Diversity) Problem {
	group := Group{Diversity: d}
	for i := range n {
		group.Members = append(group.Members, i)
	}
	return Problem{Requests: slices.Repeat([]Request{r}, n), Groups: []Group{group}}
}

func TestDirectSearchAllocatesOnlyItsResult(t *testing.T) {
	e := New(directGraph(t, lattice(30)))
	e.Prepare()
	plain := Request{From: 31, To: 868}
	constrained := plain
	constrained.Bandwidth, constrained.AvoidNodes, constrained.AvoidSRLGs = 5, []ted.NodeID{400}, []ted.SRLG{7}
	constrained.Bounds = []Bound{{Hops, 200}}
	for _, p := range []Problem{disjointPaths(1, plain, 0), disjointPaths(2, plain, LinkDiverse), disjointPaths(3, constrained, NodeDiverse)} {
		// The least of many, because the race detector makes a pool drop workspaces.
		least := 1e9
		for range 50 {
			least = min(least, testing.AllocsPerRun(1, func() { e.solvePlain(t.Context(), p) }))
		}
		if want := float64(1 + len(p.Requests)); least > want {
			t.Errorf("%d paths took %v allocations; want one for each, and one for the list", len(p.Requests), least)
		}
	}
}

// speedGraphs runs bench on the reference graphs, and on one of 100,000 links.
func speedGraphs(b *testing.B, bench func(*testing.B, *ted.Graph)) {
	for _, name := range []string{"world", "as7018"} {
		b.Run(name, func(b *testing.B) {
			g, err := ted.ReadFile(shareddata.Path(b, "topologies/"+name+".json"))
			if err != nil {
				b.Fatal(err)
			}
			bench(b, g)
		})
	}
	b.Run("grid", func(b *testing.B) { bench(b, directGraph(b, lattice(225))) })
}

// BenchmarkDirect times the search alone, between random nodes.
func BenchmarkDirect(b *testing.B) {
	speedGraphs(b, func(b *testing.B, g *ted.Graph) {
		e := New(g)
		e.Prepare()
		for _, c := range []struct {
			name      string
			paths     int
			diversity Diversity
			bandwidth ted.Bandwidth
		}{{"single", 1, 0, 0}, {"bandwidth", 1, 0, 1}, {"pair-link", 2, LinkDiverse, 0}, {"pair-node", 2, NodeDiverse, 0}} {
			b.Run(c.name, func(b *testing.B) {
				random := rand.New(rand.NewPCG(1, 1))
				node := func() ted.NodeID { return ted.NodeID(random.IntN(g.NumNodes())) }
				var problems []Problem
				for len(problems) < 500 {
					p := disjointPaths(c.paths, Request{From: node(), To: node(), Bandwidth: c.bandwidth}, c.diversity)
					if _, ok := e.solveDirect(b.Context(), &p); ok {
						problems = append(problems, p)
					}
				}
				for i := 0; b.Loop(); i++ {
					e.solveDirect(b.Context(), &problems[i%len(problems)])
				}
			})
		}
	})
}

// BenchmarkLinkChange times what the first query after a change waits for, and
// all the preprocessing, which no query waits for.
func BenchmarkLinkChange(b *testing.B) {
	speedGraphs(b, func(b *testing.B, g *ted.Graph) {
		e := New(g)
		e.Prepare()
		after := func(change func(*ted.Link)) func(*testing.B) {
			t := g.Topology()
			t.Links = slices.Clone(t.Links)
			change(&t.Links[len(t.Links)-1])
			changed := directGraph(b, t)
			return func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					e.For(changed).index(TE)
				}
			}
		}
		b.Run("link-down", after(func(l *ted.Link) { l.State = ted.Down }))
		b.Run("metric-lowered", after(func(l *ted.Link) { l.TEMetric = new(uint32(0)) }))
		b.Run("prepare", func(b *testing.B) {
			for b.Loop() {
				New(g).Prepare()
			}
		})
	})
}
