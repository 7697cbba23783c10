package pathcomp_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/ted"
)

func layeredGraph(t *testing.T) *ted.Graph {
	t.Helper()
	g, err := ted.ReadFile("testdata/layers.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return g
}

const (
	lightAToD = aToD + `, "setup": "gmpls"`
	routers   = `"from": "R1", "to": "R2"`
	multi     = routers + `, "inter_layer": "multi"`
	sToT      = `"from": "S", "to": "T"`
	uToV      = `"from": "U", "to": "V"`
)

func TestTransportAnswerAsJSON(t *testing.T) {
	const byC = `{"nodes":["A","C","D"],"links":["A-C","C-D"],"cost":4,"link_layers":["lsc","lsc"],"layers":["lsc"],`
	for fields, want := range map[string]string{
		lightAToD:                                                                        byC + `"labels":[[0],[0]]}`,
		aToD + `, "labels": [2, "1"]`:                                                    byC + `"labels":[[1],[1]]}`,
		aToD + `, "avoid_labels": ["0..1"]`:                                              byC + `"labels":[[2],[2]]}`,
		aToD + `, "prefer_labels": [-1, 2, 1]`:                                           byC + `"labels":[[2],[2]]}`,
		aToD + `, "labels": ["-1..1@from", "1..2@C-D"]`:                                  byC + `"labels":[[1],[1]]}`,
		aToD + `, "bidirectional": true, "labels": ["up:2@to"]`:                          byC + `"labels":[[2],[2]],"upstream_labels":[[2],[2]]}`,
		aToD + `, "bidirectional": true, "labels": ["down:1", "up:2"]`:                   byC + `"labels":[[1],[1]],"upstream_labels":[[2],[2]]}`,
		aToD + `, "layer": "LSC", "client": "psc", "link_protection": ["dedicated-1+1"]`: byC + `"labels":[[0],[0]]}`,
		`"from": "D", "to": "E", "setup": "gmpls"`:                                       `{"nodes":["D","E"],"links":["D-E"],"cost":1,"link_layers":["lsc"],"layers":["lsc"]}`,

		multi + `, "include_layers": ["lsc"], "max_layers": 2, "max_adaptations": 2`: `{"nodes":["R1","A","C","D","R2"],"links":["R1-A","A-C","C-D","D-R2"],"cost":16,` +
			`"link_layers":["psc","lsc","lsc","psc"],"layers":["psc","lsc"],"adaptations":2,"labels":[[],[0],[0],[]]}`,
		sToT + `, "signal": "vc-4-2c", "avoid_labels": [1]`:                             `"links":["st1"],"cost":1,"signal":"VC-4-2c","link_layers":["tdm"],"layers":["tdm"],"labels":[[3,4]]}`,
		sToT + `, "signal": "VC-12-64v"`:                                                `"labels":[[1,2]]}`,
		sToT + `, "signal": "VC-4", "bidirectional": true, "reverse_signal": "VC-4-3v"`: `"labels":[[1]],"upstream_labels":[[1,2,3]]}`,
		sToT + `, "signal": "VC-4", "bidirectional": true, "reverse_bandwidth": "200M"`: `"labels":[[1]],"upstream_labels":[[1,2]]}`,
		uToV + `, "signal": "ODU2e"`:                                                    `"links":["uv2"]`,
		uToV + `, "signal": "ODUflex", "bandwidth": "2.5G", "avoid": ["uv2"]`:           `"signal":"ODUflex","link_layers":["otn"],"layers":["otn"],"labels":[[1,2,3]]}`,
	} {
		answer, err := ask(t, layeredGraph(t), one(fields))
		if got, _ := json.Marshal(answer.Paths); err != nil || !answer.Optimal || !strings.Contains(string(got), want) {
			t.Errorf("%s\n got %s, %q, %v\nwant %s", fields, got, answer.Reason, err, want)
		}
	}
}

func TestTransportReasonNamesTheCause(t *testing.T) {
	const others = " that meets the other constraints"
	for query, want := range map[string]string{
		one(routers): "no route from R1 to R2 has only packet links that are up: A-B is in the lsc layer",
		one(multi + `, "exclude_layers": ["lsc"]`):                                           "has only links of the allowed layers that are up: A-B is in the lsc layer",
		one(routers + `, "layer": "lsc", "inter_layer": "multi", "exclude_layers": ["psc"]`): "R1-A is in the psc layer",
		one(multi + `, "exclude_layers": ["psc"]`):                                           "the path is to be in the psc layer, and also to keep out of it",
		one(routers + `, "include_layers": ["lsc"]`):                                         "the path is to enter the lsc layer, but may not leave its own",
		one(multi + `, "include_layers": ["lsc"], "setup": "sr"`):                            "a list of SIDs can use only packet links",
		one(multi + `, "include_layers": ["lsc"], "max_layers": 1`):                          "the path has at least 2 layers; the limit is 1",
		one(multi + `, "include_layers": ["otn"]`):                                           "no path from R1 to R2 enters the otn layer",
		one(multi + `, "max_layers": 1`):                                                     "no path from R1 to R2 has at most 1 layer",
		one(multi + `, "max_adaptations": 1`):                                                "no path from R1 to R2 has at most 1 adaptation",
		one(multi + `, "max_te": 10`):                                                        "no path from R1 to R2 has at most 10 of TE metric",
		one(`"from": "R1", "to": "R3", "inter_layer": "multi"`):                              "every route from R1 to R3 changes layer at a node that has no such adaptation",
		one(`"from": "R1", "to": "R3", "inter_layer": "multi", "avoid": ["C"]`):              "every route from R1 to R3" + others + " changes layer",
		one(`"from": "A", "to": "C", "layer": "lsc", "client": "psc"`):                       "C has no adaptation between the psc and the lsc layer",

		one(lightAToD + `, "avoid": ["C"]`):                "no route from A to D" + others + " has one channel free from end to end, or between nodes that convert: the cheapest is A-B and B-D",
		one(lightAToD + `, "max_te": 3`):                   "no route from A to D" + others + " has one channel free",
		one(lightAToD + `, "via": ["B"]`):                  "no route from A to D" + others + " has one channel free",
		one(aToD + `, "labels": [-1]`):                     "crosses a link that has too few of the allowed labels free, such as A-B",
		one(`"from": "D", "to": "E", "labels": [1]`):       "crosses a link that has no channels or slots in the topology, and so no labels, such as D-E",
		one(lightAToD + `, "link_protection": ["shared"]`): "crosses a link that does not give the protection that is asked for",
		several(2, lightAToD, `"link"`):                    "so they cannot be link-diverse",
		several(4, lightAToD, ``):                          "which has too little free for them together",

		one(sToT + `, "signal": "VC-4-5v"`):                                                  "crosses a link that does not have 5 slots free, such as st1 S-T",
		one(sToT + `, "signal": "VC-4-16c"`):                                                 "does not have 1 run of 16 adjacent slots free",
		one(sToT + `, "signal": "VC-4", "bidirectional": true, "reverse_signal": "VC-4-5v"`): "does not have 5 slots free for the way back",
		one(sToT + `, "signal": "VC-4-13v", "max_paths": 5`):                                 "the request needs VC-4-13v; all routes from S to T have VC-4-12v together",
		one(sToT + `, "signal": "VC-4-10v", "max_paths": 2`):                                 "the widest route from S to T has VC-4-4v: that takes at least 3 paths, but the limit is 2",
		one(sToT + `, "signal": "VC-4-12v", "max_paths": 5, "min_signal": "VC-4-2v"`):        "have VC-4-11v together",
	} {
		answer, err := ask(t, layeredGraph(t), query)
		if err != nil || !answer.Optimal || !strings.Contains(answer.Reason, want) {
			t.Errorf("%s\n got %+v, %v\nwant a proof that says %q", query, answer, err, want)
		}
	}
}

func TestBadTransportQueryIsRefusedWithItsPlace(t *testing.T) {
	aims := func(entries string) string {
		return `{"layer_objectives": [` + entries + `], "requests": [{` + multi + `}]}`
	}
	for query, want := range map[string]string{
		one(aToD + `, "layer": "fsc"`):                                  `requests[0].layer: "fsc" is not a layer`,
		one(aToD + `, "layer": 4`):                                      `requests[0].layer: `,
		one(aToD + `, "client": "ip"`):                                  `requests[0].client: "ip" is not a layer`,
		one(aToD + `, "inter_layer": "all"`):                            `requests[0].inter_layer: `,
		one(aToD + `, "include_layers": ["lsc", ""]`):                   `requests[0].include_layers[1]: `,
		one(aToD + `, "exclude_layers": ["x"]`):                         `requests[0].exclude_layers[0]: `,
		one(aToD + `, "link_protection": ["1+1"]`):                      `requests[0].link_protection[0]: "1+1" is not a protection`,
		one(aToD + `, "max_layers": -1`):                                `requests[0].max_layers: `,
		one(aToD + `, "max_adaptations": "two"`):                        `requests[0].max_adaptations: `,
		one(aToD + `, "layer": "lsc", "setup": "sr"`):                   `requests[0].setup: "sr" applies only to the psc layer`,
		one(sToT + `, "signal": "VC-5"`):                                `requests[0].signal: "VC-5" is not a signal`,
		one(sToT + `, "signal": "ODUflex"`):                             `requests[0].signal: an ODUflex needs a bandwidth`,
		one(sToT + `, "signal": "VC-4", "bandwidth": 1`):                `so leave out the bandwidth`,
		one(sToT + `, "signal": "ODU0", "layer": "tdm"`):                `requests[0].signal: the tdm layer cannot carry ODU0`,
		one(sToT + `, "reverse_signal": "VC-4"`):                        `requests[0].bidirectional: `,
		one(sToT + `, "reverse_bandwidth": 0`):                          `requests[0].bidirectional: `,
		one(sToT + `, "min_signal": "VC-4"`):                            `requests[0].min_signal: it applies only with max_paths`,
		one(sToT + `, "min_signal": "x", "max_paths": 2`):               `requests[0].min_signal: "x" is not a signal`,
		one(aToD + `, "labels": [1, "x"]`):                              `requests[0].labels[1]: "x" is not a label`,
		one(aToD + `, "labels": [1.5]`):                                 `requests[0].labels`,
		one(aToD + `, "avoid_labels": ["3..1"]`):                        `requests[0].avoid_labels[0]: the range 3..1 is empty`,
		one(aToD + `, "prefer_labels": ["up:1"]`):                       `requests[0].prefer_labels[0]: only a bidirectional request has upstream labels`,
		one(aToD + `, "labels": ["1@nowhere"]`):                         `requests[0].labels[0]: no link is named "nowhere"`,
		one(routers + `, "labels": [1]`):                                `which the psc layer does not have`,
		one(aToD + `, "labels": [` + strings.Repeat("1,", 4096) + `1]`): `the limit is 4096`,

		aims(`"lsc"`):                `layer_objectives[0]: "lsc" is not a layer and its objective`,
		aims(`"lsc:mll"`):            `layer_objectives[0]: `,
		aims(`"fsc:mlp"`):            `layer_objectives[0]: "fsc" is not a layer`,
		aims(`"psc:mlp"`):            `psc must be a server layer`,
		aims(`"lsc:mlp", "lsc:mbp"`): `listed once`,
	} {
		if answer, err := ask(t, layeredGraph(t), query); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200s\n got %+v, %v\nwant an error that says %q", query, answer, err, want)
		}
	}
}
