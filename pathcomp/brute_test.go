package pathcomp_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

// none is the cost of a problem without an answer.
const none uint64 = math.MaxUint64

// perShared is more than any paths cost in these tests.
const perShared = 1 << 32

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

// choice is a valid path, or list of SIDs, for one request.
type choice struct {
	branches [][]ted.ArcID
	used     []ted.ArcID
	list     []pathcomp.Segment
	cost     uint64
}

// segmentsAt lists the SIDs that a node might read next.
func segmentsAt(g *ted.Graph, at ted.NodeID) (segments []pathcomp.Segment) {
	for n := range ted.NodeID(g.NumNodes()) {
		segments = append(segments, pathcomp.Segment{Label: g.Node(n).NodeSID, To: n})
	}
	for _, a := range g.Out(at) {
		segments = append(segments, pathcomp.Segment{Label: g.Arc(a).AdjSID, To: g.Arc(a).To, Adjacency: true, Arc: a})
	}
	return segments
}

// everyList lists every way to spread traffic without loops, each with its shortest list.
func everyList(g *ted.Graph, r pathcomp.Request) (lists []choice) {
	loops := func(branch []ted.ArcID) bool {
		nodes := nodesOf(g, branch)
		slices.Sort(nodes)
		return len(slices.Compact(nodes)) <= len(branch)
	}
	seen := map[string]bool{}
	for level := []choice{{branches: [][]ted.ArcID{nil}}}; len(level) > 0; {
		var next []choice
		for _, c := range level {
			at := r.From
			if len(c.list) > 0 {
				at = c.list[len(c.list)-1].To
			}
			if at == r.To {
				lists = append(lists, c)
			}
			if at == r.To || r.MaxSIDs > 0 && len(c.list) == r.MaxSIDs {
				continue
			}
			for _, s := range segmentsAt(g, at) {
				if branches := follow(g, c.branches, at, s); branches != nil && !slices.ContainsFunc(branches, loops) {
					next = append(next, choice{branches: branches, used: union(branches), list: append(slices.Clip(c.list), s)})
				}
			}
		}
		slices.SortStableFunc(next, func(a, b choice) int { return slices.Compare(lengthOf(a.list), lengthOf(b.list)) })
		level = slices.DeleteFunc(next, func(c choice) bool {
			key := fmt.Sprint(c.used)
			again := seen[key]
			seen[key] = true
			return again
		})
	}
	return lists
}

// choicesOf lists what suits r alone, cheapest first.
func choicesOf(g *ted.Graph, r pathcomp.Request) (valid []choice) {
	var all []choice
	if r.SR {
		all = everyList(g, r)
	} else {
		for _, arcs := range simplePaths(g, r.From, r.To) {
			all = append(all, choice{branches: [][]ted.ArcID{arcs}, used: arcs})
		}
	}
	for _, c := range all {
		if cost, err := checkBranches(g, r, c.branches); err == nil {
			c.cost = cost
			valid = append(valid, c)
		}
	}
	slices.SortStableFunc(valid, func(a, b choice) int { return cmp.Compare(a.cost, b.cost) })
	return valid
}

// validPaths lists the branches that suit r alone, those of cheap choices first.
func validPaths(g *ted.Graph, r pathcomp.Request) (paths [][]ted.ArcID) {
	for _, c := range choicesOf(g, r) {
		paths = append(paths, c.branches...)
	}
	return paths
}

// bruteForce returns the least score over every combination of choices. The
// requests in pinned must have their current path as a branch.
func bruteForce(g *ted.Graph, p pathcomp.Problem, pinned ...int) uint64 {
	var choices [][]choice
	for i, r := range p.Requests {
		valid := choicesOf(g, r)
		if slices.Contains(pinned, i) {
			valid = slices.DeleteFunc(valid, func(c choice) bool { return !hasBranch(c.branches, r.Current) })
		}
		if len(valid) == 0 {
			return none
		}
		choices = append(choices, valid)
	}
	best := none
	var choose func(paths [][]ted.ArcID, cost uint64)
	choose = func(paths [][]ted.ArcID, cost uint64) {
		i, score := len(paths), cost+perShared*countShared(g, p, paths)
		if score >= best {
			return
		}
		if i == len(choices) {
			best = score
			return
		}
		for _, c := range choices[i] {
			with := cost + c.cost*pathcomp.Weight(p.Requests[i])
			if score-cost+with >= best {
				return
			}
			if paths := append(paths, c.used); checkTogether(g, p, paths) == nil {
				choose(paths, with)
			}
		}
	}
	choose(nil, 0)
	return best
}

func usedBy(result pathcomp.Result) (paths [][]ted.ArcID) {
	for _, path := range result.Paths {
		paths = append(paths, path.Used())
	}
	return paths
}

// scoreOf returns what bruteForce minimises.
func scoreOf(g *ted.Graph, p pathcomp.Problem, result pathcomp.Result) (score uint64) {
	if len(result.Paths) == 0 {
		return none
	}
	for i, path := range result.Paths {
		score += path.Cost * pathcomp.Weight(p.Requests[i])
	}
	return score + perShared*countShared(g, p, usedBy(result))
}

func costOf(result pathcomp.Result) uint64 {
	if len(result.Paths) == 0 {
		return none
	}
	return result.Cost
}
