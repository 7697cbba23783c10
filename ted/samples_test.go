package ted

import (
	"regexp"
	"slices"
	"testing"
)

func TestTheExampleFilesAreSoundAndSurviveAnyOneFailure(t *testing.T) {
	for _, path := range []string{"../examples/backbone.yaml", "../examples/trap.yaml"} {
		g := mustRead(t, path)
		checkRoundTrip(t, g)
		// With three nodes or more, a link that cuts the graph has an end that does too.
		for lost := range NodeID(g.NumNodes()) {
			reached := []NodeID{(lost + 1) % NodeID(g.NumNodes())}
			for i := 0; i < len(reached); i++ {
				for _, a := range g.Out(reached[i]) {
					if to := g.Arc(a).To; to != lost && !slices.Contains(reached, to) {
						reached = append(reached, to)
					}
				}
			}
			if len(reached) != g.NumNodes()-1 {
				t.Errorf("%s falls apart without %s", path, g.Node(lost).Name)
			}
		}
	}
}

func TestTheManualsExamplesParse(t *testing.T) {
	blocks := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(fileText(t, "../docs/topology.md"), -1)
	if len(blocks) == 0 {
		t.Fatal("the manual has no example")
	}
	for _, block := range blocks {
		mustParse(t, block[1])
	}
}
