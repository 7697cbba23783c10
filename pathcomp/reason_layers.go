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

// explainLayers words the failure of a layered demand whose links could each be used, or
// returns "". filtered says that its constraints have ruled out some links.
func (s *solver) explainLayers(d *demand, filtered bool) string {
	routes := func(constrained bool) string {
		if constrained {
			return "route " + s.ends(d.Request) + " that meets the other constraints"
		}
		return "route " + s.ends(d.Request)
	}
	// relaxed routes d with no regard to wavelengths, and to whatever else edit drops.
	relaxed := func(edit func(*Request)) *walk {
		r := *d.Request
		edit(&r)
		other := s.bareDemand(&r, d.id)
		other.ignoreSlots, other.allowed = true, d.allowed
		s.measure(other, other.allowed)
		return s.routeLayers(other, other.allowed, nil, infinite)
	}
	if w := relaxed(func(*Request) {}); w != nil {
		var names []string
		for _, a := range w.arcs {
			names = append(names, s.linkName(a))
		}
		constrained := filtered || len(d.Bounds)+len(d.Via)+len(d.layerNeeds())+len(d.Transport.Rules)+len(d.Transport.ExcludeLayers) > 0
		return fmt.Sprintf("no %s has one channel free from end to end, or between nodes that convert: the cheapest is %s", routes(constrained), list(names, "and"))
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
		return fmt.Sprintf("every %s changes layer at a node that has no such adaptation, or cannot come back up to the %v layer",
			routes(filtered || len(t.ExcludeLayers) > 0), t.Layer)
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

// slotsWanted words what r needs of one direction of a link.
func (r *Request) slotsWanted(l *ted.Link, up bool) string {
	free := " free"
	if up {
		free += " for the way back"
	}
	switch need := r.footprint(l, up); {
	case l.Layer == ted.LSC:
		return "a channel" + free
	case need.Adjacent:
		return fmt.Sprintf("%s of %d adjacent slots", count(need.Parts, "run"), need.Width) + free
	default:
		return count(need.Slots(), "slot") + free
	}
}
