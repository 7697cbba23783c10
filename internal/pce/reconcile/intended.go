package reconcile

import (
	"github.com/pcenode/pcenode/internal/pce/association"
	"github.com/pcenode/pcenode/internal/pce/constraint"
	"github.com/pcenode/pcenode/internal/wire/dataplane"
	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// fromIntent returns what an LSP's intent wants, or says why no path can be computed for it.
func (r *pass) fromIntent(l *raftfsm.LSP) (w intended, blocked string) {
	stored := l.Intent()
	in, err := intent.Decode(stored)
	in.From = l.PCC // the topology may have renamed the router
	if err == nil {
		w.Set, err = constraint.FromIntent(r.Graph, &in)
	}
	if err == nil && in.GMPLS() {
		w.ends, err = in.GeneralizedEndPoints(r.Graph, &w.Request)
	} else if err == nil {
		_, err = intent.EndPoints(r.Graph, w.Request.From, w.Request.To)
	}
	if err != nil {
		return w, "its intent does not fit the topology: " + err.Error()
	}
	w.Request.Bandwidth, w.color, w.granularity = ted.Bandwidth(stored.Bandwidth), in.Color, in.RouteGranularity()
	w.plane = dataplane.Named(in.Setup)
	for _, name := range in.AvoidLSPs {
		// One that is not there has nothing to avoid (RFC 9504 section 7.3).
		constraint.AvoidLSPs(r.State, l.Key, &w.Request, pcep.Route{pcep.LSPHop{Symbol: pcep.SymbolicName(name)}})
	}
	w.Protection = association.AttributeOf(l)
	w.attributes = w.Objects(constraint.Form{Generalized: stored.Gmpls, Priority: stored.Priority, HadBandwidth: l.Latest().GetBandwidth() != 0})
	return w, ""
}
