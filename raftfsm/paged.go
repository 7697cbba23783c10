package raftfsm

import (
	"slices"

	"github.com/pcenode/pcenode/ted"
)

const arcsPerPage = 32

// paged has a value for each arc, in pages that are copied on their first
// write after a fork.
type paged[T sum | postings | slotUse] struct {
	pages []*page[T] // nil where nothing was ever written
	// generation marks the pages that this table alone refers to.
	generation uint64
	ownsTable  bool
	// digest adds up those of the values, in a table that the state hash covers.
	digest uint64
}

type page[T sum | postings | slotUse] struct {
	generation uint64
	values     [arcsPerPage]T
}

func newPaged[T sum | postings | slotUse](arcs int) paged[T] {
	return paged[T]{pages: make([]*page[T], (arcs+arcsPerPage-1)/arcsPerPage), ownsTable: true}
}

func (t *paged[T]) fork() paged[T] {
	return paged[T]{pages: t.pages, generation: t.generation + 1, digest: t.digest}
}

func (t *paged[T]) get(a ted.ArcID) (value T) {
	if p := t.pages[a/arcsPerPage]; p != nil {
		return p.values[a%arcsPerPage]
	}
	return value
}

// own returns the page that has a, to be written. copied says that it was
// another table's until now.
func (t *paged[T]) own(a ted.ArcID) (values *[arcsPerPage]T, copied bool) {
	if !t.ownsTable {
		t.pages, t.ownsTable = slices.Clone(t.pages), true
	}
	p := &t.pages[a/arcsPerPage]
	if *p == nil {
		*p = &page[T]{generation: t.generation}
	} else if (*p).generation != t.generation {
		*p, copied = &page[T]{t.generation, (*p).values}, true
	}
	return &(*p).values, copied
}
