package ted

import (
	"slices"
	"strings"
	"testing"
)

func TestANodeSIDIsReadInTheReadersBlock(t *testing.T) {
	g := mustParse(t, `
nodes:
  - {name: A, node_sid: 16012, srgb: [{first: 16000, last: 16099}]}
  - {name: B, node_sid: 16001, srgb: [{first: 16000, last: 16009}, {first: 20000, last: 20089}]}
  - {name: C, node_sid: 30000}
  - {name: D}
links: []`)
	checkRoundTrip(t, g)
	for reader, want := range [][]Label{{16012, 16001, 30000, 0}, {20002, 16001, 30000, 0}, {16012, 16001, 30000, 0}, {0, 0, 0, 0}} {
		for to, label := range want {
			got := g.NodeSID(NodeID(reader), NodeID(to))
			if back, ok := g.NodeBySID(NodeID(reader), label); got != label || ok != (label != 0) || ok && back != NodeID(to) {
				t.Errorf("%d reaches %d by %d, and takes %d for %d, %t", reader, to, got, label, back, ok)
			}
		}
	}
	if n, ok := g.NodeBySID(1, 16012); ok {
		t.Errorf("B takes A's own label for node %d", n)
	}
}

func TestBlocksAndLANsThatContradictAreRefused(t *testing.T) {
	const a = "{name: A, node_sid: 16005, srgb: [{first: 16000, last: 16099}]}, "
	for text, want := range map[string]string{
		"nodes: [{name: A, srgb: [{first: 15, last: 99}]}]":                                                                  "not a range of MPLS labels",
		"nodes: [{name: A, srgb: [{first: 16, last: 99}, {first: 99, last: 100}]}]":                                          "overlaps",
		"nodes: [{name: A, node_sid: 100, srgb: [{first: 16, last: 99}]}]":                                                   "outside the node's SRGB",
		"nodes: [" + a + "{name: B, node_sid: 17005, srgb: [{first: 17000, last: 17099}]}]":                                  "has the index 5, as has",
		"nodes: [" + a + "{name: B, srgb: [{first: 17000, last: 17004}]}]":                                                   "only 5 labels",
		"nodes: [" + a + "{name: B, srgb: [{first: 17000, last: 17099}]}]\nlinks: [{from: B, to: A, from_adj_sid: 17005}]":   "already the node SID",
		"nodes: [{name: A}, {name: B}]\nlinks: [{from: A, to: B, lan: x, from_if: 1}, {from: A, to: B, lan: y, from_if: 1}]": "already uses 1",
	} {
		if _, err := Parse("net.yaml", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestANodesLinksOnALANHaveOneInterface(t *testing.T) {
	g := mustParse(t, `
nodes: [{name: A}, {name: B}, {name: C}]
links:
  - {from: A, to: B, lan: x, from_addr: 10.2.0.1, from_if: 1}
  - {from: C, to: A, lan: x, to_addr: 10.2.0.1, to_if: 1}
  - {from: A, to: B}`)
	if beside, arriving := g.Beside(0), g.Arriving(1); !slices.Equal(beside, []ArcID{3}) || !slices.Equal(arriving, []ArcID{1, 2}) || g.Beside(4) != nil {
		t.Errorf("got %v, %v and %v", beside, arriving, g.Beside(4))
	}
}
