package association

import (
	"slices"

	"github.com/pcenode/pcenode/internal/pce/constraint"
	"github.com/pcenode/pcenode/internal/wire/assoctype"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// Constraint is the diversity that one group wants between two of its members.
type Constraint struct {
	group     string
	Members   [2]*Member
	Diversity pathcomp.Diversity
	Strict    bool
	// shortest says which of the two has the P flag.
	shortest [2]bool
	// objective, unless it is MinCost, says what to share least of where the diversity cannot be had.
	objective pathcomp.Objective
}

// allDiversities are the disjointness flags, which have the bits of pathcomp's diversities.
const allDiversities = pathcomp.Diversity(assoctype.Diversities)

// Constraints returns the disjointness constraints among members, and between them and others.
// waived are those between two shortest paths, which bind neither (RFC 8800 section 5.5).
func Constraints(members, others []*Member) (disjoint, waived []Constraint) {
	for i, a := range members {
		for _, b := range slices.Concat(members[:i], others) {
			for _, t := range Between(b, a) {
				if t.Waived() {
					waived = append(waived, t)
				} else {
					disjoint = append(disjoint, t)
				}
			}
		}
	}
	return disjoint, waived
}

// Waived reports whether both members take their shortest paths, so that the constraint binds neither.
func (t *Constraint) Waived() bool { return t.shortest[0] && t.shortest[1] }

// Between returns the constraints that their common groups put on two members.
func Between(a, b *Member) (disjoint []Constraint) {
	var implied []Constraint
	for _, g := range a.Joined {
		i := slices.IndexFunc(b.Joined, func(o raftfsm.Group) bool { return o.Name == g.Name })
		if i < 0 {
			continue
		}
		s, apart := assoctype.Of(g.Type).Separate(a.in(g), b.in(b.Joined[i]))
		t := Constraint{g.Name, [2]*Member{a, b}, pathcomp.Diversity(s.Diversity), s.Strict, s.Shortest, constraint.ObjectiveOf[s.Objective]}
		if apart && !s.Implied {
			disjoint = append(disjoint, t)
		} else if apart && implied == nil {
			implied = []Constraint{t}
		}
	}
	if disjoint == nil {
		return implied
	}
	return disjoint
}

func (p *Member) in(g raftfsm.Group) assoctype.Member {
	return assoctype.Member{Terms: g.Terms, TLVs: g.TLVs, Attribute: p.Attribute}
}

// Relaxation is how far the constraints that are not strict are relaxed (RFC 8800 section 5.6).
type Relaxation int

// The levels, each of which asks for less than the one before.
const (
	AsAsked Relaxation = iota
	withoutSRLGs
	linksOnly
	leastShared
)

func (t *Constraint) at(r Relaxation) pathcomp.Diversity {
	switch {
	case t.Strict || r == AsAsked || t.Diversity == 0:
		return t.Diversity
	case r == withoutSRLGs && t.Diversity&pathcomp.NodeDiverse != 0:
		return pathcomp.NodeDiverse
	case r == leastShared:
		return 0
	}
	return pathcomp.LinkDiverse
}

// objectiveAt returns what the two paths are to share as little of as they can, at a relaxation level.
func (t *Constraint) objectiveAt(r Relaxation) pathcomp.Objective {
	switch {
	case t.Diversity == 0 || t.at(r) != t.Diversity && t.objective != pathcomp.MinCost:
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
func (p *Member) footprintBeside(g *ted.Graph, other *Member) (f footprint) {
	for _, a := range p.Used {
		f.links, f.nodes = append(f.links, a.Link()), append(f.nodes, g.Arc(a).From, g.Arc(a).To)
		f.srlgs = append(f.srlgs, g.Link(a.Link()).SRLGs...)
	}
	f.nodes = slices.DeleteFunc(f.nodes, func(n ted.NodeID) bool { return p.endsAt(n) && other.endsAt(n) })
	return footprint{sorted(f.links), sorted(f.nodes), sorted(f.srlgs)}
}

func (p *Member) endsAt(n ted.NodeID) bool { return n == p.From || n == p.To }

func overlap[T ted.LinkID | ted.NodeID | ted.SRLG](a, ascending []T) bool {
	return slices.ContainsFunc(a, func(v T) bool {
		_, found := slices.BinarySearch(ascending, v)
		return found
	})
}

// Lacks returns the kinds of diversity that the two paths do not have.
func (t *Constraint) Lacks(g *ted.Graph) (d pathcomp.Diversity) {
	a, b := t.Members[0].footprintBeside(g, t.Members[1]), t.Members[1].footprintBeside(g, t.Members[0])
	if overlap(a.links, b.links) {
		return allDiversities
	}
	if overlap(a.nodes, b.nodes) {
		d |= pathcomp.NodeDiverse
	}
	if overlap(a.srlgs, b.srlgs) {
		d |= pathcomp.SRLGDiverse
	}
	return d
}

// Shortfall returns the kinds of diversity that a group asks of p's path, and that it does not have.
func Shortfall(g *ted.Graph, disjoint []Constraint, p *Member, group string) (d pathcomp.Diversity) {
	for i := range disjoint {
		if t := &disjoint[i]; t.group == group && slices.Contains(t.Members[:], p) {
			d |= t.Lacks(g) & t.Diversity
		}
	}
	return d
}

// WithStatus returns a group's ASSOCIATION object as a PCE sends it, with how far the member's path meets
// the group's terms (RFC 8800 section 5.2). disjoint must include the waived ones.
func (p *Member) WithStatus(graph *ted.Graph, disjoint []Constraint, g raftfsm.Group, hasPath bool) *pcep.Association {
	a := &pcep.Association{Type: g.Type, ID: g.ID, Source: g.Source}
	for _, tlv := range g.TLVs {
		switch tlv.(type) {
		case pcep.GlobalAssociationSource, pcep.ExtendedAssociationID, pcep.Disjointness, pcep.ObjectiveList, pcep.PathProtection:
			a.TLVs = append(a.TLVs, tlv)
		}
	}
	if assoctype.Of(g.Type).HasStatus {
		var met pcep.Disjointness
		if hasPath {
			met = pcep.Disjointness(g.Terms) & (assoctype.Diversities | pcep.DisjointShortest) &^ pcep.Disjointness(Shortfall(graph, disjoint, p, g.Name))
		}
		a.TLVs = append(a.TLVs, pcep.DisjointnessStatus(met))
	}
	return a
}
