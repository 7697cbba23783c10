package ted

import (
	"encoding/json"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/pcenode/pcenode/internal/test/shareddata"
)

func compiledSchema(t *testing.T) *jsonschema.Schema {
	t.Helper()
	doc, err := jsonschema.UnmarshalJSON(strings.NewReader(Schema()))
	if err != nil {
		t.Fatal(err)
	}
	c := jsonschema.NewCompiler()
	c.AssertFormat()
	if err := c.AddResource("topology.schema.json", doc); err != nil {
		t.Fatal(err)
	}
	s, err := c.Compile("topology.schema.json")
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// validateYAML reads a text as an editor would, without our reader.
func validateYAML(t *testing.T, s *jsonschema.Schema, text string) error {
	t.Helper()
	var doc any
	if err := yaml.Unmarshal([]byte(text), &doc); err != nil {
		t.Fatal(err)
	}
	return s.Validate(doc)
}

func validateJSON(s *jsonschema.Schema, text string) error {
	doc, err := jsonschema.UnmarshalJSON(strings.NewReader(text))
	if err != nil {
		return err
	}
	return s.Validate(doc)
}

func TestTheSchemaHasEveryFieldAndEnumOfTheTypes(t *testing.T) {
	holdSchemaAgainst(t, "topology", compiledSchema(t), reflect.TypeFor[Topology]())
}

func holdSchemaAgainst(t *testing.T, path string, s *jsonschema.Schema, typ reflect.Type) {
	for s.Ref != nil {
		s = s.Ref
	}
	enums := map[reflect.Type]enum{reflect.TypeFor[Layer](): layers, reflect.TypeFor[Protection](): protections, reflect.TypeFor[LinkState](): linkStates}
	switch e, isEnum := enums[typ]; {
	case isEnum:
		if s.Enum == nil || !slices.EqualFunc(s.Enum.Values, e.names, func(v any, name string) bool { return v == name }) {
			t.Errorf("%s: the schema has %v, and the type %v", path, s.Enum, e.names)
		}
	case typ.Kind() == reflect.Pointer:
		holdSchemaAgainst(t, path, s, typ.Elem())
	case typ.Kind() == reflect.Slice && s.Items2020 == nil:
		t.Errorf("%s: the schema has no items", path)
	case typ.Kind() == reflect.Slice:
		holdSchemaAgainst(t, path+"[]", s.Items2020, typ.Elem())
	case typ.Kind() == reflect.Struct && typ.PkgPath() == reflect.TypeFor[Topology]().PkgPath():
		unmatched := maps.Clone(s.Properties)
		for _, f := range reflect.VisibleFields(typ) {
			key, _, _ := strings.Cut(f.Tag.Get("json"), ",")
			if property := unmatched[key]; property != nil {
				holdSchemaAgainst(t, path+"."+key, property, f.Type)
			} else if f.IsExported() && !f.Anonymous && key != "-" {
				t.Errorf("%s: add %q to topology.schema.json", path, key)
			}
			delete(unmatched, key)
		}
		if len(unmatched) > 0 || s.AdditionalProperties != false {
			t.Errorf("%s: the schema allows keys that the type lacks: %v", path, slices.Sorted(maps.Keys(unmatched)))
		}
	}
}

func TestTheExamplesMeetTheSchemaAsWrittenAndAsConverted(t *testing.T) {
	s := compiledSchema(t)
	paths, _ := filepath.Glob("../examples/*.yaml")
	paths = slices.DeleteFunc(paths, func(path string) bool { return filepath.Base(path) == "intents.yaml" })
	if len(paths) == 0 {
		t.Fatal("there are no examples")
	}
	for _, path := range paths {
		if err := validateYAML(t, s, fileText(t, path)); err != nil {
			t.Errorf("%s: %v", path, err)
		}
		converted, err := json.Marshal(mustRead(t, path).Topology())
		if err == nil {
			err = validateJSON(s, string(converted))
		}
		if err != nil {
			t.Errorf("%s, converted: %v", path, err)
		}
	}
}

func TestRealNetworksMeetTheSchema(t *testing.T) {
	s := compiledSchema(t)
	paths, _ := filepath.Glob(filepath.Join(shareddata.Path(t, "topologies"), "*.json"))
	if len(paths) == 0 {
		t.Fatal("there are no topologies")
	}
	for _, path := range paths {
		if err := validateJSON(s, fileText(t, path)); err != nil {
			t.Errorf("%s: %.500v", path, err)
		}
	}
}

func TestTheSchemaAndTheReaderDrawTheSameLines(t *testing.T) {
	s := compiledSchema(t)
	node := func(fields string) string { return "nodes: [{name: A, " + fields + "}]" }
	link := func(fields string) string {
		return "nodes: [{name: A}, {name: B}]\nlinks: [{from: A, to: B, " + fields + "}]"
	}
	for _, c := range []struct{ good, bad string }{
		{"links: []", "{}"},
		{"nodes: []", "nodes: []\nedges: []"},
		{"nodes: [{name: A}]", "nodes: [{}]"},
		{`nodes: [{name: "Köln 1"}]`, `nodes: [{name: "a\tb"}]`},
		{node("router_id: 10.0.0.1"), node("router_id: 10.0.0.1/32")},
		{node("router_id_v6: '2001:db8::1'"), node("router_id_v6: 10.0.0.1")},
		{node("addresses: [10.0.0.255, '::1']"), node("addresses: [10.0.0.256]")},
		{node("node_sid: 16"), node("node_sid: 15")},
		{node("node_sid: 1048575"), node("node_sid: 1048576")},
		{node("pos: [-180, 90]"), node("pos: [0, 91]")},
		{link("igp_metric: 1"), link("igp_metric: 0")},
		{link("te_metric: 4294967295"), link("te_metric: 4294967296")},
		{link("bandwidth: 2.5 Gbps"), link("bandwidth: 10GB")},
		{link("bandwidth: 1000000000000000"), link("bandwidth: 1000000000000001")},
		{link("admin_groups: '0b110'"), link("admin_groups: red")},
		{link("reverse: {delay_us: 1}"), link("reverse: {state: down}")},
		{link("state: drained"), link("state: off")},
		{link("layer: otn, slots: 4095"), link("layer: otn, slots: 4096")},
		{link("layer: tdm, slots: 1"), link("slots: 1")},
		{link("layer: lsc, channels: {spacing_ghz: 12.5}"), link("layer: lsc, channels: {spacing_ghz: 75}")},
		{link("layer: lsc, channels: {spacing_ghz: 50}"), link("channels: {spacing_ghz: 50}")},
	} {
		for text, valid := range map[string]bool{c.good: true, c.bad: false} {
			_, readErr := Parse("test", []byte(text))
			if err := validateYAML(t, s, text); (err == nil) != valid || (readErr == nil) != valid {
				t.Errorf("%s\nthe schema says %v\nthe reader says %v", text, err, readErr)
			}
		}
	}
}
