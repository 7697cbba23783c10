package request

import (
	"cmp"
	"context"
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
)

// culprits returns the constraints that leave a request no path even alone
// (RFC 5440 section 7.5): each whose removal would give it one or, if none is
// enough, each that forbids every path by itself; or else all. It returns
// nothing if the fault lies elsewhere, or the budget ends first.
func (p *planner) culprits(ctx context.Context, m member) (culprits pcep.Objects) {
	limits := m.Limits
	// without reports whether there is proven to be a path, or proven none.
	without := func(dropped ...pcep.Object) (path, none bool) {
		trial := m
		p.resolve(&trial, slices.DeleteFunc(slices.Clone(m.asked.Objects), func(o pcep.Object) bool {
			// A later object of the same kind must not step into the gap.
			return slices.Contains(dropped, o) || slices.Contains(m.Repeated, o)
		}))
		// The object that is dropped may be what told the layer.
		if t := m.Request.Transport; t != nil && p.Graph.Switches(m.Request.From, t.Layer) {
			trial.Request.Transport = cmp.Or(trial.Request.Transport, new(pathcomp.Transport))
			trial.Request.Transport.Layer = t.Layer
		}
		// Only whether there is a path matters. Without a bandwidth there is nothing to split.
		trial.Request.Shun = nil
		if trial.Request.Bandwidth == 0 && m.Request.Bandwidth > 0 {
			trial.Request.Split = pathcomp.Split{}
		}
		result, err := p.Engine.Solve(ctx, p.problem([]member{trial}, nil))
		return len(result.Paths) > 0, err == nil && len(result.Paths) == 0 && result.Optimal
	}
	if len(limits) == 0 {
		return nil
	}
	if len(p.members) > 1 {
		if _, none := without(); !none {
			return nil
		}
	}
	if path, _ := without(limits...); !path {
		return nil
	} else if len(limits) == 1 {
		return limits
	}
	for _, o := range limits {
		if path, _ := without(o); path {
			culprits = append(culprits, o)
		}
	}
	if len(culprits) > 0 {
		return culprits
	}
	for i, o := range limits {
		if _, none := without(slices.Delete(slices.Clone(limits), i, i+1)...); none {
			culprits = append(culprits, o)
		}
	}
	if len(culprits) == 0 && ctx.Err() == nil {
		return limits
	}
	return culprits
}

func (p *planner) noPaths() (out plan) {
	p.assignPaths(nil)
	for i, m := range p.members {
		about := slices.Concat(m.faultyEnds(), p.groupObjects(i), p.protectionEcho(&m))
		if m.Lspa != nil {
			// The echo stands for it.
			m.culprits = slices.Clone(m.culprits)
			if at := slices.Index(m.culprits, pcep.Object(m.Lspa)); at >= 0 {
				m.culprits[at], about = about[len(about)-1], about[:len(about)-1]
			}
		}
		out.responses = append(out.responses, noPath(m.asked, m.obstacle, about))
	}
	return out
}

func noPath(r pcep.Request, o obstacle, about pcep.Objects) pcep.Objects {
	object := new(pcep.NoPath)
	if o.vector != 0 {
		object.TLVs = pcep.TLVs{o.vector}
	}
	if len(o.culprits) > 0 {
		object.Flags = pcep.NoPathConstraints
	}
	return slices.Concat(responseHead(r, 0), pcep.Objects{object}, about, o.culprits).AsResponse()
}

// unavailable answers requests that may have paths which we could not find.
func unavailable(requests []pcep.Request) (responses []pcep.Objects) {
	for _, r := range requests {
		responses = append(responses, noPath(r, obstacle{vector: pcep.PCEUnavailable}, nil))
	}
	return responses
}
