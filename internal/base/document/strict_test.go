package document_test

import (
	"net/netip"
	"reflect"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/base/document"
)

type hop struct {
	Addr  netip.Addr `json:"addr"`
	Loose bool       `json:"loose,omitempty"`
}

type route struct {
	Name   string   `json:"name"`
	Limit  *uint8   `json:"limit"`
	Offset int      `json:"offset"`
	Labels []string `json:"labels"`
	Hops   []hop    `json:"hops"`
	hop
}

func bind(text string) (r route, err error) {
	root, err := document.ParseJSON("the route", []byte(text))
	if err == nil {
		err = document.Bind(root, &r, map[string]document.Form{"labels": {Want: "a list of labels", Bare: true}})
	}
	return r, err
}

func TestBindFollowsTheJSONTags(t *testing.T) {
	for text, want := range map[string]route{
		"\ufeff{\r\n}": {},
		`{"name": null, "limit": null, "hops": null, "addr": null}`: {},
		`{"name": "7.0", "limit": 0.0, "offset": -3}`:               {Name: "7.0", Limit: new(uint8(0)), Offset: -3},
		`{"labels": [1, 2.0, "3.0"], "loose": true}`:                {Labels: []string{"1", "2", "3.0"}, hop: hop{Loose: true}},
		`{"hops": [{"addr": "::1"}]}`:                               {Hops: []hop{{Addr: netip.IPv6Loopback()}}},
	} {
		if got, err := bind(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", text, got, err)
		}
	}
}

func TestBindNamesThePlaceOfTheFirstFault(t *testing.T) {
	for text, want := range map[string]string{
		"{\n name: 1}":                 "the route is not JSON: at line 2, column 2: expected a key in double quotes",
		"{}\x00":                       "the route is not JSON",
		`{"name": "a",}`:               "the route is not JSON",
		`[]`:                           "the route: a list is not an object",
		`{"name": 7, "limit": -1}`:     "name: 7 is not a text in quotes",
		`{"limit": 256}`:               "limit: 256 is not a whole number from 0 to 255",
		`{"offset": "1"}`:              `offset: "1" is not a whole number`,
		`{"loose": "true"}`:            `loose: "true" is not true or false`,
		`{"labels": {}}`:               "labels: an object is not a list of labels",
		`{"hops": [{}, null]}`:         "hops[1]: null is not an object",
		`{"name": null, "name": "b"}`:  "name: the field is given twice",
		`{"Name": "a"}`:                `Name: unknown field; did you mean "name"?`,
		`{"hops": [{"a\nb": "here"}]}`: `hops[0].a\nb: unknown field; the fields are addr, loose`,
	} {
		if _, err := bind(text); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s\n got %v\nwant %s", text, err, want)
		}
	}
	if got, _ := bind(`{"jitter": 1, "name": "a"}`); got.Name != "a" {
		t.Error("a field after a fault was not read")
	}
}
