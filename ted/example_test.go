package ted_test

import (
	"fmt"

	"github.com/pcenode/pcenode/ted"
)

func ExampleParse() {
	g, err := ted.Parse("net.yaml", []byte(`
nodes: [{name: Berlin}, {name: Leipzig}, {name: Dresden}]
links:
  - {from: Berlin, to: Leipzig, te_metric: 148, bandwidth: 100G}
  - {from: Dresden, to: Berlin}
`))
	if err != nil {
		fmt.Println(err)
		return
	}
	berlin, _ := g.FindNode("Berlin")
	for _, id := range g.Out(berlin) {
		arc := g.Arc(id)
		fmt.Println(g.Node(arc.To).Name, arc.TEMetric, arc.Bandwidth)
	}
	// Output:
	// Leipzig 148 100G
	// Dresden 10 unlimited
}

func ExampleParse_errors() {
	_, err := ted.Parse("net.yaml", []byte(`
nodes: [{name: Berlin}, {name: Bonn}]
links:
  - {from: Berlin, to: Bonnn, te-metric: 480}
`))
	fmt.Println(err)
	// Output:
	// net.yaml:4:24: links[0].to: no node is named "Bonnn"; did you mean "Bonn"?
	// net.yaml:4:31: links[0]: unknown key "te-metric"; did you mean "te_metric"?
}
