package reconcile

import (
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/association"
	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/raftfsm"
)

// Objection returns why an intent cannot be had beside the other LSPs, or "". The
// state machine does not judge that, so it is for a timely error only.
func (s *Reconciler) Objection(state *raftfsm.State, change *events.IntentChange) string {
	draft := state.Draft(s.cluster.Now())
	if !draft.Store(change) {
		return ""
	}
	l := draft.LSP(raftfsm.Key{PCC: change.Pcc, Name: change.Name})
	if in, _ := intent.Decode(change.Intent); in.Color != 0 { // it has just been encoded
		for o := range state.LSPsOf(l.PCC) {
			if o.Key != l.Key && o.Intent().GetIdentity() == change.Intent.Identity && !o.Control().Removing {
				return fmt.Sprintf("%q has the same color and end point, which is what makes an SR policy", o.Name)
			}
		}
	}
	joining := &managedLSP{LSP: l}
	for _, g := range l.Groups() {
		others := slices.DeleteFunc(association.MembersOf(state, g.Name), func(o association.Membership) bool { return o.Key == l.Key })
		joining.refuse(draft.State, others, g)
		if len(joining.refusals) > 0 {
			return refusalText(g.Name, joining.refusals[g.Name])
		}
	}
	return ""
}
