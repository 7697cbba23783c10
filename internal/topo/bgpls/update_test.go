package bgpls

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/test/wiretext"
	"github.com/pcenode/pcenode/ted"
)

var (
	srgb      = tlvOf(1034, "8000 001f40", tlvOf(1161, "003e80"))
	ab, ba    = isis.link(sysA, sysB, addrs("10.1.0.0", "10.1.0.1")), isis.link(sysB, sysA, addrs("10.1.0.1", "10.1.0.0"))
	loopbackA = isis.nlri(3, sysA, tlvOf(265, "20 10.0.0.1"))
	isisNodes = []string{
		reach(isis.nlri(1, sysA), tlvOf(1026, `"A"`), tlvOf(1028, "10.0.0.1"), srgb),
		reach(isis.nlri(1, sysB), tlvOf(1026, `"B"`)), reach(isis.nlri(1, sysC), tlvOf(1026, `"C"`)),
	}
	ospfA, ospfB, ospfC = id("10.0.1.1"), id("10.0.1.2"), id("10.0.1.3")
)

// onLAN has both directions between a router and a pseudonode.
func (p igp) onLAN(router, lan, addr string, attribute ...string) []string {
	return []string{reach(p.link(router, id(lan), tlvOf(259, addr)), attribute...), reach(p.link(id(lan), router))}
}

// linksOf has each link as its name, and each end's interface and SID.
func linksOf(g *ted.Graph) string {
	var all []string
	for _, l := range g.Topology().Links {
		text := fmt.Sprintf("%s-%s %v#%d@%d %v#%d@%d %s", l.From, l.To, l.FromAddr, l.FromIf, l.FromAdjSID, l.ToAddr, l.ToIf, l.ToAdjSID, l.LAN)
		all = append(all, strings.TrimSpace(strings.NewReplacer("invalid IP", "", "#0", "", "@0", "").Replace(text)))
	}
	slices.Sort(all)
	return strings.Join(all, "; ")
}

var linkCases = []struct {
	name    string
	updates []string
	want    string
}{
	{"numbered", []string{reach(ab), reach(ba)}, "A-B 10.1.0.0 10.1.0.1"},
	{"one direction", []string{reach(ab)}, ""},
	{"one direction withdrawn", []string{reach(ab), reach(ba), unreach(ba)}, ""},
	{"both in one UPDATE", []string{reach(ab + ba)}, "A-B 10.1.0.0 10.1.0.1"},
	{"IPv6", []string{
		reach(isis.link(sysA, sysB, tlvOf(261, "2001:db8::a"), tlvOf(262, "2001:db8::b"))), reach(isis.link(sysB, sysA, tlvOf(261, "2001:db8::b"))),
	}, "A-B 2001:db8::a 2001:db8::b"},
	{"unnumbered and parallel", []string{
		reach(isis.link(sysA, sysB, tlvOf(258, "#1 #8"))), reach(isis.link(sysA, sysB, tlvOf(258, "#2 #7"))),
		reach(isis.link(sysB, sysA, tlvOf(258, "#7 #2"))), reach(isis.link(sysB, sysA, tlvOf(258, "#8 #0"))),
	}, "A-B #1 #8; A-B #2 #7"},
	{"interface IDs in the attribute", []string{reach(ab, tlvOf(258, "#1 #2")), reach(ba)}, "A-B 10.1.0.0#1 10.1.0.1#2"},
	{"parallel /31s without the neighbours' addresses", []string{
		reach(isis.link(sysA, sysB, tlvOf(259, "10.1.0.0"))), reach(isis.link(sysA, sysB, tlvOf(259, "10.1.0.2"))),
		reach(isis.link(sysB, sysA, tlvOf(259, "10.1.0.1"))), reach(isis.link(sysB, sysA, tlvOf(259, "10.1.0.3"))),
	}, "A-B 10.1.0.0 10.1.0.1; A-B 10.1.0.2 10.1.0.3"},
	{"two multi-topologies", []string{
		reach(isis.link(sysA, sysB, tlvOf(258, "#1 #2"), tlvOf(263, "0002"))), reach(isis.link(sysB, sysA, tlvOf(258, "#2 #1"), tlvOf(263, "0002"))), reach(ab), reach(ba),
	}, "A-B 10.1.0.0 10.1.0.1"},
	{"two levels", []string{
		reach(ab), reach(ba), reach(level1.link(sysA, sysB, addrs("10.1.0.0", "10.1.0.1"))), reach(level1.link(sysB, sysA, addrs("10.1.0.1", "10.1.0.0"))),
	}, "A-B 10.1.0.0 10.1.0.1"},
	{"two adjacency SIDs, of which the first is protected", []string{
		reach(ab, tlvOf(1099, "70 00 0000 005dc1"), tlvOf(1099, "30 00 0000 005dc2")), reach(ba, tlvOf(1099, "b0 00 0000 005dc3"), tlvOf(1099, "70 00 0000 005dc4")),
	}, "A-B 10.1.0.0@24002 10.1.0.1@24004"},
	{"an adjacency SID as an index, and one for a set", []string{
		reach(ab, tlvOf(1099, "00 00 0000 #500")), reach(ba, tlvOf(1099, "38 00 0000 005dc1")),
	}, "A-B 10.1.0.0@16500 10.1.0.1"},
	{"the attribute before the NLRI", []string{updateOf(lsAttribute(tlvOf(1099, "30 00 0000 005dc1")), mpReach(ab)), reach(ba)}, "A-B 10.1.0.0@24001 10.1.0.1"},
	{"unknown TLVs", []string{
		reach(isis.link(sysA+tlvOf(600, "01"), sysB, addrs("10.1.0.0", "10.1.0.1"), tlvOf(999)), tlvOf(65000, "010203"), tlvOf(1099, "30 00 0000 005dc1")), reach(ba),
	}, "A-B 10.1.0.0@24001 10.1.0.1"},
	{"a descriptor out of order", []string{reach(isis.link(sysA+tlvOf(513, "#0"), sysB, addrs("10.1.0.0", "10.1.0.1"))), reach(ba)}, "A-B 10.1.0.0 10.1.0.1"},
	{"OSPF", []string{
		reach(ospf.link(ospfA, ospfB, addrs("10.1.0.0", "10.1.0.1")), tlvOf(1099, "e0 00 0000 005dc1"), tlvOf(1099, "60 00 0000 005dc2")),
		reach(ospf.link(ospfB, ospfA, addrs("10.1.0.1", "10.1.0.0")), tlvOf(1099, "70 00 0000 005dc3")),
	}, "10.0.1.1-10.0.1.2 10.1.0.0@24002 10.1.0.1"},
	{"OSPFv3", []string{
		reach(ospf3.link(ospfA, ospfB, tlvOf(258, "#1 #2"), tlvOf(261, "fe80::1"))), reach(ospf3.link(ospfB, ospfA, tlvOf(258, "#2 #1"), tlvOf(261, "fe80::1"))),
	}, "10.0.1.1-10.0.1.2 #1 #2"},
	{"an IS-IS LAN", slices.Concat(
		isis.onLAN(sysA, "00000000000a01", "10.2.0.1", tlvOf(1100, "30 00 0000 00000000000b 005dc1"), tlvOf(1100, "30 00 0000 00000000000c 005dc2")),
		isis.onLAN(sysB, "00000000000a01", "10.2.0.2"), isis.onLAN(sysC, "00000000000a01", "10.2.0.3"),
	), "A-B 10.2.0.1@24001 10.2.0.2 0000.0000.000a.01; A-C 10.2.0.1@24002 10.2.0.3 0000.0000.000a.01; B-C 10.2.0.2 10.2.0.3 0000.0000.000a.01"},
	{"a LAN with a pseudonode for each level", slices.Concat(
		isis.onLAN(sysA, "00000000000a01", "10.2.0.1"), isis.onLAN(sysB, "00000000000a01", "10.2.0.2"),
		level1.onLAN(sysA, "00000000000b01", "10.2.0.1"), level1.onLAN(sysB, "00000000000b01", "10.2.0.2"),
	), "A-B 10.2.0.1 10.2.0.2"},
	{"an OSPF LAN, where the pseudonode does not list the third", slices.Concat(
		ospf.onLAN(ospfA, "10.0.1.1 10.2.0.1", "10.2.0.1", tlvOf(1100, "60 00 0000 10.0.1.2 005dc1")),
		ospf.onLAN(ospfB, "10.0.1.1 10.2.0.1", "10.2.0.2", tlvOf(1099, "60 00 0000 005dc2")), ospf.onLAN(ospfC, "10.0.1.1 10.2.0.1", "10.2.0.3")[:1],
	), "10.0.1.1-10.0.1.2 10.2.0.1@24001 10.2.0.2@24002"},
}

func learnt(t *testing.T, updates ...string) (*ted.Graph, []string) {
	t.Helper()
	table := openTable()
	skipped := feed(t, table, epoch, slices.Concat(isisNodes, updates)...)
	return merged(table).Graph, skipped
}

func TestEveryKindOfLinkIsLearnt(t *testing.T) {
	for _, c := range linkCases {
		if g, skipped := learnt(t, c.updates...); linksOf(g) != c.want || skipped != nil {
			t.Errorf("%s: got %q, and skipped %q", c.name, linksOf(g), skipped)
		}
	}
}

func TestALinksAttributesAreRead(t *testing.T) {
	unreserved := tlvOf(1091, strings.Repeat("~1e9 ", 7), "~2.5e8")
	for attribute, want := range map[string]string{
		"": fmt.Sprint("10 10 0 0 ", uint64(ted.Unlimited), " 0 []"),
		tlvOf(1088, "#6") + tlvOf(1089, "~1.25e9") + tlvOf(1090, "~1e9") + unreserved + tlvOf(1092, "#70") + tlvOf(1095, "000014") +
			tlvOf(1096, "#9 #3") + tlvOf(1114, "80 0001f4"): "20 70 500 6 8000000000 6000000000 [3 9]",
		tlvOf(1089, "~1.25e9") + tlvOf(1095, "c5") + tlvOf(1115, "#7 #9") + tlvOf(1173, "#4 #1"):                                "5 5 7 4 10000000000 0 []",
		tlvOf(1089, "~0") + tlvOf(1092, "000102") + tlvOf(1095, "0000"):                                                         "1 258 0 0 0 0 []",
		tlvOf(1089, "~1") + tlvOf(1092, "#1") + tlvOf(1122, "04 00 0000 40000000", tlvOf(1092, "#2"), tlvOf(1088, "#3")):        "10 1 0 3 8 0 []",
		tlvOf(1089, "~1") + tlvOf(1122, "04 00 0000 10000000", tlvOf(1092, "#2")) + tlvOf(1122, "0000 0000", tlvOf(1096, "#5")): "10 10 0 0 8 0 [5]",
	} {
		g, _ := learnt(t, reach(ab, attribute), reach(ba))
		a := g.Arc(0)
		if got := fmt.Sprint(a.IGPMetric, a.TEMetric, a.DelayUS, uint32(a.AdminGroups), uint64(a.Bandwidth), uint64(a.Reserved), g.Link(0).SRLGs); got != want {
			t.Errorf("%s: got %s, not %s", attribute, got, want)
		}
	}
}

func TestANodeSIDIsAnIndexOrALabel(t *testing.T) {
	for attribute, want := range map[string]ted.Label{
		tlvOf(1158, "40 00 0000 #5"):                                16005,
		tlvOf(1158, "40 00 0000 000005"):                            16005,
		tlvOf(1158, "4c 00 0000 003e85"):                            16005,
		tlvOf(1158, "00 00 0000 003e85"):                            16005,
		tlvOf(1158, "40 80 0000 #9") + tlvOf(1158, "40 00 0000 #0"): 16000,
		tlvOf(1158, "40 00 0000 #8000"):                             0,
		tlvOf(1158, "c0 00 0000 #5"):                                0, // it is readvertised
	} {
		if g, _ := learnt(t, reach(loopbackA, attribute)); g.Node(0).NodeSID != want {
			t.Errorf("%s: got %d, not %d", attribute, g.Node(0).NodeSID, want)
		}
	}
}

func TestWhatCannotBeUsedIsSkippedAndChangesNothing(t *testing.T) {
	for text, want := range map[string]string{
		reach(ab, tlvOf(1092, "01")):                        "a malformed link-state attribute",
		reach(ab, "0444 0009 00"):                           "a malformed link-state attribute",
		reach(ab, tlvOf(1089, "7fc00000")):                  "a malformed link-state attribute",
		reach(isis.link(sysA, sysB, tlvOf(259, "01"))):      "a malformed NLRI",
		reach(isis.nlri(1, sysA+sysB)):                      "a malformed NLRI",
		reach(tlvOf(1, "02")):                               "a malformed NLRI",
		reach(isis.nlri(6, sysA)):                           "an NLRI that is not a node, link or prefix",
		reach(igp("07").nlri(1, tlvOf(516, "10.0.0.1"))):    "an NLRI without an IGP router ID",
		reach(isis.nlri(3, sysA, tlvOf(265, "10 0a00"))):    noSID,
		updateOf("900f", withLength("0002 01")):             "an address family other than link-state",
		updateOf(mpReach(ab)):                               "",
		unreach(isis.link(sysA, sysC, tlvOf(258, "#1 #2"))): "",
	} {
		g, skipped := learnt(t, reach(ab, tlvOf(1092, "#70")), reach(ba), text)
		if strings.Join(skipped, "; ") != want || g.NumNodes() != 3 || g.NumLinks() != 1 || g.Arc(0).TEMetric != 70 {
			t.Errorf("%s: skipped %q, and has %s", text, skipped, linksOf(g))
		}
	}
}

// FuzzUpdates takes UPDATEs, each after its length, all the way to a graph.
func FuzzUpdates(f *testing.F) {
	for _, c := range linkCases {
		var all string
		for _, text := range slices.Concat(isisNodes, c.updates, []string{reach(loopbackA, tlvOf(1158, "40 00 0000 #5"))}) {
			all += withLength(text)
		}
		f.Add(wiretext.Must(all))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		table := openTable()
		for body, rest, ok := field(data, 2); ok; body, rest, ok = field(rest, 2) {
			if u, err := parseUpdate(body); err == nil {
				table.apply(u, epoch)
			}
		}
		if notes := merged(table).Notes; len(notes) > 0 && strings.HasPrefix(notes[0], "nothing that was learnt") {
			t.Fatal(notes)
		}
	})
}
