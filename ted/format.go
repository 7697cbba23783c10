package ted

import (
	"net/netip"
	"slices"

	"github.com/pcenode/pcenode/internal/base/document"
)

// The keys of each map in a topology file. They are the types' JSON names.
var (
	topologyFields = []field[Topology]{
		key("nodes", func(t *Topology) *[]Node { return &t.Nodes }, list(mapOf(nodeFields))),
		key("links", func(t *Topology) *[]Link { return &t.Links }, list(mapOf(linkFields))),
	}
	nodeFields = []field[Node]{
		key("name", func(n *Node) *string { return &n.Name }, scalar(parseName)),
		key("router_id", func(n *Node) *netip.Addr { return &n.RouterID }, scalar(parseAddr)),
		key("router_id_v6", func(n *Node) *netip.Addr { return &n.RouterIDv6 }, scalar(parseAddr)),
		key("addresses", func(n *Node) *[]netip.Addr { return &n.Addresses }, list(scalar(parseAddr))),
		key("asn", func(n *Node) *uint32 { return &n.ASN }, scalar(parseUint32[uint32])),
		key("node_sid", func(n *Node) *Label { return &n.NodeSID }, scalar(parseUint32[Label])),
		key("srgb", func(n *Node) *[]LabelRange { return (*[]LabelRange)(&n.SRGB) }, list(mapOf(rangeFields))),
		key("pos", func(n *Node) **[2]float64 { return &n.Pos }, (*reader).position),
		key("adaptations", func(n *Node) *[]Adaptation { return &n.Adaptations }, list(mapOf(adaptationFields))),
		key("converts_wavelength", func(n *Node) *bool { return &n.ConvertsWavelength }, scalar(document.Bool)),
	}
	rangeFields = []field[LabelRange]{
		key("first", func(r *LabelRange) *Label { return &r.First }, scalar(parseUint32[Label])),
		key("last", func(r *LabelRange) *Label { return &r.Last }, scalar(parseUint32[Label])),
	}
	adaptationFields = []field[Adaptation]{
		key("client", func(a *Adaptation) *Layer { return &a.Client }, scalar(parseEnum[Layer])),
		key("server", func(a *Adaptation) *Layer { return &a.Server }, scalar(parseEnum[Layer])),
		key("cost", func(a *Adaptation) *uint32 { return &a.Cost }, scalar(parseUint32[uint32])),
	}
	linkFields = slices.Concat([]field[Link]{
		key("name", func(l *Link) *string { return &l.Name }, scalar(parseName)),
		key("from", func(l *Link) *string { return &l.From }, scalar(parseName)),
		key("to", func(l *Link) *string { return &l.To }, scalar(parseName)),
		key("from_addr", func(l *Link) *netip.Addr { return &l.FromAddr }, scalar(parseAddr)),
		key("to_addr", func(l *Link) *netip.Addr { return &l.ToAddr }, scalar(parseAddr)),
		key("from_if", func(l *Link) *uint32 { return &l.FromIf }, scalar(parseUint32[uint32])),
		key("to_if", func(l *Link) *uint32 { return &l.ToIf }, scalar(parseUint32[uint32])),
		key("lan", func(l *Link) *string { return &l.LAN }, scalar(parseName)),
	}, embedded(func(l *Link) *Attributes { return &l.Attributes }, attributeFields), []field[Link]{
		key("reverse", func(l *Link) **Attributes { return &l.Reverse }, optional(mapOf(attributeFields))),
		key("srlgs", func(l *Link) *[]SRLG { return &l.SRLGs }, list(scalar(parseUint32[SRLG]))),
		key("from_adj_sid", func(l *Link) *Label { return &l.FromAdjSID }, scalar(parseUint32[Label])),
		key("to_adj_sid", func(l *Link) *Label { return &l.ToAdjSID }, scalar(parseUint32[Label])),
		key("protection", func(l *Link) *Protection { return &l.Protection }, scalar(parseEnum[Protection])),
		key("frr", func(l *Link) *bool { return &l.FRR }, scalar(document.Bool)),
		key("layer", func(l *Link) *Layer { return &l.Layer }, scalar(parseEnum[Layer])),
		key("virtual", func(l *Link) *bool { return &l.Virtual }, scalar(document.Bool)),
		key("channels", func(l *Link) **Channels { return &l.Channels }, optional(mapOf(channelFields))),
		key("slots", func(l *Link) *uint32 { return &l.Slots }, scalar(parseUint32[uint32])),
		key("rides", func(l *Link) *[]string { return &l.Rides }, list(scalar(parseName))),
		key("state", func(l *Link) *LinkState { return &l.State }, scalar(parseEnum[LinkState])),
	})
	attributeFields = []field[Attributes]{
		key("igp_metric", func(a *Attributes) **uint32 { return &a.IGPMetric }, optional(scalar(parseUint32[uint32]))),
		key("te_metric", func(a *Attributes) **uint32 { return &a.TEMetric }, optional(scalar(parseUint32[uint32]))),
		key("delay_us", func(a *Attributes) **uint32 { return &a.DelayUS }, optional(scalar(parseUint32[uint32]))),
		key("bandwidth", func(a *Attributes) **Bandwidth { return &a.Bandwidth }, optional(scalar(ParseBandwidth))),
		key("admin_groups", func(a *Attributes) **AdminGroups { return &a.AdminGroups }, optional(scalar(parseAdminGroups))),
		key("reserved", func(a *Attributes) **Bandwidth { return &a.Reserved }, optional(scalar(ParseBandwidth))),
	}
	channelFields = []field[Channels]{
		key("spacing_ghz", func(c *Channels) *float64 { return &c.SpacingGHz }, scalar(parseFloat)),
		key("first", func(c *Channels) *int16 { return &c.First }, scalar(parseChannel)),
		key("last", func(c *Channels) *int16 { return &c.Last }, scalar(parseChannel)),
		key("busy", func(c *Channels) *[]int16 { return &c.Busy }, list(scalar(parseChannel))),
	}
	changeFields = slices.Concat([]field[LinkChange]{
		key("state", func(c *LinkChange) **LinkState { return &c.State }, optional(scalar(parseEnum[LinkState]))),
	}, embedded(func(c *LinkChange) *Attributes { return &c.Attributes }, attributeFields), []field[LinkChange]{
		key("reverse", func(c *LinkChange) **Attributes { return &c.Reverse }, optional(mapOf(attributeFields))),
		key("srlgs", func(c *LinkChange) **[]SRLG { return &c.SRLGs }, optional(list(scalar(parseUint32[SRLG])))),
		key("frr", func(c *LinkChange) **bool { return &c.FRR }, optional(scalar(document.Bool))),
	})
)

// topology reads a whole file. ok is false if too little of it could be read
// for its nodes and links to be checked against each other.
func (r *reader) topology(root *document.Value) (t Topology, ok bool) {
	switch {
	case root.Kind == document.Null:
		r.fail(root, `the file is empty: a topology has "nodes" and "links"`)
		return t, false
	case root.Kind != document.Map:
		r.fail(root, root.Expected(`a map with "nodes" and "links"`))
		return t, false
	case root.Field("nodes") == nil && root.Field("links") == nil:
		r.fail(root, `this is not a topology: it has neither "nodes" nor "links"`)
	}
	mapOf(topologyFields)(r, root, &t)
	return t, !r.unread[place{list: "nodes", index: noIndex}]
}

func (r *reader) position(v *document.Value, into **[2]float64) {
	if v.Kind != document.List || len(v.Items) != 2 {
		r.fail(v, "expected two numbers, as [longitude, latitude], with a point for decimals")
		return
	}
	var numbers []float64
	list(scalar(parseFloat))(r, v, &numbers)
	*into = (*[2]float64)(numbers)
}
