package assoctype

import (
	"slices"

	"github.com/pcenode/pcenode/pcep"
)

var disjointHandler = Handler{Type: pcep.AssociationDisjoint, Name: "disjoint", HasStatus: true, rules: disjoint{}}

// disjoint is the type of RFC 8800.
type disjoint struct{}

func (disjoint) Check(a *pcep.Association) pcep.ErrorCode {
	if _, configured := pcep.FindTLV[pcep.Disjointness](a.TLVs); !configured {
		return pcep.CodeMissingDisjointness // section 5.2
	}
	codes, listed := pcep.FindTLV[pcep.ObjectiveList](a.TLVs)
	if listed && (len(codes) == 0 || codes[0] < pcep.MinSharedLinks || codes[0] > pcep.MinSharedNodes) {
		return pcep.CodeIncompatibleObjective // section 5.3
	}
	return 0
}

func (disjoint) Terms(a *pcep.Association) uint32 {
	terms, _ := pcep.FindTLV[pcep.Disjointness](a.TLVs)
	return uint32(terms)
}

func (disjoint) Role(terms uint32) Role {
	d := pcep.Disjointness(terms)
	return Role{Diversity: d & Diversities, Strict: d&pcep.DisjointStrict != 0, Shortest: d&pcep.DisjointShortest != 0}
}

// Members may differ in the P flag alone (section 5.1).
func (d disjoint) Admit(joining Member, members []Member) pcep.ErrorCode {
	if a, b := d.Role(joining.Terms), d.Role(members[0].Terms); a.Diversity != b.Diversity || a.Strict != b.Strict {
		return pcep.CodeAssociationMismatch
	}
	return 0
}

func (d disjoint) Separate(a, b Member) (Separation, bool) {
	role := d.Role(a.Terms)
	s := Separation{Diversity: role.Diversity, Strict: role.Strict, Shortest: [2]bool{role.Shortest, d.Role(b.Terms).Shortest}}
	if codes, _ := pcep.FindTLV[pcep.ObjectiveList](slices.Concat(a.TLVs, b.TLVs)); len(codes) > 0 {
		s.Objective = codes[0]
	}
	return s, true
}

func (disjoint) OfferedBy(p Peer) bool { return p.GetDisjointGroups() }
