package pathcomp

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/pcenode/pcenode/pathcomp/internal/iro"
	"github.com/pcenode/pcenode/ted"
)

// explain says why a demand has no walk even by itself. It adds the
// constraints one at a time, and blames the one that removes the last route.
func (s *solver) explain(d *demand) string {
	routes := "every route " + s.ends(d.Request)
	arcs := slices.Clone(s.usableBy(d.Request))
	route := s.anyRoute(d.From, d.To, arcs.Has)
	if route == nil {
		return s.explainApart(d.Request)
	}
	s.filter.reset(s.graph, d.Request, &s.problem)
	for _, rule := range s.filter.rules {
		before := slices.Clone(arcs)
		s.filter.apply(rule, arcs, &s.Budget)
		left := s.anyRoute(d.From, d.To, arcs.Has)
		if left == nil {
			refused := route[slices.IndexFunc(route, func(a ted.ArcID) bool { return !arcs.Has(a) })]
			return routes + " " + rule.blame(s, refusal{&s.filter, before, refused})
		}
		route = left
		if !slices.Equal(before, arcs) {
			routes = "every route " + s.ends(d.Request) + " that meets the other constraints"
		}
	}
	start := &label{node: d.From, progress: d.Start(d.From)}
	if s.rest(d, d.Metric, start) == infinite {
		return s.explainWaypoints(d)
	}
	for _, m := range d.tracked {
		if least := s.rest(d, m, start); least > d.limit[m] {
			return fmt.Sprintf("%s has at least %s; the limit is %d", routes, amount(m, least), d.limit[m])
		}
	}
	if d.layered() {
		return cmp.Or(s.explainLayers(d, !slices.Equal(arcs, s.usableBy(d.Request))), s.explainTogether(d))
	}
	s.openFor(d, nil)
	if d.SR {
		if arcs := s.cheapestArcs(d, infinite); s.admitsBranch(d, arcs) {
			return s.explainSIDs(d, arcs)
		}
	}
	return s.explainTogether(d)
}

func (s *solver) explainApart(r *Request) string {
	route := s.anyRoute(r.From, r.To, func(ted.ArcID) bool { return true })
	if route == nil {
		return fmt.Sprintf("no links join %s to %s", s.nodeName(r.From), s.nodeName(r.To))
	}
	a := route[slices.IndexFunc(route, func(a ted.ArcID) bool { return !r.mayUse(s.graph.Link(a.Link())) })]
	l, own, kind := s.graph.Link(a.Link()), ted.PSC, "packet links"
	if r.layered() && r.Transport.Crossing == ServerLayers {
		own, kind = r.Transport.Layer, "links of the allowed layers"
	} else if r.layered() && r.Transport.Layer != ted.PSC {
		own, kind = r.Transport.Layer, r.Transport.Layer.String()+" links"
	}
	fault := l.State.String()
	switch {
	case l.State != ted.Up && r.layered():
	case l.Layer != own:
		fault = "in the " + l.Layer.String() + " layer"
	case l.Virtual:
		fault = "virtual"
	}
	return fmt.Sprintf("no route %s has only %s that are up: %s is %s", s.ends(r), kind, s.linkName(a), fault)
}

// explainWaypoints blames one waypoint if that one is out of reach by itself.
func (s *solver) explainWaypoints(d *demand) string {
	passable := func(n ted.NodeID) bool {
		return (n == d.To || s.anyRoute(n, d.To, d.allowed.Has) != nil) && (n == d.From || s.anyRoute(d.From, n, d.allowed.Has) != nil)
	}
	for _, w := range d.Via {
		if n, ok := w.soleNode(); ok && s.Poll() && !passable(n) {
			return fmt.Sprintf("no path %s that meets the constraints passes %s without a loop", s.ends(d.Request), s.nodeName(n))
		}
	}
	return s.explainTogether(d)
}

func (s *solver) explainSIDs(d *demand, cheapest []ted.ArcID) string {
	if list := s.router.Encode(cheapest); list != nil {
		return fmt.Sprintf("no path %s can be written in %s; the cheapest needs %d", s.ends(d.Request), count(d.MaxSIDs, "SID"), len(list))
	}
	a := cheapest[slices.IndexFunc(cheapest, func(a ted.ArcID) bool {
		return s.router.Encode([]ted.ArcID{a}) == nil
	})]
	what := "a list of SIDs"
	if d.MaxSIDs > 0 {
		what = count(d.MaxSIDs, "SID")
	}
	return fmt.Sprintf("no path %s can be written in %s: on the cheapest, %s has no adjacency SID and no node SID leads over it alone",
		s.ends(d.Request), what, s.linkName(a))
}

// explainTogether words a failure that no single constraint accounts for.
func (s *solver) explainTogether(d *demand) string {
	var needs []string
	if len(d.Via) > 0 {
		var names []string
		for k, w := range d.Via {
			name := s.waypointName(w)
			if w.Strict {
				name += " (a strict hop)"
			} else if !d.Loose(iro.Stage(k)) {
				name += " (with exclusions on the way)"
			}
			names = append(names, name)
		}
		needs = append(needs, "passes "+list(names, "and then")+" without a loop")
	}
	for _, m := range d.tracked {
		if d.limit[m] != infinite {
			needs = append(needs, "has at most "+amount(m, d.limit[m]))
		}
	}
	needs = append(needs, d.layerNeeds()...)
	switch {
	case d.SR && d.MaxSIDs > 0:
		needs = append(needs, "can be written in "+count(d.MaxSIDs, "SID"))
	case d.SR:
		needs = append(needs, "can be written as a list of SIDs")
	}
	return fmt.Sprintf("no path %s %s", s.ends(d.Request), list(needs, "and also"))
}

// blameBandwidth finds the widest route, by bisecting the widths of the arcs.
func (s *solver) blameBandwidth(x refusal) string {
	r := x.Request
	if r.Bidirectional && !r.symmetric() {
		return fmt.Sprintf("has insufficient bandwidth: the request needs %v, and %v back, which %s lacks", r.Bandwidth, r.traffic(true).Bandwidth, s.linkName(x.arc))
	}
	width := make([]ted.Bandwidth, len(s.head))
	for a := range ted.ArcID(len(width)) {
		width[a] = addBandwidth(s.free(a), r.Held[a])
		if r.Bidirectional {
			width[a] = min(width[a], addBandwidth(s.free(a.Reverse()), r.Held[a.Reverse()]))
		}
	}
	routeOf := func(least ted.Bandwidth) []ted.ArcID {
		return s.anyRoute(r.From, r.To, func(a ted.ArcID) bool { return x.before.Has(a) && width[a] >= least })
	}
	widths := slices.Compact(slices.Sorted(slices.Values(width)))
	widest := widths[sort.Search(len(widths), func(i int) bool { return routeOf(widths[i]) == nil })-1]
	route := routeOf(widest)
	narrowest := route[slices.IndexFunc(route, func(a ted.ArcID) bool { return width[a] == widest })]
	return fmt.Sprintf("has insufficient bandwidth: the request needs %v; the widest route has %v, at %s", r.Bandwidth, widest, s.linkName(narrowest))
}

// anyRoute returns a route with the fewest hops, or nil.
func (n *network) anyRoute(from, to ted.NodeID, open func(ted.ArcID) bool) (route []ted.ArcID) {
	via := slices.Repeat([]ted.ArcID{noArc}, n.graph.NumNodes())
	for reached := []ted.NodeID{from}; len(reached) > 0 && via[to] == noArc; reached = reached[1:] {
		for _, a := range n.graph.Out(reached[0]) {
			if next := n.head[a]; next != from && via[next] == noArc && open(a) {
				via[next], reached = a, append(reached, next)
			}
		}
	}
	for at := to; via[at] != noArc; at = n.tail(via[at]) {
		route = append(route, via[at])
	}
	slices.Reverse(route)
	return route
}

func (s *solver) aboutRequest(i int, reason string) string {
	if len(s.demands) == 1 {
		return reason
	}
	return fmt.Sprintf("requests[%d]: %s", i, reason)
}

func (n *network) nodeName(id ted.NodeID) string { return n.graph.Node(id).Name }

func (n *network) ends(r *Request) string {
	return "from " + n.nodeName(r.From) + " to " + n.nodeName(r.To)
}

// linkName adds the link's ends, unless its name gives them.
func (n *network) linkName(a ted.ArcID) string {
	l := n.graph.Link(a.Link())
	if strings.HasPrefix(l.Name, l.From+"-"+l.To) {
		return l.Name
	}
	return fmt.Sprintf("%s %s-%s", l.Name, n.nodeName(n.tail(a)), n.nodeName(n.head[a]))
}

func (n *network) waypointName(w Waypoint) string {
	var names []string
	for _, id := range w.Nodes {
		names = append(names, n.nodeName(id))
	}
	for _, a := range w.Arcs {
		names = append(names, n.linkName(a))
	}
	if len(names) == 0 {
		return "a waypoint that matches nothing in the topology"
	}
	return list(names, "or")
}

func amount(m Metric, value uint64) string {
	switch m {
	case Hops:
		return count(value, "hop")
	case Delay:
		return fmt.Sprintf("%d us of delay", value)
	case IGP:
		return fmt.Sprintf("%d of IGP metric", value)
	default:
		return fmt.Sprintf("%d of TE metric", value)
	}
}

func count[N int | uint64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// list joins items as a sentence does, and shortens a long list.
func list(items []string, conjunction string) string {
	const most = 6
	if len(items) > most {
		items = append(slices.Clone(items[:most-1]), fmt.Sprintf("%d more", len(items)-most+1))
	}
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " " + conjunction + " " + items[len(items)-1]
}
