package ted

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/pcenode/pcenode/internal/base/document"
	"github.com/pcenode/pcenode/ted/internal/foreign"
)

// MaxFileBytes is the size of the largest topology file: 128 MiB.
const MaxFileBytes = document.MaxBytes

// ReadFile reads a topology file as [Parse] does.
func ReadFile(path string) (*Graph, error) {
	data, err := document.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, data)
}

// Parse reads a topology: our own in YAML or JSON, a CSV list of links, GML,
// GraphML, NetworkX node-link JSON or a GNPy network, in UTF-8, UTF-16 or
// Windows-1252. The content decides which; name only labels errors. What had to
// be assumed or left out is in [Graph.Notes]. An error lists the faults a line
// each, up to 1,000, with their place and cause:
//
//	net.yaml:12:9: links[3].to: no node is named "Bonnn"; did you mean "Bonn"?
//
// A file may hold [MaxFileBytes] bytes and 16 million keys and values, nested
// 32 deep. A YAML alias counts as all that it stands for.
func Parse(name string, data []byte) (*Graph, error) {
	source, err := document.Decode(name, data)
	if err != nil {
		return nil, err
	}
	r := reader{faults: document.Faults{File: name}, unread: map[place]bool{}}
	file, err := foreign.Read(source, &r.faults)
	if err != nil {
		return nil, err
	}
	root := file.Root
	r.translated = file.Translated
	t, ok := r.topology(root)
	if !ok {
		return nil, r.faults.Err()
	}
	g, faults := build(t)
	for _, f := range faults {
		if !r.explains(f) {
			r.report(root, f)
		}
	}
	if err := r.faults.Err(); err != nil {
		return nil, err
	}
	g.notes = file.Notes
	return g, nil
}

// Notes returns what [Parse] assumed, defaulted or left out in reading a file,
// as a few lines for the person who gave it. They are no part of the [Topology].
func (g *Graph) Notes() []string { return g.notes }

// explains reports whether f only follows from a value that could not be read.
func (r *reader) explains(f fault) bool {
	field, _, _ := strings.Cut(f.field, ".")
	needsLayer := f.field == "slots" || f.field == "channels"
	return r.unread[place{f.list, f.index, ""}] ||
		r.unread[place{f.list, f.index, field}] ||
		needsLayer && r.unread[place{f.list, f.index, "layer"}]
}

// report places f at its field or, if that is absent, at what should hold it.
func (r *reader) report(root *document.Value, f fault) {
	v := &root.Field(f.list).Items[f.index]
	for key := range strings.SplitSeq(f.field, ".") {
		if inner := v.Field(key); inner != nil {
			v = inner
		}
	}
	if v.Kind == document.Null && v.Text != "" {
		f.cause += ": " + v.Text + " means no value, unless it is in quotes"
	}
	if !r.translated {
		r.faults.Add(v.Pos, f.path(), f.cause)
		return
	}
	r.faults.Add(v.Pos, f.field, linkReference.ReplaceAllStringFunc(f.cause, func(ref string) string {
		links := root.Field("links").Items
		if i, err := strconv.Atoi(strings.Trim(ref, "links[]")); err == nil && i < len(links) {
			return fmt.Sprintf("the link of line %d", links[i].Pos.Line)
		}
		return ref
	}))
}

var linkReference = regexp.MustCompile(`links\[\d+\]`)
