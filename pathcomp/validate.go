package pathcomp

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/pathcomp/internal/iro"
	"github.com/pcenode/pcenode/ted"
)

const allDiversity = LinkDiverse | NodeDiverse | SRLGDiverse

func (p Problem) validate(g *ted.Graph) error {
	if err := checkRequestCount(len(p.Requests)); err != nil {
		return err
	}
	if p.Objective >= numObjectives {
		return fmt.Errorf("objective: %d is not an objective", p.Objective)
	}
	var ruled layerSet
	for _, objective := range p.LayerObjectives {
		if objective.Layer == ted.PSC || objective.Layer > ted.LSC || ruled.has(objective.Layer) || objective.Objective > MaxResidual {
			return fmt.Errorf("layer_objectives: %v must be a server layer, listed once, with mcp, mlp or mbp", objective.Layer)
		}
		ruled |= layersOf(objective.Layer)
	}
	for i := range p.Requests {
		if err := p.Requests[i].validate(g); err != nil {
			return fmt.Errorf("requests[%d].%w", i, err)
		}
		if p.Requests[i].Split.MaxPaths > 1 && (p.Objective != MinCost || len(p.LayerObjectives) > 0) {
			return fmt.Errorf("requests[%d].max_paths: a request can be split only for the least cost", i)
		}
	}
	for i, group := range p.Groups {
		if group.Diversity&^allDiversity != 0 {
			return fmt.Errorf("groups[%d]: %#x is not a set of diversities", i, uint8(group.Diversity))
		}
		for j, member := range group.Members {
			if member < 0 || member >= len(p.Requests) {
				return fmt.Errorf("groups[%d]: there is no requests[%d]", i, member)
			}
			if slices.Contains(group.Members[:j], member) {
				return fmt.Errorf("groups[%d]: requests[%d] is listed twice", i, member)
			}
		}
	}
	return nil
}

func checkRequestCount(n int) error {
	if n == 0 {
		return errors.New("requests: at least one request is needed")
	}
	if n > MaxRequests {
		return fmt.Errorf("requests: there are %d; the limit is %d", n, MaxRequests)
	}
	return nil
}

func (r *Request) validate(g *ted.Graph) error {
	nodes, links := g.NumNodes(), g.NumLinks()
	switch {
	case int(r.Metric) >= numMetrics:
		return fmt.Errorf("metric: %d is not a metric", r.Metric)
	case r.MaxSIDs < 0:
		return fmt.Errorf("max_sids: %d is negative", r.MaxSIDs)
	case r.Split.MaxPaths < 0 || r.Split.MaxPaths > MaxRequests:
		return fmt.Errorf("max_paths: %d is not from 1 to %d", r.Split.MaxPaths, MaxRequests)
	case r.Split.MaxPaths > 1 && len(r.Held)+len(r.Current) > 0:
		return errors.New("max_paths: an LSP that exists cannot be split")
	case len(r.Via) > iro.MaxHops:
		return fmt.Errorf("via: there are %d waypoints; the limit is %d", len(r.Via), iro.MaxHops)
	}
	for i, b := range r.Bounds {
		if int(b.Metric) >= numMetrics {
			return fmt.Errorf("bounds[%d]: %d is not a metric", i, b.Metric)
		}
	}
	for i, w := range r.Via {
		if err := cmp.Or(checkIDs("nodes", nodes, w.Nodes...), checkIDs("arcs", 2*links, w.Arcs...),
			checkIDs("avoid.nodes", nodes, w.Avoid.Nodes...), checkIDs("avoid.links", links, w.Avoid.Links...), checkDesired(g, w.Shun)); err != nil {
			return fmt.Errorf("via[%d].%w", i, err)
		}
	}
	return cmp.Or(
		checkIDs("from", nodes, r.From),
		checkIDs("to", nodes, r.To),
		checkIDs("current", 2*links, r.Current...),
		checkIDs("avoid_nodes", nodes, r.AvoidNodes...),
		checkIDs("avoid_links", links, r.AvoidLinks...),
		checkDesired(g, r.Shun),
		r.Transport.validate(g, r),
	)
}

func checkDesired(g *ted.Graph, desired []Exclusion) error {
	for i, x := range desired {
		if err := cmp.Or(checkIDs("nodes", g.NumNodes(), x.Nodes...), checkIDs("links", g.NumLinks(), x.Links...), checkRules(g, x.Slots)); err != nil {
			return fmt.Errorf("shun[%d].%w", i, err)
		}
	}
	return nil
}

func checkIDs[ID ~int32](field string, count int, ids ...ID) error {
	for _, id := range ids {
		if id < 0 || int(id) >= count {
			return fmt.Errorf("%s: ID %d is not in the graph", field, id)
		}
	}
	return nil
}
