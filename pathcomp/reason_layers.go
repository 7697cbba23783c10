package pathcomp

import (
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// contradiction says why no path can meet r's demands on layers, whatever the links, or "".
func (n *network) contradiction(r *Request) string {
	t := r.Transport
	if t == nil {
		return ""
	}
	needed := layersOf(t.IncludeLayers...) | layersOf(t.Layer)
	switch both := needed & layersOf(t.ExcludeLayers...); {
	case both != 0:
		return fmt.Sprintf("the path is to be in the %v layer, and also to keep out of it", both.list()[0])
	case r.SR && needed != layersOf(ted.PSC):
		return "a list of SIDs can use only packet links"
	case t.Crossing != ServerLayers && needed.count() > 1:
		return fmt.Sprintf("the path is to enter the %v layer, but may not leave its own", (needed &^ layersOf(t.Layer)).list()[0])
	case t.MaxLayers != nil && needed.count() > *t.MaxLayers:
		return fmt.Sprintf("the path has at least %s; the limit is %d", count(needed.count(), "layer"), *t.MaxLayers)
	case t.Client == nil || *t.Client == t.Layer:
		return ""
	}
	for _, end := range []ted.NodeID{r.From, r.To} {
		if !slices.ContainsFunc(n.graph.Node(end).Adaptations, func(a ted.Adaptation) bool { return layersOf(a.Client, a.Server) == layersOf(*t.Client, t.Layer) }) {
			return fmt.Sprintf("%s has no adaptation between the %v and the %v layer", n.nodeName(end), *t.Client, t.Layer)
		}
	}
	return ""
}

// explainLayers words the failure of a layered demand whose links could each be used, or returns "".
func (s *solver) explainLayers(d *demand) string {
	// relaxed routes d with no regard to wavelengths, and to whatever else edit drops.
	relaxed := func(edit func(*Request)) *walk {
		r := *d.Request
		edit(&r)
		other := s.bareDemand(&r, d.id)
		other.unlit, other.allowed = true, d.allowed
		s.measure(other, other.allowed)
		return s.routeLayers(other, other.allowed, nil, infinite)
	}
	if w := relaxed(func(*Request) {}); w != nil {
		var names []string
		for _, a := range w.arcs {
			names = append(names, s.linkName(a))
		}
		return fmt.Sprintf("no route %s has one channel free from end to end, or between nodes that convert: the cheapest is %s", s.ends(d.Request), list(names, "and"))
	}
	t := d.Transport
	if t.Crossing != ServerLayers {
		return ""
	}
	free := relaxed(func(r *Request) {
		r.Bounds, r.Via = nil, nil
		r.editTransport(func(t *Transport) { t.IncludeLayers, t.MaxAdaptations, t.MaxLayers = nil, nil, nil })
	})
	if free == nil {
		return fmt.Sprintf("every route %s changes layer at a node that has no such adaptation, or cannot come back up to the %v layer", s.ends(d.Request), t.Layer)
	}
	return ""
}

// layerNeeds words r's bounds on layers, for [solver.explainTogether].
func (r *Request) layerNeeds() (needs []string) {
	t := r.Transport
	if t == nil {
		return nil
	}
	for _, l := range (layersOf(t.IncludeLayers...) &^ layersOf(t.Layer)).list() {
		needs = append(needs, fmt.Sprintf("enters the %v layer", l))
	}
	if t.MaxAdaptations != nil {
		needs = append(needs, "has at most "+count(*t.MaxAdaptations, "adaptation"))
	}
	if t.MaxLayers != nil {
		needs = append(needs, "has at most "+count(*t.MaxLayers, "layer"))
	}
	return needs
}

// slotsWanted words what r needs of a link.
func (r *Request) slotsWanted(l *ted.Link) string {
	switch need := r.footprint(l, false); {
	case l.Layer == ted.LSC:
		return "a channel"
	case need.Adjacent:
		return fmt.Sprintf("%s of %d adjacent slots", count(need.Parts, "run"), need.Width)
	default:
		return count(need.Slots(), "slot")
	}
}
