// Package lsptable stores LSPs, and finds them by key and by arc.
//
// Callers must not depend on its layout. They never change an LSP that they have put
// or been given, and tell two apart by their keys and not by their addresses.
package lsptable

import (
	"iter"
	"strings"
	"sync"

	"github.com/google/btree"

	"github.com/pcenode/pcenode/raftfsm/internal/paged"
	"github.com/pcenode/pcenode/ted"
)

// Key identifies an LSP across sessions and PCE nodes.
type Key struct {
	// PCC is the router's name in the topology, else its address.
	PCC string
	// Name is the symbolic name.
	Name string
}

// Compare orders keys by router, and then by name.
func (k Key) Compare(o Key) int {
	if k.PCC != o.PCC {
		return strings.Compare(k.PCC, o.PCC)
	}
	return strings.Compare(k.Name, o.Name)
}

func (k *Key) key() *Key { return k }

// Record is a pointer to a struct that embeds a [Key].
type Record[L any] interface {
	*L
	key() *Key
}

// Table is a set of LSPs. Any number of goroutines may read one that is no longer written.
type Table[L any, P Record[L]] struct {
	tree *btree.BTreeG[P]
	// probes spare each lookup an allocation, since the tree compares whole LSPs.
	probes  *sync.Pool
	byArc   paged.Table[postings]
	crosses func(P, ted.ArcID) bool
	draft   bool
}

// New returns an empty table. crosses must agree with what [Table.Move] is told.
func New[L any, P Record[L]](arcs int, crosses func(P, ted.ArcID) bool) Table[L, P] {
	const degree = 16 // a write copies one node of each level, so a narrow tree writes less
	return Table[L, P]{
		tree:   btree.NewG(degree, func(a, b P) bool { return a.key().Compare(*b.key()) < 0 }),
		probes: &sync.Pool{New: func() any { return P(new(L)) }},
		byArc:  paged.New[postings](arcs), crosses: crosses,
	}
}

// Fork returns a copy that can be changed. Two goroutines must not fork a table at once,
// and all but one of the forks that are in use must be marked as drafts.
func (t *Table[L, P]) Fork() Table[L, P] {
	return Table[L, P]{t.tree.Clone(), t.probes, t.byArc.Fork(), t.crosses, t.draft}
}

// MarkDraft keeps a new fork from writing to memory that it shares with another.
func (t *Table[L, P]) MarkDraft() { t.draft = true }

// Len returns the number of LSPs.
func (t *Table[L, P]) Len() int { return t.tree.Len() }

// Get returns the LSP with a key, or nil.
func (t *Table[L, P]) Get(k Key) P {
	probe := t.probes.Get().(P)
	*probe.key() = k
	l, _ := t.tree.Get(probe)
	t.probes.Put(probe)
	return l
}

// Put adds an LSP, or replaces the one with its key.
func (t *Table[L, P]) Put(l P) { t.tree.ReplaceOrInsert(l) }

// Delete removes the LSP that has the key of l.
func (t *Table[L, P]) Delete(l P) { t.tree.Delete(l) }

// From yields the LSPs in key order, from the given key on.
func (t *Table[L, P]) From(k Key) iter.Seq[P] {
	return func(yield func(P) bool) {
		probe := P(new(L))
		*probe.key() = k
		t.tree.AscendGreaterOrEqual(probe, yield)
	}
}
