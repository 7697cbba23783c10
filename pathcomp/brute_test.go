package pathcomp_test

import (
	"cmp"
	"math"
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

// none is the cost of a problem without an answer.
const none uint64 = math.MaxUint64

// simplePaths lists every path without loops, over links of any kind.
func simplePaths(g *ted.Graph, from, to ted.NodeID) (paths [][]ted.ArcID) {
	visited := make([]bool, g.NumNodes())
	var walk func(at ted.NodeID, arcs []ted.ArcID)
	walk = func(at ted.NodeID, arcs []ted.ArcID) {
		if at == to {
			paths = append(paths, slices.Clone(arcs))
			return
		}
		visited[at] = true
		for _, a := range g.Out(at) {
			if !visited[g.Arc(a).To] {
				walk(g.Arc(a).To, append(arcs, a))
			}
		}
		visited[at] = false
	}
	walk(from, nil)
	return paths
}

// validPaths lists the paths that suit r alone, cheapest first.
func validPaths(g *ted.Graph, r pathcomp.Request) [][]ted.ArcID {
	paths := slices.DeleteFunc(simplePaths(g, r.From, r.To), func(arcs []ted.ArcID) bool {
		if checkPath(g, r, arcs) != nil {
			return true
		}
		if !r.SR {
			return false
		}
		sids, _ := fewestSIDs(g, arcs)
		return sids >= inexpressible || r.MaxSIDs > 0 && sids > r.MaxSIDs
	})
	slices.SortStableFunc(paths, func(a, b []ted.ArcID) int {
		return cmp.Compare(metricOf(g, r.Metric, a), metricOf(g, r.Metric, b))
	})
	return paths
}

// bruteForce returns the least cost over every combination of paths. The
// requests in pinned may take only their current path.
func bruteForce(g *ted.Graph, p pathcomp.Problem, pinned ...int) uint64 {
	var choices [][][]ted.ArcID
	for i, r := range p.Requests {
		paths := validPaths(g, r)
		if slices.Contains(pinned, i) {
			paths = slices.DeleteFunc(paths, func(arcs []ted.ArcID) bool { return !slices.Equal(arcs, r.Current) })
		}
		if len(paths) == 0 {
			return none
		}
		choices = append(choices, paths)
	}
	best := none
	var choose func(paths [][]ted.ArcID, cost uint64)
	choose = func(paths [][]ted.ArcID, cost uint64) {
		i := len(paths)
		if i == len(choices) {
			best = cost
			return
		}
		for _, path := range choices[i] {
			with := cost + metricOf(g, p.Requests[i].Metric, path)
			if with >= best {
				return
			}
			if paths := append(paths, path); checkTogether(g, p, paths) == nil {
				choose(paths, with)
			}
		}
	}
	choose(nil, 0)
	return best
}

func costOf(result pathcomp.Result) uint64 {
	if len(result.Paths) == 0 {
		return none
	}
	return result.Cost
}
