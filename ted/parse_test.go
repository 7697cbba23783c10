package ted

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/test/shareddata"
)

const everyField = "testdata/every-field.yaml"

var addr = netip.MustParseAddr

func mustParse(t testing.TB, text string) *Graph {
	t.Helper()
	g, err := Parse("net.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func mustRead(t testing.TB, path string) *Graph {
	t.Helper()
	g, err := ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func fileText(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func toJSON(t testing.TB, topology Topology) string {
	t.Helper()
	data, err := json.Marshal(topology)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// unmarshal reads a topology the way that the cluster reads a stored one.
func unmarshal(t testing.TB, text string) *Graph {
	t.Helper()
	var topology Topology
	if err := json.Unmarshal([]byte(text), &topology); err != nil {
		t.Fatal(err)
	}
	g, err := NewGraph(topology)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func checkRoundTrip(t *testing.T, g *Graph) {
	t.Helper()
	text := toJSON(t, g.Topology())
	for way, back := range map[string]*Graph{"Parse": mustParse(t, text), "json.Unmarshal": unmarshal(t, text)} {
		if !reflect.DeepEqual(back.Topology(), g.Topology()) {
			t.Errorf("through %s, %.500s\nbecame %.500s", way, text, toJSON(t, back.Topology()))
		}
	}
}

func TestEveryFieldIsRead(t *testing.T) {
	want := Topology{
		Nodes: []Node{{
			Name: "Köln", RouterID: addr("10.0.0.1"), RouterIDv6: addr("2001:db8::1"),
			Addresses: []netip.Addr{addr("127.1.0.1"), addr("2001:db8::a")},
			ASN:       64500, NodeSID: 16001, SRGB: SRGB{{16000, 23999}}, Pos: &[2]float64{6.96, 50.94},
			Adaptations: []Adaptation{{OTN, LSC, 50}}, ConvertsWavelength: true,
		}, {Name: "Bonn"}},
		Links: []Link{{
			Name: "packet", From: "Köln", To: "Bonn", FromAddr: addr("10.128.0.2"), ToAddr: addr("10.128.0.3"), LAN: "hub",
			Attributes: Attributes{new(uint32(7)), new(uint32(0)), new(uint32(140)), new(Bandwidth(2.5e9)), new(AdminGroups(6)), new(Bandwidth(1e6))},
			Reverse:    &Attributes{new(uint32(8)), new(uint32(200)), new(uint32(150)), new(Bandwidth(1e9)), new(AdminGroups(240)), new(Bandwidth(2e6))},
			SRLGs:      []SRLG{3, 9}, FromAdjSID: 24002, ToAdjSID: 24003,
			Protection: Dedicated1Plus1, FRR: true, State: Drained,
		}, {
			Name: "Köln-Bonn", From: "Köln", To: "Bonn", FromIf: 1, ToIf: 2,
			Layer: LSC, Channels: &Channels{12.5, -11, 68, []int16{0, -3}},
		}, {
			Name: "Köln-Bonn-2", From: "Köln", To: "Bonn", Layer: OTN, Slots: 64, Virtual: true,
		}},
	}
	g := mustRead(t, everyField)
	if !reflect.DeepEqual(g.Topology(), want) {
		t.Errorf("got  %s\nwant %s", toJSON(t, g.Topology()), toJSON(t, want))
	}
	checkRoundTrip(t, g)
}

// A field that is added to a type and not to the reader would be written to
// files that could not be read back.
func TestKeysAreTheJSONNames(t *testing.T) {
	for typ, keys := range map[reflect.Type][]string{
		reflect.TypeFor[Topology](): keysOf(topologyFields), reflect.TypeFor[Node](): keysOf(nodeFields),
		reflect.TypeFor[Link](): keysOf(linkFields), reflect.TypeFor[Attributes](): keysOf(attributeFields),
		reflect.TypeFor[Adaptation](): keysOf(adaptationFields), reflect.TypeFor[Channels](): keysOf(channelFields),
		reflect.TypeFor[LabelRange](): keysOf(rangeFields),
	} {
		var names []string
		for _, f := range reflect.VisibleFields(typ) {
			if name, _, _ := strings.Cut(f.Tag.Get("json"), ","); name != "" {
				names = append(names, name)
			}
		}
		if !slices.Equal(keys, names) {
			t.Errorf("%v has %v, but the reader knows %v", typ, names, keys)
		}
	}
}

func TestNamesKeepTheirSpelling(t *testing.T) {
	for _, name := range []string{"NO", "007", "1e3", "1.10", "0x10", "true", "2024-01-02", "12:30"} {
		g := mustParse(t, fmt.Sprintf("nodes: [{name: %s}, {name: B}]\nlinks: [{name: %[1]s, from: %[1]s, to: B}]", name))
		if g.Node(0).Name != name || g.Link(0).Name != name {
			t.Errorf("%s became %s", name, toJSON(t, g.Topology()))
		}
	}
}

func TestAnEmptyTopologyIsValid(t *testing.T) {
	const empty = `{"nodes":[],"links":[]}`
	for _, text := range []string{empty, "nodes: []", "nodes:\nlinks:\n"} {
		if got := toJSON(t, mustParse(t, text).Topology()); got != empty {
			t.Errorf("%q: got %s", text, got)
		}
	}
}

func TestMergeKeysShareFields(t *testing.T) {
	g := mustParse(t, `
nodes: [{name: A}, {name: B}]
links:
  - {from: A, to: B, <<: &core {bandwidth: 100G, te_metric: 5}}
  - {from: A, to: B, te_metric: 6, <<: *core}`)
	if a := g.Arc(LinkID(1).Forward()); a.Bandwidth != 100e9 || a.TEMetric != 6 {
		t.Errorf("got %+v", a)
	}
}

func TestEveryFaultIsToldOnceWithItsPlace(t *testing.T) {
	const text = `nodes:
  - {name: Bonn, router_id: 10.0.0.1/32}
  - {name: Köln, pos: [6,96, 50,94]}
  - {name: Bonn}
  - {name: null}
  - Essen
links:
  - {from: Köln, to: Bonnn}
  - {form: Köln, to: Bonn}
  - {from: Köln, to: Bonn, to: Essen}
  - {from: Köln}
  - {from: Köln, to: Bonn, igp_metric: -1, srlgs: [1, x]}
  - {from: Köln, to: Bonn, layer: wdm, slots: 4}
  - {from: Köln, to: Bonn, reverse: {igp_metric: 0, srlgs: []}}
  - {from: Köln, to: Bonn, frr: 2, bandwidth: [1G]}
`
	const want = `net.yaml:2:29: nodes[0].router_id: "10.0.0.1/32" has a prefix length: write 10.0.0.1 alone
net.yaml:3:23: nodes[1].pos: expected two numbers, as [longitude, latitude], with a point for decimals
net.yaml:4:12: nodes[2].name: another node is already named "Bonn"
net.yaml:5:12: nodes[3].name: a name is required: null means no value, unless it is in quotes
net.yaml:6:5: nodes[4]: expected a map of keys and values, found "Essen"
net.yaml:8:22: links[0].to: no node is named "Bonnn"; did you mean "Bonn"?
net.yaml:9:6: links[1]: unknown key "form"; did you mean "from"?
net.yaml:10:28: links[2]: the key "to" is repeated
net.yaml:11:5: links[3].to: a node's name is required
net.yaml:12:40: links[4].igp_metric: "-1" is not a whole number from 0 to 4294967295
net.yaml:12:55: links[4].srlgs[1]: "x" is not a whole number from 0 to 4294967295
net.yaml:13:35: links[5].layer: "wdm" is not a layer: use one of psc, l2sc, tdm, otn, lsc
net.yaml:14:50: links[6].reverse.igp_metric: an IGP metric is at least 1
net.yaml:14:53: links[6].reverse: unknown key "srlgs": use igp_metric, te_metric, delay_us, bandwidth, admin_groups, reserved
net.yaml:15:33: links[7].frr: "2" is neither true nor false
net.yaml:15:47: links[7].bandwidth: expected a single value, found a list`
	if g, err := Parse("net.yaml", []byte(text)); g != nil || err == nil || err.Error() != want {
		t.Errorf("got\n%v\nwant\n%s", err, want)
	}
}

func TestFaultsOfTheWholeFile(t *testing.T) {
	const links = "\nlinks: [{from: A, to: B}]"
	for text, want := range map[string]string{
		"":                       `f: the file is empty: a topology has "nodes" and "links"`,
		"{}":                     `f:1:1: this is not a topology: it has neither "nodes" nor "links"`,
		"[]":                     `f:1:1: expected a map with "nodes" and "links", found a list`,
		"Nodes: []" + links:      `f:1:1: unknown key "Nodes"; did you mean "nodes"?`,
		"nodes: {A: {}}" + links: `f:1:8: nodes: expected a list, found a map`,
		`{"nodes": [{}]}`:        `f:1:12: nodes[0].name: a name is required`,
	} {
		if _, err := Parse("f", []byte(text)); err == nil || err.Error() != want {
			t.Errorf("%q:\n got %v\nwant %s", text, err, want)
		}
	}
}

func TestManyFaultsAreCounted(t *testing.T) {
	_, err := Parse("f", []byte("nodes:\n"+strings.Repeat("- {colour: red}\n", 520)))
	if err == nil || strings.Count(err.Error(), "\n") != 1000 || !strings.HasSuffix(err.Error(), "\nand 40 more") {
		t.Errorf("got %v", err)
	}
}

func TestAMissingFileIsRecognisable(t *testing.T) {
	if _, err := ReadFile("testdata/gone.yaml"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}

func TestARealNetworkReadsAsEncodingJSONReadsIt(t *testing.T) {
	path := shareddata.Path(t, "topologies/world.json")
	g := mustRead(t, path)
	if toJSON(t, g.Topology()) != toJSON(t, unmarshal(t, fileText(t, path)).Topology()) {
		t.Error("the topologies differ")
	}
	checkRoundTrip(t, g)
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(fileText(f, everyField)))
	f.Add([]byte(toJSON(f, mustRead(f, everyField).Topology())))
	f.Add([]byte("nodes: [&a {name: A}, {<<: *a, name: 007}]\nlinks: [{from: A, to: 007, reverse: {}}]"))
	f.Add([]byte("\xff\xfe{\x00}\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		g, err := Parse("f", data)
		if err == nil {
			checkRoundTrip(t, g)
		} else if !strings.HasPrefix(err.Error(), "f:") {
			t.Errorf("no place in %q", err)
		}
	})
}

func BenchmarkParse(b *testing.B) {
	for _, links := range []int{10_000, 100_000} {
		var t Topology
		for n := range links / 4 {
			t.Nodes = append(t.Nodes, Node{Name: fmt.Sprint("n", n), NodeSID: Label(16 + n)})
		}
		for l := range links {
			from := netip.AddrFrom4([4]byte{10, byte(l >> 15), byte(l >> 7), byte(l << 1)})
			metric := new(uint32(1 + l%1000))
			t.Links = append(t.Links, Link{
				Name: fmt.Sprint("l", l), From: t.Nodes[l/4].Name, To: t.Nodes[(l/4+1+l%4)%len(t.Nodes)].Name,
				FromAddr: from, ToAddr: from.Next(), FromAdjSID: Label(500_000 + l), ToAdjSID: Label(500_000 + l),
				Attributes: Attributes{metric, metric, metric, new(Bandwidth(1e11)), new(AdminGroups(6)), nil},
				SRLGs:      []SRLG{SRLG(l)},
			})
		}
		text := toJSON(b, t)
		yaml := strings.NewReplacer(`":`, ": ", `"`, "", "},", "},\n ").Replace(text)
		for _, c := range [][2]string{{"json", text}, {"yaml", yaml}} {
			b.Run(fmt.Sprintf("%s/%d", c[0], links), func(b *testing.B) {
				b.SetBytes(int64(len(c[1])))
				b.ReportAllocs()
				for b.Loop() {
					mustParse(b, c[1])
				}
			})
		}
	}
}

func keysOf[T any](fields []field[T]) (keys []string) {
	for _, f := range fields {
		keys = append(keys, f.key)
	}
	return keys
}
