package dump

import (
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/pcep"
)

func describeObject(o pcep.Object) value {
	kind, header := o.Kind(), o.Common()
	return append(fields{
		{"class", text(kind.Class.String())},
		{"class_code", number(kind.Class)},
		{"object_type", number(kind.Type)},
		{"p", boolean(header.Process)},
		{"i", boolean(header.Ignored)},
	}, objectFields(o)...).json()
}

func objectFields(o pcep.Object) fields {
	switch o := o.(type) {
	case *pcep.Open:
		return fields{
			{"version", number(o.Version)}, {"flags", flags(o.Flags, nil)}, {"keepalive", number(o.Keepalive)},
			{"dead_timer", number(o.DeadTimer)}, {"session_id", number(o.SessionID)}, tlvs(o.TLVs),
		}
	case *pcep.RP:
		return slices.Concat(
			fields{{"request_id", number(o.ID)}, {"priority", number(o.Flags & pcep.RPPriority)}}, granularity(o.Flags.Granularity()),
			fields{{"flags", flags(o.Flags.WithGranularity(0)&^pcep.RPPriority, rpFlags)}, tlvs(o.TLVs)},
		)
	case *pcep.NoPath:
		return append(coded("nature", o.Nature, noPathNatures), field{"flags", flags(o.Flags, noPathFlags)}, tlvs(o.TLVs))
	case *pcep.EndPoints:
		return fields{{"source", text(o.Source.String())}, {"destination", text(o.Destination.String())}}
	case *pcep.Bandwidth:
		return fields{{"existing", boolean(o.Existing)}, {"bandwidth_bps", bitsPerSecond(o.Rate)}}
	case *pcep.Metric:
		return append(coded("metric", o.Type, metricTypes), field{"flags", flags(o.Flags, metricFlags)}, field{"value", float(o.Value, 1)})
	case *pcep.ERO:
		return fields{explicit.subobjects(o.Route)}
	case *pcep.RRO:
		return fields{recorded.subobjects(o.Route)}
	case *pcep.IRO:
		return fields{explicit.subobjects(o.Route)}
	case *pcep.XRO:
		return fields{{"flags", flags(o.Flags, xroFlags)}, excluded.subobjects(o.Route)}
	case *pcep.LSPA:
		return fields{
			{"exclude_any", number(o.ExcludeAny)}, {"include_any", number(o.IncludeAny)}, {"include_all", number(o.IncludeAll)},
			{"setup_priority", number(o.SetupPriority)}, {"holding_priority", number(o.HoldingPriority)},
			{"flags", flags(o.Flags, lspaFlags)}, tlvs(o.TLVs),
		}
	case *pcep.SVEC:
		return fields{{"flags", flags(o.Flags, svecFlags)}, {"request_ids", list(o.Requests, number)}}
	case *pcep.Notification:
		return fields{
			{"notification_type", number(o.Notice >> 8)}, {"notification_value", number(o.Notice & 0xff)},
			coded("meaning", o.Notice, notices)[0], {"flags", flags(o.Flags, nil)}, tlvs(o.TLVs),
		}
	case *pcep.ErrorObject:
		return append(describeCode(o.Code), field{"flags", flags(o.Flags, nil)}, tlvs(o.TLVs))
	case *pcep.LoadBalancing:
		return fields{{"max_lsps", number(o.MaxLSPs)}, {"min_bandwidth_bps", bitsPerSecond(o.MinRate)}, {"flags", flags(o.Flags, nil)}}
	case *pcep.Close:
		return fields{{"reason", text(o.Reason.String())}, {"reason_code", number(o.Reason)}, {"flags", flags(o.Flags, nil)}, tlvs(o.TLVs)}
	case *pcep.OF:
		return append(coded("objective", o.Code, objectives), tlvs(o.TLVs))
	case *pcep.LSP:
		return fields{{"plsp_id", number(o.ID)}, {"flags", flags(o.Flags, lspFlags)}, {"oper", text(o.Oper.String())}, tlvs(o.TLVs)}
	case *pcep.SRP:
		return fields{{"srp_id", number(o.ID)}, {"flags", flags(o.Flags, srpFlags)}, tlvs(o.TLVs)}
	case *pcep.Vendor:
		return fields{{"enterprise", number(o.Enterprise)}, {"hex", hexText(o.Data)}}
	case *pcep.Association:
		return slices.Concat(coded("association", o.Type, associationTypes), fields{
			{"id", number(o.ID)}, {"source", text(o.Source.String())}, {"flags", flags(o.Flags, associationFlags)}, tlvs(o.TLVs),
		})
	case *pcep.GeneralizedEndPoints:
		return append(coded("endpoint_type", o.EndpointType, endpointTypes), tlvs(o.TLVs))
	case *pcep.GeneralizedBandwidth:
		return slices.Concat(fields{{"existing", boolean(o.Existing)}}, trafficFields(o.Traffic), fields{tlvs(o.TLVs)})
	case *pcep.GeneralizedLoadBalancing:
		return slices.Concat(fields{{"max_lsps", number(o.MaxLSPs)}}, trafficFields(o.Min), fields{tlvs(o.TLVs)})
	case *pcep.InterLayer:
		return fields{{"flags", flags(o.Flags, interLayerFlags)}}
	case *pcep.SwitchLayer:
		return fields{{"layers", list(o.Rules, func(r pcep.LayerRule) value {
			return append(layerFields(r.Layer), field{"include", boolean(r.Include)}).json()
		})}}
	case *pcep.Adaptation:
		return layerFields(o.Layer)
	case *pcep.ServerIndication:
		return append(layerFields(o.Layer), tlvs(o.TLVs))
	case *pcep.RawObject:
		return fields{{"hex", hexText(o.Body)}}
	}
	return undescribed(fmt.Sprintf("%+v", o))
}

// undescribed shows a type that the codec has and this package lacks. A test
// keeps there from being any.
func undescribed(goValue string) fields { return fields{{"undescribed", text(goValue)}} }
