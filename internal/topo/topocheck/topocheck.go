// Package topocheck finds what is allowed in a topology, but is seldom meant.
package topocheck

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pcenode/pcenode/ted"
)

// maxExamples is how many names a warning gives.
const maxExamples = 5

// Warnings returns at most one sentence for each kind of oversight.
func Warnings(g *ted.Graph) (warnings []string) {
	if g.NumNodes() == 0 {
		return []string{"there are no nodes"}
	}
	for _, f := range slices.Concat(islands(g), nodeFindings(g), linkFindings(g)) {
		if f.count > 0 {
			warnings = append(warnings, f.String())
		}
	}
	return warnings
}

// finding is the nodes or links that one thing is true of.
type finding struct {
	noun, what string
	count      int
	examples   []string
}

func (f *finding) addIf(applies bool, name string) {
	if !applies {
		return
	}
	f.count++
	if f.count <= maxExamples {
		f.examples = append(f.examples, strconv.Quote(name))
	}
}

func (f *finding) String() string {
	noun, more := f.noun, ""
	if f.count > 1 {
		noun += "s"
	}
	if f.count > maxExamples {
		more = fmt.Sprintf(" and %d more", f.count-maxExamples)
	}
	return fmt.Sprintf("%d %s %s: %s%s", f.count, noun, f.what, strings.Join(f.examples, ", "), more)
}

// islands names a node of each part but the largest. A link that is out of service still joins its ends.
func islands(g *ted.Graph) []*finding {
	lone := &finding{noun: "node", what: "with no link"}
	apart := &finding{noun: "island", what: "with no link to the largest part, around"}
	var firsts []ted.NodeID
	var largest ted.NodeID
	most := 0
	seen := make([]bool, g.NumNodes())
	for n := range ted.NodeID(g.NumNodes()) {
		lone.addIf(len(g.Out(n)) == 0, g.Node(n).Name)
		if seen[n] || len(g.Out(n)) == 0 {
			continue
		}
		seen[n] = true
		part := []ted.NodeID{n}
		for i := 0; i < len(part); i++ {
			for _, a := range g.Out(part[i]) {
				if to := g.Arc(a).To; !seen[to] {
					seen[to], part = true, append(part, to)
				}
			}
		}
		firsts = append(firsts, n)
		if len(part) > most {
			largest, most = n, len(part)
		}
	}
	for _, n := range firsts {
		apart.addIf(n != largest, g.Node(n).Name)
	}
	return []*finding{apart, lone}
}

// A missing SID is an oversight only where others have one: the network may not use segment routing.
func nodeFindings(g *ted.Graph) []*finding {
	noID := &finding{noun: "node", what: "without a router ID, which PCEP needs to name an end point"}
	noSID := &finding{noun: "node", what: "without a node SID, where others have one"}
	alike := &finding{noun: "node", what: "named like another but for case or spaces"}
	usesSIDs := slices.ContainsFunc(g.Topology().Nodes, func(n ted.Node) bool { return n.NodeSID != 0 })
	names := make(map[string]bool, g.NumNodes())
	for id := range ted.NodeID(g.NumNodes()) {
		n := g.Node(id)
		noID.addIf(!n.RouterID.IsValid() && !n.RouterIDv6.IsValid(), n.Name)
		noSID.addIf(usesSIDs && n.NodeSID == 0 && g.Switches(id, ted.PSC), n.Name)
		folded := strings.ToLower(strings.Join(strings.Fields(n.Name), ""))
		alike.addIf(names[folded], n.Name)
		names[folded] = true
	}
	return []*finding{noID, noSID, alike}
}

// slowest is below any link that carries LSPs, and above a number of Gbit/s or most of Mbit/s.
const slowest ted.Bandwidth = 10_000

func linkFindings(g *ted.Graph) []*finding {
	oneEnd := &finding{noun: "link", what: "with an address or interface ID at one end only"}
	noSID := &finding{noun: "link", what: "without both adjacency SIDs, where others have them"}
	slow := &finding{noun: "link", what: "of at most 10 kbit/s, as if the unit were missing"}
	noSlots := &finding{noun: "link", what: "of a circuit layer with no channels or slots"}
	idle := &finding{noun: "link", what: "down or drained"}
	usesSIDs := slices.ContainsFunc(g.Topology().Links, func(l ted.Link) bool { return l.FromAdjSID != 0 || l.ToAdjSID != 0 })
	for id := range ted.LinkID(g.NumLinks()) {
		l := g.Link(id)
		oneEnd.addIf((l.FromAddr.IsValid() || l.FromIf != 0) != (l.ToAddr.IsValid() || l.ToIf != 0), l.Name)
		noSID.addIf(usesSIDs && l.Layer == ted.PSC && !l.Virtual && (l.FromAdjSID == 0 || l.ToAdjSID == 0), l.Name)
		slow.addIf(min(g.Arc(id.Forward()).Bandwidth, g.Arc(id.Forward().Reverse()).Bandwidth) <= slowest, l.Name)
		_, _, slotted := l.SlotRange()
		noSlots.addIf(l.Layer >= ted.TDM && !slotted, l.Name)
		idle.addIf(l.State != ted.Up, l.Name)
	}
	return []*finding{oneEnd, noSID, slow, noSlots, idle}
}
