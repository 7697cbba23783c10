package ted

// Beside returns the other arcs that leave by the same interface as a, and so
// share its bandwidth. There are some only on a LAN.
func (g *Graph) Beside(a ArcID) (arcs []ArcID) {
	if lan := g.Link(a.Link()).LAN; lan != "" {
		for _, b := range g.Out(g.arcs[a].From) {
			if b != a && g.Link(b.Link()).LAN == lan {
				arcs = append(arcs, b)
			}
		}
	}
	return arcs
}

// Arriving returns a, and the other arcs that arrive at the same interface.
func (g *Graph) Arriving(a ArcID) []ArcID {
	arcs := []ArcID{a}
	for _, b := range g.Beside(a.Reverse()) {
		arcs = append(arcs, b.Reverse())
	}
	return arcs
}

// sameLAN reports whether the link at hand may share an interface with another.
func (b *builder) sameLAN(other LinkID) bool {
	lan := b.topology.Links[b.index].LAN
	return lan != "" && b.topology.Links[other].LAN == lan
}
