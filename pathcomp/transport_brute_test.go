package pathcomp_test

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

// circuit is a path with its layers, and the slots that it could have.
type circuit struct {
	pathcomp.Path
	part     pathcomp.Request
	branches [][]ted.ArcID
	claims   []claim
}

// everyStack lists the stacks that go on from one, without a layer twice.
func everyStack(from, layers []ted.Layer) [][]ted.Layer {
	all := [][]ted.Layer{from}
	for _, l := range layers {
		if !slices.Contains(from, l) {
			all = append(all, everyStack(append(slices.Clip(from), l), layers)...)
		}
	}
	return all
}

// everyLayout lists the ways in which a path can lie in the layers.
func everyLayout(g *ted.Graph, r pathcomp.Request, arcs []ted.ArcID) (all []pathcomp.Layout) {
	own := []ted.Layer{r.Transport.Layer}
	stacks := everyStack(own, []ted.Layer{ted.PSC, ted.TDM, ted.OTN, ted.LSC})
	var extend func(steps []pathcomp.Step, before []ted.Layer)
	extend = func(steps []pathcomp.Step, before []ted.Layer) {
		if len(steps) == len(arcs) {
			if layout, err := layOut(g, r, arcs, steps); err == nil {
				all = append(all, layout)
			}
			return
		}
		a := arcs[len(steps)]
		for _, stack := range stacks {
			for kept := 1; kept <= len(stack) && stack[len(stack)-1] == g.Link(a.Link()).Layer; kept++ {
				if _, _, ok := adapt(g.Node(g.Arc(a).From), before, stack, kept); ok {
					extend(append(slices.Clip(steps), pathcomp.Step{Layers: stack, Kept: kept}), stack)
				}
			}
		}
	}
	extend(nil, own)
	return all
}

// circuitsOf lists what suits r alone, cheapest first.
func circuitsOf(g *ted.Graph, p pathcomp.Problem, r pathcomp.Request) (all []circuit) {
	for _, c := range choicesOf(g, r) {
		if checkBandwidth(g, flatten(p, nil, []pathcomp.Request{r}), [][]ted.ArcID{c.used}) != nil {
			continue
		}
		if !hasLayout(r) {
			all = append(all, circuit{Path: pathcomp.Path{Arcs: c.used, Cost: c.cost}, part: r, branches: c.branches})
			continue
		}
		for _, layout := range everyLayout(g, r, c.used) {
			if claims, ok := claimsOf(g, p, r, c.used, layout.Steps); ok {
				all = append(all, circuit{pathcomp.Path{Arcs: c.used, Cost: layeredMetric(g, r.Metric, c.used, &layout), Layout: &layout}, r, c.branches, claims})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b circuit) int { return cmp.Compare(a.Cost, b.Cost) })
	return all
}

// assignable tries every choice of slots, for each set of claims that meet on arcs.
func assignable(claims []claim) bool {
	used := map[ted.ArcID]slotMask{}
	var assign func([]claim) bool
	assign = func(claims []claim) bool {
		return len(claims) == 0 || slices.ContainsFunc(claims[0].options, func(m slotMask) bool {
			if slices.ContainsFunc(claims[0].arcs, func(a ted.ArcID) bool { return used[a]&m != 0 }) {
				return false
			}
			toggle := func() {
				for _, a := range claims[0].arcs {
					used[a] ^= m
				}
			}
			toggle()
			defer toggle()
			return assign(claims[1:])
		})
	}
	for len(claims) > 0 {
		met := 1
		for i := 0; i < met; i++ {
			for j := met; j < len(claims); j++ {
				if overlap(claims[i].arcs, claims[j].arcs) {
					claims[met], claims[j] = claims[j], claims[met]
					met++
				}
			}
		}
		if !assign(claims[:met]) {
			return false
		}
		claims = claims[met:]
	}
	return true
}

// rank is an answer's place in the order that Solve documents: the desired
// exclusions that it enters, its paths, its objective and its cost.
type rank [4]float64

var noRank = rank{math.Inf(1)}

func (r rank) below(o rank) bool { return slices.Compare(r[:], o[:]) < 0 }

// strainOf is what MinLoad or MaxResidual makes of an arc.
func strainOf(g *ted.Graph, p pathcomp.Problem, r pathcomp.Request, a ted.ArcID) (strain float64) {
	const plenty = 1e15
	var booked ted.Bandwidth
	if p.Reserved != nil {
		booked = p.Reserved(a) - min(p.Reserved(a), r.Held[a])
	}
	if capacity := g.Arc(a).Bandwidth; capacity != ted.Unlimited && p.Objective == pathcomp.MinLoad {
		strain = float64(booked) / float64(capacity)
	} else if capacity != ted.Unlimited {
		strain = plenty - float64(capacity-min(capacity, booked))
	}
	l := g.Link(a.Link())
	if !hasSlots(l) {
		return strain
	}
	all, free := float64(l.Slots), float64(bits.OnesCount32(uint32(freeMask(g, p, r, a))))
	if l.Channels != nil {
		all = float64(l.Channels.Last - l.Channels.First + 1)
	}
	if p.Objective == pathcomp.MinLoad {
		return max(strain, (all-free)/all)
	}
	return max(strain, plenty-free*float64(map[ted.Layer]ted.Bandwidth{ted.TDM: stm1, ted.OTN: tributary, ted.LSC: 100e9}[l.Layer]))
}

// worstStrain is the greatest strain of a path, on the links whose layer counts.
func worstStrain(g *ted.Graph, p pathcomp.Problem, path *pathcomp.Path, counts func(ted.Layer) bool) (worst float64) {
	r := p.Requests[path.Request]
	for _, a := range path.Used() {
		for _, a := range directionsOf(r, a) {
			if counts(g.Link(a.Link()).Layer) {
				worst = max(worst, strainOf(g, p, r, a))
			}
		}
	}
	return worst
}

// rankOf leaves out the desired exclusions. No part of it falls as paths are added.
func rankOf(g *ted.Graph, p pathcomp.Problem, paths []pathcomp.Path) rank {
	var value, cost float64
	for i := range paths {
		switch path := &paths[i]; p.Objective {
		case pathcomp.MinLoad, pathcomp.MaxResidual:
			value = max(value, worstStrain(g, p, path, func(ted.Layer) bool { return true }))
		case pathcomp.MinAdaptations:
			value = max(value, float64(cmp.Or(path.Layout, &pathcomp.Layout{}).Adaptations))
		case pathcomp.MinLayers:
			value = max(value, 1, float64(len(cmp.Or(path.Layout, &pathcomp.Layout{}).Layers)))
		default:
		}
		cost += float64(paths[i].Cost)
	}
	return rank{0, float64(len(paths)), value + float64(countShared(g, p, usedBy(pathcomp.Result{Paths: paths}))), cost}
}

// everyCombination looks for the best circuits for a problem that has no Shun.
type everyCombination struct {
	g *ted.Graph
	p pathcomp.Problem
	// pinned are the requests that must keep their current paths.
	pinned []int
	// step is the quanta between the amounts that are tried.
	step     int
	circuits map[[2]int][]circuit // by request and quanta
	best     rank
}

func (e *everyCombination) of(request, quanta int) []circuit {
	all, known := e.circuits[[2]int{request, quanta}]
	if !known {
		r := e.p.Requests[request]
		all = slices.DeleteFunc(circuitsOf(e.g, e.p, partOf(r, quanta)), func(c circuit) bool {
			return c.part.Bandwidth < r.Split.MinBandwidth || slices.Contains(e.pinned, request) && !hasBranch(c.branches, r.Current)
		})
		for i := range all {
			all[i].Request = request
		}
		e.circuits[[2]int{request, quanta}] = all
	}
	return all
}

func (e *everyCombination) fit(chosen []circuit) bool {
	var of []int
	var parts []pathcomp.Request
	var used [][]ted.ArcID
	var claims []claim
	for _, c := range chosen {
		of, parts, used, claims = append(of, c.Request), append(parts, c.part), append(used, c.Arcs), append(claims, c.claims...)
	}
	return checkTogether(e.g, flatten(e.p, of, parts), used) == nil && assignable(claims)
}

func (e *everyCombination) next(chosen []circuit, paths []pathcomp.Path, request int) {
	if request == len(e.p.Requests) {
		e.best = rankOf(e.g, e.p, paths)
		return
	}
	r := e.p.Requests[request]
	whole, _ := quantaOf(ownLayer(r), trafficOf(r, 0))
	e.extend(chosen, paths, request, max(1, r.Split.MaxPaths), whole, whole)
}

// extend takes the paths of a request from the largest down, with so many paths and quanta left.
func (e *everyCombination) extend(chosen []circuit, paths []pathcomp.Path, request, left, missing, most int) {
	for n := min(missing, most); n*left >= missing && n >= min(missing, 1); n -= e.step {
		for _, c := range e.of(request, n) {
			chosen, paths := append(slices.Clip(chosen), c), append(slices.Clip(paths), c.Path)
			least := rankOf(e.g, e.p, paths)
			least[1] += float64(len(e.p.Requests) - request - 1 + min(1, missing-n))
			switch {
			case !least.below(e.best) || !e.fit(chosen):
			case n == missing:
				e.next(chosen, paths, request+1)
			default:
				e.extend(chosen, paths, request, left-1, missing-n, n)
			}
		}
	}
}

// bestRank tries each set of desired exclusions to give up. The requests in pinned must keep their current paths.
func bestRank(g *ted.Graph, p pathcomp.Problem, pinned ...int) rank {
	best, desired := noRank, 0
	for _, r := range p.Requests {
		desired += len(r.Shun)
	}
	for waived := range uint(1) << desired {
		e := everyCombination{g, granting(p, ^waived), pinned, 1, map[[2]int][]circuit{}, noRank}
		hopeless := false
		for i, r := range p.Requests {
			whole, _ := quantaOf(ownLayer(r), trafficOf(r, 0))
			hopeless = hopeless || r.Split.MaxPaths <= 1 && len(e.of(i, whole)) == 0
		}
		if !hopeless {
			e.next(nil, nil, 0)
		}
		e.best[0] += float64(bits.OnesCount(waived))
		if e.best.below(best) {
			best = e.best
		}
	}
	return best
}

// granting makes some desired exclusions mandatory, given by a bit for each.
func granting(p pathcomp.Problem, granted uint) pathcomp.Problem {
	p.Requests = slices.Clone(p.Requests)
	for i := range p.Requests {
		r := &p.Requests[i]
		for _, x := range r.Shun {
			if granted&1 != 0 {
				r.AvoidLinks, r.Transport = slices.Concat(r.AvoidLinks, x.Links), new(*r.Transport)
				r.Transport.Rules = slices.Concat(r.Transport.Rules, x.Slots)
			}
			granted >>= 1
		}
	}
	return p
}

// rankOfResult takes a valid result.
func rankOfResult(g *ted.Graph, p pathcomp.Problem, result pathcomp.Result) rank {
	if len(result.Paths) == 0 {
		return noRank
	}
	got, bit := rankOf(g, p, result.Paths), uint(1)
	for _, r := range p.Requests {
		for range r.Shun {
			if checkTransport(g, granting(p, bit), result) != nil {
				got[0]++
			}
			bit <<= 1
		}
	}
	return got
}
