package solver

import (
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

var linkProtections = []pcep.LinkProtection{
	ted.Unprotected: pcep.LinkUnprotected, ted.Shared: pcep.LinkShared, ted.Dedicated1To1: pcep.LinkOneToOne,
	ted.Dedicated1Plus1: pcep.LinkOnePlusOne, ted.Enhanced: pcep.LinkEnhanced, ted.ExtraTraffic: pcep.LinkExtraTraffic,
}

// protectionAttribute reads the TLV of RFC 8779 section 2.8, if the LSPA has it.
func (c *constraints) protectionAttribute(o *pcep.LSPA) {
	p, ok := pcep.FindTLV[pcep.ProtectionAttribute](o.TLVs)
	switch {
	case !ok:
		return
	case !o.Process:
	case p.LSP&(p.LSP-1) != 0 || p.LSP > pcep.OnePlusOneBidirectional:
		c.reject(o, pcep.CodeUnsupportedLSPProtection, fmt.Sprintf("flags %#x", uint8(p.LSP)))
	case p.Secondary && !p.Protecting: // RFC 4872 section 14.1
		c.reject(o, pcep.CodeUnsupportedSecondaryProtection, "a secondary LSP that is not protecting")
	}
	c.lspa, c.protection = o, p
	for kind, flag := range linkProtections {
		if p.Link&flag != 0 {
			c.transport.LinkProtection = append(c.transport.LinkProtection, ted.Protection(kind))
		}
	}
}

// paired reports whether a type of protection has a second LSP that must not fail with the first.
func paired(t pcep.ProtectionType) bool {
	return t == pcep.OneToN || t == pcep.OnePlusOne || t == pcep.OnePlusOneBidirectional
}

func isProtection(g raftfsm.Group) bool { return g.Type == pcep.AssociationProtection }

// guardOf returns the PROTECTION-ATTRIBUTE of an LSP in a protection group, or zero.
func guardOf(l *raftfsm.LSP) (p pcep.ProtectionAttribute) {
	i := slices.IndexFunc(l.Groups(), isProtection)
	switch {
	case i < 0:
	case l.Intent().GetGmpls():
		terms := pcep.PathProtection(l.Groups()[i].Terms)
		p.LSP, p.Protecting = terms.Protection(), terms&pcep.Protecting != 0
	case l.Reported():
		if lspa := pcep.First[*pcep.LSPA](l.Latest().Decode().Objects); lspa != nil {
			p, _ = pcep.FindTLV[pcep.ProtectionAttribute](lspa.TLVs)
		}
	}
	return p
}

// mismatched reports whether a request asks for another kind of protection than one of its groups gives.
func (m *member) mismatched() bool {
	return m.protection.LSP != pcep.Unprotected && slices.ContainsFunc(m.groups(), func(g raftfsm.Group) bool {
		its := pcep.PathProtection(g.Terms).Protection()
		return isProtection(g) && its != pcep.Unprotected && its != m.protection.LSP
	})
}

// protects reports whether two requests of a set are the working and the protecting LSP between two nodes.
func (m *member) protects(o *member) bool {
	return paired(m.protection.LSP) && m.protection.LSP == o.protection.LSP && m.protection.Protecting != o.protection.Protecting &&
		m.request.From == o.request.From && m.request.To == o.request.To
}

// protectionPairs keeps such requests apart, though they may name no group.
func protectionPairs(members []member) (groups []pathcomp.Group) {
	for i := range members {
		for j := range i {
			if members[i].protects(&members[j]) {
				groups = append(groups, pathcomp.Group{Members: []int{j, i}, Diversity: pathcomp.LinkDiverse})
			}
		}
	}
	return groups
}

// protectionEcho returns the LSPA of a response whose request had the TLV, with
// only the fields that were considered.
func (p *planner) protectionEcho(m *member) pcep.Objects {
	if m.lspa == nil {
		return nil
	}
	considered := pcep.ProtectionAttribute{Link: m.protection.Link}
	if paired(m.protection.LSP) && slices.ContainsFunc(m.groups(), isProtection) || slices.ContainsFunc(p.members, func(o member) bool { return m.protects(&o) }) {
		considered.LSP, considered.Protecting = m.protection.LSP, m.protection.Protecting
	}
	echo := *m.lspa
	echo.Header, echo.TLVs = pcep.Header{}, pcep.TLVs{considered}
	return pcep.Objects{&echo}
}
