package solver

import (
	"fmt"
	"maps"
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
)

var (
	objectives = map[pcep.Objective]pathcomp.Objective{
		pcep.MinCostPath: pathcomp.MinCost, pcep.MinLoadPath: pathcomp.MinLoad, pcep.MaxResidualPath: pathcomp.MaxResidual,
		pcep.MinConsumption: pathcomp.MinConsumption, pcep.MinPeakLoad: pathcomp.MinPeakLoad, pcep.MinCumulativeCost: pathcomp.MinCost,
		pcep.MinSharedLinks: pathcomp.MinSharedLinks, pcep.MinSharedSRLGs: pathcomp.MinSharedSRLGs, pcep.MinSharedNodes: pathcomp.MinSharedNodes,
	}
	metricObjectives = map[pcep.MetricType]pathcomp.Objective{
		pcep.MetricSIDDepth: pathcomp.MinDepth, pcep.MetricAdaptations: pathcomp.MinAdaptations, pcep.MetricLayers: pathcomp.MinLayers,
	}
	cumulative = map[pcep.MetricType]pathcomp.Metric{pcep.MetricCumulativeIGP: pathcomp.IGP, pcep.MetricCumulativeTE: pathcomp.TE}
)

// Objectives implements [sessions.Computer].
func (*Solver) Objectives() []pcep.Objective { return slices.Sorted(maps.Keys(objectives)) }

// aims is what a job is to optimise. A job has one objective, so what only some
// of its requests ask for cannot be honoured.
type aims struct {
	objective pathcomp.Objective
	// code is what a reply says was used.
	code pcep.Objective
	// lower are the OFs of the lower layers.
	lower []*pcep.OF
	// metric is for the requests that name none.
	metric pathcomp.Metric
	// bounds are on the sum of the costs.
	bounds []*pcep.Metric
	// unsupported is about the first mandatory object that cannot be honoured.
	unsupported *pcep.Error
}

// aim is one object's wish for an objective.
type aim struct {
	objective pathcomp.Objective
	code      pcep.Objective
	mandatory bool
	// whole says that it is made for every request of the job.
	whole bool
}

func aimOf(o pcep.Object) aim {
	if of, ok := o.(*pcep.OF); ok {
		return aim{objective: objectives[of.Code], code: of.Code, mandatory: of.Process}
	}
	metric, _ := o.(*pcep.Metric)
	return aim{objective: metricObjectives[metric.Type], mandatory: metric.Process}
}

func readAims(vectors []pcep.Vector, requests []pcep.Request) aims {
	a := aims{code: pcep.MinCostPath}
	if len(vectors) > 0 {
		a.code = pcep.MinCumulativeCost
	}
	members := make([]constraints, 0, 1) // on the stack, for most jobs
	for _, r := range requests {
		members = append(members, readConstraints(r.Objects))
	}
	a.chooseObjective(wishes(vectors, requests, members), slices.ContainsFunc(members, constraints.splits))
	a.chooseLower(members)
	a.readMetrics(vectors, requests, members)
	return a
}

// chooseLower takes the OFs of the lower layers if every request has the same (RFC 8282 section 4.1).
func (a *aims) chooseLower(members []constraints) {
	if len(members) == 0 {
		return
	}
	alike := !slices.ContainsFunc(members, func(m constraints) bool {
		return m.splits() || !slices.EqualFunc(m.lowerAims, members[0].lowerAims, func(a, b *pcep.OF) bool { return a.Code == b.Code })
	})
	if alike {
		a.lower = members[0].lowerAims
	}
	for _, m := range members {
		for _, of := range m.lowerAims {
			if aim, ok := layerObjective(of); of.Process && !ok {
				a.refuse(fmt.Sprintf("objective function %d for a lower layer", of.Code))
			} else if of.Process && !alike && aim != pathcomp.MinCost {
				a.refuse("an objective for a lower layer of a split, or of only part of a set")
			}
		}
	}
}

func (c constraints) splits() bool { return c.request.Split.MaxPaths > 1 }

func covers(v pcep.Vector, requests []pcep.Request) bool {
	return !slices.ContainsFunc(requests, func(r pcep.Request) bool { return !slices.Contains(v.SVEC.Requests, r.RP.ID) })
}

func wishes(vectors []pcep.Vector, requests []pcep.Request, members []constraints) (all []aim) {
	for _, v := range vectors {
		for _, o := range readConstraints(slices.DeleteFunc(slices.Clone(v.Objects), func(o pcep.Object) bool { return o.Kind().Class != pcep.ClassOF })).aims {
			w := aimOf(o)
			w.whole = covers(v, requests)
			all = append(all, w)
		}
	}
	askers := map[pathcomp.Objective]int{}
	for _, m := range members {
		for _, o := range m.aims {
			askers[aimOf(o).objective]++
		}
	}
	for _, m := range members {
		for _, o := range m.aims {
			w := aimOf(o)
			w.whole = askers[w.objective] == len(members)
			// A request's cost decides among answers that are equal in anything else.
			if w.objective != pathcomp.MinCost || len(vectors)+len(m.aims) == 1 {
				all = append(all, w)
			}
		}
	}
	return all
}

func (a *aims) chooseObjective(all []aim, splits bool) {
	possible := func(w aim) bool { return w.objective == pathcomp.MinCost || w.whole && !splits }
	i := slices.IndexFunc(all, func(w aim) bool { return w.mandatory && possible(w) })
	if i < 0 {
		i = slices.IndexFunc(all, possible)
	}
	if i >= 0 {
		a.objective = all[i].objective
		if all[i].code != 0 {
			a.code = all[i].code
		}
	}
	for _, w := range all {
		switch {
		case !w.mandatory:
		case w.objective != pathcomp.MinCost && splits:
			a.refuse("LOAD-BALANCING with an objective other than the least cost")
		case !possible(w):
			a.refuse("an objective for only part of a set")
		case w.objective != a.objective:
			a.refuse("two different objectives")
		}
	}
}

// readMetrics reads the cumulative metrics of RFC 5541 section 5. One can be
// minimised if no request has another, and bounded if it is all that is minimised.
func (a *aims) readMetrics(vectors []pcep.Vector, requests []pcep.Request, members []constraints) {
	onlyCost := a.objective == pathcomp.MinCost && len(a.lower) == 0 && !slices.ContainsFunc(members, func(m constraints) bool { return m.splits() || m.desires() }) &&
		!slices.ContainsFunc(vectors, func(v pcep.Vector) bool {
			xro := pcep.First[*pcep.XRO](v.Objects)
			return xro != nil && slices.ContainsFunc(xro.Route, desired)
		})
	chosen := false
	for _, bounds := range []bool{false, true} {
		for _, v := range vectors {
			minimises := false
			for _, o := range v.Objects {
				m, ok := o.(*pcep.Metric)
				if !ok || (m.Flags&pcep.MetricBound != 0) != bounds {
					continue
				}
				metric, known := cumulative[m.Type]
				fits := covers(v, requests) && (!chosen || metric == a.metric) && (!bounds || onlyCost) &&
					!slices.ContainsFunc(members, func(c constraints) bool { return c.namesMetric && c.request.Metric != metric })
				switch {
				case !known, minimises: // as in a request, any after the first is only reported
				case fits && bounds:
					a.metric, chosen, a.bounds = metric, true, append(a.bounds, m)
				case fits:
					a.metric, chosen, minimises = metric, true, true
				case m.Process:
					a.refuse("a cumulative metric that is not what the whole set minimises")
				}
			}
		}
	}
}

func (a *aims) refuse(what string) {
	if a.unsupported == nil {
		a.unsupported = &pcep.Error{Code: pcep.CodeUnsupportedParameter, Detail: what}
	}
}

func (a *aims) exceeded(cost uint64) bool {
	return slices.ContainsFunc(a.bounds, func(m *pcep.Metric) bool { return !(float64(cost) <= float64(m.Value)) })
}
