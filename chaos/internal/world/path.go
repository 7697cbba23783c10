package world

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// Hop is a link, crossed one way.
type Hop struct {
	Link *Link
	// To is the node that it leads to, and Addr that node's end of it.
	To   string
	Addr netip.Addr
	// Label is as an ERO's text has it, or empty.
	Label string
}

// Path is a sequence of hops.
type Path []Hop

// Cost returns the sum of the TE metrics.
func (p Path) Cost() (cost int) {
	for _, h := range p {
		cost += h.Link.Cost
	}
	return cost
}

func (p Path) visits(node string) bool {
	return slices.ContainsFunc(p, func(h Hop) bool { return h.To == node })
}

func (w *World) hopsFrom(node string) (hops []Hop) {
	for _, l := range w.Links {
		switch node {
		case l.From:
			hops = append(hops, Hop{Link: l, To: l.To, Addr: l.ToAddr})
		case l.To:
			hops = append(hops, Hop{Link: l, To: l.From, Addr: l.FromAddr})
		}
	}
	return hops
}

// Paths returns every path without a loop between two nodes.
func (w *World) Paths(from, to string) (paths []Path) {
	var extend func(Path, string)
	extend = func(p Path, at string) {
		if at == to {
			paths = append(paths, slices.Clone(p))
			return
		}
		for _, h := range w.hopsFrom(at) {
			if h.To != from && !p.visits(h.To) {
				extend(append(p, h), h.To)
			}
		}
	}
	extend(nil, from)
	return paths
}

// Follow returns the path of an ERO, which must lead from one node to the other without a loop.
func (w *World) Follow(from, to string, ero []string) (p Path, err error) {
	at := from
	for _, text := range ero {
		if strings.HasPrefix(text, "label") && len(p) > 0 {
			p[len(p)-1].Label = text
			continue
		}
		if text == RouterID(at).String() {
			continue
		}
		hops := w.hopsFrom(at)
		i := slices.IndexFunc(hops, func(h Hop) bool { return h.Link.FromAddr.String() == text || h.Link.ToAddr.String() == text })
		if i < 0 || hops[i].To == from || p.visits(hops[i].To) {
			return nil, fmt.Errorf("hop %s of %v does not lead on from %s", text, ero, at)
		}
		p, at = append(p, hops[i]), hops[i].To
	}
	if at != to {
		return nil, fmt.Errorf("%v ends at %s, not at %s", ero, at, to)
	}
	return p, nil
}
