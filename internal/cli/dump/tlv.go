package dump

import (
	"fmt"

	"github.com/pcenode/pcenode/pcep"
)

func tlvs(all pcep.TLVs) field {
	return field{"tlvs", list(all, func(t pcep.TLV) value {
		return append(fields{{"tlv", text(t.Type().String())}, {"tlv_code", number(t.Type())}}, tlvFields(t)...).json()
	})}
}

func tlvFields(t pcep.TLV) fields {
	switch t := t.(type) {
	case pcep.NoPathVector:
		return fields{{"flags", flags(t, noPathReasons)}}
	case pcep.OverloadedDuration:
		return fields{{"seconds", number(t)}}
	case pcep.RequestMissing:
		return fields{{"request_id", number(t)}}
	case pcep.ObjectiveList:
		return fields{{"objectives", list(t, func(o pcep.Objective) value { return coded("objective", o, objectives).json() })}}
	case pcep.VendorTLV:
		return fields{{"enterprise", number(t.Enterprise)}, {"hex", hexText(t.Data)}}
	case pcep.StatefulCapability:
		return fields{{"flags", flags(t, statefulFlags)}}
	case pcep.SymbolicName:
		return fields{{"name", text(string(t))}}
	case pcep.LSPIdentifiers:
		return fields{
			{"sender", text(t.Sender.String())}, {"lsp_id", number(t.LSPID)}, {"tunnel_id", number(t.TunnelID)},
			{"extended_tunnel_id", text(t.ExtendedTunnelID.String())}, {"endpoint", text(t.Endpoint.String())},
		}
	case pcep.LSPErrorCode:
		return fields{{"reason", text(t.String())}, {"reason_code", number(t)}}
	case pcep.RSVPErrorSpec:
		return fields{{"hex", hexText(t)}}
	case pcep.DBVersion:
		return fields{{"version", number(t)}}
	case pcep.SpeakerEntityID:
		return fields{{"id", text(string(t))}, {"hex", hexText([]byte(t))}}
	case pcep.SRCapability:
		return fields{{"flags", flags(t.Flags, srCapabilityFlags)}, {"max_sid_depth", number(t.MSD)}}
	case pcep.SetupType:
		return setupType(t)
	case pcep.SetupTypeCapability:
		return fields{{"setup_types", list(t.Types, func(s pcep.SetupType) value { return setupType(s).json() })}, tlvs(t.SubTLVs)}
	case pcep.AssociationRanges:
		return fields{{"ranges", list(t, func(r pcep.AssociationRange) value {
			return append(coded("association", r.Type, associationTypes), field{"start", number(r.Start)}, field{"count", number(r.Count)}).json()
		})}}
	case pcep.GlobalAssociationSource:
		return fields{{"source", number(t)}}
	case pcep.ExtendedAssociationID:
		return fields{{"hex", hexText([]byte(t))}}
	case pcep.AssociationTypes:
		return fields{{"associations", list(t, func(a pcep.AssociationType) value { return coded("association", a, associationTypes).json() })}}
	case pcep.PathProtection:
		return append(coded("protection", t.Protection(), protectionTypes), field{"flags", flags(t&^t.Protection().Working(), protectionFlags)})
	case pcep.Disjointness:
		return fields{{"flags", flags(t, disjointFlags)}}
	case pcep.DisjointnessStatus:
		return fields{{"flags", flags(pcep.Disjointness(t), disjointFlags)}}
	case pcep.ExtendedFlags:
		var set []int
		for bit := range 32 * len(t) {
			if t.Has(uint(bit)) {
				set = append(set, bit)
			}
		}
		if !t.GMPLS() {
			return fields{{"bits", list(set, number)}}
		}
		return append(fields{{"bits", list(set, number)}, {"gmpls", boolean(true)}, {"bidirectional", boolean(t.Bidirectional())}}, granularity(t.Granularity())...)
	case pcep.GMPLSCapability:
		return fields{{"flags", flags(t, gmplsFlags)}}
	case pcep.EndpointAddress:
		return fields{{"address", text(t.Addr.String())}}
	case pcep.UnnumberedEndpoint:
		return fields{{"router_id", text(t.RouterID.String())}, {"interface", number(t.Interface)}}
	case pcep.LabelRequest:
		return append(layerFields(t.Layer), field{"g_pid", number(t.Payload)})
	case pcep.LabelSet:
		return append(coded("action", t.Action, labelActions), fields{
			{"loose", boolean(t.Loose)}, {"old", boolean(t.Old)}, {"upstream", boolean(t.Upstream)},
			{"label_type", number(t.LabelType)}, {"subchannels", list(t.Subchannels, number)},
		}...)
	case pcep.ProtectionAttribute:
		return protectionFields(t)
	case pcep.RawTLV:
		return fields{{"hex", hexText(t.Value)}}
	}
	return undescribed(fmt.Sprintf("%+v", t))
}

func setupType(t pcep.SetupType) fields {
	return fields{{"setup", text(t.String())}, {"setup_code", number(t)}}
}
