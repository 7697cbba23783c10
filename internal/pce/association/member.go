// Package association decides who may join an association group, and turns groups into disjointness
// constraints for pathcomp, which it relaxes as far as it must. The rules of each type are in package assoctype.
package association

import (
	"slices"

	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/internal/wire/assoctype"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// Member is an LSP or a request that association groups relate to others.
type Member struct {
	From, To ted.NodeID
	// Used holds the arcs of the path that it has.
	Used   []ted.ArcID
	Joined []raftfsm.Group
	// Attribute is its PROTECTION-ATTRIBUTE, if it has one.
	Attribute pcep.ProtectionAttribute
}

// MemberOf returns an LSP on a path, as yet in no group.
func MemberOf(state *raftfsm.State, l *raftfsm.LSP, path raftfsm.Path) *Member {
	from, to, known := route.Ends(state, l)
	if !known {
		from, to = -1, -1
	}
	return &Member{From: from, To: to, Used: path.Used, Attribute: AttributeOf(l)}
}

// RoleOf returns what an LSP asks for by being in a group.
func RoleOf(g raftfsm.Group) assoctype.Role { return assoctype.Of(g.Type).Role(g.Terms) }

// WantsShortest reports whether the member has the P flag in any group.
func (p *Member) WantsShortest() bool {
	return slices.ContainsFunc(p.Joined, func(g raftfsm.Group) bool { return RoleOf(g).Shortest })
}

// Protecting reports whether the member protects another LSP.
func (p *Member) Protecting() bool {
	return p.Attribute.Protecting || slices.ContainsFunc(p.Joined, func(g raftfsm.Group) bool { return RoleOf(g).Protecting })
}

// IsProtection reports whether a group is one of working and protecting LSPs.
func IsProtection(g raftfsm.Group) bool { return assoctype.Of(g.Type).Protects }

// AttributeOf returns the PROTECTION-ATTRIBUTE of an LSP in a protection group, or zero.
func AttributeOf(l *raftfsm.LSP) (p pcep.ProtectionAttribute) {
	i := slices.IndexFunc(l.Groups(), IsProtection)
	switch {
	case i < 0:
	case l.Intent().GetGmpls():
		role := RoleOf(l.Groups()[i])
		p.LSP, p.Protecting = role.Protection, role.Protecting
	case l.Reported():
		if lspa := pcep.First[*pcep.LSPA](l.Latest().Decode().Objects); lspa != nil {
			p, _ = pcep.FindTLV[pcep.ProtectionAttribute](lspa.TLVs)
		}
	}
	return p
}
