package solver

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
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
	request          pathcomp.Request
	include, exclude pcep.Route
	circuit
	// aims are the objects that ask for an objective: an OF, or a METRIC that does not add up.
	aims pcep.Objects
	// namesMetric says that a METRIC chose request.Metric.
	namesMetric bool
	// limits are the objects that rule paths out, and impossible those of them
	// that rule out all, such as a negative bound.
	limits, impossible pcep.Objects
	// ignored are the optional objects that cannot be honoured, and repeated
	// those that an earlier one of their kind makes void.
	ignored, repeated pcep.Objects
	// unsupported is about the first mandatory object that cannot be honoured.
	unsupported *pcep.Error
}

func readConstraints(objects pcep.Objects) constraints {
	var c constraints
	// Of these objects only the first of each kind counts (RFC 5440 sections
	// 7.6 and 7.8, RFC 5521 section 2.1.2).
	type kind struct {
		pcep.Kind
		metric pcep.MetricType
		bound  bool
	}
	seen := map[kind]bool{}
	for _, object := range objects {
		k := kind{Kind: object.Kind()}
		m, isMetric := object.(*pcep.Metric)
		switch object.(type) {
		case *pcep.Metric:
			k.metric, k.bound = m.Type, m.Flags&pcep.MetricBound != 0
		case *pcep.RawObject, *pcep.Vendor, *pcep.Association:
			seen[k] = false
		}
		switch {
		case seen[k]:
			c.repeated = append(c.repeated, object)
		case isMetric:
			c.metric(m)
		default:
			c.object(object)
		}
		seen[k] = true
	}
	c.finishCircuit(objects)
	slices.SortFunc(c.request.Bounds, func(a, b pathcomp.Bound) int { return cmp.Compare(a.Metric, b.Metric) })
	return c
}

// refuse turns down an object if it is mandatory, and otherwise ignores it.
func (c *constraints) refuse(o pcep.Object, code pcep.ErrorCode, what string) {
	if o.Common().Process {
		c.reject(o, code, what)
	} else {
		c.ignored = append(c.ignored, o)
	}
}

func (c *constraints) reject(o pcep.Object, code pcep.ErrorCode, what string) {
	if c.unsupported == nil {
		c.unsupported = &pcep.Error{Code: code, Detail: what}
		if vendor, ok := o.(*pcep.Vendor); ok {
			c.unsupported.Object = vendor // RFC 7470 section 2
		}
	}
}

func (c *constraints) object(object pcep.Object) {
	switch o := object.(type) {
	case *pcep.RP:
		c.request.Bidirectional = o.Flags&pcep.RPBidirectional != 0
	case *pcep.EndPoints, *pcep.LSP, *pcep.RRO:
	case *pcep.Bandwidth:
		c.bandwidth(o)
	case *pcep.LSPA:
		r := &c.request
		r.ExcludeAny, r.IncludeAny, r.IncludeAll = ted.AdminGroups(o.ExcludeAny), ted.AdminGroups(o.IncludeAny), ted.AdminGroups(o.IncludeAll)
		c.protectionAttribute(o)
		r.Protected = o.Flags&pcep.LSPALocalProtection != 0
		if r.Protected || r.ExcludeAny|r.IncludeAny|r.IncludeAll != 0 || c.protection.Link != 0 {
			c.limits = append(c.limits, o)
		}
	case *pcep.IRO:
		if code, what := checkIRO(o.Route); code != 0 {
			c.refuse(o, code, what)
		} else {
			c.include, c.limits = o.Route, append(c.limits, o)
		}
	case *pcep.XRO:
		// The X flag, not the P flag, says what is mandatory (RFC 5521 section 2.1.2).
		if what := checkXRO(o.Route); what != "" {
			c.reject(o, pcep.CodeUnsupportedParameter, what)
		} else {
			c.exclude, c.limits = o.Route, append(c.limits, o)
		}
	case *pcep.OF:
		c.objective(o)
	case *pcep.Association:
		if o.Type != pcep.AssociationDisjoint && o.Type != pcep.AssociationProtection {
			c.reject(o, pcep.CodeUnsupportedAssociation, fmt.Sprintf("type %d", o.Type)) // RFC 8697 section 6.4
		}
	case *pcep.Vendor:
		c.refuse(o, pcep.CodeUnsupportedParameter, fmt.Sprintf("vendor information of enterprise %d", o.Enterprise))
	case *pcep.RawObject:
		c.refuse(o, o.Code(), o.Class.String())
	case *pcep.LoadBalancing:
		c.loadBalancing(o)
	default:
		// Any other has no place in a request, and would mislead in a reply.
		if !c.circuitObject(o) && o.Common().Process {
			c.reject(o, pcep.CodeUnsupportedObjectClass, o.Kind().Class.String())
		}
	}
}

// Some routers ask for a negative bandwidth when they mean none.
func (c *constraints) bandwidth(o *pcep.Bandwidth) {
	switch bits, ok := o.Rate.BitsPerSecond(); {
	case o.Existing || o.Rate <= 0:
	case ok:
		c.request.Bandwidth, c.limits = ted.Bandwidth(bits), append(c.limits, o)
	default:
		c.impossible = append(c.impossible, o)
	}
}

func (c *constraints) loadBalancing(o *pcep.LoadBalancing) {
	least, ok := max(o.MinRate, 0).BitsPerSecond()
	if !ok || o.MaxLSPs == 0 {
		c.impossible = append(c.impossible, o)
		return
	}
	c.request.Split = pathcomp.Split{MaxPaths: int(o.MaxLSPs), MinBandwidth: ted.Bandwidth(least)}
}

func (c *constraints) objective(o *pcep.OF) {
	if _, known := objectives[o.Code]; known {
		c.aims = append(c.aims, o)
	} else {
		c.refuse(o, pcep.CodeUnsupportedParameter, fmt.Sprintf("objective function %d", o.Code))
	}
}

// The first metric without a bound is the one to minimise. Others are only reported.
func (c *constraints) metric(m *pcep.Metric) {
	metric, additive := metrics[m.Type]
	bound := m.Flags&pcep.MetricBound != 0
	switch {
	case m.Type == pcep.MetricDelayVariation || m.Type == pcep.MetricLoss:
		c.refuse(m, pcep.CodeUnsupportedPerformance, fmt.Sprintf("metric type %d", m.Type)) // RFC 8233 section 3.1.4
	case m.Type == pcep.MetricAdaptations || m.Type == pcep.MetricLayers:
		c.layerMetric(m)
	case !additive && m.Type != pcep.MetricSIDDepth:
		c.refuse(m, pcep.CodeUnsupportedParameter, fmt.Sprintf("metric type %d", m.Type))
	case !bound && c.namesMetric:
	case !bound && additive:
		c.request.Metric, c.namesMetric = metric, true
	case !bound:
		c.aims = append(c.aims, m) // RFC 8664 section 4.5
	case !(m.Value >= 0), !additive && m.Value < 1:
		c.impossible = append(c.impossible, m)
	case !additive:
		c.request.MaxSIDs, c.limits = int(min(m.Value, math.MaxUint16)), append(c.limits, m)
	case m.Value < 1<<62:
		c.request.Bounds = append(c.request.Bounds, pathcomp.Bound{Metric: metric, Max: uint64(m.Value)})
		c.limits = append(c.limits, m)
	}
}

// same reports whether two sets of constraints allow the same paths and rank them alike.
func (c *constraints) same(o *constraints) bool {
	a, b := &c.request, &o.request
	return a.Bandwidth == b.Bandwidth && a.Metric == b.Metric && slices.Equal(a.Bounds, b.Bounds) &&
		a.ExcludeAny == b.ExcludeAny && a.IncludeAny == b.IncludeAny && a.IncludeAll == b.IncludeAll &&
		a.Protected == b.Protected && reflect.DeepEqual(c.include, o.include) && reflect.DeepEqual(c.exclude, o.exclude)
}
