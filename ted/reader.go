package ted

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pcenode/pcenode/internal/base/document"
)

// reader walks a document, knowing where it is. After a fault it goes on with
// a zero value, so that one run finds every fault.
type reader struct {
	faults document.Faults
	path   []step
	// unread holds the places whose values are stand-ins.
	unread map[place]bool
	// translated is set for a file of another format, in which a path such as
	// links[3] would point at nothing.
	translated bool
}

// step is a key, with a position if it leads into a list.
type step struct {
	key   string
	index int
}

const noIndex = -1

// place is a field of a node or link, a whole one, or with noIndex a whole list.
type place struct {
	list  string
	index int
	field string
}

// fail records that v, the value at the reader's path, cannot be used.
func (r *reader) fail(v *document.Value, cause string) {
	r.complain(v, cause)
	r.markUnread(r.path)
}

func (r *reader) markUnread(path []step) {
	if len(path) == 0 {
		return
	}
	p := place{list: path[0].key, index: path[0].index}
	if len(path) > 1 {
		p.field = path[1].key
	}
	r.unread[p] = true
}

func (r *reader) complain(v *document.Value, cause string) {
	var path []byte
	for i := 0; i < len(r.path) && !r.faults.Full(); i++ {
		if i == 0 && r.translated {
			continue
		}
		path = append(append(path, '.'), r.path[i].key...)
		if r.path[i].index != noIndex {
			path = fmt.Appendf(path, "[%d]", r.path[i].index)
		}
	}
	r.faults.Add(v.Pos, strings.TrimPrefix(string(path), "."), cause)
}

// decoder reads a value into a zero T.
type decoder[T any] func(r *reader, v *document.Value, into *T)

// field is a key of the map that a T is written as.
type field[T any] struct {
	key  string
	read decoder[T]
}

func key[T, V any](name string, at func(*T) *V, read decoder[V]) field[T] {
	return field[T]{name, func(r *reader, v *document.Value, into *T) { read(r, v, at(into)) }}
}

// embedded makes the fields of a part fields of the whole.
func embedded[T, V any](at func(*T) *V, inner []field[V]) (fields []field[T]) {
	for _, f := range inner {
		fields = append(fields, key(f.key, at, f.read))
	}
	return fields
}

// mapOf reads at most 64 fields, and refuses other keys. A null counts as left out.
func mapOf[T any](fields []field[T]) decoder[T] {
	var keys []string
	for _, f := range fields {
		keys = append(keys, f.key)
	}
	return func(r *reader, v *document.Value, into *T) { readMap(r, v, keys, fields, into) }
}

// readMap is no closure, since in one the loop would allocate.
func readMap[T any](r *reader, v *document.Value, keys []string, fields []field[T], into *T) {
	if v.Kind != document.Map {
		r.fail(v, v.Expected("a map of keys and values"))
	}
	var seen uint64
	for key, value := range v.Fields() {
		switch i := slices.Index(keys, key.Text); {
		case i < 0:
			r.unknownKey(v, key, keys)
		case seen&(1<<i) != 0:
			r.complain(key, fmt.Sprintf("the key %q is repeated", key.Text))
		case value.Kind == document.Null:
			seen |= 1 << i
		default:
			seen |= 1 << i
			r.path = append(r.path, step{keys[i], noIndex})
			fields[i].read(r, value, into)
			r.path = r.path[:len(r.path)-1]
		}
	}
}

func (r *reader) unknownKey(in, key *document.Value, keys []string) {
	if r.faults.Full() {
		r.complain(key, "")
		return
	}
	cause := fmt.Sprintf("unknown key %q", key.Text)
	meant := document.Closest(key.Text, slices.Values(keys))
	if meant == "" {
		r.complain(key, cause+": use "+strings.Join(keys, ", "))
		return
	}
	r.complain(key, cause+document.DidYouMean(meant))
	if in.Field(meant) == nil {
		r.markUnread(append(r.path, step{meant, noIndex}))
	}
}

// list reads each item. An empty list is nil, as JSON's omitempty makes it.
func list[T any](read decoder[T]) decoder[[]T] {
	return func(r *reader, v *document.Value, items *[]T) {
		switch {
		case v.Kind != document.List:
			r.fail(v, v.Expected("a list"))
		case len(v.Items) > maxLinks:
			r.fail(v, fmt.Sprintf("a list holds at most %d items", maxLinks))
		case len(v.Items) > 0:
			*items = make([]T, len(v.Items))
			last := len(r.path) - 1
			for i := range v.Items {
				r.path[last].index = i
				read(r, &v.Items[i], &(*items)[i])
			}
			r.path[last].index = noIndex
		}
	}
}

func scalar[T any](parse func(string) (T, error)) decoder[T] {
	return func(r *reader, v *document.Value, into *T) {
		if v.Kind != document.Scalar {
			r.fail(v, v.Expected("a single value"))
			return
		}
		var err error
		*into, err = parse(v.Text)
		if err != nil {
			r.fail(v, err.Error())
		}
	}
}

func optional[T any](read decoder[T]) decoder[*T] {
	return func(r *reader, v *document.Value, into **T) {
		*into = new(T)
		read(r, v, *into)
	}
}
