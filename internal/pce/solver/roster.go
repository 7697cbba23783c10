package solver

import (
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
)

// MaxMembers is the most LSPs that an association group takes.
const MaxMembers = 32

// seat is an LSP in a group.
type seat struct {
	*raftfsm.LSP
	raftfsm.Group
}

// roster is the LSPs that suit a group. The first to be admitted set its terms.
type roster []seat

func rosterOf(state *raftfsm.State, group string) (r roster) {
	looked := 0
	for l, g := range state.Members(group) {
		if s := (seat{l, g}); !l.Control().Removing && (admitted(g) || !conflicting(l, g) && r.objection(state, s) == 0) {
			r = append(r, s)
		}
		looked++
		if len(r) == MaxMembers || looked == 2*MaxMembers {
			break
		}
	}
	return r
}

func admitted(g raftfsm.Group) bool { return g.Judged && g.Standing != events.Membership_REFUSED }

func (r roster) has(k raftfsm.Key) bool {
	return slices.ContainsFunc(r, func(s seat) bool { return s.Key == k })
}

// objection returns the error for an LSP that cannot join, or zero. A request
// that is about no LSP has none in its seat.
func (r roster) objection(state *raftfsm.State, s seat) pcep.ErrorCode {
	switch {
	case len(r) == 0:
		return 0
	case s.Type == pcep.AssociationDisjoint && pcep.Disjointness(s.Terms^r[0].Terms)&(diversityFlags|pcep.DisjointStrict) != 0:
		return pcep.CodeAssociationMismatch // RFC 8800 section 5.1
	case s.Type == pcep.AssociationProtection:
		if code := r.protectionObjection(state, s); code != 0 {
			return code
		}
	}
	if len(r) >= MaxMembers {
		return pcep.CodeAssociationFull
	}
	return 0
}

// protectionObjection applies RFC 8745 section 4.5.
func (r roster) protectionObjection(state *raftfsm.State, s seat) pcep.ErrorCode {
	terms := pcep.PathProtection(s.Terms)
	alike := 0
	for _, o := range r {
		its := pcep.PathProtection(o.Terms)
		if s.LSP != nil && o.LSP != nil && !sameTunnel(state, s, o) {
			return pcep.CodeProtectionMismatch
		}
		// The TLV is optional for a working LSP, which then states no type.
		if o.Terms != 0 && s.Terms != 0 && its.Protection() != terms.Protection() {
			return pcep.CodeAssociationMismatch
		}
		terms |= its.Protection().Working()
		if its&pcep.Protecting == terms&pcep.Protecting {
			alike++
		}
	}
	switch t := terms.Protection(); {
	case alike == 0 || s.LSP == nil:
	case t == pcep.OnePlusOne, t == pcep.OnePlusOneBidirectional, t == pcep.OneToN && terms&pcep.Protecting != 0:
		return pcep.CodeProtectionFull
	}
	return 0
}

// sameTunnel compares what is known of two LSPs' tunnels. The router numbers an intent's.
func sameTunnel(state *raftfsm.State, a, b seat) bool {
	if a.Tunnel != "" && b.Tunnel != "" {
		return a.PCC == b.PCC && a.Tunnel == b.Tunnel
	}
	_, aTo, aKnown := endsOf(state, a.LSP)
	_, bTo, bKnown := endsOf(state, b.LSP)
	return a.PCC == b.PCC && (aTo == bTo || !aKnown || !bKnown)
}

// conflicting reports whether an LSP's protection groups disagree about it (RFC 8745 section 4.5).
func conflicting(l *raftfsm.LSP, g raftfsm.Group) bool {
	return g.Type == pcep.AssociationProtection && !admitted(g) && slices.ContainsFunc(l.Groups(), func(o raftfsm.Group) bool {
		first := admitted(o) || o.Name < g.Name
		return first && o.Type == g.Type && pcep.PathProtection(o.Terms^g.Terms)&pcep.Protecting != 0
	})
}
