package lsptable

import (
	"slices"
	"testing"

	"github.com/pcenode/pcenode/ted"
)

type lsp struct {
	Key
	arc ted.ArcID
}

func newTable() Table[lsp, *lsp] { return New(2, func(l *lsp, a ted.ArcID) bool { return l.arc == a }) }

func put(t *Table[lsp, *lsp], name string, arc ted.ArcID) {
	l := &lsp{Key{"A", name}, arc}
	var before []ted.ArcID
	if old := t.Get(l.Key); old != nil {
		before = append(before, old.arc)
	}
	t.Put(l)
	t.Move(l.Key, before, []ted.ArcID{arc})
}

func names(lsps []*lsp) (all string) {
	for _, l := range lsps {
		all += l.Name
	}
	return all
}

func TestAForkAndADraftSeeOnlyTheirOwnChanges(t *testing.T) {
	table := newTable()
	for _, name := range []string{"c", "a", "b"} { // three leave room in the index for a fourth
		put(&table, name, 0)
	}
	fork, draft := table.Fork(), table.Fork()
	draft.MarkDraft()
	put(&fork, "f", 0)
	put(&draft, "d", 0)
	for want, table := range map[string]Table[lsp, *lsp]{"abc": table, "abcf": fork, "abcd": draft} {
		if on, from := names(table.On(0)), names(slices.Collect(table.From(Key{"A", "b"}))); on != want || from != want[1:] {
			t.Errorf("got %s on the arc and %s from b, want %s", on, from, want)
		}
	}
}

func TestTheIndexForgetsLSPsThatHaveLeftAnArc(t *testing.T) {
	table := newTable()
	put(&table, "stays", 0)
	for i := range ted.ArcID(1000) {
		put(&table, "flaps", i%2)
	}
	if keys := len(table.byArc.Get(0).keys); keys > 100 || names(table.On(0)) != "stays" {
		t.Errorf("the index has %d keys for %s", keys, names(table.On(0)))
	}
}
