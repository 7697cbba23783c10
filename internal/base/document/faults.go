package document

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// MaxFaults is how many faults an error spells out.
const MaxFaults = 1000

type fault struct {
	pos   Pos
	path  string
	cause string
}

// in returns the fault as compilers write one, which editors can jump to.
func (f *fault) in(file string) string {
	place := file
	for _, n := range []int32{f.pos.Line, f.pos.Column} {
		if n > 0 {
			place = strings.TrimPrefix(fmt.Sprintf("%s:%d", place, n), ":")
		}
	}
	parts := []string{place, f.path, shorten(f.cause)}
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), ": ")
}

// shorten cuts the middle from a cause that quotes a very long value.
func shorten(cause string) string {
	const kept = 200
	if len(cause) <= 3*kept {
		return cause
	}
	return strings.ToValidUTF8(cause[:kept]+"…"+cause[len(cause)-kept:], "")
}

// Faults gathers what is wrong with a file, so that all of it can be told at once.
type Faults struct {
	// File is the file's name, if there is one.
	File string
	kept []fault
	more int
}

// Add records a fault in the value at pos, which path names.
func (fs *Faults) Add(pos Pos, path, cause string) {
	if fs.Full() {
		fs.more++
		return
	}
	fs.kept = append(fs.kept, fault{pos, path, cause})
}

// Full reports that further faults are only counted, and so need no wording.
func (fs *Faults) Full() bool { return len(fs.kept) == MaxFaults }

// Err returns the faults in the file's order, one a line, or nil if there are none.
func (fs *Faults) Err() error {
	if len(fs.kept) == 0 {
		return nil
	}
	slices.SortStableFunc(fs.kept, func(a, b fault) int {
		return cmp.Or(cmp.Compare(a.pos.Line, b.pos.Line), cmp.Compare(a.pos.Column, b.pos.Column))
	})
	var lines []string
	for _, f := range fs.kept {
		lines = append(lines, f.in(fs.File))
	}
	if fs.more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", fs.more))
	}
	return errors.New(strings.Join(lines, "\n"))
}
