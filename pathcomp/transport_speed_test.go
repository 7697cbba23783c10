package pathcomp_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/pcenode/pcenode/internal/test/shareddata"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

// opticalEurope gives each link 80 channels, of which each is busy by some chance
// in a hundred. One node in ten converts wavelengths if converters is set, and
// every fourth is a router, which adapts packets to light.
func opticalEurope(b *testing.B, busy int, converters bool) *ted.Graph {
	b.Helper()
	g, err := ted.ReadFile(shareddata.Path(b, "topologies/europe.json"))
	if err != nil {
		b.Fatal(err)
	}
	t, random := g.Topology(), rand.New(rand.NewPCG(1, 1))
	t.Nodes, t.Links = slices.Clone(t.Nodes), slices.Clone(t.Links)
	for i := range t.Nodes {
		t.Nodes[i].ConvertsWavelength = converters && i%10 == 1
		if i%4 == 0 {
			t.Nodes[i].Adaptations = []ted.Adaptation{{Client: ted.PSC, Server: ted.LSC, Cost: 50}}
		}
	}
	for i := range t.Links {
		l := &t.Links[i]
		l.Layer, l.Channels = ted.LSC, &ted.Channels{SpacingGHz: 50, First: -11, Last: 68}
		for c := l.Channels.First; c <= l.Channels.Last; c++ {
			if random.IntN(100) < busy {
				l.Channels.Busy = append(l.Channels.Busy, c)
			}
		}
	}
	g, err = ted.NewGraph(t)
	if err != nil {
		b.Fatal(err)
	}
	return g
}

// BenchmarkOptical times requests between the same 40 pairs of routers, each with the
// default budget. It also reports how many get paths, and how many end unproven.
func BenchmarkOptical(b *testing.B) {
	lightpath, packets := &pathcomp.Transport{Layer: ted.LSC}, &pathcomp.Transport{Crossing: pathcomp.ServerLayers}
	for _, kind := range []struct {
		name       string
		transport  *pathcomp.Transport
		paths      int
		converters bool
	}{{"lightpath", lightpath, 1, false}, {"converted", lightpath, 1, true}, {"pair", lightpath, 2, false}, {"packet", packets, 1, false}} {
		for _, busy := range []int{0, 50, 80} {
			for ways := 1; ways <= 2; ways++ {
				b.Run(fmt.Sprintf("%s/busy=%d/ways=%d", kind.name, busy, ways), func(b *testing.B) {
					g, random := opticalEurope(b, busy, kind.converters), rand.New(rand.NewPCG(2, 2))
					var problems []pathcomp.Problem
					for len(problems) < 40 {
						from, to := 4*random.IntN(g.NumNodes()/4), 4*random.IntN(g.NumNodes()/4)
						r := pathcomp.Request{From: ted.NodeID(from), To: ted.NodeID(to), Bidirectional: ways == 2, Transport: kind.transport}
						if from != to {
							problems = append(problems, pathcomp.Problem{
								Requests: slices.Repeat([]pathcomp.Request{r}, kind.paths),
								Groups:   []pathcomp.Group{{Members: []int{0, 1}[:kind.paths], Diversity: pathcomp.LinkDiverse}},
							})
						}
					}
					timeProblems(b, pathcomp.New(g), problems)
				})
			}
		}
	}
}

func timeProblems(b *testing.B, engine *pathcomp.Engine, problems []pathcomp.Problem) {
	b.Helper()
	b.ReportAllocs()
	var found, unproven float64
	var worst time.Duration
	for i := 0; b.Loop(); i++ {
		ctx, cancel := context.WithTimeout(b.Context(), pathcomp.DefaultBudget)
		start := time.Now()
		result, err := engine.Solve(ctx, problems[i%len(problems)])
		cancel()
		if err != nil {
			b.Fatal(err)
		}
		worst, found = max(worst, time.Since(start)), found+float64(min(1, len(result.Paths)))
		if !result.Optimal {
			unproven++
		}
	}
	b.ReportMetric(100*found/float64(b.N), "%found")
	b.ReportMetric(100*unproven/float64(b.N), "%unproven")
	b.ReportMetric(worst.Seconds()*1000, "worst-ms")
}
