package pathcomp_test

import (
	"cmp"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

// tiny is a problem small enough to try every combination of paths, and of
// whole bandwidths on them.
type tiny struct {
	*rand.Rand
	g *ted.Graph
	p pathcomp.Problem
}

func newTiny(t *testing.T, seed uint64, requests int) *tiny {
	y := &tiny{Rand: rand.New(rand.NewPCG(seed, 7))}
	var topology ted.Topology
	nodes := 4 + y.IntN(2)
	for n := range nodes {
		topology.Nodes = append(topology.Nodes, ted.Node{Name: fmt.Sprint(n)})
	}
	attributes := func() ted.Attributes {
		return ted.Attributes{TEMetric: new(y.Uint32N(5)), Bandwidth: new(ted.Bandwidth(2 + y.IntN(8)))}
	}
	for l := range nodes + 2 + y.IntN(3) {
		link := ted.Link{From: fmt.Sprint(l % nodes), To: fmt.Sprint((l + 1 + y.IntN(nodes-1)) % nodes), Attributes: attributes(), Reverse: new(attributes())}
		if y.IntN(2) == 0 {
			link.SRLGs = []ted.SRLG{ted.SRLG(y.IntN(3))}
		}
		topology.Links = append(topology.Links, link)
	}
	var err error
	y.g, err = ted.NewGraph(topology)
	if err != nil {
		t.Fatal(err)
	}
	booked := make([]ted.Bandwidth, 2*y.g.NumLinks())
	for a := range booked {
		booked[a] = ted.Bandwidth(y.IntN(3))
	}
	y.p.Reserved = func(a ted.ArcID) ted.Bandwidth { return booked[a] }
	for range requests {
		from := y.IntN(nodes)
		y.p.Requests = append(y.p.Requests, pathcomp.Request{
			From: ted.NodeID(from), To: ted.NodeID((from + 1 + y.IntN(nodes-1)) % nodes),
			Bandwidth: ted.Bandwidth(y.IntN(4)), Bidirectional: y.IntN(5) == 0,
		})
	}
	if requests > 1 && y.IntN(3) == 0 {
		y.p.Groups = []pathcomp.Group{{Members: []int{0, 1}, Diversity: pathcomp.LinkDiverse}}
	}
	return y
}

// added returns what paths book on each arc, and whether that and their diversity hold.
func (y *tiny) added(paths []pathcomp.Path) (added map[ted.ArcID]ted.Bandwidth, valid bool) {
	added = map[ted.ArcID]ted.Bandwidth{}
	for i, path := range paths {
		for _, a := range path.Arcs {
			added[a] += path.Bandwidth
			if y.p.Requests[path.Request].Bidirectional {
				added[a.Reverse()] += path.Bandwidth
			}
			for _, other := range paths[:i] {
				if y.p.Groups != nil && other.Request+path.Request == 1 && slices.ContainsFunc(other.Arcs, func(b ted.ArcID) bool { return a.Link() == b.Link() }) {
					return nil, false
				}
			}
		}
	}
	for a, bandwidth := range added {
		if bandwidth > 0 && bandwidth+y.p.Reserved(a) > y.g.Arc(a).Bandwidth {
			return nil, false
		}
	}
	return added, true
}

// score is an answer's place in the order that Solve documents.
type score struct {
	entered, paths int
	value          *big.Rat
	cost           uint64
}

func (s score) compare(o score) int {
	return cmp.Or(cmp.Compare(s.entered, o.entered), cmp.Compare(s.paths, o.paths), s.value.Cmp(o.value), cmp.Compare(s.cost, o.cost))
}

func (y *tiny) score(paths []pathcomp.Path, added map[ted.ArcID]ted.Bandwidth) score {
	s := score{paths: len(paths), value: new(big.Rat)}
	atLeast := func(over, under int64) {
		if r := big.NewRat(over, under); r.Cmp(s.value) > 0 {
			s.value = r
		}
	}
	for a := range ted.ArcID(2 * y.g.NumLinks()) {
		capacity, booked := int64(y.g.Arc(a).Bandwidth), int64(y.p.Reserved(a))
		switch _, used := added[a]; {
		case y.p.Objective == pathcomp.MinPeakLoad:
			atLeast(booked+int64(added[a]), capacity)
		case y.p.Objective == pathcomp.MinLoad && used:
			atLeast(booked, capacity)
		case y.p.Objective == pathcomp.MaxResidual && used:
			atLeast(100-(capacity-booked), 1)
		}
	}
	for _, path := range paths {
		for _, a := range path.Arcs {
			s.cost += uint64(y.g.Arc(a).TEMetric)
			if y.p.Objective == pathcomp.MinConsumption {
				s.value.Add(s.value, big.NewRat(int64(path.Bandwidth), 1))
			}
		}
	}
	for i, r := range y.p.Requests {
		for _, x := range r.Shun {
			if slices.ContainsFunc(paths, func(path pathcomp.Path) bool { return path.Request == i && y.enters(path, x) }) {
				s.entered++
			}
		}
	}
	return s
}

func (y *tiny) enters(path pathcomp.Path, x pathcomp.Exclusion) bool {
	return slices.ContainsFunc(path.Arcs, func(a ted.ArcID) bool {
		arc := y.g.Arc(a)
		return slices.Contains(x.Nodes, arc.From) || slices.Contains(x.Nodes, arc.To) || slices.Contains(x.Links, a.Link()) ||
			slices.ContainsFunc(y.g.Link(a.Link()).SRLGs, func(srlg ted.SRLG) bool { return slices.Contains(x.SRLGs, srlg) })
	})
}

// best tries everything. A request's paths are taken in one order only.
func (y *tiny) best() (best *score) {
	var routes [][][]ted.ArcID
	for _, r := range y.p.Requests {
		routes = append(routes, simplePaths(y.g, r.From, r.To))
	}
	var next func(paths []pathcomp.Path, request int)
	var extend func(paths []pathcomp.Path, request, firstRoute, left int, missing ted.Bandwidth)
	next = func(paths []pathcomp.Path, request int) {
		if request < len(routes) {
			r := y.p.Requests[request]
			extend(paths, request, 0, max(1, r.Split.MaxPaths), r.Bandwidth)
			return
		}
		added, _ := y.added(paths)
		if s := y.score(paths, added); best == nil || s.compare(*best) < 0 {
			best = &s
		}
	}
	extend = func(paths []pathcomp.Path, request, firstRoute, left int, missing ted.Bandwidth) {
		least := y.p.Requests[request].Split.MinBandwidth
		for route := firstRoute; route < len(routes[request]); route++ {
			for amount := least; amount <= missing; amount++ {
				with := append(slices.Clip(paths), pathcomp.Path{Request: request, Bandwidth: amount, Arcs: routes[request][route]})
				if amount < missing && (left == 1 || amount == 0) {
					continue
				}
				if _, valid := y.added(with); valid && amount == missing {
					next(with, request+1)
				} else if valid {
					extend(with, request, route+1, left-1, missing-amount)
				}
			}
		}
	}
	next(nil, 0)
	return best
}

func (y *tiny) check(result pathcomp.Result) error {
	want := y.best()
	if !result.Optimal || (want == nil) != (len(result.Paths) == 0) || want == nil && result.Reason == "" {
		return fmt.Errorf("the best is %+v", want)
	}
	if want == nil {
		return nil
	}
	carried, counts := make([]ted.Bandwidth, len(y.p.Requests)), make([]int, len(y.p.Requests))
	for _, path := range result.Paths {
		r := y.p.Requests[path.Request]
		carried[path.Request] += path.Bandwidth
		counts[path.Request]++
		if path.Bandwidth < r.Split.MinBandwidth || !slices.ContainsFunc(simplePaths(y.g, r.From, r.To), func(arcs []ted.ArcID) bool { return slices.Equal(arcs, path.Arcs) }) {
			return fmt.Errorf("%+v is no path of its request", path)
		}
	}
	for i, r := range y.p.Requests {
		if carried[i] != r.Bandwidth || counts[i] > max(1, r.Split.MaxPaths) {
			return fmt.Errorf("request %d has %v on %d paths", i, carried[i], counts[i])
		}
	}
	added, valid := y.added(result.Paths)
	if !valid {
		return fmt.Errorf("the paths do not fit together")
	}
	got := y.score(result.Paths, added)
	if y.p.Objective == pathcomp.MinConsumption && len(y.p.Requests) > 1 {
		want.cost = got.cost // between sets that consume the same, cost is not promised to decide
	}
	if got.compare(*want) != 0 || got.cost != result.Cost {
		return fmt.Errorf("it scores %+v, and the best %+v", got, *want)
	}
	return nil
}

func TestObjectivesAgreeWithBruteForce(t *testing.T) {
	objective := func(o pathcomp.Objective) func(*tiny) { return func(y *tiny) { y.p.Objective = o } }
	desired := func(y *tiny) {
		for range 1 + y.IntN(6) {
			r := &y.p.Requests[y.IntN(len(y.p.Requests))]
			r.Shun = append(r.Shun, []pathcomp.Exclusion{
				{Nodes: []ted.NodeID{ted.NodeID(y.IntN(y.g.NumNodes()))}},
				{Links: []ted.LinkID{ted.LinkID(y.IntN(y.g.NumLinks())), ted.LinkID(y.IntN(y.g.NumLinks()))}},
				{SRLGs: []ted.SRLG{ted.SRLG(y.IntN(3))}},
			}[y.IntN(3)])
		}
	}
	split := func(y *tiny) {
		r := &y.p.Requests[0]
		r.Bandwidth, r.Split = ted.Bandwidth(4+y.IntN(9)), pathcomp.Split{MaxPaths: 2 + y.IntN(3), MinBandwidth: ted.Bandwidth(y.IntN(4))}
	}
	for name, twists := range map[string][]func(*tiny){
		"MLP": {objective(pathcomp.MinLoad)}, "MBP": {objective(pathcomp.MaxResidual)},
		"MBC": {objective(pathcomp.MinConsumption)}, "MLL": {objective(pathcomp.MinPeakLoad)},
		"desired": {desired}, "desired and MLL": {desired, objective(pathcomp.MinPeakLoad)},
		"split": {split}, "two splits": {split, func(y *tiny) {
			y.p.Requests[len(y.p.Requests)-1].Split = pathcomp.Split{MaxPaths: 2}
		}}, "desired and split": {desired, split},
	} {
		t.Run(name, func(t *testing.T) {
			solved := 0
			for seed := range uint64(200) {
				y := newTiny(t, seed, 1+int(seed%2))
				for _, twist := range twists {
					twist(y)
				}
				result, err := pathcomp.New(y.g).Solve(t.Context(), y.p)
				if err == nil {
					err = y.check(result)
				}
				if err != nil {
					t.Fatalf("seed %d: got %+v for %+v: %v", seed, result, y.p.Requests, err)
				}
				solved += min(1, len(result.Paths))
			}
			if solved < 50 {
				t.Errorf("only %d problems have an answer", solved)
			}
		})
	}
}
