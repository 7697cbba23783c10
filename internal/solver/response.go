package solver

import (
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
)

// A response sends back at most so many bytes of ignored objects, and so many
// SVECs, so that it always fits a message.
const maxEchoed, maxEchoedVectors = 4096, 32

// responseHead begins a response: the RP, and the LSP if the request had one.
// The O flag is left clear, which says that the path is strict.
func responseHead(r pcep.Request, flags pcep.RPFlags) pcep.Objects {
	rp := r.RP.Reference()
	rp.Process, rp.Flags = true, r.RP.Flags&(pcep.RPPriority|pcep.RPReoptimize|pcep.RPBidirectional|flags)
	if lsp := pcep.First[*pcep.LSP](r.Objects); lsp != nil {
		return pcep.Objects{rp, &pcep.LSP{ID: lsp.ID, Flags: lsp.Flags & (pcep.LSPDelegate | pcep.LSPAdminUp)}}
	}
	return pcep.Objects{rp}
}

// pathObjects returns one path of a response: its ERO and its attributes.
func (p *planner) pathObjects(m *member, path pathcomp.Path, route pcep.Route, first bool) pcep.Objects {
	var attributes pcep.Objects
	if m.RP.Flags&pcep.RPSupplyOF != 0 && len(p.job.Vectors) == 0 {
		attributes = append(attributes, &pcep.OF{Code: p.code})
	}
	if m.request.Split.MaxPaths > 0 {
		rate, _ := pcep.RateWithin(uint64(path.Bandwidth))
		attributes = append(attributes, &pcep.Bandwidth{Rate: rate})
	}
	for _, t := range computed(m.Objects) {
		if metric, additive := metrics[t]; additive {
			attributes = append(attributes, &pcep.Metric{Type: t, Value: float32(path.Total(p.graph, metric))})
		} else if t == pcep.MetricSIDDepth {
			depth := 0
			if m.request.SR {
				depth = len(route)
			}
			attributes = append(attributes, &pcep.Metric{Type: t, Value: float32(depth)})
		}
	}
	if first {
		attributes = append(attributes, markIgnored(m.ignored)...)
	}
	return append(pcep.Objects{&pcep.ERO{Route: route}}, inAttributeOrder(attributes)...)
}

func tooLong(response pcep.Objects) bool {
	_, err := pcep.NewMessage(pcep.MsgReply, response...).MarshalBinary()
	return err != nil
}

// setObjects returns what precedes the responses of a set that asks for its
// objective function or a cumulative metric: each SVEC, and those (RFC 5541
// section 3.2).
func (p *planner) setObjects(paths []pathcomp.Path) (objects pcep.Objects) {
	supplyOF := slices.ContainsFunc(p.members, func(m member) bool { return m.RP.Flags&pcep.RPSupplyOF != 0 })
	for _, v := range p.job.Vectors[:min(len(p.job.Vectors), maxEchoedVectors)] {
		var about pcep.Objects
		if supplyOF {
			about = append(about, &pcep.OF{Code: p.code})
		}
		for _, t := range computed(v.Objects) {
			metric, known := cumulative[t]
			if !known {
				continue
			}
			var total uint64
			for _, path := range paths {
				if slices.Contains(v.SVEC.Requests, p.members[path.Request].RP.ID) {
					total += path.Total(p.graph, metric)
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

// inAttributeOrder sorts objects as the grammar of a PCRep lists them.
func inAttributeOrder(objects pcep.Objects) pcep.Objects {
	backwards := []pcep.Class{pcep.ClassXRO, pcep.ClassIRO, pcep.ClassMetric, pcep.ClassBandwidth, pcep.ClassLSPA, pcep.ClassOF}
	return slices.SortedStableFunc(slices.Values(objects), func(a, b pcep.Object) int {
		return slices.Index(backwards, b.Kind().Class) - slices.Index(backwards, a.Kind().Class)
	})
}
