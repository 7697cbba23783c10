package optical

import (
	"slices"
	"testing"

	"github.com/pcenode/pcenode/ted"
)

func TestChannelsOfDifferentGridsDoNotMeet(t *testing.T) {
	g, err := ted.Parse("grids", []byte(`
nodes: [{name: A}, {name: B}]
links:
  - {from: A, to: B, layer: lsc, channels: {spacing_ghz: 50, first: -40, last: 40}}
  - {from: A, to: B, layer: lsc, channels: {spacing_ghz: 100, first: -2, last: 2}}`))
	if err != nil {
		t.Fatal(err)
	}
	s := NewSpectrum(g)
	fine, _ := s.All(g.Link(0))
	coarse, _ := s.All(g.Link(1))
	if ends := s.SetOf(g.Link(0), []ted.Slot{-40, 40}); !fine.And(coarse).Empty() || !fine.Covers(ends) || fine.Minus(ends).Rank(nil) != 1 {
		t.Errorf("the grids have %x and %x", fine, coarse)
	}
}

func TestAdjacentSlotsStartOnTheirBoundary(t *testing.T) {
	if got := Fit(ted.Footprint{Parts: 1, Width: 2, Adjacent: true}, []ted.Slot{2, 3, 5, 6}); !slices.Equal(got, []ted.Slot{5, 6}) {
		t.Errorf("got %v", got)
	}
}
