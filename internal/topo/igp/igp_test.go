package igp

import (
	"slices"
	"testing"
)

// square is the ring 0-1-2-3, and the link 3-4, which is not in the IGP. It has the head of each arc.
type square [10]int32

var heads = square{1, 0, 2, 1, 3, 2, 0, 3, 4, 3}

func (square) NumNodes() int { return 5 }
func (square) NumLinks() int { return 5 }

func (g square) Out(n int32) (arcs []int32) {
	for a := range int32(len(g)) {
		if g[a^1] == n {
			arcs = append(arcs, a)
		}
	}
	return arcs
}

func TestRoutesFollowTheAlgorithmAndTheDirection(t *testing.T) {
	const none = Unreachable
	var s Search[int32, int32]
	for name, c := range map[string]struct {
		algorithm Algorithm
		// metric is that of the arc from 0 to 1. The others have 1.
		metric uint32
		way    Direction
		dist   []uint64
		arcs   []int32
	}{
		"equal-cost branches": {SPF, 1, FromRoot, []uint64{0, 1, 2, 1, none}, []int32{0, 2, 5, 7}},
		"around a dear arc":   {SPF, 9, FromRoot, []uint64{0, 3, 2, 1, none}, []int32{3, 5, 7}},
		"against a dear arc":  {SPF, 9, ToRoot, []uint64{0, 1, 2, 1, none}, []int32{1, 3, 4, 6}},
		"unknown algorithm":   {128, 1, FromRoot, []uint64{0, none, none, none, none}, nil},
	} {
		metrics := [10]uint32{c.metric, 1, 1, 1, 1, 1, 1, 1, 1, 1}
		s.Start(New(c.algorithm, heads, func(a int32) Arc[int32] { return Arc[int32]{heads[a], a < 8, metrics[a]} }), 0, c.way)
		var arcs []int32
		dist := s.Finish(func(a int32) { arcs = append(arcs, a) })
		slices.Sort(arcs)
		if !slices.Equal(dist, c.dist) || !slices.Equal(arcs, c.arcs) {
			t.Errorf("%s: got %v over %v, want %v over %v", name, dist, arcs, c.dist, c.arcs)
		}
	}
}
