package foreign

import (
	"fmt"
	"slices"
	"strings"
)

// notes sums up remarks, so that a file of any size gets a few lines.
type notes struct {
	order   []string
	remarks map[string]*remark
}

type remark struct {
	count    int
	examples []string
	// more is set if there were examples that found no room.
	more bool
}

const maxExamples = 8

func (n *notes) remark(what string) *remark {
	if n.remarks == nil {
		n.remarks = map[string]*remark{}
	}
	if n.remarks[what] == nil {
		n.remarks[what] = new(remark)
		n.order = append(n.order, what)
	}
	return n.remarks[what]
}

// say makes a remark once, however often it is called.
func (n *notes) say(what string) { n.remark(what) }

// count adds one to the number of things that what is true of.
func (n *notes) count(what string) { n.remark(what).count++ }

// list names a thing that what is true of.
func (n *notes) list(what, example string) {
	r := n.remark(what)
	example = fmt.Sprintf("%.60q", example)
	switch {
	case slices.Contains(r.examples, example):
	case len(r.examples) == maxExamples:
		r.more = true
	default:
		r.examples = append(r.examples, example)
	}
}

// tally counts a thing and names it.
func (n *notes) tally(what, example string) {
	n.count(what)
	n.list(what, example)
}

func (n *notes) lines() (lines []string) {
	for _, line := range n.order {
		r := n.remarks[line]
		examples := strings.Join(r.examples, ", ")
		if r.more {
			examples += ", …"
		}
		switch {
		case r.count > 0 && examples != "":
			line += fmt.Sprintf(": %d (%s)", r.count, examples)
		case r.count > 0:
			line += fmt.Sprintf(": %d", r.count)
		case examples != "":
			line += ": " + examples
		}
		lines = append(lines, line)
	}
	return lines
}
