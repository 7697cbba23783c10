package gmpls

import (
	"testing"

	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// The code points are those of RFC 3471 section 3.1.1, RFC 4328 section 3.1 and RFC 7139 section 4.
func TestLayersHaveTheirCodePoints(t *testing.T) {
	for layer, wire := range map[ted.Layer]pcep.Layer{
		ted.PSC: {Switching: 1, Encoding: 1}, ted.L2SC: {Switching: 51, Encoding: 2}, ted.TDM: {Switching: 100, Encoding: 5},
		ted.OTN: {Switching: 110, Encoding: 12}, ted.LSC: {Switching: 150, Encoding: 8},
	} {
		if got, ok := LayerOf(wire); !ok || got != layer || WireLayer(layer) != wire {
			t.Errorf("%v is written as %v, and %v is read as %v", layer, WireLayer(layer), wire, got)
		}
	}
	for wire, want := range map[pcep.Layer]ted.Layer{{Switching: 4}: ted.PSC, {Switching: 100, Encoding: 12}: ted.OTN, {Switching: 150, Encoding: 5}: ted.LSC} {
		if got, ok := LayerOf(wire); !ok || got != want {
			t.Errorf("%v: got %v, want %v", wire, got, want)
		}
	}
	for _, wire := range []pcep.Layer{{}, {Switching: 5}, {Switching: 200, Encoding: 9}} {
		if got, ok := LayerOf(wire); ok {
			t.Errorf("%v is read as %v", wire, got)
		}
	}
}
