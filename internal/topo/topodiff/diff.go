// Package topodiff says how one topology differs from another, and what
// replacing a cluster's topology does to its LSPs.
package topodiff

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// maxValueBytes keeps a list of a million SRLGs out of an answer.
const maxValueBytes = 1024

// Difference is how two topologies differ. Nodes and links are matched by name, and their order does not count.
type Difference struct {
	Nodes Changes `json:"nodes"`
	Links Changes `json:"links"`
}

// Changes is how the nodes differ, or the links. A list may be shorter than its total.
type Changes struct {
	TotalAdded   int       `json:"total_added"`
	TotalRemoved int       `json:"total_removed"`
	TotalChanged int       `json:"total_changed"`
	Added        []string  `json:"added"`
	Removed      []string  `json:"removed"`
	Changed      []Changed `json:"changed"`
}

// Changed is a node or link that both topologies have, but not alike.
type Changed struct {
	Name   string        `json:"name"`
	Fields []FieldChange `json:"fields"`
}

// FieldChange is a field's two values, as a topology file has them.
type FieldChange struct {
	Field string          `json:"field" doc:"A key of the topology file, such as te_metric or reverse.bandwidth"`
	Old   json.RawMessage `json:"old,omitempty" doc:"Absent if the field was not set. A value above 1 KiB is replaced by a note of its size"`
	New   json.RawMessage `json:"new,omitempty" doc:"As old"`
}

// Compare lists at most limit of each kind of change.
func Compare(before, after *ted.Graph, limit int) Difference {
	a, b := before.Topology(), after.Topology()
	return Difference{
		Nodes: compare(a.Nodes, b.Nodes, func(n *ted.Node) string { return n.Name }, limit),
		Links: compare(a.Links, b.Links, func(l *ted.Link) string { return l.Name }, limit),
	}
}

// Empty reports whether the topologies are the same.
func (d Difference) Empty() bool { return d.Nodes.total()+d.Links.total() == 0 }

func (c Changes) total() int { return c.TotalAdded + c.TotalRemoved + c.TotalChanged }

type element interface{ ted.Node | ted.Link }

func compare[T element](before, after []T, name func(*T) string, limit int) Changes {
	c := Changes{Added: []string{}, Removed: []string{}, Changed: []Changed{}}
	unmatched := make(map[string]*T, len(before))
	for i := range before {
		unmatched[name(&before[i])] = &before[i]
	}
	for i := range after {
		now := &after[i]
		switch was := unmatched[name(now)]; {
		case was == nil:
			c.TotalAdded++
			if c.TotalAdded <= limit {
				c.Added = append(c.Added, name(now))
			}
		case differ(was, now):
			c.TotalChanged++
			if c.TotalChanged <= limit {
				c.Changed = append(c.Changed, Changed{name(now), fields(was, now)})
			}
		}
		delete(unmatched, name(now))
	}
	for i := range before {
		if n := name(&before[i]); unmatched[n] != nil {
			c.TotalRemoved++
			if c.TotalRemoved <= limit {
				c.Removed = append(c.Removed, n)
			}
		}
	}
	return c
}

// The comparison goes by JSON, so that it needs no list of fields to fall behind the types.
func encode[T element](v *T) []byte {
	data, _ := json.Marshal(v) // a graph holds nothing that does not encode
	return data
}

func differ[T element](before, after *T) bool {
	if reflect.DeepEqual(before, after) {
		return false
	}
	a, b := encode(before), encode(after)
	// An empty map, such as "reverse: {}", sets nothing.
	if empty := []byte("{}"); bytes.Contains(a, empty) || bytes.Contains(b, empty) {
		return len(fields(before, after)) > 0
	}
	return !bytes.Equal(a, b)
}

// fields returns the fields that differ, in the order of their names.
func fields[T element](before, after *T) (changes []FieldChange) {
	a, b := flatten(encode(before)), flatten(encode(after))
	both := maps.Clone(a)
	maps.Copy(both, b)
	for _, field := range slices.Sorted(maps.Keys(both)) {
		if !bytes.Equal(a[field], b[field]) {
			changes = append(changes, FieldChange{field, abridged(a[field]), abridged(b[field])})
		}
	}
	return changes
}

// flatten returns the values of a JSON object, with those of the objects in it under "outer.inner".
func flatten(object []byte) map[string]json.RawMessage {
	var members map[string]json.RawMessage
	_ = json.Unmarshal(object, &members) // we have encoded it
	flat := make(map[string]json.RawMessage, len(members))
	for key, value := range members {
		if value[0] != '{' {
			flat[key] = value
			continue
		}
		for inner, value := range flatten(value) {
			flat[key+"."+inner] = value
		}
	}
	return flat
}

func abridged(value json.RawMessage) json.RawMessage {
	if len(value) > maxValueBytes {
		return fmt.Appendf(nil, `"(%d bytes)"`, len(value))
	}
	return value
}
