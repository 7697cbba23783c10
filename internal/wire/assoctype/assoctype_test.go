package assoctype

import (
	"testing"

	"github.com/pcenode/pcenode/pcep"
)

func TestWhoMayJoinAGroup(t *testing.T) {
	disjoint, protection := Of(pcep.AssociationDisjoint), Of(pcep.AssociationProtection)
	asks := func(d pcep.Disjointness) Member { return Member{Terms: uint32(d)} }
	working := func(p pcep.ProtectionType) Member { return Member{Terms: uint32(p.Working())} }
	protecting := func(p pcep.ProtectionType) Member { return Member{Terms: uint32(p.Working() | pcep.Protecting)} }
	for name, c := range map[string]struct {
		*Handler
		member, joining Member
		want            pcep.ErrorCode
	}{
		"RFC 8800 5.1: the P flag may differ":            {disjoint, asks(pcep.DisjointLinks), asks(pcep.DisjointLinks | pcep.DisjointShortest), 0},
		"RFC 8800 5.1: the diversity may not":            {disjoint, asks(pcep.DisjointLinks), asks(pcep.DisjointNodes), pcep.CodeAssociationMismatch},
		"RFC 8800 5.1: nor may the T flag":               {disjoint, asks(pcep.DisjointLinks), asks(pcep.DisjointLinks | pcep.DisjointStrict), pcep.CodeAssociationMismatch},
		"RFC 8745 4.5: 1+1 has one of each":              {protection, working(pcep.OnePlusOne), protecting(pcep.OnePlusOne), 0},
		"RFC 8745 4.5: 1+1 has no second working LSP":    {protection, working(pcep.OnePlusOne), working(pcep.OnePlusOne), pcep.CodeProtectionFull},
		"RFC 8745 4.5: nor one that states no type":      {protection, working(pcep.OnePlusOne), Member{}, pcep.CodeProtectionFull},
		"RFC 8745 4.5: 1:N has several working LSPs":     {protection, working(pcep.OneToN), working(pcep.OneToN), 0},
		"RFC 8745 4.5: 1:N has one protecting LSP":       {protection, protecting(pcep.OneToN), protecting(pcep.OneToN), pcep.CodeProtectionFull},
		"RFC 8745 4.5: the types must agree":             {protection, working(pcep.OneToN), protecting(pcep.OnePlusOne), pcep.CodeAssociationMismatch},
		"RFC 8745 4.5: the LSPs must be of one tunnel":   {protection, Member{OtherTunnel: true}, protecting(pcep.OnePlusOne), pcep.CodeProtectionMismatch},
		"a request may be for the successor of a member": {protection, working(pcep.OnePlusOne), Member{Request: true}, 0},
	} {
		if got := c.Admit(c.joining, []Member{c.member}); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestOnlyAProtectingLSPIsKeptApartFromTheOthersOfItsGroup(t *testing.T) {
	h, protecting := Of(pcep.AssociationProtection), Member{Terms: uint32(pcep.Protecting)}
	if _, apart := h.Separate(Member{}, Member{}); apart {
		t.Error("two working LSPs are kept apart")
	}
	if s, apart := h.Separate(Member{}, protecting); !apart || s != (Separation{Diversity: pcep.DisjointLinks, Implied: true}) {
		t.Errorf("packet protection: %+v, %v", s, apart)
	}
	protecting.Attribute.LSP = pcep.OnePlusOne
	if s, _ := h.Separate(Member{}, protecting); !s.Strict {
		t.Error("GMPLS 1+1 protection may share a link")
	}
}
