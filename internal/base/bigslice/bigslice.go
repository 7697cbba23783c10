// Package bigslice copies slices of many megabytes a piece at a time. The runtime cannot interrupt
// one copy, and a collection that waits for it stops every goroutine, Raft's among them.
package bigslice

import (
	"runtime"
	"slices"
)

// piece is a number of elements.
const piece = 2048

// Clone returns a copy of s that is not nil.
func Clone[T any](s []T) []T { return withRoom(s, len(s)) }

// Append is append, for one element. It doubles a long slice, and so copies less often.
func Append[T any](s []T, element T) []T {
	if len(s) == cap(s) && len(s) > piece {
		s = withRoom(s, 2*len(s))
	}
	return append(s, element)
}

func withRoom[T any](s []T, room int) []T {
	out := make([]T, 0, room)
	for part := range slices.Chunk(s, piece) {
		out = append(out, part...)
		if len(out) < len(s) {
			runtime.Gosched()
		}
	}
	return out
}
