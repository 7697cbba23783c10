package request

import (
	"slices"

	"github.com/pcenode/pcenode/internal/pce/association"
	"github.com/pcenode/pcenode/internal/wire/assoctype"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
)

// mismatched reports whether a request asks for another kind of protection than one of its groups gives.
func (m *member) mismatched() bool {
	return m.Protection.LSP != pcep.Unprotected && slices.ContainsFunc(m.groups(), func(g raftfsm.Group) bool {
		its := association.RoleOf(g).Protection
		return its != pcep.Unprotected && its != m.Protection.LSP
	})
}

// protects reports whether two requests of a set are the working and the protecting LSP between two nodes.
func (m *member) protects(o *member) bool {
	return assoctype.Paired(m.Protection.LSP) && m.Protection.LSP == o.Protection.LSP && m.Protection.Protecting != o.Protection.Protecting &&
		m.Request.From == o.Request.From && m.Request.To == o.Request.To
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
	if m.Lspa == nil {
		return nil
	}
	considered := pcep.ProtectionAttribute{Link: m.Protection.Link}
	if assoctype.Paired(m.Protection.LSP) && slices.ContainsFunc(m.groups(), association.IsProtection) || slices.ContainsFunc(p.members, func(o member) bool { return m.protects(&o) }) {
		considered.LSP, considered.Protecting = m.Protection.LSP, m.Protection.Protecting
	}
	echo := *m.Lspa
	echo.Header, echo.TLVs = pcep.Header{}, pcep.TLVs{considered}
	return pcep.Objects{&echo}
}
