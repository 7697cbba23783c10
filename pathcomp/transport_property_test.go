package pathcomp_test

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

var transportNetworks = [][]ted.Layer{
	{ted.LSC}, {ted.TDM}, {ted.OTN}, {ted.PSC, ted.LSC}, {ted.LSC}, {ted.PSC, ted.OTN, ted.LSC}, {ted.TDM, ted.OTN, ted.LSC}, {ted.PSC, ted.TDM},
}

var transportShapes = map[string]shape{
	"single": (*dice).single, "twins": (*dice).twins, "sets": (*dice).few, "sharing": (*dice).sharing, "aims": (*dice).aiming, "splits": (*dice).splitting,
}

func transportProblem(seed uint64, shape shape, twists ...twist) (*dice, pathcomp.Problem) {
	d := newTransportDice(seed, transportNetworks[seed%uint64(len(transportNetworks))]...)
	return d, d.booked(shape(d, append([]twist{(*dice).transport}, twists...)))
}

// describe prints values with what their pointers lead to.
func describe(values ...any) string {
	var lines []string
	for _, v := range values {
		line, _ := json.Marshal(v)
		lines = append(lines, string(line))
	}
	return strings.Join(lines, "\n")
}

func TestTransportAgreesWithBruteForce(t *testing.T) {
	constraints := map[string][]twist{
		"none":      nil,
		"both-ways": {(*dice).bothWays},
		"rules":     {(*dice).rules},
		"desired":   {(*dice).desiredExclusions},
		"layers":    {(*dice).layerLimits, (*dice).layerLimits},
		"bounds":    {(*dice).metric, (*dice).bounds},
		"waypoints": {(*dice).waypoints},
		"current":   {(*dice).existing},
		"mixed":     {(*dice).plainer},
		"anything":  {(*dice).anyTransport},
	}
	for shapeName, shape := range transportShapes {
		for name, twists := range constraints {
			t.Run(shapeName+"/"+name, func(t *testing.T) {
				solved := 0
				for seed := range *seeds / 2 {
					d, p := transportProblem(seed, shape, twists...)
					result, err := compareTransport(t.Context(), d.graph, p)
					if err != nil {
						t.Fatalf("seed %d: %v\n%s", seed, err, describe(result, p.Requests, p.Groups, p.Objective, d.graph.Topology()))
					}
					solved += min(1, len(result.Paths))
				}
				t.Logf("%d have an answer", solved)
				if solved == 0 && *seeds >= 150 {
					t.Error("no problem has an answer")
				}
			})
		}
	}
}

func compareTransport(ctx context.Context, g *ted.Graph, p pathcomp.Problem) (pathcomp.Result, error) {
	// No search here takes nearly so many looks, unless it has gone astray.
	engine, ctx := pathcomp.New(g), context.Context(&countdown{ctx, 3_000_000})
	result, err := engine.Solve(ctx, p)
	if err == nil {
		err = checkTransport(g, p, result)
	}
	if err != nil {
		return result, err
	}
	want := bestRank(g, p)
	if got := rankOfResult(g, p, result); got != want || !result.Optimal {
		return result, fmt.Errorf("it ranks %v, and the best %v", got, want)
	}
	if again, _ := engine.Solve(ctx, p); !reflect.DeepEqual(result, again) {
		return result, fmt.Errorf("the second search gave %s", describe(again))
	}
	var kept, moved []int
	for _, path := range result.Paths {
		if current := p.Requests[path.Request].Current; slices.Equal(path.Arcs, current) {
			kept = append(kept, path.Request)
		} else if current != nil && len(result.Paths) == len(p.Requests) {
			moved = append(moved, path.Request)
		}
	}
	for _, i := range moved {
		if bestRank(g, p, append(kept, i)...) == want {
			return result, fmt.Errorf("request %d could have kept its path too, beside %v", i, kept)
		}
	}
	return result, nil
}

func TestTransportIsHonestWhereverTheBudgetEnds(t *testing.T) {
	for name, shape := range transportShapes {
		for seed := range *seeds / 2 {
			d, p := transportProblem(seed, shape, []twist{(*dice).anyTransport, (*dice).desiredExclusions, (*dice).bothWays}[seed%3])
			if name == "aims" && seed%2 == 1 {
				p.LayerObjectives = []pathcomp.LayerObjective{{Layer: ted.LSC, Objective: pathcomp.MinLoad}, {Layer: ted.OTN, Objective: pathcomp.MaxResidual}}
			}
			engine := pathcomp.New(d.graph)
			want, _ := engine.Solve(&countdown{t.Context(), 3_000_000}, p)
			for looks, ended := 0, true; ended && looks < 3000; looks += 1 + looks/16 {
				ctx := &countdown{t.Context(), looks}
				result, err := engine.Solve(ctx, p)
				if err == nil {
					err = checkTransport(d.graph, p, result)
				}
				ended = ctx.looks < 0
				if err != nil || result.Optimal && rankOfResult(d.graph, p, result) != rankOfResult(d.graph, p, want) {
					t.Fatalf("%s, seed %d, after %d looks: %v\n%s", name, seed, looks, err, describe(result, want))
				}
			}
		}
	}
}

func TestLightpathTakesTheFirstChannelOfAllCheapestRoutes(t *testing.T) {
	compared := 0
	for seed := range 10 * *seeds {
		d := newTransportDice(seed, ted.LSC)
		p := d.booked(d.single([]twist{(*dice).transport, (*dice).metric}))
		r, order := &p.Requests[0], []ted.Slot{-1, 0, 1, 2}
		if seed%2 == 0 {
			first, second := d.slot(), d.slot()
			order = append([]ted.Slot{first, second}, order...)
			r.Transport.Rules = []pathcomp.SlotRule{{
				Kind: pathcomp.Prefer, Place: pathcomp.RulePlace(d.IntN(3)), Ranges: []pathcomp.SlotRange{{First: first, Last: first}, {First: second, Last: second}},
			}}
		}
		all := circuitsOf(d.graph, p, *r)
		all = slices.DeleteFunc(all, func(c circuit) bool { return c.Cost > all[0].Cost })
		// Only routes with one channel of one grid have an order.
		if len(all) == 0 || slices.ContainsFunc(all, func(c circuit) bool {
			return len(c.claims) != 1 || len(c.claims[0].hops) < len(c.Arcs) || d.graph.Link(c.Arcs[0].Link()).Channels.SpacingGHz != 50
		}) {
			continue
		}
		want := order[slices.IndexFunc(order, func(s ted.Slot) bool {
			return slices.ContainsFunc(all, func(c circuit) bool { return slices.Contains(c.claims[0].options, maskOf(s)) })
		})]
		if result := mustSolveTransport(t, d.graph, p); result.Paths[0].Layout.Steps[0].Down[0] != want {
			t.Fatalf("seed %d: got %s\nwant channel %d", seed, describe(result), want)
		}
		compared += min(1, len(all)-1)
	}
	if compared == 0 {
		t.Error("no request had two cheapest routes")
	}
}

func mustSolveTransport(t *testing.T, g *ted.Graph, p pathcomp.Problem) pathcomp.Result {
	t.Helper()
	result, err := pathcomp.New(g).Solve(t.Context(), p)
	if err == nil {
		err = checkTransport(g, p, result)
	}
	if err != nil || !result.Optimal {
		t.Fatalf("%v\n%s", err, describe(result, p.Requests))
	}
	return result
}

// Which cheapest path the layer's objective starts from is open, so one of them must account for the answer.
func TestLayerObjectiveChoosesOnlyTheWayThroughItsLayer(t *testing.T) {
	for seed := range 5 * *seeds {
		d := newTransportDice(seed, [][]ted.Layer{{ted.PSC, ted.LSC}, {ted.PSC, ted.OTN, ted.LSC}}[seed%2]...)
		p := d.booked(d.single([]twist{(*dice).transport}))
		aim := p
		aim.Objective = pathcomp.Objective(d.IntN(3))
		p.LayerObjectives = []pathcomp.LayerObjective{{Layer: ted.LSC, Objective: aim.Objective}}
		result, all := mustSolveTransport(t, d.graph, p), circuitsOf(d.graph, p, p.Requests[0])
		rankIn := func(path *pathcomp.Path) rank {
			return rank{worstStrain(d.graph, aim, path, func(l ted.Layer) bool { return l == ted.LSC && aim.Objective != pathcomp.MinCost }), float64(path.Cost)}
		}
		accounts := func(first circuit) bool {
			within := func(path *pathcomp.Path) bool {
				return path.Layout.Adaptations <= first.Layout.Adaptations && len(path.Layout.Layers) <= len(first.Layout.Layers) &&
					!slices.ContainsFunc(path.Arcs, func(a ted.ArcID) bool {
						return d.graph.Link(a.Link()).Layer < ted.LSC && !overlap(first.Arcs, []ted.ArcID{a, a.Reverse()})
					})
			}
			return first.Cost == all[0].Cost && within(&result.Paths[0]) &&
				!slices.ContainsFunc(all, func(c circuit) bool { return within(&c.Path) && rankIn(&c.Path).below(rankIn(&result.Paths[0])) })
		}
		if len(result.Paths) != min(1, len(all)) || len(all) > 0 && !slices.ContainsFunc(all, accounts) {
			t.Fatalf("seed %d: got %s", seed, describe(result))
		}
	}
}

func TestVerifyPassesCircuitsAtTheirCostAndJudgesOthersAsTheCheckerDoes(t *testing.T) {
	verdicts := map[bool]int{}
	for seed := range 20 * *seeds {
		d, p := transportProblem(seed, (*dice).single, []twist{(*dice).anyTransport, (*dice).layerLimits, (*dice).rules}[seed%3])
		engine, r := pathcomp.New(d.graph), p.Requests[0]
		r.Transport = new(*r.Transport)
		for _, path := range mustSolveTransport(t, d.graph, p).Paths {
			r.Transport.Owned = map[ted.ArcID][]ted.Slot{}
			for i, a := range path.Arcs {
				r.Transport.Owned[a], r.Transport.Owned[a.Reverse()] = path.Layout.Steps[i].Down, path.Layout.Steps[i].Up
			}
			if cost, fault := engine.Verify(&r, path.Arcs, p.Reserved); fault != "" || cost != path.Cost {
				t.Fatalf("seed %d: the cost is %d, and the fault %q, of\n%s", seed, cost, fault, describe(path, r))
			}
		}
		arcs := d.somePath(&r)
		r.Transport.Owned = nil
		if len(arcs) == 0 {
			continue
		}
		valid := checkPath(d.graph, r, arcs) == nil && checkBandwidth(d.graph, p, [][]ted.ArcID{arcs}) == nil && len(everyLayout(d.graph, r, arcs)) > 0
		for hop := range arcs {
			for _, rule := range r.Transport.Rules {
				for way := range directionsOf(r, 0) {
					_, ok := ruleAllows(d.graph, rule, arcs, hop, way)
					valid = valid && ok
				}
			}
		}
		if _, fault := engine.Verify(&r, arcs, p.Reserved); (fault == "") != valid {
			t.Fatalf("seed %d: %v has the fault %q, for\n%s", seed, arcs, fault, describe(r))
		}
		verdicts[valid]++
	}
	if verdicts[true] == 0 || verdicts[false] == 0 {
		t.Errorf("the verdicts were %v", verdicts)
	}
}
