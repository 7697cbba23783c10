package pathcomp

import "context"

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
	return e.solveDesired(ctx, p), nil
}

// unproven marks a result whose search was cut short.
func unproven(r Result) Result {
	r.Optimal, r.OutOfBudget = false, true
	return r
}
