package dump

import (
	"slices"

	"github.com/pcenode/pcenode/pcep"
)

// routeKind is the kind of object that holds a subobject, which decides what its
// top bit and its last byte mean.
type routeKind int

const (
	explicit routeKind = iota
	recorded
	excluded
)

func (k routeKind) subobjects(route pcep.Route) field {
	return field{"subobjects", list(route, func(s pcep.Subobject) value {
		code, top := pcep.SubobjectType(s)
		name, body := k.subobjectFields(s)
		var topBit fields
		switch {
		case k == explicit:
			topBit = fields{{"loose", boolean(top)}}
		case k == excluded:
			topBit = fields{{"mandatory", boolean(!top)}} // RFC 5521 section 2.1.1
		case top:
			code |= 0x80 // RFC 3209 section 4.4.1: the type has all eight bits
		}
		return slices.Concat(fields{{"subobject", text(name)}, {"subobject_code", number(code)}}, topBit, body).json()
	})}
}

func (k routeKind) subobjectFields(s pcep.Subobject) (name string, body fields) {
	switch s := s.(type) {
	case pcep.PrefixHop:
		return "prefix", append(fields{{"prefix", text(s.Prefix.String())}}, k.attributes(s.Flags, pcep.Scope(s.Flags))...)
	case pcep.UnnumberedHop:
		return "unnumbered", append(fields{{"router_id", text(s.RouterID.String())}, {"interface", number(s.Interface)}}, k.attributes(s.Flags, s.Scope)...)
	case pcep.ASHop:
		return "as", fields{{"asn", number(s.ASN)}}
	case pcep.LabelHop:
		return "label", labelFields(s)
	case pcep.LabelConstraint:
		return "label", labelFields(pcep.LabelHop(s))
	case pcep.LSPHop:
		return "lsp", fields{{"name", text(string(s.Symbol))}, {"flags", flags(s.Flags, nil)}}
	case pcep.SRLGHop:
		return "srlg", append(fields{{"srlg", number(s.SRLG)}}, k.attributes(0, s.Scope)...)
	case pcep.ExclusionHop:
		return "exrs", fields{excluded.subobjects(s.Route)}
	case pcep.SRHop:
		return "sr", slices.Concat(fields{{"flags", flags(s.Flags, srFlags)}}, sidFields(s), naiFields(s))
	case pcep.RawSubobject:
		return "unknown", fields{{"hex", hexText(s.Body)}}
	}
	return "unknown", undescribed(s.String())
}

func (k routeKind) attributes(set uint8, scope pcep.Scope) fields {
	switch k {
	case recorded:
		return fields{{"flags", flags(set, recordedFlags)}}
	case excluded:
		return coded("scope", scope, scopes)
	}
	return nil
}

func labelFields(s pcep.LabelHop) fields {
	label := field{"label_words", list(s.Label, number)}
	if len(s.Label) == 1 {
		label = field{"label", number(s.Label[0])}
	}
	return fields{label, {"c_type", number(s.CType)}, {"flags", flags(s.Flags, labelFlags)}}
}

func sidFields(s pcep.SRHop) fields {
	label, isLabel := s.Label()
	switch {
	case s.Flags&pcep.SRNoSID != 0:
		return nil
	case !isLabel:
		return fields{{"sid_index", number(s.SID)}}
	case s.Flags&pcep.SRFullEntry == 0:
		return fields{{"label", number(label)}}
	}
	return fields{ // RFC 3032 section 2.1
		{"label", number(label)}, {"traffic_class", number(s.SID >> 9 & 7)},
		{"bottom_of_stack", boolean(s.SID>>8&1 == 1)}, {"ttl", number(s.SID & 0xff)},
	}
}

func naiFields(s pcep.SRHop) fields {
	nai := s.NAI
	out := coded("nai", nai.Type, naiTypes)
	if !s.HasNAI() {
		return out
	}
	if !nai.Remote.IsValid() {
		return append(out, field{"node", text(nai.Local.String())})
	}
	out = append(out, field{"local", text(nai.Local.String())}, field{"remote", text(nai.Remote.String())})
	if nai.Type == pcep.NAIUnnumbered || nai.Type == pcep.NAILinkLocal {
		out = append(out, field{"local_interface", number(nai.LocalInterface)}, field{"remote_interface", number(nai.RemoteInterface)})
	}
	return out
}
