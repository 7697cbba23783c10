package pathcomp_test

import (
	"strings"
	"testing"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

func TestInvalidTransportIsRefused(t *testing.T) {
	rule := func(r pathcomp.SlotRule) pathcomp.Transport { return pathcomp.Transport{Rules: []pathcomp.SlotRule{r}} }
	for want, transport := range map[string]pathcomp.Transport{
		"layer: 5 is not a layer":               {Layer: 5},
		"layer: 6 is not a layer":               {IncludeLayers: []ted.Layer{6}},
		"layer: 9 is not a layer":               {Client: new(ted.Layer(9))},
		"inter_layer: 3 is not a way":           {Crossing: 3},
		"signal: its fields do not go together": {Signal: ted.Signal{Container: 99}},
		"bandwidth: VC-4 carries":               {Layer: ted.TDM, Signal: ted.Signal{Container: ted.VC4}},
		"labels: a rule has no known kind":      rule(pathcomp.SlotRule{Kind: 3}),
		"labels: ID 99 is not in the graph":     rule(pathcomp.SlotRule{Place: pathcomp.OnLink, Link: 99}),
		"labels: there are more than 16384":     rule(pathcomp.SlotRule{Ranges: make([]pathcomp.SlotRange, 1<<14)}),
	} {
		p := pathcomp.Problem{Requests: []pathcomp.Request{{From: 0, To: 1, Transport: &transport}}}
		if _, err := pathcomp.New(layeredGraph(t)).Solve(t.Context(), p); err == nil || !strings.Contains(err.Error(), "requests[0]."+want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
