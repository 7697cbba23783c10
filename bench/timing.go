package main

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/pcenode/pcenode/internal/cli/batch"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

// rounds is as in the baseline.
const rounds = 5

// timing is the mean time of a query, and the sum of the costs found.
type timing struct {
	micros float64
	costs  uint64
}

func (k kind) queries(pairs []pathcomp.QueryRequest) (queries []pathcomp.Query) {
	for _, pair := range pairs {
		queries = append(queries, pathcomp.Query{Requests: slices.Repeat([]pathcomp.QueryRequest{pair}, k.paths), Diverse: k.diverse})
	}
	return queries
}

func bestOf(round func() (timing, error)) (best timing, err error) {
	for i := range rounds {
		t, err := round()
		if err != nil {
			return timing{}, err
		}
		if i == 0 || t.micros < best.micros {
			best = t
		}
	}
	return best, nil
}

func timeSolve(ctx context.Context, e *pathcomp.Engine, g *ted.Graph, queries []pathcomp.Query) (timing, error) {
	var problems []pathcomp.Problem
	for _, q := range queries {
		p, err := q.Problem(g)
		if err != nil {
			return timing{}, err
		}
		problems = append(problems, p)
	}
	return bestOf(func() (t timing, _ error) {
		start := time.Now()
		for _, p := range problems {
			result, err := e.Solve(ctx, p)
			if err != nil {
				return t, err
			}
			t.costs += result.Cost
		}
		t.micros = 1e6 * time.Since(start).Seconds() / float64(len(problems))
		return t, nil
	})
}

func timeBatch(ctx context.Context, e *pathcomp.Engine, queries []pathcomp.Query) (timing, error) {
	var in bytes.Buffer
	for _, q := range queries {
		if err := json.NewEncoder(&in).Encode(map[string]pathcomp.Query{"query": q}); err != nil {
			return timing{}, err
		}
	}
	var out bytes.Buffer
	return bestOf(func() (t timing, _ error) {
		out.Reset()
		// A line that fails has no cost, which shows in the sum.
		if _, err := batch.Run(ctx, e, pathcomp.DefaultBudget, bytes.NewReader(in.Bytes()), &out); err != nil {
			return t, err
		}
		for text := range bytes.Lines(out.Bytes()) {
			var line struct {
				Cost   uint64
				Micros float64
			}
			if err := json.Unmarshal(text, &line); err != nil {
				return t, err
			}
			t.costs += line.Cost
			t.micros += line.Micros / float64(len(queries))
		}
		return t, nil
	})
}
