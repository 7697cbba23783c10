package gmpls

import (
	"reflect"
	"testing"

	"github.com/pcenode/pcenode/internal/test/wiretext"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

func TestDescribeSaysHowARouteIsToBeRead(t *testing.T) {
	const (
		plain, both   = `[32/1 00001018] `, `[32/1 00001018 (64 c0000000)] `
		light, sdh    = `[4/5 #0 (39 10.0.0.1) (42 08 96 0000) (39 10.0.0.4)] `, `[4/5 #0 (39 10.0.0.1) (42 05 64 0000) (39 10.0.0.4)] `
		vc4, threeVC4 = `06 00 0000 0000 0001 #0 #0 `, `06 00 0000 0003 0001 #0 #0 `
	)
	one, three := ted.Signal{Container: ted.VC4, Contiguous: 1, Count: 1}, ted.Signal{Container: ted.VC4, Contiguous: 1, Count: 3}
	for _, c := range []struct {
		name, objects string
		want          LSP
	}{
		{"a packet LSP", plain + `[7/1] [5/1 ~1e9]`, LSP{}},
		{"B without END-POINTS", both + `[7/1]`, LSP{}},
		{"END-POINTS without an LSP object", light, LSP{Layer: ted.LSC}},
		{"a bidirectional lightpath", both + light + `[7/1]`, LSP{Layer: ted.LSC, Bidirectional: true}},
		{"a signal alone", plain + `[7/1] [5/3 0010 0000 04 000000 ` + vc4 + `]`, LSP{Layer: ted.TDM, Signal: one}},
		{"a signal on light", plain + light + `[7/1] [5/3 0010 0000 04 000000 ` + vc4 + `]`, LSP{Layer: ted.LSC, Signal: one}},
		{
			"what it has, not what it asks for", plain + sdh + `[7/1] [5/3 0010 0000 04 000000 ` + threeVC4 + `] [5/4 0010 0000 04 000000 ` + vc4 + `]`,
			LSP{Layer: ted.TDM, Signal: one},
		},
		{
			"an asymmetric circuit", both + sdh + `[7/1] [5/3 0010 0010 04 000000 ` + vc4 + threeVC4 + `]`,
			LSP{Layer: ted.TDM, Bidirectional: true, Signal: one, Reverse: &Load{three.Rate(), three, ted.TDM}},
		},
		{"an included layer", plain + `[7/1] [37/1 08 96 0001]`, LSP{Layer: ted.LSC}},
		{"an excluded layer", plain + `[7/1] [37/1 08 96 0000]`, LSP{}},
		{"a server layer", plain + `[7/1] [36/1 #7] [37/1 08 96 0001]`, LSP{InterLayer: true}},
		{"INTER-LAYER without I", plain + `[7/1] [36/1 #6]`, LSP{}},
	} {
		m, err := pcep.Decode(wiretext.Must(`{10 ` + c.objects + `}`))
		if err != nil {
			t.Fatalf("%s: %v", c.name, err)
		}
		if got := Describe(m.Objects); !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s: got %+v, want %+v", c.name, got, c.want)
		}
	}
}
