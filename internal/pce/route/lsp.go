package route

import (
	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// Ends returns the head end and the tail end of an LSP, if the topology has both.
func Ends(state *raftfsm.State, l *raftfsm.LSP) (from, to ted.NodeID, ok bool) {
	if l.Intent() == nil {
		return state.Ends(l)
	}
	in, _ := intent.Decode(l.Intent()) // one that cannot be read has no known end
	from, fromOK := state.Graph().FindNode(l.PCC)
	to, toOK := state.Graph().FindNode(in.To)
	return from, to, fromOK && toOK
}

// Heading returns the path that an LSP is heading for, which is none once its router has taken it down as we asked.
// ero is the explicit route of that path, or failing that its recorded one. report is the LSP's latest, or zero.
func Heading(state *raftfsm.State, l *raftfsm.LSP, report pcep.Report) (path raftfsm.Path, ero pcep.Route) {
	c := l.Control()
	if !l.Reported() || !c.Withdrawn || c.Order != nil || !l.Latest().Down() {
		path = state.Heading(l)
	}
	if (c.Order == nil || !c.Order.Kind.Routes()) && report.ERO != nil && len(report.ERO.Route) > 0 {
		return path, report.ERO.Route
	}
	return path, path.Route
}
