package association

import (
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/internal/wire/assoctype"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
)

// MaxMembers is the most LSPs that an association group takes.
const MaxMembers = 32

// Membership is an LSP in a group.
type Membership struct {
	*raftfsm.LSP
	raftfsm.Group
}

// Members is the LSPs that suit a group. The first to be admitted set its terms.
type Members []Membership

// MembersOf returns the LSPs that a group has admitted, and then those of its newcomers that suit it.
func MembersOf(state *raftfsm.State, group string) (r Members) {
	looked := 0
	for l, g := range state.Members(group) {
		if s := (Membership{l, g}); !l.Control().Removing && (Admitted(g) || !Conflicting(l, g) && r.Refusal(state, s) == 0) {
			r = append(r, s)
		}
		looked++
		if len(r) == MaxMembers || looked == 2*MaxMembers {
			break
		}
	}
	return r
}

// Admitted reports whether the leader has let an LSP into a group.
func Admitted(g raftfsm.Group) bool { return g.Judged && g.Standing != events.Membership_REFUSED }

// Has reports whether an LSP is among the members.
func (r Members) Has(k raftfsm.Key) bool {
	return slices.ContainsFunc(r, func(s Membership) bool { return s.Key == k })
}

// Refusal returns the error for an LSP that cannot join, or zero. A request
// that is about no LSP has none in its membership.
func (r Members) Refusal(state *raftfsm.State, s Membership) pcep.ErrorCode {
	if len(r) == 0 {
		return 0
	}
	h, members := assoctype.Of(s.Type), make([]assoctype.Member, len(r))
	for i, o := range r {
		members[i] = assoctype.Member{Terms: o.Terms, OtherTunnel: h.Protects && s.LSP != nil && o.LSP != nil && !sameTunnel(state, s, o)}
	}
	if code := h.Admit(assoctype.Member{Terms: s.Terms, Request: s.LSP == nil}, members); code != 0 {
		return code
	}
	if len(r) >= MaxMembers {
		return pcep.CodeAssociationFull
	}
	return 0
}

// sameTunnel compares what is known of two LSPs' tunnels. The router numbers an intent's.
func sameTunnel(state *raftfsm.State, a, b Membership) bool {
	if a.Tunnel != "" && b.Tunnel != "" {
		return a.PCC == b.PCC && a.Tunnel == b.Tunnel
	}
	_, aTo, aKnown := route.Ends(state, a.LSP)
	_, bTo, bKnown := route.Ends(state, b.LSP)
	return a.PCC == b.PCC && (aTo == bTo || !aKnown || !bKnown)
}

// Conflicting reports whether an LSP's protection groups disagree about it (RFC 8745 section 4.5).
func Conflicting(l *raftfsm.LSP, g raftfsm.Group) bool {
	return !Admitted(g) && slices.ContainsFunc(l.Groups(), func(o raftfsm.Group) bool {
		first := Admitted(o) || o.Name < g.Name
		return first && o.Type == g.Type && RoleOf(o).Protecting != RoleOf(g).Protecting
	})
}
