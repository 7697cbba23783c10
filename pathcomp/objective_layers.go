package pathcomp

import (
	"cmp"
	"context"
	"slices"

	"github.com/pcenode/pcenode/pathcomp/internal/arcset"
	"github.com/pcenode/pcenode/ted"
)

// channelRate is what a free channel counts as, for [MaxResidual].
const channelRate ted.Bandwidth = 100e9

// solveLayers serves the layers' objectives from the top down. Each chooses its
// own links, and may take no link above it that the answer so far does not.
func (e *Engine) solveLayers(ctx context.Context, p Problem) Result {
	objectives := slices.SortedFunc(slices.Values(p.LayerObjectives), func(a, b LayerObjective) int { return cmp.Compare(a.Layer, b.Layer) })
	p.LayerObjectives = nil
	for _, objective := range objectives {
		p.otherLayers |= layersOf(objective.Layer)
	}
	best := e.solveObjective(ctx, p)
	for _, objective := range objectives {
		if len(best.Paths) == 0 {
			break
		}
		p.Requests, p.Objective, p.otherLayers = slices.Clone(p.Requests), objective.Objective, ^layersOf(objective.Layer)
		for i := range best.Paths {
			e.confine(&p.Requests[i], &best.Paths[i], objective.Layer)
		}
		switch next := e.solveObjective(ctx, p); {
		case len(next.Paths) == 0:
			return unproven(best)
		case best.Optimal:
			best = next
		default:
			best = unproven(next)
		}
	}
	return best
}

// confine keeps r to what its path has above a layer, and to no more changes of layer.
func (e *Engine) confine(r *Request, path *Path, layer ted.Layer) {
	used := arcset.New(e.graph)
	for _, a := range path.Used() {
		used.Add(a.Link().Forward())
	}
	r.AvoidLinks = slices.Clip(r.AvoidLinks)
	for l := range ted.LinkID(e.graph.NumLinks()) {
		if e.graph.Link(l).Layer < layer && !used.Has(l.Forward()) {
			r.AvoidLinks = append(r.AvoidLinks, l)
		}
	}
	if path.Layout != nil {
		r.editTransport(func(t *Transport) {
			t.MaxAdaptations, t.MaxLayers = new(path.Adaptations()), new(path.NumLayers())
		})
	}
}

// slotScore is [Engine.arcScore] by an arc's slots.
func (e *Engine) slotScore(p Problem, r *Request, a ted.ArcID) fraction {
	link := e.graph.Link(a.Link())
	first, last, slotted := link.SlotRange()
	if !slotted {
		return fraction{0, 1}
	}
	all, free := uint64(last-first)+1, uint64(len(p.freeSlots(e.graph, r, a)))
	if p.Objective == MinLoad {
		return fraction{all - free, all}
	}
	return fraction{uint64(ted.Unlimited) - free*uint64(cmp.Or(link.Layer.SlotRate(), channelRate)), 1}
}

// Adaptations returns how often the path changes layer, down or up.
func (p *Path) Adaptations() uint64 {
	if p.Layout == nil {
		return 0
	}
	return uint64(p.Layout.Adaptations)
}

// NumLayers returns how many layers the path is in, its own among them.
func (p *Path) NumLayers() uint64 {
	if p.Layout == nil {
		return 1
	}
	return uint64(len(p.Layout.Layers))
}
