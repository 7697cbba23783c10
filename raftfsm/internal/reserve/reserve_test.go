package reserve

import (
	"fmt"
	"slices"
	"testing"

	"github.com/pcenode/pcenode/ted"
)

// line has the arcs 0 and 2, of 10 bit/s each.
func line(t *testing.T) (*ted.Graph, Tables) {
	attributes := ted.Attributes{Bandwidth: new(ted.Bandwidth(10))}
	g, err := ted.NewGraph(ted.Topology{
		Nodes: []ted.Node{{Name: "A"}, {Name: "B"}, {Name: "C"}},
		Links: []ted.Link{{From: "A", To: "B", Attributes: attributes}, {From: "B", To: "C", Attributes: attributes}},
	})
	if err != nil {
		t.Fatal(err)
	}
	return g, NewTables(2 * g.NumLinks())
}

func on(bandwidth ted.Bandwidth, arcs ...ted.ArcID) Reservation {
	return Reservation{Bandwidth: bandwidth, Arcs: arcs}
}

// RFC 3209 section 2.5.
func TestThePathsOfOneLSPShareTheirCommonLinks(t *testing.T) {
	_, tables := line(t)
	empty, old := tables.Digest(), on(3, 0, 2)
	old.Signalled = true
	both := []Reservation{old, on(5, 2).WithCircuit(new(ted.Bandwidth(1)), nil)}
	if tables.Replace(nil, both[1:]) {
		t.Error("a new path has freed bandwidth")
	}
	tables.Replace(both[1:], both)
	if got := fmt.Sprintf("%d %d %d %d", tables.Load(0), tables.Load(2), tables.Load(3), tables.Signalled(2)); got != "3 5 1 3" {
		t.Errorf("got %s", got)
	}
	if !tables.Replace(both, nil) || tables.Digest() != empty {
		t.Error("something is left")
	}
}

func TestAnOverflowingLoadIsUndoneExactly(t *testing.T) {
	_, tables := line(t)
	huge := []Reservation{on(ted.Unlimited, 0)}
	tables.Replace(nil, huge)
	tables.Replace(nil, []Reservation{on(7, 0)})
	full := tables.Load(0)
	tables.Replace(huge, nil)
	if full != ted.Unlimited || tables.Load(0) != 7 {
		t.Errorf("the load was %d, and is %d", full, tables.Load(0))
	}
}

func TestATrialFindsRoomOnceAnotherLSPHasLeft(t *testing.T) {
	g, tables := line(t)
	other := []Reservation{on(6, 0)}
	tables.Replace(nil, other)
	trial := tables.Trial(g)
	before := trial.Take(on(6, 0), nil)
	trial.Leave(on(6, 2), other)
	if before || !trial.Take(on(6, 0), nil) || trial.Take(on(6, 0), nil) || tables.Reserved(g, 0) != 6 {
		t.Errorf("it fitted at once: %t; %d is reserved", before, tables.Reserved(g, 0))
	}
}

func TestASlotClashesOnlyWithThatOfAnotherLSP(t *testing.T) {
	g, tables := line(t)
	r := on(0, 0, 2).WithCircuit(nil, []SlotClaim{{Arc: 2, Slots: []ted.Slot{4}}})
	own := []Reservation{r, r}
	tables.ReplaceSlots(nil, own)
	arc, withOther := tables.Clash(r, nil)
	if _, withOwn := tables.Clash(r, own); arc != 2 || !withOther || withOwn || !slices.Equal(tables.Taken(g, 2), []ted.Slot{4}) {
		t.Errorf("on arc %d: with another %t, with its own %t", arc, withOther, withOwn)
	}
}
