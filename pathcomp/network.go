package pathcomp

import (
	"math"
	"slices"
	"sync"

	"github.com/pcenode/pcenode/internal/topo/igp"
	"github.com/pcenode/pcenode/pathcomp/internal/arcset"
	"github.com/pcenode/pcenode/pathcomp/internal/optical"
	"github.com/pcenode/pcenode/pathcomp/internal/sr"
	"github.com/pcenode/pcenode/ted"
)

const (
	numMetrics = int(Delay) + 1
	// infinite is the cost of what does not exist.
	infinite uint64    = math.MaxUint64
	noArc    ted.ArcID = -1
)

// network holds what the inner loops read of a graph, in flat arrays.
type network struct {
	graph  *ted.Graph
	head   []ted.NodeID         // by arc
	weight [numMetrics][]uint32 // by arc
	up     arcset.Set           // the arcs that may carry a path
	usable arcset.Set           // those of them that are real packet links

	// SRLGs are renumbered from zero as risks, so that they can index arrays.
	risks     [][]int32      // by link
	riskLinks [][]ted.LinkID // by risk
	srlg      []ted.SRLG     // by risk
	riskOf    map[ted.SRLG]int32

	// whole is the sum of each metric over all arcs, which no path exceeds.
	whole [numMetrics]uint64
	igp   func() *sr.Cache

	spectrum func() *optical.Spectrum
}

func newNetwork(g *ted.Graph) *network {
	arcs := 2 * g.NumLinks()
	n := &network{
		graph:  g,
		head:   make([]ted.NodeID, arcs),
		up:     arcset.New(g),
		usable: arcset.New(g),
		risks:  make([][]int32, g.NumLinks()),
		riskOf: map[ted.SRLG]int32{},
	}
	n.igp = sync.OnceValue(func() *sr.Cache { return sr.NewCache(g, igp.SPF) })
	n.spectrum = sync.OnceValue(func() *optical.Spectrum { return optical.NewSpectrum(g) })
	for m := range n.weight {
		n.weight[m] = make([]uint32, arcs)
	}
	for a := range ted.ArcID(arcs) {
		arc := g.Arc(a)
		n.head[a] = arc.To
		if l := g.Link(a.Link()); l.State == ted.Up {
			n.up.Add(a)
			if l.Layer == ted.PSC && !l.Virtual {
				n.usable.Add(a)
			}
		}
		for m, weight := range arcWeights {
			n.weight[m][a] = weight(arc)
			n.whole[m] += uint64(n.weight[m][a])
		}
	}
	for l := range ted.LinkID(g.NumLinks()) {
		n.indexRisks(l)
	}
	return n
}

func (n *network) indexRisks(l ted.LinkID) {
	for _, srlg := range n.graph.Link(l).SRLGs {
		risk, known := n.riskOf[srlg]
		if !known {
			risk = int32(len(n.srlg))
			n.riskOf[srlg] = risk
			n.srlg = append(n.srlg, srlg)
			n.riskLinks = append(n.riskLinks, nil)
		}
		if !slices.Contains(n.risks[l], risk) {
			n.risks[l] = append(n.risks[l], risk)
			n.riskLinks[risk] = append(n.riskLinks[risk], l)
		}
	}
}

func (n *network) tail(a ted.ArcID) ted.NodeID { return n.head[a.Reverse()] }

func (n *network) total(m Metric, arcs []ted.ArcID) (sum uint64) {
	for _, a := range arcs {
		sum += uint64(n.weight[m][a])
	}
	return sum
}

func (n *network) shareRisk(a, b ted.ArcID) bool {
	for _, risk := range n.risks[a.Link()] {
		if slices.Contains(n.risks[b.Link()], risk) {
			return true
		}
	}
	return false
}

func (n *network) removeRisk(arcs arcset.Set, risk int32) {
	for _, l := range n.riskLinks[risk] {
		arcs.RemoveLink(l)
	}
}
