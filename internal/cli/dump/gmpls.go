package dump

import (
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/pcep"
)

func granularity(g pcep.Granularity) fields {
	if g == pcep.GranularityUnstated {
		return nil
	}
	return coded("granularity", g, granularities)
}

func layerFields(l pcep.Layer) fields {
	return append(coded("switching", l.Switching, switchings), coded("encoding", l.Encoding, encodings)...)
}

func protectionFields(t pcep.ProtectionAttribute) fields {
	return slices.Concat(coded("protection", t.LSP, protectionTypes), coded("segment_protection", t.Segment, protectionTypes), fields{
		{"link_protection", flags(t.Link, linkProtections)}, {"secondary", boolean(t.Secondary)}, {"protecting", boolean(t.Protecting)},
		{"notification", boolean(t.Notification)}, {"operational", boolean(t.Operational)},
		{"in_place", boolean(t.InPlace)}, {"required", boolean(t.Required)},
	})
}

func trafficFields(t pcep.Traffic) fields {
	code := t.Forward.SpecType()
	out := fields{{"spec", text(code.String())}, {"spec_code", number(code)}, {"forward", specFields(t.Forward).json()}}
	if t.Reverse != nil {
		out = append(out, field{"reverse", specFields(t.Reverse).json()})
	}
	return out
}

func specFields(s pcep.TrafficSpec) fields {
	switch s := s.(type) {
	case pcep.IntservSpec:
		return fields{
			{"rate_bps", bitsPerSecond(s.Rate)}, {"bucket_bytes", float(s.BucketSize, 1)}, {"peak_rate_bps", bitsPerSecond(s.PeakRate)},
			{"min_policed_unit", number(s.MinPolicedUnit)}, {"max_packet_size", number(s.MaxPacketSize)},
		}
	case pcep.SDHSpec:
		return fields{
			{"signal_type", number(s.Signal)}, {"rcc", number(s.RCC)}, {"ncc", number(s.NCC)}, {"nvc", number(s.NVC)},
			{"multiplier", number(s.Multiplier)}, {"transparency", number(s.Transparency)}, {"profile", number(s.Profile)},
		}
	case pcep.G709Spec:
		return fields{{"signal_type", number(s.Signal)}, {"nmc", number(s.NMC)}, {"nvc", number(s.NVC)}, {"multiplier", number(s.Multiplier)}}
	case pcep.OTNSpec:
		return fields{{"signal_type", number(s.Signal)}, {"nvc", number(s.NVC)}, {"multiplier", number(s.Multiplier)}, {"rate_bps", bitsPerSecond(s.Rate)}}
	case pcep.EthernetSpec:
		return fields{{"switching_granularity", number(s.Granularity)}, {"mtu", number(s.MTU)}, {"tlvs", list(s.TLVs, ethernetTLV)}}
	case pcep.RawSpec:
		return fields{{"hex", hexText(s.Body)}}
	}
	return undescribed(fmt.Sprintf("%+v", s))
}

func ethernetTLV(t pcep.EthernetTLV) value {
	p, ok := t.Profile()
	if !ok {
		return fields{{"tlv_code", number(t.Type)}, {"hex", hexText(t.Value)}}.json()
	}
	return fields{
		{"tlv_code", number(t.Type)}, {"flags", flags(p.Flags, profileFlags)}, {"index", number(p.Index)},
		{"cir_bps", bitsPerSecond(p.CIR)}, {"cbs_bytes", float(p.CBS, 1)}, {"eir_bps", bitsPerSecond(p.EIR)}, {"ebs_bytes", float(p.EBS, 1)},
	}.json()
}
