package pathcomp

import (
	"context"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// Answer is a [Result] as JSON, with names in place of IDs.
type Answer struct {
	// Paths has a path for each request, in order, or several for one that is
	// split, or is empty. It is never nil.
	Paths []AnswerPath `json:"paths"`
	// Cost is the sum of the paths' costs, or nil if there are none.
	Cost *uint64 `json:"cost"`
	// Optimal says that no cheaper answer exists or, if Paths is empty, that
	// no answer exists.
	Optimal bool `json:"optimal"`
	// Reason says why Paths is empty.
	Reason string `json:"reason,omitempty"`
}

// AnswerPath is a [Path].
type AnswerPath struct {
	// Nodes includes both ends, so it has one name more than Links.
	Nodes []string `json:"nodes"`
	Links []string `json:"links"`
	// Cost is in the request's metric.
	Cost uint64 `json:"cost"`
	// SIDs is the label stack of an "sr" request, outermost first.
	SIDs []ted.Label `json:"sids,omitempty"`
	// ECMPLinks are the further links that the SIDs spread traffic over.
	ECMPLinks []string `json:"ecmp_links,omitempty"`
	// Entered are the entries of the request's PreferAvoid that the path does not avoid.
	Entered []string `json:"entered,omitempty"`
	// Request is the position of the path's request, and Bandwidth what the
	// path carries. They are set if any request of the query may be split.
	Request   *int          `json:"request,omitempty"`
	Bandwidth ted.Bandwidth `json:"bandwidth,omitempty"`

	// The rest is set only if the request speaks of GMPLS or layers.
	Signal string `json:"signal,omitempty"`
	// LinkLayers has the layer of each link, and Layers all that the path enters, from the top down.
	LinkLayers  []string `json:"link_layers,omitempty"`
	Layers      []string `json:"layers,omitempty"`
	Adaptations uint64   `json:"adaptations,omitempty"`
	// Labels has the channel or the slots of each link, and UpstreamLabels those
	// of the way back. Each is left out if no link has any.
	Labels         [][]ted.Slot `json:"labels,omitempty"`
	UpstreamLabels [][]ted.Slot `json:"upstream_labels,omitempty"`
}

func (p *AnswerPath) layOut(path *Path) {
	if path.Layout == nil {
		return
	}
	p.Signal, p.Adaptations = path.Signal.String(), path.Adaptations()
	for _, l := range path.Layout.Layers {
		p.Layers = append(p.Layers, l.String())
	}
	var down, up [][]ted.Slot
	for _, step := range path.Layout.Steps {
		p.LinkLayers = append(p.LinkLayers, step.Layers[len(step.Layers)-1].String())
		down, up = append(down, append([]ted.Slot{}, step.Down...)), append(up, append([]ted.Slot{}, step.Up...))
	}
	if len(slices.Concat(down...)) > 0 {
		p.Labels = down
	}
	if len(slices.Concat(up...)) > 0 {
		p.UpstreamLabels = up
	}
}

// Answer solves q as [Engine.Solve] does. Without booked, only what the graph shows
// as reserved is. The error is only for an invalid query.
func (e *Engine) Answer(ctx context.Context, q Query, booked Bookings) (Answer, error) {
	p, err := q.Problem(e.graph)
	if err != nil {
		return Answer{}, err
	}
	if booked != nil {
		p.Reserved, p.Taken = booked.Reserved, booked.Taken
	} else {
		p.Reserved = func(a ted.ArcID) ted.Bandwidth { return e.graph.Arc(a).Reserved }
	}
	result, err := e.Solve(ctx, p)
	if err != nil {
		return Answer{}, err
	}
	answer := Answer{Paths: []AnswerPath{}, Optimal: result.Optimal, Reason: result.Reason}
	splits := slices.ContainsFunc(q.Requests, func(r QueryRequest) bool { return r.MaxPaths > 0 })
	for _, path := range result.Paths {
		named := AnswerPath{Nodes: make([]string, 1, len(path.Arcs)+1), Links: make([]string, 0, len(path.Arcs)), Cost: path.Cost}
		named.Nodes[0] = e.graph.Node(p.Requests[path.Request].From).Name
		named.layOut(&path)
		if splits {
			named.Request, named.Bandwidth = new(path.Request), path.Bandwidth
		}
		for i, x := range p.Requests[path.Request].Shun {
			if x.enteredBy(e.graph, &path) {
				named.Entered = append(named.Entered, q.Requests[path.Request].PreferAvoid[i])
			}
		}
		for _, a := range path.Spread {
			if !slices.Contains(path.Arcs, a) {
				named.ECMPLinks = append(named.ECMPLinks, e.graph.Link(a.Link()).Name)
			}
		}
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
