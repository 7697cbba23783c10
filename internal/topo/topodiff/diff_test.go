package topodiff

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/ted"
)

func graph(t *testing.T, text string) *ted.Graph {
	t.Helper()
	g, err := ted.Parse("test", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestOrderAndSpellingAreNoDifference(t *testing.T) {
	before := graph(t, "nodes: [{name: A}, {name: B}]\nlinks: [{from: A, to: B, bandwidth: 1G}, {from: B, to: A}]")
	after := graph(t, "nodes: [{name: B}, {name: A}]\nlinks: [{from: B, to: A, reverse: {}, state: up}, {name: A-B, from: A, to: B, bandwidth: 1e9}]")
	if d := Compare(before, after, 10); !d.Empty() {
		t.Errorf("got %+v", d)
	}
}

func TestAChangeNamesEachFieldWithBothValues(t *testing.T) {
	const link = "nodes: [{name: A}, {name: B}]\nlinks: [{from: A, to: B, delay_us: 7, "
	before := graph(t, link+"te_metric: 1, reverse: {te_metric: 2, delay_us: 3}}]")
	after := graph(t, link+"reverse: {te_metric: 4, delay_us: 3}, srlgs: ["+strings.Repeat("1, ", 999)+"1]}]")
	const want = `[{"name":"A-B","fields":[{"field":"reverse.te_metric","old":2,"new":4},{"field":"srlgs","new":"(2001 bytes)"},{"field":"te_metric","old":1}]}]`
	if got, err := json.Marshal(Compare(before, after, 10).Links.Changed); err != nil || string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestListsAreCutShortAndTotalsAreNot(t *testing.T) {
	before := graph(t, "nodes: [{name: A}, {name: B}, {name: C}, {name: D}]")
	after := graph(t, "nodes: [{name: C, asn: 1}, {name: D, asn: 1}, {name: E}, {name: F}, {name: G}]")
	const want = `{"total_added":3,"total_removed":2,"total_changed":2,"added":["E"],"removed":["A"],"changed":[{"name":"C","fields":[{"field":"asn","new":1}]}]}`
	if got, err := json.Marshal(Compare(before, after, 1).Nodes); err != nil || string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
}
