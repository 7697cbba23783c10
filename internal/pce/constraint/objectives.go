package constraint

import (
	"fmt"
	"maps"
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
)

var (
	// ObjectiveOf has the objective functions that we know.
	ObjectiveOf = map[pcep.Objective]pathcomp.Objective{
		pcep.MinCostPath: pathcomp.MinCost, pcep.MinLoadPath: pathcomp.MinLoad, pcep.MaxResidualPath: pathcomp.MaxResidual,
		pcep.MinConsumption: pathcomp.MinConsumption, pcep.MinPeakLoad: pathcomp.MinPeakLoad, pcep.MinCumulativeCost: pathcomp.MinCost,
		pcep.MinSharedLinks: pathcomp.MinSharedLinks, pcep.MinSharedSRLGs: pathcomp.MinSharedSRLGs, pcep.MinSharedNodes: pathcomp.MinSharedNodes,
	}
	metricObjectives = map[pcep.MetricType]pathcomp.Objective{
		pcep.MetricSIDDepth: pathcomp.MinDepth, pcep.MetricAdaptations: pathcomp.MinAdaptations, pcep.MetricLayers: pathcomp.MinLayers,
	}
	// Cumulative has the metrics that are summed over a set of requests (RFC 5541 section 5).
	Cumulative = map[pcep.MetricType]pathcomp.Metric{pcep.MetricCumulativeIGP: pathcomp.IGP, pcep.MetricCumulativeTE: pathcomp.TE}
)

// Supported lists the objective functions that can be asked for.
func Supported() []pcep.Objective { return slices.Sorted(maps.Keys(ObjectiveOf)) }

// Objectives is what a job is to optimise. A job has one objective, so what only some
// of its requests ask for cannot be honoured.
type Objectives struct {
	Objective pathcomp.Objective
	// Code is what a reply says was used.
	Code pcep.Objective
	// Lower are the OFs of the lower layers.
	Lower []*pcep.OF
	// Metric is for the requests that name none.
	Metric pathcomp.Metric
	// bounds are on the sum of the costs.
	bounds []*pcep.Metric
	// Unsupported is about the first mandatory object that cannot be honoured.
	Unsupported *pcep.Error
}

// asked is the objective that one object asks for.
type asked struct {
	objective pathcomp.Objective
	code      pcep.Objective
	mandatory bool
	// whole says that it is made for every request of the job.
	whole bool
}

func askedBy(o pcep.Object) asked {
	if of, ok := o.(*pcep.OF); ok {
		return asked{objective: ObjectiveOf[of.Code], code: of.Code, mandatory: of.Process}
	}
	metric, _ := o.(*pcep.Metric)
	return asked{objective: metricObjectives[metric.Type], mandatory: metric.Process}
}

// ReadObjectives chooses the one objective of a job, from those that its SVECs and requests ask for.
func ReadObjectives(vectors []pcep.Vector, requests []pcep.Request) Objectives {
	a := Objectives{Code: pcep.MinCostPath}
	if len(vectors) > 0 {
		a.Code = pcep.MinCumulativeCost
	}
	members := make([]Reading, 0, 1) // on the stack, for most jobs
	for _, r := range requests {
		members = append(members, Read(r.Objects))
	}
	a.chooseObjective(allAsked(vectors, requests, members), slices.ContainsFunc(members, Reading.Splits))
	a.chooseLower(members)
	a.readMetrics(vectors, requests, members)
	return a
}

// Alone returns the objectives of an LSP, which is neither in a set of requests nor split.
func (c *Reading) Alone() (a Objectives) {
	a.chooseObjective(allAsked(nil, nil, []Reading{*c}), false)
	a.chooseLower([]Reading{*c})
	return a
}

// chooseLower takes the OFs of the lower layers if every request has the same (RFC 8282 section 4.1).
func (a *Objectives) chooseLower(members []Reading) {
	if len(members) == 0 {
		return
	}
	alike := !slices.ContainsFunc(members, func(m Reading) bool {
		return m.Splits() || !slices.EqualFunc(m.lowerOFs, members[0].lowerOFs, func(a, b *pcep.OF) bool { return a.Code == b.Code })
	})
	if alike {
		a.Lower = members[0].lowerOFs
	}
	for _, m := range members {
		for _, of := range m.lowerOFs {
			if aim, ok := layerObjective(of); of.Process && !ok {
				a.refuse(fmt.Sprintf("objective function %d for a lower layer", of.Code))
			} else if of.Process && !alike && aim != pathcomp.MinCost {
				a.refuse("an objective for a lower layer of a split, or of only part of a set")
			}
		}
	}
}

// Splits reports whether LOAD-BALANCING allows several paths.
func (c Reading) Splits() bool { return c.Request.Split.MaxPaths > 1 }

func covers(v pcep.Vector, requests []pcep.Request) bool {
	return !slices.ContainsFunc(requests, func(r pcep.Request) bool { return !slices.Contains(v.SVEC.Requests, r.RP.ID) })
}

func allAsked(vectors []pcep.Vector, requests []pcep.Request, members []Reading) (all []asked) {
	for _, v := range vectors {
		for _, o := range Read(slices.DeleteFunc(slices.Clone(v.Objects), func(o pcep.Object) bool { return o.Kind().Class != pcep.ClassOF })).ObjectiveObjects {
			w := askedBy(o)
			w.whole = covers(v, requests)
			all = append(all, w)
		}
	}
	askers := map[pathcomp.Objective]int{}
	for _, m := range members {
		for _, o := range m.ObjectiveObjects {
			askers[askedBy(o).objective]++
		}
	}
	for _, m := range members {
		for _, o := range m.ObjectiveObjects {
			w := askedBy(o)
			w.whole = askers[w.objective] == len(members)
			// A request's cost decides among answers that are equal in anything else.
			if w.objective != pathcomp.MinCost || len(vectors)+len(m.ObjectiveObjects) == 1 {
				all = append(all, w)
			}
		}
	}
	return all
}

func (a *Objectives) chooseObjective(all []asked, splits bool) {
	possible := func(w asked) bool { return w.objective == pathcomp.MinCost || w.whole && !splits }
	i := slices.IndexFunc(all, func(w asked) bool { return w.mandatory && possible(w) })
	if i < 0 {
		i = slices.IndexFunc(all, possible)
	}
	if i >= 0 {
		a.Objective = all[i].objective
		if all[i].code != 0 {
			a.Code = all[i].code
		}
	}
	for _, w := range all {
		switch {
		case !w.mandatory:
		case w.objective != pathcomp.MinCost && splits:
			a.refuse("LOAD-BALANCING with an objective other than the least cost")
		case !possible(w):
			a.refuse("an objective for only part of a set")
		case w.objective != a.Objective:
			a.refuse("two different objectives")
		}
	}
}

// readMetrics reads the cumulative metrics of RFC 5541 section 5. One can be
// minimised if no request has another, and bounded if it is all that is minimised.
func (a *Objectives) readMetrics(vectors []pcep.Vector, requests []pcep.Request, members []Reading) {
	onlyCost := a.Objective == pathcomp.MinCost && len(a.Lower) == 0 && !slices.ContainsFunc(members, func(m Reading) bool { return m.Splits() || m.desires() }) &&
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
				metric, known := Cumulative[m.Type]
				fits := covers(v, requests) && (!chosen || metric == a.Metric) && (!bounds || onlyCost) &&
					!slices.ContainsFunc(members, func(c Reading) bool { return c.NamesMetric && c.Request.Metric != metric })
				switch {
				case !known, minimises: // as in a request, any after the first is only reported
				case fits && bounds:
					a.Metric, chosen, a.bounds = metric, true, append(a.bounds, m)
				case fits:
					a.Metric, chosen, minimises = metric, true, true
				case m.Process:
					a.refuse("a cumulative metric that is not what the whole set minimises")
				}
			}
		}
	}
}

func (a *Objectives) refuse(what string) {
	if a.Unsupported == nil {
		a.Unsupported = &pcep.Error{Code: pcep.CodeUnsupportedParameter, Detail: what}
	}
}

// Exceeded reports whether the cost of a job's paths breaks a bound on a cumulative metric.
func (a *Objectives) Exceeded(cost uint64) bool {
	return slices.ContainsFunc(a.bounds, func(m *pcep.Metric) bool { return !(float64(cost) <= float64(m.Value)) })
}

// CheckVector returns the error for the first mandatory demand of an SVEC and its objects that cannot be honoured, or nil.
func CheckVector(v pcep.Vector) *pcep.Error {
	// Link direction, partial path and domain diversity are assigned flags, so
	// unlike the unassigned ones they cannot be ignored.
	const otherDiversity pcep.SVECFlags = 0x38
	var c Reading
	if v.SVEC.Flags&otherDiversity != 0 {
		c.refuse(v.SVEC, pcep.CodeUnsupportedParameter, fmt.Sprintf("SVEC flags %#x", uint32(v.SVEC.Flags)))
	}
	for _, object := range v.Objects {
		switch o := object.(type) {
		case *pcep.OF, *pcep.XRO, *pcep.Vendor, *pcep.RawObject:
			c.object(o)
		case *pcep.Metric:
			if _, known := Cumulative[o.Type]; !known {
				c.refuse(o, pcep.CodeUnsupportedParameter, fmt.Sprintf("metric type %d for a whole set", o.Type))
			}
		default:
			c.refuse(o, pcep.CodeUnsupportedParameter, o.Kind().Class.String()+" for a whole set")
		}
	}
	return c.Unsupported
}
