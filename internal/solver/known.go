package solver

import (
	"slices"

	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
)

// knownLSP returns the LSP that a request is about, or nil if it asks for a new
// one. That is the LSP that its LSP object names; else the one whose route it
// gives for reoptimization; else the only one that the router has delegated
// with the same ends and constraints, since FRR asks again for a path that it
// has just delegated and does not say so.
func knownLSP(state *raftfsm.State, pcc, name string, r pcep.Request, c *constraints) *raftfsm.LSP {
	if name != "" {
		return state.LSP(raftfsm.Key{PCC: pcc, Name: name})
	}
	only := func(match func(*raftfsm.LSP) bool) (found *raftfsm.LSP) {
		for l := range state.LSPsOf(pcc) {
			if head, tail, ok := state.Ends(l); !ok || head != c.request.From || tail != c.request.To || !match(l) {
				continue
			}
			if found != nil {
				return nil
			}
			found = l
		}
		return found
	}

	if rro := r.Replaces(); rro != nil {
		arcs := state.Trace(c.request.From, rro.Route).Arcs
		bandwidth, _ := r.ExistingRate().BitsPerSecond()
		return only(func(l *raftfsm.LSP) bool {
			return l.Report().Bandwidth == bandwidth && slices.Equal(state.Path(l).Arcs, arcs)
		})
	}
	return only(func(l *raftfsm.LSP) bool {
		if _, _, delegated := l.Owner(); !delegated || l.Report().Setup() != r.RP.SetupType() {
			return false
		}
		its := readConstraints(l.Report().Decode().Intended())
		return its.same(c)
	})
}
