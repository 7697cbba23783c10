package bigslice

import (
	"slices"
	"testing"
)

func TestPiecesAddUpToTheWhole(t *testing.T) {
	var got, want []int
	for i := range 5*piece + 1 {
		got, want = Append(got, i), append(want, i)
	}
	clone := Clone(got)
	if !slices.Equal(got, want) || !slices.Equal(clone, want) || &clone[0] == &got[0] || Clone([]int(nil)) == nil {
		t.Errorf("got %d and %d elements, not the %d that were appended", len(got), len(clone), len(want))
	}
}
