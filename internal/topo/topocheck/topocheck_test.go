package topocheck

import (
	"strings"
	"testing"

	"github.com/pcenode/pcenode/ted"
)

func TestEachOversightHasItsWarning(t *testing.T) {
	const pair = "nodes: [{name: A, router_id: 10.0.0.1}, {name: B, router_id_v6: '2001:db8::1'}]\nlinks: [{from: A, to: B, "
	for text, want := range map[string]string{
		"nodes: []":                          "there are no nodes",
		pair + "bandwidth: 1M}]":             "",
		pair + "from_if: 1}]":                `1 link with an address or interface ID at one end only: "A-B"`,
		pair + "to_adj_sid: 16}]":            `1 link without both adjacency SIDs, where others have them: "A-B"`,
		pair + "reverse: {bandwidth: 100}}]": `1 link of at most 10 kbit/s, as if the unit were missing: "A-B"`,
		pair + "layer: lsc}]":                `1 link of a circuit layer with no channels or slots: "A-B"`,
		pair + "state: drained}]":            `1 link down or drained: "A-B"`,
		`nodes: [{name: A}, {name: B}, {name: C}, {name: D}, {name: E, node_sid: 16}, {name: "a "}]
links: [{from: A, to: B}, {from: C, to: D}, {from: D, to: E}]`: `1 island with no link to the largest part, around: "A"
1 node with no link: "a "
6 nodes without a router ID, which PCEP needs to name an end point: "A", "B", "C", "D", "E" and 1 more
4 nodes without a node SID, where others have one: "A", "B", "C", "D"
1 node named like another but for case or spaces: "a "`,
	} {
		g, err := ted.Parse("test", []byte(text))
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(Warnings(g), "\n"); got != want {
			t.Errorf("%s\n got %s\nwant %s", text, got, want)
		}
	}
}
