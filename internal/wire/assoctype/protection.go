package assoctype

import "github.com/pcenode/pcenode/pcep"

var protectionHandler = Handler{Type: pcep.AssociationProtection, Name: "protection", Protects: true, rules: protection{}}

// protection is the type of RFC 8745.
type protection struct{}

// Paired reports whether a type of protection has a second LSP that must not fail with the first.
func Paired(t pcep.ProtectionType) bool {
	return t == pcep.OneToN || t == pcep.OnePlusOne || t == pcep.OnePlusOneBidirectional
}

func (p protection) Check(a *pcep.Association) pcep.ErrorCode {
	t := p.Role(p.Terms(a)).Protection
	if !Paired(t) && t != pcep.Unprotected && t != pcep.FullRerouting && t != pcep.PlannedRerouting {
		return pcep.CodeUnsupportedProtection // section 4.5
	}
	return 0
}

func (protection) Terms(a *pcep.Association) uint32 {
	terms, _ := pcep.FindTLV[pcep.PathProtection](a.TLVs)
	return uint32(terms)
}

func (protection) Role(terms uint32) Role {
	p := pcep.PathProtection(terms)
	return Role{Protecting: p&pcep.Protecting != 0, Protection: p.Protection()}
}

// These are the rules of section 4.5.
func (p protection) Admit(joining Member, members []Member) pcep.ErrorCode {
	role, inSameRole := p.Role(joining.Terms), 0
	for _, m := range members {
		its := p.Role(m.Terms)
		if m.OtherTunnel {
			return pcep.CodeProtectionMismatch
		}
		// The TLV is optional for a working LSP, which then states no type.
		if m.Terms != 0 && joining.Terms != 0 && its.Protection != role.Protection {
			return pcep.CodeAssociationMismatch
		}
		role.Protection |= its.Protection
		if its.Protecting == role.Protecting {
			inSameRole++
		}
	}
	// Only 1:N has room for several working LSPs, and no paired type for several protecting ones.
	if inSameRole > 0 && !joining.Request && Paired(role.Protection) && (role.Protection != pcep.OneToN || role.Protecting) {
		return pcep.CodeProtectionFull
	}
	return 0
}

// The type asks for no diversity itself (section 5), but a protecting LSP on its working LSP's links protects
// nothing. So the two keep apart as far as they can. GMPLS 1+1 and 1:N protection allow them no link in common.
func (p protection) Separate(a, b Member) (Separation, bool) {
	strict := Paired(a.Attribute.LSP) || Paired(b.Attribute.LSP)
	return Separation{Diversity: pcep.DisjointLinks, Strict: strict, Implied: true},
		p.Role(a.Terms|b.Terms).Protecting || a.Attribute.Protecting || b.Attribute.Protecting
}

func (protection) OfferedBy(p Peer) bool { return p.GetProtectionGroups() }
