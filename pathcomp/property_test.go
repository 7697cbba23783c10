package pathcomp_test

import (
	"context"
	"flag"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

var seeds = flag.Uint64("seeds", 150, "random problems of each kind to compare with brute force")

func TestAgreesWithBruteForce(t *testing.T) {
	shapes := map[string]shape{
		"single": (*dice).single, "twins": (*dice).twins, "competitors": (*dice).competitors, "groups": (*dice).groups,
	}
	constraints := map[string][]twist{
		"none":         nil,
		"metric":       {(*dice).metric},
		"bounds":       {(*dice).metric, (*dice).bounds},
		"bandwidth":    {(*dice).bandwidth},
		"affinities":   {(*dice).affinities},
		"exclusions":   {(*dice).exclusions},
		"waypoints":    {(*dice).waypoints},
		"sr":           {(*dice).segmentRouting},
		"sr-waypoints": {(*dice).segmentRouting, (*dice).waypoints},
		"current":      {(*dice).bandwidth, (*dice).current},
		"anything":     {(*dice).anything},
	}
	for shapeName, shape := range shapes {
		for name, twists := range constraints {
			t.Run(shapeName+"/"+name, func(t *testing.T) {
				for seed := range *seeds {
					d := newDice(seed)
					if err := compareWithBruteForce(t.Context(), d.graph, shape(d, twists)); err != nil {
						t.Fatalf("seed %d: %v", seed, err)
					}
				}
			})
		}
	}
}

func compareWithBruteForce(ctx context.Context, g *ted.Graph, p pathcomp.Problem) error {
	engine := pathcomp.New(g)
	result, err := engine.Solve(ctx, p)
	if err != nil {
		return err
	}
	if err := checkResult(g, p, result); err != nil {
		return err
	}
	want := bruteForce(g, p)
	if costOf(result) != want || result.OutOfBudget {
		return fmt.Errorf("got %+v; the least cost is %d", result, want)
	}
	if !result.Optimal && bruteForce(g, withoutSR(p)) == want {
		return fmt.Errorf("%+v is not called optimal, though no list of SIDs could beat it", result)
	}
	// The second search gets the workspace that the first has used.
	if again, _ := engine.Solve(ctx, p); !reflect.DeepEqual(result, again) {
		return fmt.Errorf("got %+v, and then %+v", result, again)
	}
	return checkCurrentWinsTies(g, p, result)
}

func withoutSR(p pathcomp.Problem) pathcomp.Problem {
	p.Requests = slices.Clone(p.Requests)
	for i := range p.Requests {
		p.Requests[i].SR = false
	}
	return p
}

// checkCurrentWinsTies checks that no request was moved for nothing.
func checkCurrentWinsTies(g *ted.Graph, p pathcomp.Problem, result pathcomp.Result) error {
	var kept, moved []int
	for i, path := range result.Paths {
		if current := p.Requests[i].Current; slices.Equal(path.Arcs, current) {
			kept = append(kept, i)
		} else if current != nil {
			moved = append(moved, i)
		}
	}
	for _, i := range moved {
		if bruteForce(g, p, append(kept, i)...) == result.Cost {
			return fmt.Errorf("request %d could have kept its path too, beside %v", i, kept)
		}
	}
	return nil
}

// countdown is a context that ends after so many looks at it, which cuts a
// search short at the same point on every run.
type countdown struct {
	context.Context
	looks int
}

func (c *countdown) Err() error {
	if c.looks--; c.looks < 0 {
		return context.DeadlineExceeded
	}
	return nil
}

func TestIsHonestWhereverTheBudgetEnds(t *testing.T) {
	unproven := 0
	for seed := range 2 * *seeds {
		d := newDice(seed)
		p := d.groups([][]twist{{(*dice).bandwidth}, {(*dice).anything}}[seed%2])
		engine, want := pathcomp.New(d.graph), bruteForce(d.graph, p)
		for looks, ended := 0, true; ended; looks += 1 + looks/16 {
			ctx := &countdown{t.Context(), looks}
			result, err := engine.Solve(ctx, p)
			if err == nil {
				err = checkResult(d.graph, p, result)
			}
			if err != nil || result.Optimal && costOf(result) != want {
				t.Fatalf("seed %d, after %d looks: got %+v, %v; the least cost is %d", seed, looks, result, err, want)
			}
			if ended = ctx.looks < 0; result.OutOfBudget && len(result.Paths) > 0 {
				unproven++
			}
		}
	}
	if unproven == 0 {
		t.Error("no search that was cut short returned its best answer so far")
	}
}

func TestConcurrentSearchesDoNotDisturbEachOther(t *testing.T) {
	d := newDice(7)
	var problems []pathcomp.Problem
	var want []pathcomp.Result
	for range 50 {
		p := d.groups([]twist{(*dice).anything})
		result, _ := pathcomp.New(d.graph).Solve(t.Context(), p)
		problems, want = append(problems, p), append(want, result)
	}
	engine := pathcomp.New(d.graph)
	var searches sync.WaitGroup
	for range 4 {
		searches.Go(func() {
			for i, p := range problems {
				if got, err := engine.Solve(t.Context(), p); err != nil || !reflect.DeepEqual(got, want[i]) {
					t.Errorf("problem %d: got %+v, %v; want %+v", i, got, err, want[i])
				}
			}
		})
	}
	searches.Wait()
}
