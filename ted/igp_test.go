package ted

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
)

// randomGraph returns a small graph that is rich in ties, parallel links,
// one-sided metrics and links outside the IGP.
func randomGraph(t *testing.T, random *rand.Rand) *Graph {
	t.Helper()
	var topology Topology
	nodes := 2 + random.IntN(7)
	for n := range nodes {
		topology.Nodes = append(topology.Nodes, Node{Name: fmt.Sprint(n)})
	}
	metric := func() Attributes {
		return Attributes{IGPMetric: &[]uint32{1, 1, 1, 2, 3, math.MaxUint32}[random.IntN(6)]}
	}
	for range random.IntN(20) {
		from := random.IntN(nodes)
		to := (from + 1 + random.IntN(nodes-1)) % nodes
		l := Link{From: fmt.Sprint(from), To: fmt.Sprint(to), Attributes: metric()}
		switch random.IntN(12) {
		case 0:
			l.State = Down
		case 1:
			l.State = Drained
		case 2:
			l.Virtual = true
		case 3:
			l.Layer = OTN
		case 4, 5, 6:
			l.Reverse = new(metric())
		}
		topology.Links = append(topology.Links, l)
	}
	g, err := NewGraph(topology)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// shortestRoutes tries every loop-free route, lowest arc IDs first.
func shortestRoutes(g *Graph, src, dst NodeID) (least uint64, routes [][]ArcID) {
	least = Unreachable
	var extend func(route []ArcID, at NodeID, visited uint, cost uint64)
	extend = func(route []ArcID, at NodeID, visited uint, cost uint64) {
		switch {
		case cost > least || visited&(1<<at) != 0:
		case at == dst:
			if cost < least {
				least, routes = cost, nil
			}
			routes = append(routes, slices.Clone(route))
		default:
			for _, a := range g.Out(at) {
				if l := g.Link(a.Link()); l.State != Down && !l.Virtual && l.Layer == PSC {
					extend(append(route, a), g.Arc(a).To, visited|1<<at, cost+uint64(g.Arc(a).IGPMetric))
				}
			}
		}
	}
	extend(nil, src, 0, 0)
	return least, routes
}

func TestTheIGPAgreesWithBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 300 {
		g := randomGraph(t, random)
		for pair := range g.NumNodes() * g.NumNodes() {
			src, dst := NodeID(pair/g.NumNodes()), NodeID(pair%g.NumNodes())
			least, routes := shortestRoutes(g, src, dst)
			wantAll := slices.Compact(slices.Sorted(slices.Values(slices.Concat(routes...))))
			var wantFirst []ArcID
			if len(routes) > 0 {
				wantFirst = routes[0]
			}
			dist := g.IGPDistances(dst)[src]
			first, all := g.IGPRoute(src, dst)
			slices.Sort(all)
			if dist != least || !slices.Equal(first, wantFirst) || !slices.Equal(all, wantAll) {
				t.Fatalf("%d to %d in %s:\n got %d %v %v\nwant %d %v %v",
					src, dst, toJSON(t, g.Topology()), dist, first, all, least, wantFirst, wantAll)
			}
		}
	}
}

func TestTheDistanceCacheIsSharedAndBounded(t *testing.T) {
	const nodes, tableBytes = 20_000, 20_000 * 8
	topology := Topology{Nodes: make([]Node, nodes)}
	for n := range topology.Nodes {
		topology.Nodes[n].Name = fmt.Sprint(n)
	}
	g, err := NewGraph(topology)
	if err != nil {
		t.Fatal(err)
	}
	const fit = igpCacheBytes/tableBytes + 1
	var readers sync.WaitGroup
	for range 2 {
		readers.Go(func() {
			for dst := range NodeID(fit + 10) {
				if dist := g.IGPDistances(dst); dist[dst] != 0 || dist[dst+1] != Unreachable {
					t.Errorf("wrong distances to %d", dst)
				}
			}
		})
	}
	readers.Wait()
	if kept := len(g.igp.toward); kept > fit {
		t.Errorf("%d tables are kept, and %d fit", kept, fit)
	}
}
