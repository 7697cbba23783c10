package ted

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestEachDirectionGetsItsOwnAttributes(t *testing.T) {
	g := mustRead(t, everyField)
	for id, want := range []Arc{
		{0, 1, 7, 0, 140, 6, 2.5e9, 1e6, 24002, 0, addr("10.128.0.3")},
		{1, 0, 8, 200, 150, 240, 1e9, 2e6, 24003, 0, addr("10.128.0.2")},
		{From: 0, To: 1, IGPMetric: 10, TEMetric: 10, Bandwidth: Unlimited, ToIf: 2},
		{From: 1, To: 0, IGPMetric: 10, TEMetric: 10, Bandwidth: Unlimited, ToIf: 1},
	} {
		if got := *g.Arc(ArcID(id)); got != want {
			t.Errorf("arc %d: got %+v, want %+v", id, got, want)
		}
	}
}

func TestTheTEMetricDefaultsToTheIGPMetricOfItsDirection(t *testing.T) {
	for fields, want := range map[string][2]uint32{
		"igp_metric: 3": {3, 3},
		"igp_metric: 3, reverse: {igp_metric: 4}": {3, 4},
		"te_metric: 5, reverse: {igp_metric: 4}":  {5, 5},
		"reverse: {te_metric: 6}":                 {10, 6},
	} {
		g := mustParse(t, "nodes: [{name: A}, {name: B}]\nlinks: [{from: A, to: B, "+fields+"}]")
		if got := [2]uint32{g.Arc(0).TEMetric, g.Arc(1).TEMetric}; got != want {
			t.Errorf("%s: got %v, want %v", fields, got, want)
		}
	}
}

func found[ID ~int32](id ID, ok bool) int {
	if !ok {
		return -1
	}
	return int(id)
}

func TestLookups(t *testing.T) {
	g := mustRead(t, everyField)
	const koeln, bonn, none = 0, 1, -1
	for name, c := range map[string]struct{ got, want int }{
		"name":                 {found(g.FindNode("Bonn")), bonn},
		"name in another case": {found(g.FindNode("bonn")), none},
		"router ID":            {found(g.FindNode("10.0.0.1")), koeln},
		"IPv6 router ID":       {found(g.FindNode("2001:DB8::1")), koeln},
		"link address":         {found(g.FindNode("10.128.0.3")), bonn},
		"mapped address":       {found(g.NodeByAddr(addr("::ffff:127.1.0.1"))), koeln},
		"absent router ID":     {found(g.NodeByAddr(g.Node(bonn).RouterID)), none},
		"node SID":             {found(g.NodeBySID(0, 16001)), koeln},
		"absent node SID":      {found(g.NodeBySID(0, 0)), none},
		"link":                 {found(g.FindLink("Köln-Bonn")), 1},
		"unknown link":         {found(g.FindLink("")), none},
		"far address":          {found(g.ArcByAddr(addr("10.128.0.3"))), 0},
		"near address":         {found(g.ArcByAddr(addr("::ffff:10.128.0.2"))), 1},
		"far interface":        {found(g.ArcByInterface(bonn, 2)), 2},
		"near interface":       {found(g.ArcByInterface(koeln, 1)), 3},
		"another's interface":  {found(g.ArcByInterface(koeln, 2)), none},
		"absent interface":     {found(g.ArcByInterface(koeln, 0)), none},
		"adjacency SID":        {found(g.ArcBySID(bonn, 24003)), 1},
		"another's SID":        {found(g.ArcBySID(bonn, 24002)), none},
		"absent adjacency SID": {found(g.ArcBySID(bonn, 0)), none},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %d, want %d", name, c.got, c.want)
		}
	}
}

func TestOutListsEachArcAtItsStartInOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 100 {
		g := randomGraph(t, random)
		want := make([][]ArcID, g.NumNodes())
		for l := range LinkID(g.NumLinks()) {
			from, _ := g.FindNode(g.Link(l).From)
			to, _ := g.FindNode(g.Link(l).To)
			want[from] = append(want[from], l.Forward())
			want[to] = append(want[to], l.Forward().Reverse())
		}
		for n := range want {
			if got := g.Out(NodeID(n)); !slices.Equal(got, want[n]) {
				t.Fatalf("node %d: got %v, want %v", n, got, want[n])
			}
		}
	}
}
