package paged

import "testing"

func TestAForkCopiesOnlyThePageThatItWrites(t *testing.T) {
	table := New[int](2 * arcsPerPage)
	near, _ := table.Own(0)
	far, _ := table.Own(arcsPerPage)
	*near, *far = 1, 2

	fork := table.Fork()
	value, copied := fork.Own(0)
	*value = 3
	if _, again := fork.Own(1); len(copied) != arcsPerPage || again != nil || fork.pages[1] != table.pages[1] {
		t.Errorf("the first write copied %d values, and the second %d", len(copied), len(again))
	}
	if got := [...]int{table.Get(0), fork.Get(0), fork.Get(arcsPerPage)}; got != [...]int{1, 3, 2} {
		t.Errorf("got %v", got)
	}
}
