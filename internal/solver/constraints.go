package solver

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

var metrics = map[pcep.MetricType]pathcomp.Metric{
	pcep.MetricTE: pathcomp.TE, pcep.MetricIGP: pathcomp.IGP, pcep.MetricHops: pathcomp.Hops, pcep.MetricDelay: pathcomp.Delay,
}

// constraints is what a request or an LSP asks of its path, apart from its ends
// and whatever else needs the topology. A constraint that we support is
// honoured whether its P flag is set or not.
type constraints struct {
	request pathcomp.Request
	include pcep.Route
	// impossible is a constraint that no path can meet, such as a negative bound.
	impossible pcep.Object
	// unsupported is the first mandatory object that cannot be honoured.
	unsupported *pcep.Error
}

func readConstraints(objects pcep.Objects) constraints {
	var c constraints
	type metricKind struct {
		pcep.MetricType
		bound bool
	}
	// Of repeated objects, the first counts (RFC 5440 sections 7.6 and 7.8).
	seen, seenMetrics, haveObjective := map[pcep.Kind]bool{}, map[metricKind]bool{}, false
	for _, object := range objects {
		if m, ok := object.(*pcep.Metric); ok {
			if kind := (metricKind{m.Type, m.Flags&pcep.MetricBound != 0}); !seenMetrics[kind] {
				seenMetrics[kind] = true
				c.metric(m, &haveObjective)
			}
		} else if !seen[object.Kind()] {
			seen[object.Kind()] = true
			c.object(object)
		}
	}
	slices.SortFunc(c.request.Bounds, func(a, b pathcomp.Bound) int { return cmp.Compare(a.Metric, b.Metric) })
	return c
}

func (c *constraints) refuse(o pcep.Object, code pcep.ErrorCode, what string) {
	if o.Common().Process && c.unsupported == nil {
		c.unsupported = &pcep.Error{Code: code, Detail: what}
	}
}

func (c *constraints) object(object pcep.Object) {
	switch o := object.(type) {
	case *pcep.RP:
		c.request.Bidirectional = o.Flags&pcep.RPBidirectional != 0
	case *pcep.EndPoints, *pcep.LSP, *pcep.RRO:
	case *pcep.Bandwidth:
		// Some routers ask for -1 when they mean none.
		if bits, ok := o.Rate.BitsPerSecond(); !o.Existing && ok {
			c.request.Bandwidth = ted.Bandwidth(bits)
		} else if !o.Existing && !(o.Rate < 0) {
			c.impossible = o
		}
	case *pcep.LSPA:
		c.request.ExcludeAny = ted.AdminGroups(o.ExcludeAny)
		c.request.IncludeAny = ted.AdminGroups(o.IncludeAny)
		c.request.IncludeAll = ted.AdminGroups(o.IncludeAll)
		c.request.Protected = o.Flags&pcep.LSPALocalProtection != 0
	case *pcep.IRO:
		if i := slices.IndexFunc(o.Route, func(s pcep.Subobject) bool { return !isWaypoint(s) }); i >= 0 {
			c.refuse(o, pcep.CodeUnsupportedParameter, fmt.Sprintf("%v in the IRO", o.Route[i]))
		} else {
			c.include = o.Route
		}
	case *pcep.OF:
		c.objective(o)
	case *pcep.RawObject:
		c.refuse(o, o.Code(), o.Class.String())
	default:
		c.refuse(o, pcep.CodeUnsupportedObjectClass, o.Kind().Class.String())
	}
}

// Of one path or many, we minimise the sum of the costs.
func (c *constraints) objective(o *pcep.OF) {
	if o.Code != pcep.MinCostPath && o.Code != pcep.MinCumulativeCost {
		c.refuse(o, pcep.CodeUnsupportedParameter, fmt.Sprintf("objective function %d", o.Code))
	}
}

// The first metric without a bound is the one to minimise. Others are only reported.
func (c *constraints) metric(m *pcep.Metric, haveObjective *bool) {
	metric, additive := metrics[m.Type]
	bound := m.Flags&pcep.MetricBound != 0
	switch {
	case !additive && (m.Type != pcep.MetricSIDDepth || !bound):
		c.refuse(m, pcep.CodeUnsupportedParameter, fmt.Sprintf("metric type %d", m.Type))
	case !bound:
		if !*haveObjective {
			c.request.Metric, *haveObjective = metric, true
		}
	case !(m.Value >= 0), !additive && m.Value < 1:
		c.impossible = m
	case !additive:
		c.request.MaxSIDs = int(min(m.Value, math.MaxUint16))
	case m.Value < 1<<62:
		c.request.Bounds = append(c.request.Bounds, pathcomp.Bound{Metric: metric, Max: uint64(m.Value)})
	}
}

// same reports whether two sets of constraints allow the same paths and rank them alike.
func (c *constraints) same(o *constraints) bool {
	a, b := &c.request, &o.request
	return a.Bandwidth == b.Bandwidth && a.Metric == b.Metric && slices.Equal(a.Bounds, b.Bounds) &&
		a.ExcludeAny == b.ExcludeAny && a.IncludeAny == b.IncludeAny && a.IncludeAll == b.IncludeAll &&
		a.Protected == b.Protected && slices.Equal(c.include, o.include)
}

// CheckRequest implements [sessions.Computer].
func (*Solver) CheckRequest(r pcep.Request, maxSIDs int) *pcep.Error {
	c := readConstraints(r.Objects)
	if c.unsupported != nil {
		return r.Refuse(c.unsupported.Code, c.unsupported.Detail)
	}
	if maxSIDs != 0 && c.request.MaxSIDs > maxSIDs {
		return r.Refuse(pcep.CodeMSDExceeded, "") // RFC 8664 section 4.5
	}
	return nil
}

// CheckVector implements [sessions.Computer].
func (*Solver) CheckVector(v pcep.Vector) *pcep.Error {
	// Link direction, partial path and domain diversity are assigned flags, so
	// unlike the unassigned ones they cannot be ignored.
	const otherDiversity pcep.SVECFlags = 0x38
	var c constraints
	if v.SVEC.Flags&otherDiversity != 0 {
		c.refuse(v.SVEC, pcep.CodeUnsupportedParameter, fmt.Sprintf("SVEC flags %#x", uint32(v.SVEC.Flags)))
	}
	for _, object := range v.Objects {
		switch o := object.(type) {
		case *pcep.OF, *pcep.RawObject:
			c.object(o)
		default:
			c.refuse(o, pcep.CodeUnsupportedParameter, o.Kind().Class.String()+" for a whole set")
		}
	}
	return c.unsupported
}

func diversity(flags pcep.SVECFlags) (d pathcomp.Diversity) {
	if flags&pcep.SVECLinkDiverse != 0 {
		d |= pathcomp.LinkDiverse
	}
	if flags&pcep.SVECNodeDiverse != 0 {
		d |= pathcomp.NodeDiverse
	}
	if flags&pcep.SVECSRLGDiverse != 0 {
		d |= pathcomp.SRLGDiverse
	}
	return d
}
