package pathcomp_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

// The shortest path, ABCD, is a trap: it leaves no second path.
func Example() {
	g, err := ted.Parse("trap.yaml", []byte(`
nodes: [{name: A}, {name: B}, {name: C}, {name: D}]
links:
  - {from: A, to: B, te_metric: 1}
  - {from: B, to: C, te_metric: 1}
  - {from: C, to: D, te_metric: 1}
  - {from: A, to: C, te_metric: 3}
  - {from: B, to: D, te_metric: 3}
`))
	if err != nil {
		log.Fatal(err)
	}
	query := pathcomp.Query{
		Requests: []pathcomp.QueryRequest{{From: "A", To: "D"}, {From: "A", To: "D"}},
		Diverse:  []string{"link"},
	}
	// A server would give the context a deadline, such as DefaultBudget.
	answer, err := pathcomp.New(g).Answer(context.Background(), query, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, path := range answer.Paths {
		fmt.Println(path.Nodes, path.Cost)
	}
	fmt.Println("total", *answer.Cost, "optimal", answer.Optimal)
	// Output:
	// [A B D] 4
	// [A C D] 4
	// total 8 optimal true
}
