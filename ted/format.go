package ted

import (
	"slices"

	"github.com/pcenode/pcenode/internal/base/document"
)

// The keys of each map in a topology file. They are the types' JSON names.
var (
	topologyKeys = []string{"nodes", "links"}
	nodeKeys     = []string{
		"name", "router_id", "router_id_v6", "addresses", "asn", "node_sid", "srgb", "pos", "adaptations", "converts_wavelength",
	}
	adaptationKeys = []string{"client", "server", "cost"}
	attributeKeys  = []string{"igp_metric", "te_metric", "delay_us", "bandwidth", "admin_groups", "reserved"}
	linkKeys       = slices.Concat(
		[]string{"name", "from", "to", "from_addr", "to_addr", "from_if", "to_if", "lan"},
		attributeKeys,
		[]string{
			"reverse", "srlgs", "from_adj_sid", "to_adj_sid", "protection", "frr",
			"layer", "virtual", "channels", "slots", "rides", "state",
		})
	rangeKeys   = []string{"first", "last"}
	channelKeys = []string{"spacing_ghz", "first", "last", "busy"}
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
	for key, v := range r.fields(root, topologyKeys) {
		switch key {
		case "nodes":
			t.Nodes = list(r, v, r.node)
		case "links":
			t.Links = list(r, v, r.link)
		}
	}
	return t, !r.unread[place{list: "nodes", index: noIndex}]
}

func (r *reader) node(v *document.Value) (n Node) {
	for key, v := range r.fields(v, nodeKeys) {
		switch key {
		case "name":
			n.Name = scalar(r, v, parseName)
		case "router_id":
			n.RouterID = scalar(r, v, parseAddr)
		case "router_id_v6":
			n.RouterIDv6 = scalar(r, v, parseAddr)
		case "addresses":
			n.Addresses = scalars(r, v, parseAddr)
		case "asn":
			n.ASN = scalar(r, v, parseUint32[uint32])
		case "node_sid":
			n.NodeSID = scalar(r, v, parseUint32[Label])
		case "srgb":
			n.SRGB = list(r, v, r.labelRange)
		case "pos":
			n.Pos = r.position(v)
		case "adaptations":
			n.Adaptations = list(r, v, r.adaptation)
		case "converts_wavelength":
			n.ConvertsWavelength = scalar(r, v, document.Bool)
		}
	}
	return n
}

func (r *reader) labelRange(v *document.Value) (labels LabelRange) {
	for key, v := range r.fields(v, rangeKeys) {
		switch key {
		case "first":
			labels.First = scalar(r, v, parseUint32[Label])
		case "last":
			labels.Last = scalar(r, v, parseUint32[Label])
		}
	}
	return labels
}

func (r *reader) position(v *document.Value) *[2]float64 {
	if v.Kind != document.List || len(v.Items) != 2 {
		r.fail(v, "expected two numbers, as [longitude, latitude], with a point for decimals")
		return nil
	}
	return (*[2]float64)(scalars(r, v, parseFloat))
}

func (r *reader) adaptation(v *document.Value) (a Adaptation) {
	for key, v := range r.fields(v, adaptationKeys) {
		switch key {
		case "client":
			a.Client = scalar(r, v, parseEnum[Layer])
		case "server":
			a.Server = scalar(r, v, parseEnum[Layer])
		case "cost":
			a.Cost = scalar(r, v, parseUint32[uint32])
		}
	}
	return a
}

func (r *reader) link(v *document.Value) (l Link) {
	for key, v := range r.fields(v, linkKeys) {
		switch key {
		case "name":
			l.Name = scalar(r, v, parseName)
		case "from":
			l.From = scalar(r, v, parseName)
		case "to":
			l.To = scalar(r, v, parseName)
		case "from_addr":
			l.FromAddr = scalar(r, v, parseAddr)
		case "to_addr":
			l.ToAddr = scalar(r, v, parseAddr)
		case "from_if":
			l.FromIf = scalar(r, v, parseUint32[uint32])
		case "to_if":
			l.ToIf = scalar(r, v, parseUint32[uint32])
		case "lan":
			l.LAN = scalar(r, v, parseName)
		case "reverse":
			l.Reverse = r.reverse(v)
		case "srlgs":
			l.SRLGs = scalars(r, v, parseUint32[SRLG])
		case "from_adj_sid":
			l.FromAdjSID = scalar(r, v, parseUint32[Label])
		case "to_adj_sid":
			l.ToAdjSID = scalar(r, v, parseUint32[Label])
		case "protection":
			l.Protection = scalar(r, v, parseEnum[Protection])
		case "frr":
			l.FRR = scalar(r, v, document.Bool)
		case "layer":
			l.Layer = scalar(r, v, parseEnum[Layer])
		case "virtual":
			l.Virtual = scalar(r, v, document.Bool)
		case "channels":
			l.Channels = r.channels(v)
		case "slots":
			l.Slots = scalar(r, v, parseUint32[uint32])
		case "rides":
			l.Rides = scalars(r, v, parseName)
		case "state":
			l.State = scalar(r, v, parseEnum[LinkState])
		default:
			r.attribute(key, v, &l.Attributes)
		}
	}
	return l
}

func (r *reader) reverse(v *document.Value) *Attributes {
	a := new(Attributes)
	for key, v := range r.fields(v, attributeKeys) {
		r.attribute(key, v, a)
	}
	return a
}

func (r *reader) attribute(key string, v *document.Value, a *Attributes) {
	switch key {
	case "igp_metric":
		a.IGPMetric = new(scalar(r, v, parseUint32[uint32]))
	case "te_metric":
		a.TEMetric = new(scalar(r, v, parseUint32[uint32]))
	case "delay_us":
		a.DelayUS = new(scalar(r, v, parseUint32[uint32]))
	case "bandwidth":
		a.Bandwidth = new(scalar(r, v, ParseBandwidth))
	case "reserved":
		a.Reserved = new(scalar(r, v, ParseBandwidth))
	case "admin_groups":
		a.AdminGroups = new(scalar(r, v, parseAdminGroups))
	}
}

func (r *reader) channels(v *document.Value) *Channels {
	var c Channels
	for key, v := range r.fields(v, channelKeys) {
		switch key {
		case "spacing_ghz":
			c.SpacingGHz = scalar(r, v, parseFloat)
		case "first":
			c.First = scalar(r, v, parseChannel)
		case "last":
			c.Last = scalar(r, v, parseChannel)
		case "busy":
			c.Busy = scalars(r, v, parseChannel)
		}
	}
	return &c
}
