package pathcomp

import (
	"slices"

	"github.com/pcenode/pcenode/pathcomp/internal/budget"
	"github.com/pcenode/pcenode/pathcomp/internal/iro"
	"github.com/pcenode/pcenode/ted"
)

// newAutomaton leaves out the limits on a stretch for which b has no room.
func (n *network) newAutomaton(via []Waypoint, b *budget.Budget) *iro.Automaton {
	hops := make([]iro.Hop, len(via))
	for k, w := range via {
		hops[k] = iro.Hop{Nodes: w.Nodes, Arcs: w.Arcs, Strict: w.Strict, AvoidNodes: w.Avoid.Nodes}
		if !w.Strict && len(w.Avoid.Nodes)+len(w.Avoid.Links)+len(w.Avoid.SRLGs) == 0 || !b.Charge(16*len(n.up)) {
			continue
		}
		hops[k].Over = slices.Clone(n.up)
		for _, l := range w.Avoid.Links {
			hops[k].Over.RemoveLink(l)
		}
		for _, srlg := range w.Avoid.SRLGs {
			if risk, ok := n.riskOf[srlg]; ok {
				n.removeRisk(hops[k].Over, risk)
			}
		}
	}
	return iro.New(n.graph, hops, b)
}

// soleNode returns the node that w stands for, if it leaves no choice.
func (w Waypoint) soleNode() (ted.NodeID, bool) {
	if len(w.Nodes) != 1 || len(w.Arcs) != 0 {
		return 0, false
	}
	return w.Nodes[0], true
}

func (w Waypoint) equivalent(o Waypoint) bool {
	return slices.Equal(w.Nodes, o.Nodes) && slices.Equal(w.Arcs, o.Arcs) && w.Strict == o.Strict &&
		slices.Equal(w.Avoid.Nodes, o.Avoid.Nodes) && slices.Equal(w.Avoid.Links, o.Avoid.Links) &&
		slices.Equal(w.Avoid.SRLGs, o.Avoid.SRLGs)
}
