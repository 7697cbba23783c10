package constraint

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/internal/wire/assoctype"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// Reading is a [Set] that has been read from PCEP objects, with what a reply needs to know of those objects.
// A constraint that we support is honoured whether its P flag is set or not.
type Reading struct {
	Set
	GMPLS
	// ObjectiveObjects are the objects that ask for an objective: an OF, or a METRIC that does not add up.
	ObjectiveObjects pcep.Objects
	// NamesMetric says that a METRIC chose Request.Metric.
	NamesMetric bool
	// Limits are the objects that rule paths out, and Impossible those of them
	// that rule out all, such as a negative bound.
	Limits, Impossible pcep.Objects
	// Ignored are the optional objects that cannot be honoured, and Repeated
	// those that an earlier one of their kind makes void.
	Ignored, Repeated pcep.Objects
	// Unsupported is about the first mandatory object that cannot be honoured.
	Unsupported *pcep.Error
}

// Read reads the objects of a request, or the intended attributes of a report.
func Read(objects pcep.Objects) Reading {
	var c Reading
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
			c.Repeated = append(c.Repeated, object)
		case isMetric:
			c.metric(m)
		default:
			c.object(object)
		}
		seen[k] = true
	}
	c.finishCircuit(objects)
	if len(c.ObjectiveObjects) > 0 {
		c.Objective = c.Alone().Objective
	}
	slices.SortFunc(c.Request.Bounds, func(a, b pathcomp.Bound) int { return cmp.Compare(a.Metric, b.Metric) })
	return c
}

// refuse turns down an object if it is mandatory, and otherwise ignores it.
func (c *Reading) refuse(o pcep.Object, code pcep.ErrorCode, what string) {
	if o.Common().Process {
		c.Reject(o, code, what)
	} else {
		c.Ignored = append(c.Ignored, o)
	}
}

// Reject records that a mandatory constraint cannot be honoured, unless an earlier one could not. o may be nil.
func (c *Reading) Reject(o pcep.Object, code pcep.ErrorCode, what string) {
	if c.Unsupported == nil {
		c.Unsupported = &pcep.Error{Code: code, Detail: what}
		if vendor, ok := o.(*pcep.Vendor); ok {
			c.Unsupported.Object = vendor // RFC 7470 section 2
		}
	}
}

func (c *Reading) object(object pcep.Object) {
	switch o := object.(type) {
	case *pcep.RP:
		c.Request.Bidirectional = o.Flags&pcep.RPBidirectional != 0
	case *pcep.EndPoints, *pcep.LSP, *pcep.RRO:
	case *pcep.Bandwidth:
		c.bandwidth(o)
	case *pcep.LSPA:
		r := &c.Request
		r.ExcludeAny, r.IncludeAny, r.IncludeAll = ted.AdminGroups(o.ExcludeAny), ted.AdminGroups(o.IncludeAny), ted.AdminGroups(o.IncludeAll)
		c.protectionAttribute(o)
		r.Protected = o.Flags&pcep.LSPALocalProtection != 0
		if r.Protected || r.ExcludeAny|r.IncludeAny|r.IncludeAll != 0 || c.Protection.Link != 0 {
			c.Limits = append(c.Limits, o)
		}
	case *pcep.IRO:
		if code, what := checkIRO(o.Route); code != 0 {
			c.refuse(o, code, what)
		} else {
			c.Include, c.Limits = o.Route, append(c.Limits, o)
		}
	case *pcep.XRO:
		// The X flag, not the P flag, says what is mandatory (RFC 5521 section 2.1.2).
		if what := checkXRO(o.Route); what != "" {
			c.Reject(o, pcep.CodeUnsupportedParameter, what)
		} else {
			c.Exclude, c.Limits = o.Route, append(c.Limits, o)
		}
	case *pcep.OF:
		c.objectiveFunction(o)
	case *pcep.Association:
		if assoctype.Of(o.Type) == nil {
			c.Reject(o, pcep.CodeUnsupportedAssociation, fmt.Sprintf("type %d", o.Type)) // RFC 8697 section 6.4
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
			c.Reject(o, pcep.CodeUnsupportedObjectClass, o.Kind().Class.String())
		}
	}
}

// Some routers ask for a negative bandwidth when they mean none.
func (c *Reading) bandwidth(o *pcep.Bandwidth) {
	switch bits, ok := o.Rate.BitsPerSecond(); {
	case o.Existing || o.Rate <= 0:
	case ok:
		c.Request.Bandwidth, c.Limits = ted.Bandwidth(bits), append(c.Limits, o)
	default:
		c.Impossible = append(c.Impossible, o)
	}
}

func (c *Reading) loadBalancing(o *pcep.LoadBalancing) {
	least, ok := max(o.MinRate, 0).BitsPerSecond()
	if !ok || o.MaxLSPs == 0 {
		c.Impossible = append(c.Impossible, o)
		return
	}
	c.Request.Split = pathcomp.Split{MaxPaths: int(o.MaxLSPs), MinBandwidth: ted.Bandwidth(least)}
}

func (c *Reading) objectiveFunction(o *pcep.OF) {
	if _, known := ObjectiveOf[o.Code]; known {
		c.ObjectiveObjects = append(c.ObjectiveObjects, o)
	} else {
		c.refuse(o, pcep.CodeUnsupportedParameter, fmt.Sprintf("objective function %d", o.Code))
	}
}

// The first metric without a bound is the one to minimise. Others are only reported.
func (c *Reading) metric(m *pcep.Metric) {
	metric, additive := route.Metrics[m.Type]
	bound := m.Flags&pcep.MetricBound != 0
	switch {
	case m.Type == pcep.MetricDelayVariation || m.Type == pcep.MetricLoss:
		c.refuse(m, pcep.CodeUnsupportedPerformance, fmt.Sprintf("metric type %d", m.Type)) // RFC 8233 section 3.1.4
	case m.Type == pcep.MetricAdaptations || m.Type == pcep.MetricLayers:
		c.layerMetric(m)
	case !additive && m.Type != pcep.MetricSIDDepth:
		c.refuse(m, pcep.CodeUnsupportedParameter, fmt.Sprintf("metric type %d", m.Type))
	case !bound && c.NamesMetric:
	case !bound && additive:
		c.Request.Metric, c.NamesMetric = metric, true
	case !bound:
		c.ObjectiveObjects = append(c.ObjectiveObjects, m) // RFC 8664 section 4.5
	case !(m.Value >= 0), !additive && m.Value < 1:
		c.Impossible = append(c.Impossible, m)
	case !additive:
		c.Request.MaxSIDs, c.Limits = int(min(m.Value, math.MaxUint16)), append(c.Limits, m)
	case m.Value < 1<<62:
		c.Request.Bounds = append(c.Request.Bounds, pathcomp.Bound{Metric: metric, Max: uint64(m.Value)})
		c.Limits = append(c.Limits, m)
	}
}
