package solver

import (
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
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

func (p *planner) pathResponse(m *member, path pathcomp.Path) pcep.Objects {
	ero := new(pcep.ERO)
	if m.request.SR {
		for _, s := range path.Segments {
			ero.Route = append(ero.Route, pcep.LabelSegment(uint32(s.Label), segmentNAI(p.graph, s)))
		}
	} else {
		for _, a := range path.Arcs {
			ero.Route = append(ero.Route, strictHop(p.graph, a))
		}
	}

	var attributes pcep.Objects
	if m.RP.Flags&pcep.RPSupplyOF != 0 && len(p.job.Vectors) == 0 {
		attributes = append(attributes, &pcep.OF{Code: pcep.MinCostPath})
	}
	var reported []pcep.MetricType
	for _, o := range m.Objects {
		if metric, ok := o.(*pcep.Metric); ok && metric.Flags&pcep.MetricComputed != 0 && !slices.Contains(reported, metric.Type) {
			reported = append(reported, metric.Type)
			if value, ok := measure(p.graph, path, metric.Type); ok {
				attributes = append(attributes, &pcep.Metric{Type: metric.Type, Value: float32(value)})
			}
		}
	}
	attributes = append(attributes, markIgnored(m.ignored)...)
	return slices.Concat(responseHead(m.Request, pcep.RPSupplyOF), pcep.Objects{ero}, inAttributeOrder(attributes))
}

// setObjectives returns what precedes the responses of a set whose requests ask
// for the objective function: each SVEC, and the function (RFC 5541 section 3.2).
func (p *planner) setObjectives() (objects pcep.Objects) {
	if slices.ContainsFunc(p.members, func(m member) bool { return m.RP.Flags&pcep.RPSupplyOF != 0 }) {
		for _, v := range p.job.Vectors {
			objects = append(objects, &pcep.SVEC{Flags: v.SVEC.Flags, Requests: v.SVEC.Requests}, &pcep.OF{Code: pcep.MinCumulativeCost})
		}
	}
	return objects[:min(len(objects), 2*maxEchoedVectors)]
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

func measure(g *ted.Graph, path pathcomp.Path, t pcep.MetricType) (total uint64, ok bool) {
	for _, a := range path.Arcs {
		switch arc := g.Arc(a); t {
		case pcep.MetricIGP:
			total += uint64(arc.IGPMetric)
		case pcep.MetricTE:
			total += uint64(arc.TEMetric)
		case pcep.MetricDelay:
			total += uint64(arc.DelayUS)
		case pcep.MetricHops:
			total++
		default:
			return uint64(len(path.Segments)), t == pcep.MetricSIDDepth
		}
	}
	return total, true
}
