package ted

import "net/netip"

// Topology is a network as written in a topology file.
type Topology struct {
	Nodes []Node `json:"nodes"`
	Links []Link `json:"links"`
}

// Label is an absolute MPLS label. Zero means none.
type Label uint32

// SRLG numbers a shared risk link group.
type SRLG uint32

// AdminGroups is a bit mask of administrative groups (RFC 3209 section 4.7.4).
type AdminGroups uint32

// Node is a router or a switch. Only Name is required.
type Node struct {
	Name       string     `json:"name"`
	RouterID   netip.Addr `json:"router_id,omitzero"`
	RouterIDv6 netip.Addr `json:"router_id_v6,omitzero"`
	// Addresses are the node's other addresses, such as the source of its
	// PCEP sessions.
	Addresses []netip.Addr `json:"addresses,omitempty"`
	ASN       uint32       `json:"asn,omitempty"`
	// NodeSID is the label by which the node knows itself. See [Graph.NodeSID].
	NodeSID Label `json:"node_sid,omitempty"`
	SRGB    SRGB  `json:"srgb,omitempty"`
	// Pos is the longitude and the latitude, in degrees.
	Pos                *[2]float64  `json:"pos,omitempty"`
	Adaptations        []Adaptation `json:"adaptations,omitempty"`
	ConvertsWavelength bool         `json:"converts_wavelength,omitempty"`
}

// Adaptation lets a path pass between two layers at a node.
type Adaptation struct {
	Client Layer  `json:"client"`
	Server Layer  `json:"server"`
	Cost   uint32 `json:"cost,omitempty"`
}

// Link joins two nodes in both directions. Only From and To are required.
type Link struct {
	// Name defaults to "From-To", with a number added if that is taken.
	Name     string     `json:"name,omitempty"`
	From     string     `json:"from"`
	To       string     `json:"to"`
	FromAddr netip.Addr `json:"from_addr,omitzero"`
	ToAddr   netip.Addr `json:"to_addr,omitzero"`
	// FromIf and ToIf are the interface IDs of an unnumbered link (RFC 3477).
	FromIf uint32 `json:"from_if,omitempty"`
	ToIf   uint32 `json:"to_if,omitempty"`
	// LAN names the segment that the link crosses. A node's links on one LAN have one interface.
	LAN string `json:"lan,omitempty"`
	Attributes
	// Reverse holds what differs in the direction from To to From.
	Reverse *Attributes `json:"reverse,omitempty"`
	SRLGs   []SRLG      `json:"srlgs,omitempty"`
	// FromAdjSID is the label that From uses to reach To over this link.
	FromAdjSID Label      `json:"from_adj_sid,omitempty"`
	ToAdjSID   Label      `json:"to_adj_sid,omitempty"`
	Protection Protection `json:"protection,omitempty"`
	// FRR says that fast reroute (RFC 4090) protects the link.
	FRR   bool  `json:"frr,omitempty"`
	Layer Layer `json:"layer,omitempty"`
	// Virtual marks a virtual TE link (RFC 5212).
	Virtual  bool      `json:"virtual,omitempty"`
	Channels *Channels `json:"channels,omitempty"`
	// Slots counts VC-4s on a TDM link, or 1.25G tributary slots on an OTN link.
	Slots uint32 `json:"slots,omitempty"`
	// Rides names the links of lower layers that carry this one.
	Rides []string  `json:"rides,omitempty"`
	State LinkState `json:"state,omitempty"`
}

// Attributes are the properties that can differ between the directions of a
// link. A nil field takes its default.
type Attributes struct {
	// IGPMetric defaults to 10, and is at least 1.
	IGPMetric *uint32 `json:"igp_metric,omitempty"`
	// TEMetric defaults to the IGP metric of the same direction.
	TEMetric *uint32 `json:"te_metric,omitempty"`
	DelayUS  *uint32 `json:"delay_us,omitempty"`
	// Bandwidth defaults to [Unlimited].
	Bandwidth   *Bandwidth   `json:"bandwidth,omitempty"`
	AdminGroups *AdminGroups `json:"admin_groups,omitempty"`
	// Reserved is the bandwidth that the routers show as reserved, by any LSP.
	Reserved *Bandwidth `json:"reserved,omitempty"`
}

// Channels is the wavelength grid of a link, in RFC 6205 channel numbers.
type Channels struct {
	SpacingGHz float64 `json:"spacing_ghz"`
	First      int16   `json:"first"`
	Last       int16   `json:"last"`
	Busy       []int16 `json:"busy,omitempty"`
}
