package ted

import (
	"encoding/json"
	"math"
	"strings"
	"testing"
)

func wantFault(t *testing.T, topology Topology, want string) {
	t.Helper()
	g, err := NewGraph(topology)
	if g != nil || err == nil || !strings.HasPrefix(err.Error(), want) || strings.Contains(err.Error(), "\n") {
		t.Errorf("got %v\nwant only %s", err, want)
	}
}

// withExtra returns a sound topology with the fields of one more node or link,
// in JSON, as nodes[2] or links[1].
func withExtra(t *testing.T, node, link string) (topology Topology) {
	t.Helper()
	text := `{"nodes": [{"name": "A", "router_id": "10.0.0.1", "node_sid": 16001}, {"name": "B"}, {"name": "C"` + node + `}],
		"links": [{"name": "ab", "from": "A", "to": "B", "from_addr": "10.1.0.1", "from_if": 1, "from_adj_sid": 24000},
		{"from": "A", "to": "B"` + link + `}]}`
	if err := json.Unmarshal([]byte(text), &topology); err != nil {
		t.Fatal(err)
	}
	return topology
}

func TestNodeChecks(t *testing.T) {
	for _, c := range [][2]string{
		{`"name": ""`, "name: a name is required"},
		{`"name": "A"`, `name: another node is already named "A"`},
		{`"name": "a\nb"`, `name: "a\nb" holds a control character`},
		{`"name": "` + strings.Repeat("x", 256) + `"`, "name: the name has 256 bytes"},
		{`"router_id": "2001:db8::1"`, "router_id: 2001:db8::1 is not an IPv4 address"},
		{`"router_id_v6": "10.0.0.9"`, "router_id_v6: 10.0.0.9 is not an IPv6 address"},
		{`"router_id_v6": "::ffff:10.0.0.9"`, `router_id_v6: "::ffff:10.0.0.9" is not a plain`},
		{`"addresses": ["0.0.0.0"]`, `addresses: "0.0.0.0" is not a plain`},
		{`"addresses": ["fe80::1%eth0"]`, `addresses: "fe80::1%eth0" is not a plain`},
		{`"addresses": [""]`, "addresses: an address is empty"},
		{`"addresses": ["10.0.0.1"]`, `addresses: 10.0.0.1 already belongs to "A"`},
		{`"node_sid": 16001`, `node_sid: 16001 is already the node SID of "A"`},
		{`"node_sid": 15`, "node_sid: 15 is not an MPLS label"},
		{`"pos": [0, 91]`, "pos: [0 91] is not [longitude, latitude]"},
		{`"adaptations": [{"client": "lsc", "server": "lsc"}]`, "adaptations: client lsc and server lsc"},
	} {
		wantFault(t, withExtra(t, ","+c[0], ""), "nodes[2]."+c[1])
	}
}

func TestLinkChecks(t *testing.T) {
	for _, c := range [][2]string{
		{`"name": "ab"`, `name: another link is already named "ab"`},
		{`"from": ""`, "from: a node's name is required"},
		{`"to": "b"`, `to: no node is named "b"; did you mean "B"?`},
		{`"to": "A"`, `to: the link joins "A" to itself`},
		{`"from_addr": "10.1.0.1"`, "from_addr: 10.1.0.1 is already on links[0]"},
		{`"to_addr": "10.0.0.1"`, `to_addr: 10.0.0.1 already belongs to "A"`},
		{`"from_addr": "10.1.0.3", "to_addr": "2001:db8::1"`, "to_addr: 10.1.0.3 and 2001:db8::1 are of different"},
		{`"from_if": 1`, `from_if: "A" already uses 1 on links[0]`},
		{`"from_adj_sid": 24000`, `from_adj_sid: "A" already uses 24000 on links[0]`},
		{`"to_adj_sid": 16001`, `to_adj_sid: 16001 is already the node SID of "A"`},
		{`"to_adj_sid": 1048576`, "to_adj_sid: 1048576 is not an MPLS label"},
		{`"igp_metric": 0`, "igp_metric: an IGP metric is at least 1"},
		{`"reverse": {"igp_metric": 0}`, "reverse.igp_metric: "},
		{`"slots": 4`, "slots: a psc link has no slots"},
		{`"channels": {"spacing_ghz": 50}`, "channels: a psc link has no channels"},
		{`"layer": "lsc", "channels": {"spacing_ghz": 33}`, "channels.spacing_ghz: 33 is not a spacing"},
		{`"layer": "lsc", "channels": {"spacing_ghz": 50, "first": 1}`, "channels.last: the last channel, 0, is below"},
		{`"layer": "lsc", "channels": {"spacing_ghz": 50, "busy": [1]}`, "channels.busy: channel 1 is outside"},
	} {
		wantFault(t, withExtra(t, "", ","+c[0]), "links[1]."+c[1])
	}
}

func TestValuesThatNoFileCanHoldAreChecked(t *testing.T) {
	for want, spoil := range map[string]func(*Topology){
		"nodes[2].name":       func(t *Topology) { t.Nodes[2].Name = "\xff" },
		"nodes[2].pos":        func(t *Topology) { t.Nodes[2].Pos = &[2]float64{math.NaN(), 0} },
		"links[1].layer":      func(t *Topology) { t.Links[1].Layer = LSC + 1 },
		"links[1].state":      func(t *Topology) { t.Links[1].State = Drained + 1 },
		"links[1].protection": func(t *Topology) { t.Links[1].Protection = ExtraTraffic + 1 },
		"links[1].bandwidth":  func(t *Topology) { t.Links[1].Bandwidth = new(Unlimited) },
		"nodes[250000]":       func(t *Topology) { t.Nodes = make([]Node, maxNodes+1) },
	} {
		topology := withExtra(t, "", "")
		spoil(&topology)
		wantFault(t, topology, want)
	}
}

func TestInterfaceIDsAndAdjacencySIDsAreLocalToANode(t *testing.T) {
	if _, err := NewGraph(withExtra(t, "", `, "to_if": 1, "to_adj_sid": 24000`)); err != nil {
		t.Error(err)
	}
}

func TestUnnamedLinksGetDistinctValidNames(t *testing.T) {
	long := strings.Repeat("é", 127)
	given := Topology{
		Nodes: []Node{{Name: "A"}, {Name: "B"}, {Name: "B-3"}, {Name: long}},
		Links: []Link{
			{From: "A", To: "B"}, {From: "A", To: "B"}, {Name: "A-B-2", From: "B", To: "A"}, {From: "A", To: "B-3"},
			{From: long, To: "A"}, {From: long, To: "B"},
		},
	}
	g, err := NewGraph(given)
	if err != nil {
		t.Fatal(err)
	}
	for l, want := range []string{"A-B", "A-B-3", "A-B-2", "A-B-3-2", long[:246], long[:246] + "-2"} {
		if found, ok := g.FindLink(want); !ok || found != LinkID(l) || g.Link(found).Name != want {
			t.Errorf("links[%d] is named %q, want %q", l, g.Link(LinkID(l)).Name, want)
		}
	}
	if given.Links[0].Name != "" {
		t.Error("the caller's links were changed")
	}
	checkRoundTrip(t, g)
}
