package solver

import (
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// party is an LSP or a request that association groups tie to others.
type party struct {
	from, to ted.NodeID
	// used holds the arcs of the path that it has.
	used   []ted.ArcID
	groups []raftfsm.Group
	// guard is its PROTECTION-ATTRIBUTE, if it has one.
	guard pcep.ProtectionAttribute
}

// tie is the diversity that one group wants between two of its parties.
type tie struct {
	group     string
	parties   [2]*party
	diversity pathcomp.Diversity
	strict    bool
	// shortest says which of the two has the P flag.
	shortest [2]bool
	// objective, unless it is MinCost, says what to share least of where the diversity cannot be had.
	objective pathcomp.Objective
}

// The disjointness flags have the bits of pathcomp's diversities.
const diversityFlags = pcep.DisjointLinks | pcep.DisjointNodes | pcep.DisjointSRLGs

// tieUp returns the ties among parties, and between them and others. A protection group asks for no
// diversity itself (RFC 8745 section 5), but a protecting LSP on its working
// LSP's links protects nothing. So the two keep apart as far as they can, unless a
// disjoint group says how. GMPLS 1+1 and 1:N protection allow them no link in common.
//
// waived are those between two shortest paths, which bind neither (RFC 8800 section 5.5).
func tieUp(parties, others []*party) (ties, waived []tie) {
	for i, a := range parties {
		for _, b := range slices.Concat(parties[:i], others) {
			for _, t := range tiesBetween(b, a) {
				if t.waived() {
					waived = append(waived, t)
				} else {
					ties = append(ties, t)
				}
			}
		}
	}
	return ties, waived
}

func (t *tie) waived() bool { return t.shortest[0] && t.shortest[1] }

func tiesBetween(a, b *party) (ties []tie) {
	var protection []tie
	disjoint := false
	for _, g := range a.groups {
		i := slices.IndexFunc(b.groups, func(o raftfsm.Group) bool { return o.Name == g.Name })
		if i < 0 {
			continue
		}
		t, other := tie{group: g.Name, parties: [2]*party{a, b}, diversity: pathcomp.LinkDiverse}, b.groups[i]
		if g.Type == pcep.AssociationProtection {
			if (pcep.PathProtection(g.Terms|other.Terms)&pcep.Protecting != 0 || a.guard.Protecting || b.guard.Protecting) && protection == nil {
				t.strict = paired(a.guard.LSP) || paired(b.guard.LSP)
				protection = []tie{t}
			}
			continue
		}
		terms := pcep.Disjointness(g.Terms)
		t.diversity, t.strict = pathcomp.Diversity(terms&diversityFlags), terms&pcep.DisjointStrict != 0
		t.shortest = [2]bool{terms&pcep.DisjointShortest != 0, pcep.Disjointness(other.Terms)&pcep.DisjointShortest != 0}
		if codes, _ := pcep.FindTLV[pcep.ObjectiveList](slices.Concat(g.TLVs, other.TLVs)); len(codes) > 0 {
			t.objective = objectives[codes[0]]
		}
		disjoint, ties = true, append(ties, t)
	}
	if disjoint {
		return ties
	}
	return protection
}

// A rung is how far the ties that are not strict are relaxed (RFC 8800 section 5.6).
type rung int

const (
	asAsked rung = iota
	withoutSRLGs
	linksOnly
	leastShared
)

func (t *tie) at(r rung) pathcomp.Diversity {
	switch {
	case t.strict || r == asAsked || t.diversity == 0:
		return t.diversity
	case r == withoutSRLGs && t.diversity&pathcomp.NodeDiverse != 0:
		return pathcomp.NodeDiverse
	case r == leastShared:
		return 0
	}
	return pathcomp.LinkDiverse
}

// aim returns what a tie wants as little shared of as can be, on a rung.
func (t *tie) aim(r rung) pathcomp.Objective {
	switch {
	case t.diversity == 0 || t.at(r) != t.diversity && t.objective != pathcomp.MinCost:
		return t.objective
	case t.at(r) == 0:
		return pathcomp.MinSharedLinks
	}
	return pathcomp.MinCost
}

// footprint is all that a path can share with another.
type footprint struct {
	links []ted.LinkID
	nodes []ted.NodeID
	srlgs []ted.SRLG
}

func sorted[T ted.LinkID | ted.NodeID | ted.SRLG](all []T) []T {
	slices.Sort(all)
	return slices.Compact(all)
}

// footprintBeside leaves out the nodes at which both p and other end.
func (p *party) footprintBeside(g *ted.Graph, other *party) (f footprint) {
	for _, a := range p.used {
		f.links, f.nodes = append(f.links, a.Link()), append(f.nodes, g.Arc(a).From, g.Arc(a).To)
		f.srlgs = append(f.srlgs, g.Link(a.Link()).SRLGs...)
	}
	f.nodes = slices.DeleteFunc(f.nodes, func(n ted.NodeID) bool { return p.endsAt(n) && other.endsAt(n) })
	return footprint{sorted(f.links), sorted(f.nodes), sorted(f.srlgs)}
}

func (p *party) endsAt(n ted.NodeID) bool { return n == p.from || n == p.to }

func overlap[T ted.LinkID | ted.NodeID | ted.SRLG](a, ascending []T) bool {
	return slices.ContainsFunc(a, func(v T) bool {
		_, found := slices.BinarySearch(ascending, v)
		return found
	})
}

// lacks returns the kinds of diversity that the two paths do not have.
func (t *tie) lacks(g *ted.Graph) (d pathcomp.Diversity) {
	a, b := t.parties[0].footprintBeside(g, t.parties[1]), t.parties[1].footprintBeside(g, t.parties[0])
	if overlap(a.links, b.links) {
		return pathcomp.Diversity(diversityFlags)
	}
	if overlap(a.nodes, b.nodes) {
		d |= pathcomp.NodeDiverse
	}
	if overlap(a.srlgs, b.srlgs) {
		d |= pathcomp.SRLGDiverse
	}
	return d
}

// shortfall returns the kinds of diversity that a group asks of p's path, and that it does not have.
func shortfall(g *ted.Graph, ties []tie, p *party, group string) (d pathcomp.Diversity) {
	for i := range ties {
		if t := &ties[i]; t.group == group && slices.Contains(t.parties[:], p) {
			d |= t.lacks(g) & t.diversity
		}
	}
	return d
}

// withStatus returns a group's ASSOCIATION object as a PCE sends it with a path
// that has the given shortfall (RFC 8800 section 5.2).
func withStatus(g raftfsm.Group, lacking pathcomp.Diversity) *pcep.Association {
	a := &pcep.Association{Type: g.Type, ID: g.ID, Source: g.Source}
	for _, tlv := range g.TLVs {
		switch tlv.(type) {
		case pcep.GlobalAssociationSource, pcep.ExtendedAssociationID, pcep.Disjointness, pcep.ObjectiveList, pcep.PathProtection:
			a.TLVs = append(a.TLVs, tlv)
		}
	}
	if g.Type == pcep.AssociationDisjoint {
		met := pcep.Disjointness(g.Terms) & (diversityFlags | pcep.DisjointShortest) &^ pcep.Disjointness(lacking)
		a.TLVs = append(a.TLVs, pcep.DisjointnessStatus(met))
	}
	return a
}
