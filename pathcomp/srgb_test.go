package pathcomp_test

import (
	"fmt"
	"strings"
	"testing"
)

// The IGP goes from A to C directly, and the least TE metric is by B.
const mixedBlocks = `
nodes:
  - {name: A, node_sid: 16001, srgb: [{first: 16000, last: 16999}]}
  - {name: B, node_sid: 17002, srgb: [{first: 17000, last: 17999}]}
  - {name: C, node_sid: 18003, srgb: [{first: 18000, last: 18999}]}
  - {name: plain}
links:
  - {from: A, to: B}
  - {from: B, to: C, bandwidth: 10G, reserved: 7G}
  - {from: A, to: C, te_metric: 100}
  - {from: plain, to: A}
`

func TestLabelsSuitTheRoutersThatReadThem(t *testing.T) {
	g := mustParse(t, mixedBlocks)
	for fields, want := range map[string]string{
		`"from": "A", "to": "C"`:                          "[A B C] [16002 17003]",
		`"from": "C", "to": "A"`:                          "[C B A] [18002 17001]",
		`"from": "C", "to": "A", "max_sids": 1`:           "[C A] [18001]",
		`"from": "A", "to": "C", "bandwidth": 4000000000`: "[A C] [16003]",
		`"from": "plain", "to": "B"`:                      "",
		`"from": "plain", "to": "B", "max_sids": 1`:       "",
	} {
		answer, err := ask(t, g, one(fields+`, "setup": "sr"`))
		var got []string
		for _, p := range answer.Paths {
			got = append(got, fmt.Sprint(p.Nodes, p.SIDs))
		}
		if err != nil || strings.Join(got, "") != want || !answer.Optimal {
			t.Errorf("%s: got %+v, %v", fields, answer, err)
		}
	}
}
