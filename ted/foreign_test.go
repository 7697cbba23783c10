package ted

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"golang.org/x/text/encoding/charmap"

	"github.com/pcenode/pcenode/internal/test/shareddata"
)

const (
	zooGML = `Creator "Topology Zoo Toolset"
graph [
  multigraph 1 # a comment
  node [ id 0 label "K&#246;ln" Longitude 7 Latitude 50 Country "DE" ]
  node [ id 1 label "Köln" Longitude 7 Latitude 51 ]
  node [ id 5 label "Köln-2" ]
  node [ id 7 ]
  edge [ source 0 target 1 LinkSpeed "10" LinkSpeedUnits "G" LinkSpeedRaw 10000000000.0 ]
  edge [ source 1 target 0 LinkLabel "2.5 Gbps" srlgs 3 srlgs 9 ]
  edge [ source 5 target 7 LinkLabel "&lt;155 Mbps" ]
  edge [ source 7 target 7 ]
]`
	zooGraphML = `<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="d0" for="node" attr.name="label"/><key id="d1" for="node" attr.name="id"/>
  <key id="d2" for="edge" attr.name="LinkSpeedRaw"><default>1e9</default></key>
  <key id="d3" for="edge" attr.name="weight"/>
  <graph edgedefault="directed">
    <edge source="a" target="b"><data key="d3">4.2</data></edge>
    <node id="a"><data key="d0">K&ouml;ln &amp; Bonn</data><data key="d1">0</data></node>
    <node id="b"><data key="d0">Zürich</data></node>
    <edge source="b" target="a"><data key="d3">4</data><data key="d2">2e9</data></edge>
    <edge source="b" target="a" directed="false"/>
  </graph>
</graphml>`
	nodeLink = `{"directed": true, "nodes": [{"id": 1, "name": "Köln"}, {"id": "007"}, {"id": [0, 1]}],
"edges": [{"source": 1, "target": "007", "dist": 10, "srlgs": [1], "from_if": 1, "capacity": 10},
{"source": "007", "target": 1, "dist": 12, "srlgs": [1, 2], "from_if": 2},
{"source": [0, 1], "target": 1, "latency_ms": 1.5, "weight": NaN}]}`
	gnpy = `{"elements": [{"uid": "trx", "type": "Transceiver"}, {"uid": "roadm B", "type": "Roadm"},
{"uid": "r1", "type": "Roadm", "metadata": {"location": {"city": "Köln"}}},
{"uid": "f1", "type": "Fiber", "params": {"length": 80, "length_units": "km"}}, {"uid": "amp", "type": "Edfa"},
{"uid": "f2", "type": "RamanFiber", "params": {"length": 20000, "length_units": "m"}}, {"uid": "splice", "type": "Fused"},
{"uid": "back", "type": "Fiber", "params": {"length": 101, "length_units": "km"}}],
"connections": [{"from_node": "trx", "to_node": "r1"}, {"from_node": "r1", "to_node": "trx"},
{"from_node": "roadm B", "to_node": "f1"}, {"from_node": "f1", "to_node": "amp"}, {"from_node": "amp", "to_node": "f2"},
{"from_node": "f2", "to_node": "splice"}, {"from_node": "splice", "to_node": "r1"},
{"from_node": "r1", "to_node": "back"}, {"from_node": "back", "to_node": "roadm B"}]}`
	sheet = "sep=;\nBackbone \"2024;;;\n;;;\n\n A-End ;Z END;TE  Metric;Capacity;Latency [ms];SRLG;Notes;;\n" +
		"Köln;NO;1.000;2,5\u00a0Gbps;0,74;\"3; 9\";\"two\nlines\"\n;;;;\nNO\u00a0;007;1 200;100G;-\n"
)

var foreignFiles = []struct{ text, want, note string }{
	{
		zooGML, `nodes: [{name: Köln, pos: [7, 50]}, {name: Köln-3, pos: [7, 51]}, {name: Köln-2}, {name: 7}]
links: [{from: Köln, to: Köln-3, bandwidth: 10G, delay_us: 556},
  {from: Köln-3, to: Köln, bandwidth: 2.5G, delay_us: 556, srlgs: [3, 9]}, {from: Köln-2, to: 7}]`,
		`links from a node to itself left out: 1 ("7")`,
	},
	{
		zooGraphML, `nodes: [{name: Köln & Bonn}, {name: Zürich}]
links: [{from: Köln & Bonn, to: Zürich, te_metric: 4, bandwidth: 1G, reverse: {bandwidth: 2G}}, {from: Zürich, to: Köln & Bonn, bandwidth: 1G}]`,
		"metrics rounded to a whole number: 1",
	},
	{
		nodeLink, `nodes: [{name: Köln}, {name: 007}, {name: 0_1}]
links: [{from: Köln, to: 007, delay_us: 50, reverse: {delay_us: 60}, srlgs: [1, 2], from_if: 1, to_if: 2}, {from: 0_1, to: Köln, delay_us: 1500}]`,
		`link attributes left out for want of a unit: "capacity"`,
	},
	{
		`{"nodes": [{"name": "A", "pos": [300, 200]}, {"name": "B", "pos": [1, 2]}], "links": [{"source": 0, "target": 1}]}`,
		"nodes: [{name: A}, {name: B}]\nlinks: [{from: A, to: B}]",
		`all positions are left out, since not all are longitude and latitude: "A"`,
	},
	{
		gnpy, `nodes: [{name: B}, {name: Köln}]
links: [{from: B, to: Köln, layer: lsc, channels: {spacing_ghz: 50, first: -35, last: 60}, delay_us: 500, reverse: {delay_us: 505}}]`,
		"transceivers taken as part of their ROADM's site: 1",
	},
	{
		sheet, `nodes: [{name: Köln}, {name: NO}, {name: 007}]
links: [{from: Köln, to: NO, te_metric: 1000, bandwidth: 2.5G, delay_us: 740, srlgs: [3, 9]}, {from: NO, to: 007, te_metric: 1200, bandwidth: 100G}]`,
		`columns left out: "Notes"`,
	},
	{
		"ID\tName\tSource\tSource IP\tTarget\tCAPACITY (MBPS)\tlength_km\tStatus\tReverse Delay (µs)\tCost (EUR)\tDate\tTarget Date\n" +
			"1\tl1\tA\t\tB\t10,000,000\t1.5\tIn Service\t9\t5\n",
		"nodes: [{name: A}, {name: B}]\nlinks: [{name: l1, from: A, to: B, bandwidth: 10T, delay_us: 8, reverse: {delay_us: 9}}]",
		`columns left out: "ID", "Cost (EUR)", "Date", "Target Date"`,
	},
	{
		"Links: May 2024\nfrom,to,from_lat,from_lon,to lat,to lon,Cost,Distance\nA,B,50.000,7,51,7,3\nB,A,,,,,,336.951\n",
		"nodes: [{name: A, pos: [7, 50]}, {name: B, pos: [7, 51]}]\nlinks: [{from: A, to: B, igp_metric: 3, delay_us: 556}, {from: B, to: A, delay_us: 1685}]",
		`rows that join the same nodes as an earlier one, taken as parallel links: 1 ("B-A")`,
	},
}

func TestOtherFormatsReadAsOursHoweverTheyAreSaved(t *testing.T) {
	for _, c := range foreignFiles {
		want := toJSON(t, mustParse(t, c.want).Topology())
		crlf := strings.ReplaceAll(c.text, "\n", "\r\n")
		legacy, err := charmap.Windows1252.NewEncoder().String(crlf)
		if err != nil {
			t.Fatal(err)
		}
		var wide []byte
		for _, unit := range utf16.Encode([]rune(crlf)) {
			wide = append(wide, byte(unit), byte(unit>>8))
		}
		for _, text := range []string{c.text, "\uFEFF" + crlf, strings.ReplaceAll(c.text, "\n", "\r"), legacy, string(wide), "\xff\xfe" + string(wide)} {
			g := mustParse(t, text)
			if got := toJSON(t, g.Topology()); got != want || !slices.Contains(g.Notes(), c.note) {
				t.Errorf("%.60q:\n got %s\nwant %s\nwith %q among %q", text, got, want, c.note, g.Notes())
				break
			}
		}
	}
}

func TestOurOwnFormatHasNotesOnlyOnItsEncoding(t *testing.T) {
	if notes := mustParse(t, "# from, to\nnodes: [{name: Köln}]").Notes(); notes != nil {
		t.Errorf("got %q", notes)
	}
	if g := mustParse(t, "nodes: [{name: K\xf6ln}]"); g.Node(0).Name != "Köln" || len(g.Notes()) != 1 {
		t.Errorf("got %q and %q", g.Node(0).Name, g.Notes())
	}
}

var faultyForeignFiles = map[string]string{
	"title\nSorce,Target,Bandwdh,Latency (days),Dest\nA,A\n": `f:2: the columns "Target" and "Dest" both give to: remove or rename one
f:2: unknown column "Sorce"; did you mean "source"?
f:2: unknown column "Bandwdh"; did you mean "bandwidth"?
f:2: Latency (days): the unit "days" is not known: use us, ms or s
f:3: to: the link joins "A" to itself`,
	"from;to;name;metric;delay;capacity\nA;B;x;1.000\na;C;x;;5;100\nB;;;;;10 GB/s\nB;C;;;;;1\nB;\"C\"x\n": `f:2: metric: "1.000" is ambiguous: write 1000, or 1.0000 if those are decimals
f:3: from: "a" is spelt "A" on line 2: use one spelling
f:3: delay: 5 has no unit: add us, ms or s, here or to the header
f:3: capacity: 100 has no unit: add bps, kbps, Mbps or Gbps, here or to the header
f:3: name: another link is already named "x"
f:4: capacity: "GB/s" would mean bytes: use bps, kbps, Mbps or Gbps
f:4: to: a node's name is required
f:5: the row has 7 cells and the header 6: put quotes around a value that holds ';'
f:6: a quote is out of place or never closed: put the whole cell in quotes, and write a quote in it as ""`,
	"from,to,km,from_addr,srlg\nA,B,\"1,000\",10.0.0.1\nA,C,,10.0.0.1,x\n": `f:2: km: "1,000" is ambiguous: write 1000, or 1,0000 if those are decimals
f:3: srlgs[0]: "x" is not a whole number from 0 to 4294967295
f:3: from_addr: 10.0.0.1 is already on the link of line 2`,
	"from,to\nKöln,B\nKo\u0308ln,B.\n": `f:3: to: "B." is spelt "B" on line 2: use one spelling`,
	"from,capacity\nA,1G\n":            `f:1: no column is named "to", "target" or "Z end"`,
	"from,to\n":                        "f:1: there are no links below the header",
	"A,B,1\nB,C,2\n":                   `f:1: no header was found: a list of links needs a row that names its columns, such as "from,to"`,
	"graph [\nnode [ id 1 ]\nnode [ id 1 ]\nedge [ source 1 target 2 ]\negde [ ]\n]": `f:3:6: id: the node of line 2 already has the id "1"
f:4:6: target: no node has the id "2"
f:5:1: unknown key "egde"; did you mean "edge"?`,
	"graph [\nnode [ id 1 ":                                 "f:2:6: the bracket that opens here is never closed",
	"graph [ node [ label \"A ]\nnode [ label \"B\" ] ]":    "f:1:22: the quotes that open here are never closed",
	"graph [" + strings.Repeat("a [", 100):                  "f:1:103: lists and maps nest deeper than the limit of 32",
	strings.Repeat("<graphml>", 100):                        "f:1: lists and maps nest deeper than the limit of 32",
	"<graphml>\n<graph></graphml>":                          "f:2: the XML is broken: element <graph> closed by </graphml>",
	"<html/>":                                               "f:1: this is XML, but not one <graphml> element: save it as GraphML, GML or CSV",
	`<!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;</graphml>`: "f:1: the file declares XML entities, which are not supported: write their text in place",
	"<graphml><graph>\n<node id='a'><data key='d'/></node>\n<edge source='a'/></graph></graphml>": `f:2: no <key> has the id "d"
f:3: "target" is missing`,
	`{"nodes": [{"id": "Bonn"}], "links": [{"source": "Bonn", "target": "Bonnn"}]}`: `f:1:39: target: no node has the id "Bonnn"; did you mean "Bonn"?`,
	`{"elements": [{"uid": "r", "type": "Roadm"},
{"uid": "f", "type": "Fibre"}], "connections": [{"from_node": "r", "to_node": "f"},
{"from_node": "r", "to_node": "g"}]}`: `f:2:1: type: "Fibre" is not a type of element; did you mean "Fiber"?
f:2:1: "f" leads nowhere: add a connection from it
f:3:1: to_node: no element has the uid "g"`,
}

func TestFaultsInOtherFormatsAreAllToldWithTheirPlace(t *testing.T) {
	for text, want := range faultyForeignFiles {
		if _, err := Parse("f", []byte(text)); err == nil || err.Error() != want {
			t.Errorf("%.80q: got\n%v\nwant\n%s", text, err, want)
		}
	}
}

func TestTheExampleSheetIsRead(t *testing.T) {
	if g := mustRead(t, "../examples/links.csv"); g.NumNodes() != 6 || g.NumLinks() != 7 {
		t.Errorf("got %s", toJSON(t, g.Topology()))
	}
}

func TestPublishedNetworksAreReadWhole(t *testing.T) {
	for file, want := range map[string]struct {
		nodes, links int
		first        string
		delay        uint32
	}{
		"Geant2012.gml":               {37, 58, "NL-BE", 868},
		"nobel-eu.json":               {28, 41, "Amsterdam-Brussels", 957},
		"CORONET_CONUS_Topology.json": {75, 99, "Abilene-Dallas", 1685},
	} {
		g := mustRead(t, shareddata.Path(t, "topologies/foreign/"+file))
		if g.NumNodes() != want.nodes || g.NumLinks() != want.links || g.Link(0).Name != want.first || g.Arc(0).DelayUS != want.delay {
			t.Errorf("%s: %d nodes, %d links, first %s with %d µs", file, g.NumNodes(), g.NumLinks(), g.Link(0).Name, g.Arc(0).DelayUS)
		}
		checkRoundTrip(t, g)
	}
}

func FuzzOtherFormats(f *testing.F) {
	for _, c := range foreignFiles {
		f.Add(c.text)
	}
	for text := range faultyForeignFiles {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		g, err := Parse("f", []byte(text))
		if err == nil {
			checkRoundTrip(t, g)
		} else if !strings.HasPrefix(err.Error(), "f:") {
			t.Errorf("no place in %q", err)
		}
	})
}

func BenchmarkOtherFormats(b *testing.B) {
	const nodes, links = 25_000, 100_000
	for name, f := range map[string]struct{ head, node, link, tail string }{
		"csv":     {"from;to;capacity;length (km)\n", "", "n%d;n%d;2,5 Gbps;12,5\n", ""},
		"gml":     {"graph [\n", "node [ id %d ]\n", "edge [ source %d target %d dist 12.5 ]\n", "]"},
		"graphml": {"<graphml><graph>\n", "<node id='%d'/>\n", "<edge source='%d' target='%d'/>\n", "</graph></graphml>"},
	} {
		text := []byte(f.head)
		for n := 0; n < nodes && f.node != ""; n++ {
			text = fmt.Appendf(text, f.node, n)
		}
		for l := range links {
			text = fmt.Appendf(text, f.link, l/4, (l/4+1+l%4)%nodes)
		}
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				mustParse(b, string(text)+f.tail)
			}
		})
	}
}
