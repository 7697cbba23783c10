package pccsim

import (
	"slices"

	"github.com/pcenode/pcenode/pcep"
)

// unacceptableParameters is the LSP error of RFC 8231 section 7.3.3.
const unacceptableParameters pcep.LSPErrorCode = 4

// update acts on an item of a PCUpd (RFC 8231 sections 5.8.3 and 6.2). It returns
// the error to answer with, or zero.
func (r *Router) update(o order) pcep.ErrorCode {
	keeps := o.LSP.Flags&pcep.LSPDelegate != 0
	// The R and D flags both cancel a control request (RFC 8741 sections 3 and 4).
	if o.SRP.Flags&(pcep.SRPControl|pcep.SRPRemove) == pcep.SRPControl && !keeps {
		return r.requestControl(o)
	}
	t := r.target(o)
	switch {
	case t == nil:
		return pcep.CodeUnknownPLSPID
	case !r.controls(o.PCE, t.path):
		return pcep.CodeNotDelegated
	case !keeps: // RFC 8231 section 5.7.3
		r.disown(t, r.cfg.StateTimeout)
		r.announce(t, o.cause())
		return 0
	}

	groups, code := r.regrouped(t.Groups, o.Objects)
	if code != 0 {
		return code
	}
	next, ok := ordered(t.LSP, t.configured, o.Update)
	if len(o.ERO.Route) == 0 {
		next = t.LSP // it keeps its attributes for the next path
		next.Route, next.Oper = nil, pcep.OperDown
	} else if !ok {
		r.tellAll(change{path: t.path, cause: o.cause(), fault: unacceptableParameters})
		return 0
	}
	next.Groups = groups
	r.signal(t, next, o.cause())
	r.tearDownOld(t)
	return 0
}

// requestControl acts on a control request (RFC 8741 section 4).
func (r *Router) requestControl(o order) pcep.ErrorCode {
	if o.LSP.ID == 0 {
		for _, t := range r.sorted() {
			if !r.withheld(t) {
				r.grant(t, o)
			}
		}
		return 0
	}
	t := r.target(o)
	if t == nil {
		return pcep.CodeUnknownPLSPID
	}
	r.grant(t, o)
	return 0
}

func (r *Router) grant(t *tunnel, o order) {
	// An initiated LSP is never taken from a live session (RFC 8281 section 6).
	if !t.Initiated || t.owner == nobody || r.sessions[t.owner] == nil {
		r.assign(t, o.PCE)
	}
	r.announce(t, o.cause())
}

// ordered returns lsp with the route, bandwidth and attributes of an order. What the
// order leaves out comes from defaults. ok is false if the bandwidth is no bandwidth.
func ordered(lsp, defaults LSP, u pcep.Update) (_ LSP, ok bool) {
	lsp.Route, lsp.Oper, lsp.Bandwidth, lsp.Attributes = u.ERO.Route, pcep.OperUp, defaults.Bandwidth, nil
	if len(lsp.Route) == 0 {
		lsp.Oper = pcep.OperDown
	}
	for _, object := range u.Objects {
		switch o := object.(type) {
		case *pcep.SRP, *pcep.LSP, *pcep.EndPoints, *pcep.GeneralizedEndPoints, *pcep.ERO, *pcep.RRO, *pcep.Association:
		case *pcep.Bandwidth:
			if o.Existing {
				continue
			}
			lsp.Bandwidth, ok = o.Rate.BitsPerSecond()
			if !ok {
				return LSP{}, false
			}
		default:
			lsp.Attributes = append(lsp.Attributes, o)
		}
	}
	given := lsp.Attributes
	for _, d := range defaults.Attributes {
		if !slices.ContainsFunc(given, func(o pcep.Object) bool { return replaces(o, d) }) {
			lsp.Attributes = append(lsp.Attributes, d)
		}
	}
	return orderedGMPLS(lsp, defaults, u), true
}

// replaces reports whether two objects set the same attribute. A path's cost does
// not replace a bound on it.
func replaces(a, b pcep.Object) bool {
	if x, ok := a.(*pcep.Metric); ok {
		y, ok := b.(*pcep.Metric)
		return ok && x.Type == y.Type && (x.Flags^y.Flags)&pcep.MetricBound == 0
	}
	return a.Kind() == b.Kind()
}
