package pathcomp_test

import (
	"fmt"
	"testing"
)

func TestPathsOverALANShareTheBandwidthOfTheirInterface(t *testing.T) {
	g := mustParse(t, `
nodes: [{name: A}, {name: B}, {name: C}]
links:
  - {from: A, to: B, lan: x, bandwidth: 10G}
  - {from: A, to: C, lan: x, bandwidth: 10G}
  - {from: B, to: C, lan: x, bandwidth: 10G}
  - {from: A, to: C, bandwidth: 6G, te_metric: 100}`)
	for _, c := range []struct {
		second string
		gbps   int
		want   uint64
	}{{"A", 5, 20}, {"A", 6, 110}, {"A", 7, 0}, {"B", 10, 20}} {
		answer, err := ask(t, g, fmt.Sprintf(`{"requests": [
			{"from": "A", "to": "B", "bandwidth": %[1]d000000000}, {"from": %[2]q, "to": "C", "bandwidth": %[1]d000000000}]}`, c.gbps, c.second))
		if err != nil || !answer.Optimal || (answer.Cost == nil) != (c.want == 0) || answer.Cost != nil && *answer.Cost != c.want {
			t.Errorf("%+v: got %+v, %v", c, answer, err)
		}
	}
}
