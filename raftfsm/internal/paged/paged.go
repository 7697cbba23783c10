// Package paged has a table of one value for each arc, which is forked in constant time.
package paged

import (
	"slices"

	"github.com/pcenode/pcenode/ted"
)

const arcsPerPage = 32

// Table keeps its values in pages that are copied on their first write after a fork.
type Table[T any] struct {
	pages []*page[T] // nil where nothing was ever written
	// generation marks the pages that this table alone refers to.
	generation uint64
	ownsPages  bool
}

type page[T any] struct {
	generation uint64
	values     [arcsPerPage]T
}

// New returns a table of zero values.
func New[T any](arcs int) Table[T] {
	return Table[T]{pages: make([]*page[T], (arcs+arcsPerPage-1)/arcsPerPage), ownsPages: true}
}

// Fork returns a copy, which is good for as long as t is not written.
func (t *Table[T]) Fork() Table[T] { return Table[T]{pages: t.pages, generation: t.generation + 1} }

// Get returns the value of an arc.
func (t *Table[T]) Get(a ted.ArcID) (value T) {
	if p := t.pages[a/arcsPerPage]; p != nil {
		return p.values[a%arcsPerPage]
	}
	return value
}

// Own returns the value of an arc, to be written, and any values that were copied from another table for that.
func (t *Table[T]) Own(a ted.ArcID) (value *T, copied []T) {
	if !t.ownsPages {
		t.pages, t.ownsPages = slices.Clone(t.pages), true
	}
	p := &t.pages[a/arcsPerPage]
	if *p == nil {
		*p = &page[T]{generation: t.generation}
	} else if (*p).generation != t.generation {
		*p = &page[T]{t.generation, (*p).values}
		copied = (*p).values[:]
	}
	return &(*p).values[a%arcsPerPage], copied
}
