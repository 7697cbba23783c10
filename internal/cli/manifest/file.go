// Package manifest reads a file of intents, and makes a cluster's intents match it.
package manifest

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/pcenode/pcenode/internal/base/document"
	"github.com/pcenode/pcenode/internal/wire/intent"
)

// File is a file of intents, with the faults that have been found in it so far.
type File struct {
	entries []entry
	faults  document.Faults
}

// entry is an intent, and where it stands.
type entry struct {
	intent.Intent
	value *document.Value
	path  string
}

// Parse returns an error only if data is not YAML or JSON. Other faults wait for
// [File.Compare], so that they are told with those that take a topology to find.
func Parse(name string, data []byte) (*File, error) {
	source, err := document.Decode(name, data)
	if err != nil {
		return nil, err
	}
	// A name that is misread would have its LSP removed, and another set up.
	if source.Guessed != "" {
		return nil, fmt.Errorf("%s is not Unicode, and its code page can only be guessed: save it as UTF-8", name)
	}
	root, err := source.Parse()
	if err != nil {
		return nil, err
	}
	f := &File{faults: document.Faults{File: name}}
	for i, item := range f.list(root) {
		e := entry{value: &item, path: fmt.Sprintf("intents[%d]", i)}
		f.decode(e.value, e.path, reflect.ValueOf(&e.Intent).Elem())
		if item.Kind == document.Map && f.complete(&e) {
			f.entries = append(f.entries, e)
		}
	}
	return f, nil
}

// list never takes an empty or a foreign file for one that asks to remove every intent.
func (f *File) list(root *document.Value) []document.Value {
	list := root
	if root.Kind == document.Map {
		list = nil
		for key, value := range root.Fields() {
			switch {
			case key.Text == "intents" && list == nil:
				list = value
			case key.Text == "intents":
				f.faults.Add(key.Pos, "intents", "the field is given twice")
			case key.Text == "nodes" || key.Text == "links":
				f.faults.Add(key.Pos, key.Text, `this is a topology's field: load a topology with "pcenode topology apply"`)
			default:
				f.faults.Add(key.Pos, "", fmt.Sprintf(`unknown field %.40q; the only one is "intents"`, key.Text))
			}
		}
	}
	switch {
	case list == nil || list.Kind == document.Null:
		f.faults.Add(root.Pos, "", `there is no list of intents; to remove them all, write "intents: []"`)
	case list.Kind != document.List:
		f.faults.Add(list.Pos, "intents", list.Expected("a list"))
	default:
		return list.Items
	}
	return nil
}

func (f *File) complete(e *entry) bool {
	complete := true
	for _, field := range []struct{ name, text string }{{"name", e.Name}, {"from", e.From}, {"to", e.To}} {
		if field.text != "" {
			continue
		}
		complete = false
		// One of the wrong kind has been told of.
		if v := e.value.Field(field.name); v == nil || v.Kind == document.Null || v.Kind == document.Scalar {
			f.fault(e, field.name+": it is required")
		}
	}
	return complete
}

// fault records a complaint that begins with the place of a field, as "groups[1].id: ".
func (f *File) fault(e *entry, complaint string) {
	place, cause, placed := strings.Cut(complaint, ": ")
	if !placed || strings.Contains(place, " ") {
		f.faults.Add(e.value.Pos, e.path, complaint)
		return
	}
	at := e.value
	for _, step := range strings.FieldsFunc(place, func(r rune) bool { return strings.ContainsRune(".[]", r) }) {
		var i int
		if _, err := fmt.Sscan(step, &i); err == nil && at.Kind == document.List && i < len(at.Items) {
			at = &at.Items[i]
		} else if at.Kind == document.Map && at.Field(step) != nil {
			at = at.Field(step)
		}
	}
	f.faults.Add(at.Pos, e.path+"."+place, cause)
}
