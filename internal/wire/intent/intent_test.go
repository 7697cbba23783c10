package intent_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

const network = `
nodes:
  - {name: A, router_id: 10.0.0.1, router_id_v6: "2001:db8::1"}
  - {name: B, router_id: 10.0.0.2}
  - {name: C, router_id: 10.0.0.3}
  - {name: Six, router_id_v6: "2001:db8::6"}
  - {name: Bare}
links:
  - {from: A, to: B}
  - {from: A, to: B, name: spare}
  - {from: B, to: C}
  - {from: C, to: Six}
`

func graph(t testing.TB) *ted.Graph {
	t.Helper()
	g, err := ted.Parse("network", []byte(network))
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// with returns an intent from A to C that has further fields.
func with(fields string) string { return `{"name": "x", "from": "A", "to": "C", ` + fields + `}` }

func named(name string) string { return `{"name": "` + name + `", "from": "A", "to": "C"}` }

func inGroups(n int) string {
	var groups []string
	for i := range n {
		groups = append(groups, fmt.Sprintf(`{"id": %d, "diverse": ["link"]}`, i+1))
	}
	return with(`"groups": [` + strings.Join(groups, ",") + `]`)
}

func store(g *ted.Graph, text string) (*events.IntentChange, error) {
	in, err := intent.Parse([]byte(text))
	if err != nil {
		return nil, err
	}
	return in.Store(g)
}

func mustStore(t *testing.T, text string) *events.IntentChange {
	t.Helper()
	change, err := store(graph(t), text)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return change
}

// A fault is an intent and how its error begins.
type fault struct{ text, want string }

var unreadable = []fault{
	{``, "the intent is not JSON"},
	{named("x") + "{}", "the intent is not JSON"},
	{`[]`, "the intent: a list is not an object"},
	{`null`, "the intent: null is not an object"},
	{`{"name": 7}`, "name: 7 is not"},
	{`{"from": 7}`, "from: 7 is not"},
	{with(`"name": "y"`), "name: the field is given twice"},
	{with(`"to": "B"`), "to: the field is given twice"},
	{with(`"colour": 1`), `colour: unknown field; did you mean "color"?`},
	{with(`"Name": "y"`), `Name: unknown field`},
	{with(`"zzzzzz": 1`), `zzzzzz: unknown field; the fields are name, from, to`},
	{with(`"path": "B"`), "path: "},
	{with(`"setup_priority": -1`), "setup_priority: "},
	{with(`"hold_priority": 1.5`), "hold_priority: "},
	{with(`"color": 4294967296`), "color: "},
	{with(`"bandwidth": "fast"`), "bandwidth: "},
	{with(`"max_hops": "two"`), "max_hops: "},
	{with(`"groups": {}`), "groups: "},
	{with(`"groups": [7]`), "groups[0]: 7 is not an object"},
	{with(`"groups": [{}, {"id": 65536}]`), "groups[1].id: "},
	{with(`"groups": [{"source": "here"}]`), "groups[0].source: "},
	{with(`"groups": [{"diverse": "link"}]`), "groups[0].diverse: "},
	{with(`"groups": [{"strict": "yes"}]`), "groups[0].strict: "},
	{with(`"groups": [{"strikt": true}]`), `groups[0].strikt: unknown field; did you mean "strict"?`},
}

var unstorable = []fault{
	{`{}`, "name: a name is required"},
	{named(strings.Repeat("é", 32)), "name: it has 64 bytes"},
	{named(`a\nb`), "name: "},
	{named(`a\u0000`), "name: "},
	{named("."), "name: "},
	{named(".."), "name: "},
	{`{"name": "x", "to": "C"}`, "from: "},
	{`{"name": "x", "from": "A"}`, "to: "},
	{`{"name": "x", "from": "Q", "to": "C"}`, `from: no node is named "Q"`},
	{`{"name": "x", "from": "A", "to": "10.0.0.1"}`, "to: it is the same node"},
	{`{"name": "x", "from": "B", "to": "Six"}`, `to: "B" and "Six" have no router IDs of one address family`},
	{`{"name": "x", "from": "A", "to": "Bare"}`, "to: "},
	{with(`"setup": "ldp"`), "setup: "},
	{with(`"metric": "cost"`), "metric: "},
	{with(`"max_sids": 3`), "max_sids: "},
	{with(`"max_paths": 2`), "max_paths: "},
	{with(`"bidirectional": true`), "bidirectional: "},
	{with(`"color": 1`), "color: "},
	{with(`"via": ["Q"]`), "via[0]: "},
	{with(`"avoid": ["B", "srlg:9"]`), "avoid[1]: "},
	{with(`"setup_priority": 8`), "setup_priority: "},
	{with(`"hold_priority": 8`), "hold_priority: "},
	{with(`"setup_priority": 2, "hold_priority": 3`), "hold_priority: "},
	{with(`"path": ["B", "C"], "via": ["B"]`), "via: "},
	{with(`"path": ["B", "Q"]`), "path[1]: no node or link"},
	{with(`"path": ["C"]`), `path[0]: "C" is not next to "A"`},
	{with(`"path": ["B-C"]`), `path[0]: "B-C" is not next to "A"`},
	{with(`"path": ["A-B", "spare"]`), `path[1]: the path comes back to "A"`},
	{with(`"path": ["A", "B"]`), `path: it ends at "B"`},
	{with(`"path": [` + strings.Repeat(`"B",`, 254) + `"C"]`), "path: it has 255 hops"},
	{inGroups(17), "groups: there are 17"},
	{with(`"groups": [{"diverse": ["link"]}]`), "groups[0].id: "},
	{with(`"groups": [{"id": 65535, "diverse": ["link"]}]`), "groups[0].id: "},
	{with(`"groups": [{"id": 1}]`), "groups[0].diverse: "},
	{with(`"groups": [{"id": 1, "diverse": ["link", "duct"]}]`), "groups[0].diverse[1]: "},
	{with(`"groups": [{"id": 1, "type": "policy"}]`), "groups[0].type: "},
	{with(`"groups": [{"id": 1, "protecting": true}]`), "groups[0].type: "},
	{with(`"groups": [{"id": 1, "type": "protection", "strict": true}]`), "groups[0].type: "},
	{with(`"groups": [{"id": 1, "type": "protection", "protection": "2+2"}]`), "groups[0].protection: "},
	{with(`"groups": [{"id": 1, "diverse": ["link"]}, {"id": 1, "source": "0.0.0.0", "diverse": ["node"]}]`), "groups[1]: the group is listed twice"},
}

func TestEachErrorOfParseNamesItsField(t *testing.T) {
	for _, c := range unreadable {
		if _, err := intent.Parse([]byte(c.text)); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%.100s: got %v, want %s", c.text, err, c.want)
		}
	}
}

func TestEachErrorOfStoreNamesItsField(t *testing.T) {
	g := graph(t)
	for _, c := range unstorable {
		in, err := intent.Parse([]byte(c.text))
		if err != nil {
			t.Errorf("%.100s: %v", c.text, err)
		} else if _, err := in.Store(g); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%.100s: got %v, want %s", c.text, err, c.want)
		}
	}
}

var sound = []string{
	named(strings.Repeat("n", 63)),
	named("Zürich → 東京/1"),
	inGroups(16),
	`{"name": "x", "from": "A", "to": "Six"}`,
	with(`"path": ["A", "B", "C"]`),
	with(`"path": ["spare", "B-C"]`),
	with(`"setup": "sr", "color": 4294967295, "max_sids": 3, "bandwidth": "1.1G", "max_hops": 0`),
	with(`"via": ["B"], "avoid": ["spare"], "metric": "delay", "exclude_any": 5, "setup_priority": 0`),
	with(`"groups": [{"id": 1, "diverse": ["srlg"], "source": "2001:db8::1"}, {"id": 1, "type": "protection"}]`),
}

func TestASoundIntentIsStored(t *testing.T) {
	for _, text := range sound {
		mustStore(t, text)
	}
}

func TestOtherWordsForOneIntentAreStoredAlike(t *testing.T) {
	for a, b := range map[string]string{
		`{"to": "10.0.0.3", "from": "10.0.0.1", "name": "x"}`: named("x"),
		"\ufeff" + named("x"):            named("x"),
		with(`"setup": " RSVP"`):         named("x"),
		with(`"path": [], "groups": []`): named("x"),
		with(`"bandwidth": "1G"`):        with(`"bandwidth": 1000000000`),
		with(`"setup_priority": 3.0`):    with(`"setup_priority": 3`),
	} {
		if got, want := mustStore(t, a), mustStore(t, b); !proto.Equal(got, want) {
			t.Errorf("%s:\n got %v\nwant %v", a, got, want)
		}
	}
}

func TestOnlyTheTailTheSetupAndTheColorMakeAnotherLSP(t *testing.T) {
	base := mustStore(t, with(`"setup": "sr"`)).Intent.Identity
	for text, same := range map[string]bool{
		with(`"setup": "sr", "bandwidth": "1G", "path": ["B", "C"], "setup_priority": 1`): true,
		with(`"setup": "sr", "color": 1`):                                                 false,
		with(`"setup": "rsvp"`):                                                           false,
		`{"name": "x", "from": "A", "to": "B", "setup": "sr"}`:                            false,
	} {
		if got := mustStore(t, text).Intent.Identity; (got == base) != same {
			t.Errorf("%s is %s, beside %s", text, got, base)
		}
	}
}

func TestTheHoldingPriorityDefaultsToTheSetupPriority(t *testing.T) {
	for fields, want := range map[string][2]uint32{
		`"setup": "rsvp"`:                         {7, 0},
		`"setup_priority": 3`:                     {3, 3},
		`"setup_priority": 0`:                     {0, 0},
		`"hold_priority": 2`:                      {7, 2},
		`"setup_priority": 5, "hold_priority": 1`: {5, 1},
	} {
		if setup, hold := mustStore(t, with(fields)).Intent.Priority.Levels(); [2]uint32{setup, hold} != want {
			t.Errorf("%s: got %d and %d, want %v", fields, setup, hold, want)
		}
	}
}

func TestAGroupBecomesAnAssociation(t *testing.T) {
	for _, c := range []struct {
		group, name string
		terms       pcep.TLV
	}{
		{`"diverse": ["node", "SRLG"], "strict": true`, "disjoint:7@0.0.0.0", pcep.DisjointNodes | pcep.DisjointSRLGs | pcep.DisjointStrict},
		{`"diverse": ["link"], "shortest": true, "source": "::ffff:10.0.0.1"`, "disjoint:7@10.0.0.1", pcep.DisjointLinks | pcep.DisjointShortest},
		{`"type": "protection"`, "protection:7@0.0.0.0", pcep.OnePlusOne.Working()},
		{`"type": "protection", "protection": "1:n", "protecting": true`, "protection:7@0.0.0.0", pcep.OneToN.Working() | pcep.Protecting},
	} {
		got := mustStore(t, with(`"groups": [{"id": 7, `+c.group+`}]`)).Intent.Groups()
		if len(got) != 1 || events.GroupName(got[0].Group()) != c.name || !reflect.DeepEqual(got[0].TLVs, pcep.TLVs{c.terms}) {
			t.Errorf("%s: got %+v", c.group, got)
		}
	}
}

func TestAStoredIntentWithAnUnknownFieldIsNotRead(t *testing.T) {
	if _, err := intent.Decode(&events.Intent{Spec: []byte(with(`"max_jitter": 1`))}); err == nil || !strings.Contains(err.Error(), "max_jitter") {
		t.Errorf("got %v", err)
	}
}

// FuzzIntent checks that an error has a place, and that what is stored can be read and posted again.
func FuzzIntent(f *testing.F) {
	for _, c := range append(unreadable, unstorable...) {
		f.Add(c.text)
	}
	for _, text := range sound {
		f.Add(text)
	}
	g := graph(f)
	placed := regexp.MustCompile(`^(the intent( is not JSON)?: |.*: unknown field;|[a-z_]+[\[:])`)
	f.Fuzz(func(t *testing.T, text string) {
		change, err := store(g, text)
		if err != nil {
			if !placed.MatchString(err.Error()) || strings.HasPrefix(err.Error(), "requests[0].") {
				t.Fatalf("the error names no field: %v", err)
			}
			return
		}
		in, err := intent.Decode(change.Intent)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := in.Request(g); err != nil {
			t.Fatal(err)
		}
		if again, err := store(g, string(change.Intent.Spec)); err != nil || !proto.Equal(again, change) {
			t.Fatalf("%v is stored again as %v, %v", change, again, err)
		}
	})
}

// The state machine hashes these bytes, and compares intents by them.
func TestTheStoredBytesOfAnIntentNeverChange(t *testing.T) {
	for _, c := range []struct{ text, identity, spec string }{
		{named("<é>"), `rsvp 0 "C"`, `{"name":"\u003cé\u003e","from":"A","to":"C","setup":"rsvp"}`},
		{named("\xff\xfe"), `rsvp 0 "C"`, `{"name":"��","from":"A","to":"C","setup":"rsvp"}`},
		{
			with("\r\n" + `"setup": "SR", "color": 7.0, "max_hops": 0, "bandwidth": "1G", "via": ["B"], "avoid": null, "max_te": null, "hold_priority": 1`), `sr 7 "C"`,
			`{"name":"x","from":"A","to":"C","bandwidth":1000000000,"max_hops":0,"via":["B"],"setup":"sr","setup_priority":7,"hold_priority":1,"color":7}`,
		},
		{
			with(`"path": ["B", "C"], "groups": [{"id": 1, "source": "", "diverse": ["node", "link"]}]`), `rsvp 0 "C"`,
			`{"name":"x","from":"A","to":"C","setup":"rsvp","path":["B","C"],"groups":[{"type":"disjoint","id":1,"source":"0.0.0.0","diverse":["link","node"]}]}`,
		},
		{
			with(`"signal": "VC-4", "bidirectional": true, "payload": 34, "labels": [1, 2.0, "3..4"]`), `gmpls tdm true 34 "C"`,
			`{"name":"x","from":"A","to":"C","bidirectional":true,"setup":"gmpls","layer":"tdm","signal":"VC-4","labels":["1","2","3..4"],"payload":34}`,
		},
	} {
		if got := mustStore(t, c.text).Intent; got.Identity != c.identity || string(got.Spec) != c.spec {
			t.Errorf("%s\n got %s, %s\nwant %s, %s", c.text, got.Identity, got.Spec, c.identity, c.spec)
		}
	}
}

// A new field of text fails here until it is known whether it names routers.
func TestARenameFollowsEveryFieldThatNamesRouters(t *testing.T) {
	routers := strings.Fields("From To Via Avoid PreferAvoid Path")
	others := strings.Fields(`Name Metric Setup AvoidLSPs Granularity Layer Signal MinSignal ReverseSignal InterLayer
		IncludeLayers ExcludeLayers Client LinkProtection Labels AvoidLabels PreferLabels`)
	for _, f := range reflect.VisibleFields(reflect.TypeFor[intent.Intent]()) {
		spec := func(name string) intent.Spec {
			var in intent.Intent
			switch field := reflect.ValueOf(&in).Elem().FieldByIndex(f.Index).Addr().Interface().(type) {
			case *string:
				*field = name
			case *[]string:
				*field = []string{name}
			}
			text, _ := json.Marshal(in)
			return text
		}
		got := spec("old").Renamed(strings.NewReplacer("old", "new").Replace)
		want := spec("new")
		if slices.Contains(others, f.Name) {
			want = spec("old")
		} else if !slices.Contains(routers, f.Name) && !bytes.Equal(want, spec("old")) {
			t.Errorf("does %s name routers? List it here, and if it does, in Spec.Renamed", f.Name)
		}
		if !bytes.Equal(got, want) {
			t.Errorf("%s: got %s, want %s", f.Name, got, want)
		}
	}
}
