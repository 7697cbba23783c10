package request

import (
	"slices"
	"time"

	"github.com/pcenode/pcenode/internal/pce/constraint"
	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// handOverTime is for how long after a router has moved a delegation its request
// for that LSP is put down to the move.
const handOverTime = 30 * time.Second

// knownLSP returns the LSP that a request is about, or nil if it asks for a new
// one. That is the LSP that its LSP object names; else the one whose route it
// gives for reoptimization; else the only one that the router has delegated
// with the same ends and constraints, since FRR asks again for a path that it
// has just delegated and does not say so. again says that this is such a request.
func (p *planner) knownLSP(name string, m *member) (l *raftfsm.LSP, again bool) {
	state, pcc, r := p.state, p.session.PCC, m.asked
	if name != "" {
		l = state.LSP(raftfsm.Key{PCC: pcc, Name: name})
		if l != nil && l.Reported() {
			return l, false
		}
		return nil, false
	}
	// only takes several that match for one, if alike says that it makes no difference.
	only := func(match func(*raftfsm.LSP) bool, alike func(a, b *raftfsm.LSP) bool) (found *raftfsm.LSP) {
		for l := range state.LSPsBetween(pcc, m.Request.From, m.Request.To) {
			if !match(l) {
				continue
			}
			if found != nil && !alike(found, l) {
				return nil
			}
			found = l
		}
		return found
	}

	if rro := r.Replaces(); rro != nil {
		old := state.Trace(m.Request.From, rro.Route, r.Objects...)
		bandwidth, _ := r.ExistingRate().BitsPerSecond()
		if traffic := r.ExistingTraffic(); traffic != nil {
			load, _ := gmpls.ReadSpec(traffic.Forward) // one that is not understood matches none
			bandwidth = uint64(load.Bandwidth)
		}
		return only(func(l *raftfsm.LSP) bool {
			return l.Report().Bandwidth == bandwidth && m.recognises(state.Path(l), old)
		}, func(_, _ *raftfsm.LSP) bool { return false }), false
	}
	// Two circuits between the same nodes look alike, and to confuse them would give both one label.
	if m.Request.Transport != nil {
		return nil, false
	}
	asked := m.unresolved
	asked.Request.Metric = m.Request.Metric // which may be that of its SVEC
	l = only(func(l *raftfsm.LSP) bool {
		if _, _, delegated := l.Owner(); !delegated || l.Report().Gmpls || l.Report().Setup() != r.RP.SetupType() {
			return false
		}
		its := constraint.Read(l.Report().Decode().Intended())
		if p.justHandedOver(l) { // FRR asks for an objective function, but reports none
			its.Objective = asked.Objective
		} else if len(its.ObjectiveObjects) == 0 { // the session gives its default to requests only
			its.Objective = constraint.ObjectiveOf[p.job.DefaultObjective]
		}
		return its.Equal(&asked)
	}, func(a, b *raftfsm.LSP) bool {
		return p.justHandedOver(a) && p.justHandedOver(b) && slices.Equal(state.Heading(a).Used, state.Heading(b).Used)
	})
	return l, l != nil && p.justHandedOver(l)
}

// lacksState reports whether a request asks to reoptimize an LSP that it only
// names, or says nothing of (RFC 9504 section 7.2).
func (m *member) lacksState() bool {
	named := pcep.First[*pcep.LSP](m.asked.Objects) != nil
	return m.asked.RP.Flags&pcep.RPReoptimize != 0 && (named || m.asked.Replaces() == nil && len(m.OldLabels) == 0)
}

func (p *planner) justHandedOver(l *raftfsm.LSP) bool {
	at, ok := l.HandedOver()
	return ok && p.now().Sub(at) < handOverTime
}

// repeat answers a request that only a change of PCE has caused with the path
// that the LSP has, even if there is a better one: a fault in the cluster moves
// no traffic. ok is false if that path will not do.
func (p *planner) repeat() (out plan, ok bool) {
	m := &p.members[0]
	if len(p.members) > 1 || !m.again {
		return out, false
	}
	heading, ero := route.Heading(p.state, m.lsp, m.lsp.Latest().Decode())
	check := m.Request
	check.Held = m.lsp.Booked()
	if !heading.Complete || check.MaxSIDs != 0 && len(ero) > check.MaxSIDs ||
		slices.ContainsFunc(heading.Used, func(a ted.ArcID) bool { return check.Held[a] < check.Bandwidth }) {
		return out, false
	}
	if _, fault := p.Engine.Verify(&check, heading.Used, p.state.Reserved); fault != "" {
		return out, false
	}
	same := offer{Explicit: &route.Explicit{Path: &pathcomp.Path{Arcs: heading.Arcs, Bandwidth: check.Bandwidth}, Network: p.Network}, ero: ero}
	p.assignPaths([]pathcomp.Path{*same.Path})
	return plan{responses: []pcep.Objects{p.response(0, []offer{same})}}, true
}
