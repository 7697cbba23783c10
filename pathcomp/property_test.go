package pathcomp_test

import (
	"context"
	"errors"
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
		"sharing": (*dice).sharing,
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
		"stretches":    {(*dice).stretches},
		"sr-stretches": {(*dice).segmentRouting, (*dice).stretches},
		"sr-bounds":    {(*dice).segmentRouting, (*dice).metric, (*dice).bounds},
		"sr-current":   {(*dice).segmentRouting, (*dice).metric, (*dice).bandwidth, (*dice).current},
		"weight":       {(*dice).weight, (*dice).bandwidth},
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
	if scoreOf(g, p, result) != want || !result.Optimal {
		return fmt.Errorf("got %+v; the least score is %d", result, want)
	}
	// The second search gets the workspace that the first has used.
	if again, _ := engine.Solve(ctx, p); !reflect.DeepEqual(result, again) {
		return fmt.Errorf("got %+v, and then %+v", result, again)
	}
	return errors.Join(checkCurrentWinsTies(g, p, result), checkListsAreShortest(g, p, result))
}

func keepsCurrent(g *ted.Graph, r pathcomp.Request, path pathcomp.Path) bool {
	return checkPath(g, r, r.Current) == nil &&
		!slices.ContainsFunc(r.Current, func(a ted.ArcID) bool { return !slices.Contains(path.Used(), a) })
}

// checkListsAreShortest checks that no shorter list is as good beside the other paths.
func checkListsAreShortest(g *ted.Graph, p pathcomp.Problem, result pathcomp.Result) error {
	for i, path := range result.Paths {
		r, paths := p.Requests[i], usedBy(result)
		// Under an objective about sharing, a list does not trade one shared resource for another.
		if !r.SR || countShared(g, p, paths) > 0 {
			continue
		}
		for _, c := range choicesOf(g, r) {
			paths[i] = c.used
			if c.cost <= path.Cost && slices.Compare(lengthOf(c.list), lengthOf(path.Segments)) < 0 &&
				checkTogether(g, p, paths) == nil && countShared(g, p, paths) == 0 &&
				(!keepsCurrent(g, r, path) || hasBranch(c.branches, r.Current)) {
				return fmt.Errorf("request %d has %+v; %+v is shorter", i, path.Segments, c.list)
			}
		}
	}
	return nil
}

// checkCurrentWinsTies checks that no request was moved for nothing.
func checkCurrentWinsTies(g *ted.Graph, p pathcomp.Problem, result pathcomp.Result) error {
	var kept, moved []int
	for i, path := range result.Paths {
		if current := p.Requests[i].Current; keepsCurrent(g, p.Requests[i], path) {
			kept = append(kept, i)
		} else if current != nil {
			moved = append(moved, i)
		}
	}
	for _, i := range moved {
		if bruteForce(g, p, append(kept, i)...) == scoreOf(g, p, result) {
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
	c.looks--
	if c.looks < 0 {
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
			if err != nil || result.Optimal && scoreOf(d.graph, p, result) != want {
				t.Fatalf("seed %d, after %d looks: got %+v, %v; the least cost is %d", seed, looks, result, err, want)
			}
			ended = ctx.looks < 0
			if result.OutOfBudget && len(result.Paths) > 0 {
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
