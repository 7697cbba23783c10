package pathcomp

import (
	"context"
	"errors"
	"fmt"
)

// Solve finds the best answer to p. Answers are compared by the desired
// exclusions that they enter, then by their number of paths, then by the
// objective, and last by cost. The error is only for an invalid problem: one
// without a solution has a [Result] that says why.
//
// When ctx ends, or the search reaches its memory bound, Solve returns the best
// valid answer that it has, or none, and Optimal is false. A search that ends
// by itself always gives the same paths for the same graph and problem.
func (e *Engine) Solve(ctx context.Context, p Problem) (Result, error) {
	if err := p.validate(e.graph); err != nil {
		return Result{}, err
	}
	if p.Objective >= numObjectives {
		return Result{}, fmt.Errorf("objective: %d is not an objective", p.Objective)
	}
	for i := range p.Requests {
		if err := e.validateAims(&p.Requests[i], p.Objective); err != nil {
			return Result{}, fmt.Errorf("requests[%d].%w", i, err)
		}
	}
	return e.solveShunning(ctx, p), nil
}

func (e *Engine) validateAims(r *Request, objective Objective) error {
	switch {
	case r.Split.MaxPaths < 0 || r.Split.MaxPaths > MaxRequests:
		return fmt.Errorf("max_paths: %d is not from 1 to %d", r.Split.MaxPaths, MaxRequests)
	case r.Split.MaxPaths > 1 && objective != MinCost:
		return errors.New("max_paths: a request can be split only for the least cost")
	case r.Split.MaxPaths > 1 && len(r.Held)+len(r.Current) > 0:
		return errors.New("max_paths: an LSP that exists cannot be split")
	}
	err := e.validateShun(r.Shun)
	for i := 0; i < len(r.Via) && err == nil; i++ {
		err = e.validateShun(r.Via[i].Shun)
	}
	return err
}

// unproven marks a result whose search was cut short.
func unproven(r Result) Result {
	r.Optimal, r.OutOfBudget = false, true
	return r
}
