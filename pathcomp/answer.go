package pathcomp

import (
	"context"

	"github.com/pcenode/pcenode/ted"
)

// Answer is a [Result] as JSON, with names in place of IDs.
type Answer struct {
	// Paths has a path for each request, in order, or is empty. It is never nil.
	Paths []AnswerPath `json:"paths"`
	// Cost is the sum of the paths' costs, or nil if there are none.
	Cost *uint64 `json:"cost"`
	// Optimal says that no cheaper answer exists or, if Paths is empty, that
	// no answer exists.
	Optimal bool `json:"optimal"`
	// Reason says why Paths is empty.
	Reason string `json:"reason,omitempty"`
}

// AnswerPath is the path for one request.
type AnswerPath struct {
	// Nodes includes both ends, so it has one name more than Links.
	Nodes []string `json:"nodes"`
	Links []string `json:"links"`
	// Cost is in the request's metric.
	Cost uint64 `json:"cost"`
	// SIDs is the label stack of an "sr" request, outermost first.
	SIDs []ted.Label `json:"sids,omitempty"`
}

// Answer solves q as [Engine.Solve] does. reserved is [Problem.Reserved], and
// may be nil. The error is only for an invalid query.
func (e *Engine) Answer(ctx context.Context, q Query, reserved func(ted.ArcID) ted.Bandwidth) (Answer, error) {
	p, err := q.Problem(e.graph)
	if err != nil {
		return Answer{}, err
	}
	p.Reserved = reserved
	result, err := e.Solve(ctx, p)
	if err != nil {
		return Answer{}, err
	}
	answer := Answer{Paths: []AnswerPath{}, Optimal: result.Optimal, Reason: result.Reason}
	for i, path := range result.Paths {
		named := AnswerPath{Nodes: []string{e.graph.Node(p.Requests[i].From).Name}, Cost: path.Cost}
		for _, a := range path.Arcs {
			named.Nodes = append(named.Nodes, e.graph.Node(e.graph.Arc(a).To).Name)
			named.Links = append(named.Links, e.graph.Link(a.Link()).Name)
		}
		for _, segment := range path.Segments {
			named.SIDs = append(named.SIDs, segment.Label)
		}
		answer.Paths, answer.Cost = append(answer.Paths, named), &result.Cost
	}
	return answer, nil
}
