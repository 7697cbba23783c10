package sr

import (
	"slices"

	"github.com/pcenode/pcenode/internal/topo/igp"
	"github.com/pcenode/pcenode/ted"
)

// Segment is one SID: the node SID of To or, with Adjacency, the adjacency SID of Arc.
type Segment struct {
	Label     ted.Label
	To        ted.NodeID
	Adjacency bool
	Arc       ted.ArcID
}

// NewSegment returns the adjacency SID of a or, if that is negative, the node SID of to, as from reads it.
func NewSegment(g *ted.Graph, from, to ted.NodeID, a ted.ArcID) Segment {
	if a < 0 {
		return Segment{Label: g.NodeSID(from, to), To: to}
	}
	return Segment{Label: g.Arc(a).AdjSID, To: to, Adjacency: true, Arc: a}
}

// Price orders lists of SIDs by length, and then by adjacency SIDs.
type Price uint64

// What one SID adds, and what an adjacency SID adds to that.
const (
	PerSID       Price = 1 << 32
	PerAdjacency Price = 1
)

// SIDs returns the length of the list.
func (p Price) SIDs() int { return int(p / PerSID) }

// PriceOf returns the price of a list.
func PriceOf(list []Segment) (p Price) {
	for _, segment := range list {
		p += PerSID
		if segment.Adjacency {
			p += PerAdjacency
		}
	}
	return p
}

// Encode returns the shortest list of SIDs that follows exactly arcs, with
// the fewest adjacency SIDs among those, or nil if there is none. Taking the
// longest segment each time would fail where some SIDs are missing.
func (r *Router) Encode(arcs []ted.ArcID) []Segment {
	const unreached = ^Price(0)
	g := r.cache().graph
	// best[i] is the best list for arcs[:i]: its price and its last segment.
	type list struct {
		price Price
		from  int
		last  Segment
	}
	best := slices.Repeat([]list{{price: unreached}}, len(arcs)+1)
	best[0].price = 0
	offer := func(from, to int, price Price, last Segment) {
		price += best[from].price
		if last.Label != 0 && price < best[to].price {
			best[to] = list{price, from, last}
		}
	}
	for i, a := range arcs {
		if best[i].price == unreached {
			continue
		}
		from := g.Arc(a).From
		offer(i, i+1, PerSID+PerAdjacency, NewSegment(g, from, g.Arc(a).To, a))
		// A later start that is no dearer reaches at least as far, which
		// spares most of the IGP's routes.
		if slices.ContainsFunc(best[i+1:], func(l list) bool { return l.price <= best[i].price && g.ReadsSIDs(l.last.To) }) {
			continue
		}
		routes := r.Routes(from, igp.FromRoot)
		for j := i; j < len(arcs) && routes.Has(arcs[j]) && BranchesAt(g, routes, igp.FromRoot, g.Arc(arcs[j]).To) == 1; j++ {
			offer(i, j+1, PerSID, NewSegment(g, from, g.Arc(arcs[j]).To, -1))
		}
	}
	if best[len(arcs)].price == unreached {
		return nil
	}
	var segments []Segment
	for i := len(arcs); i > 0; i = best[i].from {
		segments = append(segments, best[i].last)
	}
	slices.Reverse(segments)
	return segments
}
