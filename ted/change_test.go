package ted

import (
	"encoding/json"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestALinkChangeHoldsWhatWasGivenAndNoMore(t *testing.T) {
	for text, want := range map[string]LinkChange{
		`{"state": "drained"}`:               {State: new(Drained)},
		`state: down`:                        {State: new(Down)},
		`{"state": "up", "te_metric": null}`: {State: new(Up)},
		`{"igp_metric": 3, "te_metric": 0}`:  {Attributes: Attributes{IGPMetric: new(uint32(3)), TEMetric: new(uint32(0))}},
		`{"delay_us": 7, "admin_groups": 5}`: {Attributes: Attributes{DelayUS: new(uint32(7)), AdminGroups: new(AdminGroups(5))}},
		`{"bandwidth": "2.5G"}`:              {Attributes: Attributes{Bandwidth: new(Bandwidth(2.5e9))}},
		`{"bandwidth": 0}`:                   {Attributes: Attributes{Bandwidth: new(Bandwidth(0))}},
		`{"reverse": {"te_metric": 4}}`:      {Reverse: &Attributes{TEMetric: new(uint32(4))}},
		`{"srlgs": [7, 8], "frr": true}`:     {SRLGs: &[]SRLG{7, 8}, FRR: new(true)},
		`{"srlgs": [], "frr": false}`:        {SRLGs: &[]SRLG{}, FRR: new(false)},
	} {
		got, err := ParseLinkChange("body", []byte(text))
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", text, got, err)
		}
		// The log stores a change as JSON, where a zero must not become "no change".
		var stored LinkChange
		data, err := json.Marshal(got)
		if err != nil || json.Unmarshal(data, &stored) != nil || !reflect.DeepEqual(stored, want) {
			t.Errorf("%s is stored as %s, %v", text, data, err)
		}
	}
}

func TestABadLinkChangeNamesEachFault(t *testing.T) {
	for text, wants := range map[string][]string{
		`{`:                                  {"body:1:"},
		`[]`:                                 {"a map"},
		`{}`:                                 {"nothing is changed"},
		`{"state": null}`:                    {"nothing is changed"},
		`{"state": "sideways"}`:              {"state: ", "drained"},
		`{"stat": "up"}`:                     {`"stat"`, `"state"`},
		`{"state": "up", "state": "down"}`:   {`"state" is repeated`},
		`{"from": "A"}`:                      {`"from"`},
		`{"te_metric": -1}`:                  {"te_metric: "},
		`{"igp_metric": 4294967296}`:         {"igp_metric: "},
		`{"bandwidth": "fast"}`:              {"bandwidth: "},
		`{"reverse": {"delay_us": "x"}}`:     {"reverse.delay_us: "},
		`{"reverse": {"state": "down"}}`:     {"reverse: ", "state"},
		`{"srlgs": [1, "x"]}`:                {"srlgs[1]: "},
		`{"frr": 3, "admin_groups": "blue"}`: {"frr: ", "admin_groups: "},
	} {
		_, err := ParseLinkChange("body", []byte(text))
		for _, want := range wants {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want %s", text, err, want)
			}
		}
	}
}

func TestChangedRefusesWhatATopologyMayNotHold(t *testing.T) {
	g := mustParse(t, "nodes: [{name: A}, {name: B}]\nlinks: [{from: A, to: B}]")
	before := toJSON(t, g.Topology())
	for field, c := range map[string]LinkChange{
		"igp_metric":         {Attributes: Attributes{IGPMetric: new(uint32(0))}},
		"reverse.igp_metric": {Reverse: &Attributes{IGPMetric: new(uint32(0))}},
		"bandwidth":          {Attributes: Attributes{Bandwidth: new(maxBandwidth + 1)}},
		"state":              {State: new(LinkState(9))},
	} {
		if next, err := g.Changed(map[LinkID]LinkChange{0: c}); next != nil || err == nil || !strings.HasPrefix(err.Error(), field+": ") {
			t.Errorf("%s: got %v", field, err)
		}
	}
	sameGraph(t, g, unmarshal(t, before))
}

// maybe returns one of the values, or more often nil.
func maybe[T any](random *rand.Rand, values ...T) *T {
	if random.IntN(3) > 0 {
		return nil
	}
	return &values[random.IntN(len(values))]
}

func randomChange(random *rand.Rand) LinkChange {
	attributes := func() Attributes {
		return Attributes{
			maybe[uint32](random, 1, 2, 10), maybe[uint32](random, 0, 1, 5), maybe[uint32](random, 0, 9),
			maybe[Bandwidth](random, 0, 1e9), maybe[AdminGroups](random, 0, 6), maybe[Bandwidth](random, 0, 1e6),
		}
	}
	return LinkChange{
		State: maybe(random, Up, Down, Drained), Attributes: attributes(), Reverse: maybe(random, attributes()),
		SRLGs: maybe(random, []SRLG{}, []SRLG{1}, []SRLG{3, 2}), FRR: maybe(random, false, true),
	}
}

// edited builds a new graph, with each change merged into its link's JSON.
func edited(t *testing.T, g *Graph, changes map[LinkID]LinkChange) *Graph {
	t.Helper()
	var topology Topology
	if err := json.Unmarshal([]byte(toJSON(t, g.Topology())), &topology); err != nil {
		t.Fatal(err)
	}
	for id, c := range changes {
		data, err := json.Marshal(c)
		if err != nil || json.Unmarshal(data, &topology.Links[id]) != nil {
			t.Fatalf("%s: %v", data, err)
		}
	}
	return unmarshal(t, toJSON(t, topology))
}

// sameGraph also fills both graphs' caches of IGP distances.
func sameGraph(t *testing.T, got, want *Graph) {
	t.Helper()
	text := toJSON(t, want.Topology())
	if other := toJSON(t, got.Topology()); other != text {
		t.Fatalf("\n got %s\nwant %s", other, text)
	}
	if !slices.Equal(got.arcs, want.arcs) {
		t.Fatalf("the arcs of %s:\n got %+v\nwant %+v", text, got.arcs, want.arcs)
	}
	for n := range NodeID(want.NumNodes()) {
		if !slices.Equal(got.Out(n), want.Out(n)) || !slices.Equal(got.IGPDistances(n), want.IGPDistances(n)) {
			t.Fatalf("node %d of %s:\n got %v %v\nwant %v %v", n, text, got.Out(n), got.IGPDistances(n), want.Out(n), want.IGPDistances(n))
		}
	}
}

func mustChange(t *testing.T, g *Graph, changes map[LinkID]LinkChange) *Graph {
	t.Helper()
	next, err := g.Changed(changes)
	if err != nil {
		t.Fatal(err)
	}
	return next
}

func TestChangedEqualsARebuildAndLeavesTheOldGraph(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	graphs := []*Graph{mustRead(t, everyField)}
	for range 100 {
		graphs = append(graphs, randomGraph(t, random))
	}
	for _, g := range graphs {
		for range min(g.NumLinks(), 5) {
			changes := map[LinkID]LinkChange{}
			for range 1 + random.IntN(2) {
				changes[LinkID(random.IntN(g.NumLinks()))] = randomChange(random)
			}
			before, want := edited(t, g, nil), edited(t, g, changes)
			next := mustChange(t, g, changes)
			sameGraph(t, next, want)
			sameGraph(t, g, before)
			g = next
		}
	}
}

func TestThenDoesWhatTwoChangesDo(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	g := mustRead(t, everyField)
	for range 200 {
		l, first, second := LinkID(random.IntN(g.NumLinks())), randomChange(random), randomChange(random)
		want := mustChange(t, mustChange(t, g, map[LinkID]LinkChange{l: first}), map[LinkID]LinkChange{l: second})
		sameGraph(t, mustChange(t, g, map[LinkID]LinkChange{l: first.Then(second)}), want)
	}
}
