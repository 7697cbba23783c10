package request

import (
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/constraint"
	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// A response sends back at most so many bytes of ignored objects, and so many
// SVECs, so that it always fits a message.
const maxEchoed, maxEchoedVectors = 4096, 32

// responseHead begins a response: the RP, and the LSP if the request had one.
// echoed are the further flags of the request's RP that it has.
func responseHead(r pcep.Request, echoed pcep.RPFlags) pcep.Objects {
	rp := r.RP.Reference()
	rp.Process, rp.Flags = true, r.RP.Flags&(pcep.RPPriority|pcep.RPReoptimize|pcep.RPBidirectional|echoed)
	if lsp := pcep.First[*pcep.LSP](r.Objects); lsp != nil {
		return pcep.Objects{rp, &pcep.LSP{ID: lsp.ID, Flags: lsp.Flags & (pcep.LSPDelegate | pcep.LSPAdminUp)}}
	}
	return pcep.Objects{rp}
}

// offer is one path as a request is to be told of it.
type offer struct {
	*route.Explicit
	ero         pcep.Route
	granularity pcep.Granularity
	hold        *events.Hold
}

func (p *planner) offerOf(m *member, x *route.Explicit) offer {
	o, held := offer{Explicit: x, granularity: x.Granularity(route.GranularityFor(p.session, m.Granularity))}, x
	o.ero = x.Hops(m.plane(), o.granularity)
	if m.Loose {
		o.ero, held = x.MonoLayer(o.granularity)
		if len(held.Slots) == 0 {
			o.granularity = min(o.granularity, pcep.GranularityLink)
		}
	}
	if !p.holding {
		return o
	}
	o.hold = held.Reservation(m.Request.Bidirectional, m.asReported)
	o.hold.Untold = len(held.Slots) > 0 && o.granularity != pcep.GranularityLabel
	if m.lsp != nil {
		o.hold.Lsp = m.lsp.Name
	}
	return o
}

// asReported returns a bandwidth as the router will report it, which for most is as a float.
func (m *member) asReported(b ted.Bandwidth) uint64 {
	if m.Load.Layer >= ted.TDM {
		return uint64(b)
	}
	_, bits := pcep.RateWithin(uint64(b))
	return bits
}

// response returns a request's response with its paths. The O flag is set only if one has
// a loose hop, and the granularity only if it was honoured (RFC 8779 section 2.2).
func (p *planner) response(request int, offers []offer) pcep.Objects {
	m, echoed := &p.members[request], pcep.RPSupplyOF
	if m.Loose && slices.ContainsFunc(offers, func(o offer) bool { return o.Adaptations() > 0 }) {
		echoed |= pcep.RPLoose
	}
	if !slices.ContainsFunc(offers, func(o offer) bool { return o.granularity != m.Granularity }) {
		echoed = echoed.WithGranularity(m.Granularity)
	}
	objects := append(responseHead(m.asked, echoed), p.groupObjects(request)...)
	for i, o := range offers {
		path := append(pcep.Objects{&pcep.ERO{Route: o.ero}}, p.attributes(m, o)...)
		if i == 0 {
			path = append(path, markIgnored(m.Ignored)...)
		}
		objects = append(objects, path.AsResponse()...)
		if !m.Loose {
			objects = append(objects, o.ServerPaths(o.granularity)...)
		}
	}
	return objects
}

func (p *planner) attributes(m *member, o offer) (attributes pcep.Objects) {
	if m.asked.RP.Flags&pcep.RPSupplyOF != 0 && len(p.job.Vectors) == 0 {
		attributes = append(attributes, &pcep.OF{Code: p.Code})
		for _, aim := range m.LayerObjectives(p.Network, p.Lower) {
			attributes = append(attributes, &pcep.OF{Code: []pcep.Objective{pcep.MinCostPath, pcep.MinLoadPath, pcep.MaxResidualPath}[aim.Objective]})
		}
	}
	if m.Request.Split.MaxPaths > 0 {
		attributes = append(attributes, m.share(o.Path))
	}
	for _, t := range computed(m.asked.Objects) {
		if value, ok := o.Metric(t); ok {
			attributes = append(attributes, &pcep.Metric{Type: t, Value: value})
		} else if t == pcep.MetricSIDDepth {
			attributes = append(attributes, &pcep.Metric{Type: t, Value: float32(m.plane().Depth(o.ero))})
		}
	}
	if m.InterLayer != nil {
		attributes = append(attributes, o.InterLayer(m.Loose))
	}
	return append(attributes, p.protectionEcho(m)...)
}

// share returns the BANDWIDTH of one path of a split, in the form that the request has.
func (m *member) share(path *pathcomp.Path) pcep.Object {
	if m.Traffic == nil {
		rate, _ := pcep.RateWithin(uint64(path.Bandwidth))
		return &pcep.Bandwidth{Rate: rate}
	}
	part := func(t pathcomp.Traffic, whole pcep.TrafficSpec) pcep.TrafficSpec {
		return gmpls.Load{Bandwidth: ted.Bandwidth(m.asReported(t.Bandwidth)), Signal: t.Signal}.Like(whole)
	}
	whole := m.Traffic.Traffic
	traffic := pcep.Traffic{Forward: part(pathcomp.Traffic{Bandwidth: path.Bandwidth, Signal: path.Signal}, whole.Forward)}
	if whole.Reverse != nil {
		traffic.Reverse = part(path.Reverse, whole.Reverse)
	}
	return &pcep.GeneralizedBandwidth{Traffic: traffic}
}

func tooLong(response pcep.Objects) bool {
	_, err := pcep.NewMessage(pcep.MsgReply, response...).MarshalBinary()
	return err != nil
}

// setObjects returns what precedes the responses of a set that asks for its
// objective function or a cumulative metric: each SVEC, and those (RFC 5541
// section 3.2).
func (p *planner) setObjects(paths []pathcomp.Path) (objects pcep.Objects) {
	supplyOF := slices.ContainsFunc(p.members, func(m member) bool { return m.asked.RP.Flags&pcep.RPSupplyOF != 0 })
	for _, v := range p.job.Vectors[:min(len(p.job.Vectors), maxEchoedVectors)] {
		var about pcep.Objects
		if supplyOF {
			about = append(about, &pcep.OF{Code: p.Code})
		}
		for _, t := range computed(v.Objects) {
			metric, known := constraint.Cumulative[t]
			if !known {
				continue
			}
			var total uint64
			for _, path := range paths {
				if slices.Contains(v.SVEC.Requests, p.members[path.Request].asked.RP.ID) {
					total += path.Total(p.Graph, metric)
				}
			}
			about = append(about, &pcep.Metric{Type: t, Value: float32(total)})
		}
		if about != nil {
			objects = append(append(objects, &pcep.SVEC{Flags: v.SVEC.Flags, Requests: v.SVEC.Requests}), about...)
		}
	}
	return objects
}

// computed returns the metrics whose values are asked for, each once.
func computed(objects pcep.Objects) (types []pcep.MetricType) {
	for _, o := range objects {
		if metric, ok := o.(*pcep.Metric); ok && metric.Flags&pcep.MetricComputed != 0 && !slices.Contains(types, metric.Type) {
			types = append(types, metric.Type)
		}
	}
	return types
}

// markIgnored returns copies of optional objects with the I flag set (RFC 5440
// section 7.2). An OF is left out, since one in a reply says what was used.
func markIgnored(ignored pcep.Objects) pcep.Objects {
	wire, _ := slices.DeleteFunc(slices.Clone(ignored), func(o pcep.Object) bool { return o.Kind().Class == pcep.ClassOF }).AppendBinary(nil)
	if len(wire) > maxEchoed {
		return nil
	}
	copies, _ := pcep.DecodeObjects(wire) // they were decoded once
	for _, o := range copies {
		o.Common().Ignored = true
	}
	return copies
}
