package pathcomp_test

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

func smallGraph(tb testing.TB) *ted.Graph {
	tb.Helper()
	g, err := ted.ReadFile("testdata/reasons.yaml")
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

func ask(t *testing.T, g *ted.Graph, text string) (pathcomp.Answer, error) {
	t.Helper()
	q, err := pathcomp.ParseQuery([]byte(text))
	if err != nil {
		return pathcomp.Answer{}, err
	}
	return pathcomp.New(g).Answer(t.Context(), q, nil)
}

func one(fields string) string { return `{"requests": [{` + fields + `}]}` }

func several(n int, fields, diverse string) string {
	return `{"requests": [` + strings.Repeat(`{`+fields+`},`, n-1) + `{` + fields + `}], "diverse": [` + diverse + `]}`
}

const aToD = `"from": "A", "to": "D"`

func TestAnswerAsJSON(t *testing.T) {
	const byB, byC = `"nodes":["A","B","D"],"links":["l1","B-D"]`, `"nodes":["A","C","D"],"links":["A-C","C-D"]`
	for query, want := range map[string]string{
		one(`"from": "192.0.2.1", "to": "D"`):          `{"paths":[{` + byB + `,"cost":2}],"cost":2,"optimal":true}`,
		one(aToD + `, "metric": "delay"`):              `{"paths":[{` + byC + `,"cost":200}],"cost":200,"optimal":true}`,
		one(aToD + `, "avoid": ["l1"]`):                `{"paths":[{` + byC + `,"cost":4}],"cost":4,"optimal":true}`,
		one(aToD + `, "via": ["C"], "max_hops": null`): `{"paths":[{` + byC + `,"cost":4}],"cost":4,"optimal":true}`,
		one(aToD + `, "setup": "sr", "max_sids": 1.0`): `{"paths":[{` + byC + `,"cost":4,"sids":[104]}],"cost":4,"optimal":true}`,
		one(`"from": "A", "to": "Island"`):             `{"paths":[],"cost":null,"optimal":true,"reason":"no links join A to Island"}`,

		one(aToD + `, "prefer_avoid": ["B", "srlg:7"]`):                       `{"paths":[{` + byC + `,"cost":4,"entered":["srlg:7"]}],"cost":4,"optimal":true}`,
		one(aToD + `, "max_igp": 2`):                                          `{"paths":[{` + byC + `,"cost":4}],"cost":4,"optimal":true}`,
		one(aToD + `, "metric": "igp", "max_te": 3`):                          `{"paths":[{` + byB + `,"cost":14}],"cost":14,"optimal":true}`,
		`{"objective": "mbp", "requests": [{` + aToD + `, "metric": "igp"}]}`: `{"paths":[{` + byB + `,"cost":14}],"cost":14,"optimal":true}`,
		one(aToD + `, "bandwidth": "12G", "max_paths": 3, "min_bandwidth": "3G"`): `{"paths":[{` + byB + `,"cost":2,"request":0,"bandwidth":9000000000},{` +
			byC + `,"cost":4,"request":0,"bandwidth":3000000000}],"cost":6,"optimal":true}`,
		`{"groups": [{"requests": [0, 1], "diverse": ["link"]}, {"requests": [1, 2], "diverse": ["link"]}], "requests": [{` + aToD + `}, {` + aToD + `}, {` + aToD + `}]}`: `{"paths":[{` +
			byB + `,"cost":2},{` + byC + `,"cost":4},{` + byB + `,"cost":2}],"cost":8,"optimal":true}`,
	} {
		answer, err := ask(t, smallGraph(t), query)
		if got, _ := json.Marshal(answer); err != nil || string(got) != want {
			t.Errorf("%s\n got %s, %v\nwant %s", query, got, err, want)
		}
	}
}

func TestReasonNamesTheCause(t *testing.T) {
	for query, want := range map[string]string{
		one(`"from": "A", "to": "A"`):             "A is both the start and the end",
		one(`"from": "A", "to": "F"`):             "D-F is drained",
		one(aToD + `, "avoid": ["B", "C"]`):       "passes a node that is to be avoided, such as B",
		one(aToD + `, "avoid": ["A"]`):            "has A as an end, which is to be avoided",
		one(aToD + `, "avoid": ["B", "C-D"]`):     "crosses a link that is to be avoided, such as C-D",
		one(aToD + `, "avoid": ["192.0.2.0/24"]`): "has A as an end, which is to be avoided",
		one(aToD + `, "avoid": ["srlg:7"]`):       "SRLG",
		one(aToD + `, "protected": true`):         "protect",
		one(aToD + `, "exclude_any": 1`):          "has an admin group of exclude_any, such as l1 A-B",
		one(aToD + `, "include_any": 4`):          "has no admin group of include_any",
		one(aToD + `, "include_all": 6`):          "lacks an admin group of include_all",
		one(aToD + `, "bandwidth": "40G"`):        "needs 40G; the widest route has 10G, at l1 A-B",
		one(aToD + `, "max_delay_us": 0`):         "has at least 200 us of delay; the limit is 0",
		one(aToD + `, "max_hops": 1`):             "has at least 2 hops; the limit is 1",
		one(aToD + `, "via": ["E"]`):              "passes E without a loop",
		one(aToD + `, "via": ["B", "C"]`):         "passes B and then C without a loop",

		one(aToD + `, "bandwidth": "8G", "avoid": ["B"]`):          "the widest route has 5G, at A-C",
		one(aToD + `, "bandwidth": "16G", "max_paths": 4`):         "needs 16G; all routes from A to D have 15G together",
		one(`"from": "A", "to": "E", "via": ["G"]`):                "passes G without a loop",
		one(`"from": "D", "to": "G", "setup": "sr"`):               "D-G has no adjacency SID and no node SID",
		one(aToD + `, "via": ["B"], "setup": "sr", "max_sids": 1`): "can be written in 1 SID",
		`{"requests": [{` + aToD + `}, {"from": "A", "to": "F"}]}`: "requests[1]: no route from A to F",
		several(2, `"from": "A", "to": "E"`, `"link"`):             "room for 1: every route that meets the constraints passes link D-E",
		several(2, `"from": "A", "to": "E"`, `"node"`):             "passes node D",
		several(3, aToD, `"link"`):                                 "passes link l1 A-B or link A-C",
		several(2, aToD, `"srlg"`):                                 "without SRLG 7 (l1 A-B and A-C)",
		several(2, aToD+`, "max_delay_us": 500`, `"link"`):         "so they cannot be link-diverse",
		several(4, aToD+`, "bandwidth": "4G"`, ``):                 "need 16G together, but only 15G can get through",
		several(5, aToD+`, "bandwidth": "3G"`, ``):                 "fit in the free bandwidth together",
	} {
		answer, err := ask(t, smallGraph(t), query)
		if err != nil || !answer.Optimal || !strings.Contains(answer.Reason, want) {
			t.Errorf("%s\n got %+v, %v\nwant a proof that says %q", query, answer, err, want)
		}
	}
}

func TestBadQueryIsRefusedWithItsPlace(t *testing.T) {
	for query, want := range map[string]string{
		``:                                    "the query is not JSON",
		one(aToD) + `{}`:                      "the query is not JSON",
		`null`:                                "the query: null is not an object",
		`{}`:                                  "requests: at least one request is needed",
		`{"request": []}`:                     "request: unknown field; the fields are requests, diverse",
		`{"requests": [7]}`:                   "requests[0]: 7 is not an object",
		several(257, aToD, ``):                "requests: there are 257; the limit is 256",
		several(2, aToD, `"site"`):            `diverse[0]: "site" is not known: use link, node or srlg`,
		one(`"from": "A"`):                    "requests[0].to: a name or an address is required",
		one(`"from": "a", "to": "D"`):         `requests[0].from: no node is named "a"; did you mean "A"?`,
		one(`"from": "192.0.2.9", "to": "D"`): "requests[0].from: no node has the address 192.0.2.9",
		one(aToD + `, "via": ["B", "X"]`):     `requests[0].via[1]: no node is named "X"`,
		one(aToD + `, "via": "B"`):            `requests[0].via: "B" is not a list of names`,
		one(aToD + `, "avoid": ["X"]`):        `requests[0].avoid[0]: no node or link is named "X"`,
		one(aToD + `, "max_delay": 1`):        "requests[0].max_delay: unknown field",
		one(aToD + `, "To": "B"`):             "requests[0].To: unknown field",
		one(aToD + `, "to": "B"`):             "requests[0].to: the field is given twice",
		one(aToD + `, "bandwidth": "10GB"`):   `requests[0].bandwidth: "10GB" is not a bandwidth`,
		one(aToD + `, "max_hops": -1`):        "requests[0].max_hops: -1 is not a whole number",
		one(aToD + `, "metric": "cost"`):      `requests[0].metric: "cost" is not known`,
		one(aToD + `, "setup": "ldp"`):        `requests[0].setup: "ldp" is not known`,
		one(aToD + `, "max_sids": 3`):         `requests[0].max_sids: it applies only when setup is "sr"`,

		one(aToD + `, "prefer_avoid": ["srlg:8"]`):                                              "requests[0].prefer_avoid[0]: no link is in SRLG 8",
		one(aToD + `, "avoid": ["srlg:x"]`):                                                     `requests[0].avoid[0]: "srlg:x" is not an SRLG`,
		one(aToD + `, "avoid": ["10.0.0.0/8"]`):                                                 "requests[0].avoid[0]: no node or link has an address in 10.0.0.0/8",
		one(aToD + `, "min_bandwidth": "1G"`):                                                   "requests[0].min_bandwidth: it applies only with max_paths",
		one(aToD + `, "max_paths": 257`):                                                        "requests[0].max_paths: 257 is not from 1 to 256",
		`{"objective": "best", "requests": [{` + aToD + `}]}`:                                   `objective: "best" is not known`,
		`{"objective": "mll", "requests": [{` + aToD + `, "max_paths": 2}]}`:                    "requests[0].max_paths: a request can be split only for the least cost",
		`{"groups": [{"requests": [0, 1], "diverse": ["link"]}], "requests": [{` + aToD + `}]}`: "groups[0]: there is no requests[1]",
		`{"groups": [{"requests": [0, 1]}], "requests": [{` + aToD + `}]}`:                      "groups[0]: a group needs two or more requests, and a kind",
		one(aToD + `, "setup": "sr", "max_sids": -1`):                                           "requests[0].max_sids: -1 is negative",
	} {
		if _, err := ask(t, smallGraph(t), query); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%.100s\n got %v\nwant %s", query, err, want)
		}
	}
}

func TestParseQueryReadsEveryField(t *testing.T) {
	want := pathcomp.Query{Diverse: []string{"srlg"}, Objective: "msl", Groups: []pathcomp.QueryGroup{{Requests: []int{0}, Diverse: []string{"node"}}}, Requests: []pathcomp.QueryRequest{{
		From: "A", To: "B", Bandwidth: 1, Metric: "igp", MaxDelayUS: new(uint64(0)), MaxHops: new(uint64(2)),
		ExcludeAny: 3, IncludeAny: 4, IncludeAll: 5, Via: []string{"C"}, Avoid: []string{"D"}, Setup: "sr", MaxSIDs: 6,
		MaxTE: new(uint64(7)), MaxIGP: new(uint64(8)), Protected: true, Bidirectional: true, PreferAvoid: []string{"E"}, MaxPaths: 9, MinBandwidth: 10,
		AvoidLSPs: []string{"F"}, QueryTransport: pathcomp.QueryTransport{
			Layer: "tdm", Signal: "VC-4", MinSignal: "VC-3", ReverseBandwidth: new(ted.Bandwidth(0)), ReverseSignal: "VC-12", InterLayer: "multi",
			IncludeLayers: []string{"otn"}, ExcludeLayers: []string{"lsc"}, MaxAdaptations: new(uint64(11)), MaxLayers: new(uint64(12)), Client: "psc",
			LinkProtection: []string{"shared"}, Labels: []string{"1..2"}, AvoidLabels: []string{"3"}, PreferLabels: []string{"up:4@to"},
		},
	}}, LayerObjectives: []string{"lsc:mlp"}}
	for _, part := range []any{want, want.Requests[0], want.Requests[0].QueryTransport} {
		for field, value := range reflect.ValueOf(part).Fields() {
			if value.IsZero() {
				t.Errorf("this test does not set %s", field.Name)
			}
		}
	}
	text, _ := json.Marshal(want)
	if got, err := pathcomp.ParseQuery(text); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v, %v", text, got, err)
	}
}

func FuzzQuery(f *testing.F) {
	f.Add(one(aToD + `, "via": ["B"], "setup": "sr", "max_sids": 2, "max_hops": 4, "avoid": ["l1"]`))
	f.Add(several(2, aToD+`, "bandwidth": "4G", "max_delay_us": 1800`, `"node", "srlg"`))
	f.Add(`{"objective": "mll", "requests": [{` + aToD + `, "bandwidth": "4G", "prefer_avoid": ["B", "srlg:7"]}, {` + aToD + `}]}`)
	f.Add(one(aToD + `, "bandwidth": "12G", "max_paths": 3, "min_bandwidth": "3G", "bidirectional": true`))
	g := smallGraph(f)
	engine := pathcomp.New(g)
	f.Fuzz(func(t *testing.T, text string) {
		q, err := pathcomp.ParseQuery([]byte(text))
		if err != nil {
			return
		}
		p, err := q.Problem(g)
		if err != nil {
			return
		}
		result, err := engine.Solve(&countdown{t.Context(), 10_000}, p)
		if err == nil && len(result.Paths) <= len(p.Requests) { // a split has its own checker
			err = checkResult(g, p, result)
		}
		if err != nil {
			t.Fatal(err)
		}
	})
}
