package pathcomp

import (
	"reflect"
	"slices"
	"testing"

	"github.com/pcenode/pcenode/pathcomp/internal/arcset"
	"github.com/pcenode/pcenode/pathcomp/internal/budget"
	"github.com/pcenode/pcenode/ted"
)

// otherFields are those of a request that are no link constraint by themselves.
var otherFields = []string{
	// They are about the whole path.
	"From", "To", "Metric", "Bounds", "Current", "Via", "Shun", "Split", "SR", "MaxSIDs", "weight", "Transport",
	"Transport.IncludeLayers", "Transport.MaxAdaptations", "Transport.MaxLayers", "Transport.Client",
	// They choose the links that the rules start from.
	"Transport.Layer", "Transport.Crossing", "Transport.ExcludeLayers",
	// They change what other rules ask of a link.
	"Held", "Bidirectional", "Transport.Reverse", "Transport.Owned",
}

func TestEveryLinkConstraintHasARule(t *testing.T) {
	for prefix, fields := range map[string]reflect.Type{"": reflect.TypeFor[Request](), "Transport.": reflect.TypeFor[Transport]()} {
		for field := range fields.Fields() {
			name := prefix + field.Name
			if slices.ContainsFunc(linkRules, func(rule linkRule) bool { return rule.name == name }) == slices.Contains(otherFields, name) {
				t.Errorf("%s must be in either linkRules or otherFields", name)
			}
		}
	}
}

func TestEachRuleRefusesALinkInBothFilters(t *testing.T) {
	g, err := ted.Parse("rules", []byte(`
nodes: [{name: A}, {name: B}]
links:
  - {from: A, to: B, bandwidth: 10, admin_groups: 1, srlgs: [7]}
  - {from: A, to: B, layer: lsc}
  - {from: A, to: B, layer: lsc, channels: {spacing_ghz: 50, first: 1, last: 1, busy: [1]}}`))
	if err != nil {
		t.Fatal(err)
	}
	examples := map[string]Request{
		"AvoidNodes":               {AvoidNodes: []ted.NodeID{0}},
		"AvoidLinks":               {AvoidLinks: []ted.LinkID{0}},
		"closed":                   {closed: []ted.ArcID{0}},
		"AvoidSRLGs":               {AvoidSRLGs: []ted.SRLG{9, 8, 7}},
		"ExcludeAny":               {ExcludeAny: 1},
		"IncludeAny":               {IncludeAny: 2},
		"IncludeAll":               {IncludeAll: 3},
		"Protected":                {Protected: true},
		"Bandwidth":                {Bandwidth: 11},
		"Transport.LinkProtection": {Transport: &Transport{LinkProtection: []ted.Protection{2}}},
		"Transport.Labelled":       {Transport: &Transport{Labelled: true}},
		"Transport.Signal":         {Transport: &Transport{}},
		"Transport.Rules":          {Transport: &Transport{Rules: []SlotRule{{Place: OnLink}}}},
	}
	for _, rule := range linkRules {
		r := examples[rule.name]
		if !rule.active(&r) || rule.active(&Request{}) || r.equivalent(&Request{}) || rule.blame == nil {
			t.Errorf("%s needs a blame, and an example that it tells from an empty request", rule.name)
			continue
		}
		const all = 1<<6 - 1
		f, arcs := new(linkFilter), arcset.Set{all}
		f.reset(g, &r, &Problem{})
		f.prepare()
		f.apply(&rule, arcs, new(budget.New(t.Context())))
		if arcs[0] == all {
			t.Errorf("%s refuses no arc", rule.name)
		}
		for a := range ted.ArcID(2 * g.NumLinks()) {
			if !rule.slots && f.Allows(a) != arcs.Has(a) {
				t.Errorf("%s: the filters disagree on arc %d", rule.name, a)
			}
		}
	}
}
