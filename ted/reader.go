package ted

import (
	"fmt"
	"iter"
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

// fields yields the keys of the map v that are among keys, with their values,
// and refuses the others. A null counts as left out. keys holds at most 64.
func (r *reader) fields(v *document.Value, keys []string) iter.Seq2[string, *document.Value] {
	return func(yield func(string, *document.Value) bool) {
		if v.Kind != document.Map {
			r.fail(v, v.Expected("a map of keys and values"))
		}
		var seen uint64
		for key, value := range v.Fields() {
			i := slices.Index(keys, key.Text)
			switch {
			case i < 0:
				r.unknownKey(v, key, keys)
			case seen&(1<<i) != 0:
				r.complain(key, fmt.Sprintf("the key %q is repeated", key.Text))
			default:
				seen |= 1 << i
				r.path = append(r.path, step{keys[i], noIndex})
				more := value.Kind == document.Null || yield(keys[i], value)
				r.path = r.path[:len(r.path)-1]
				if !more {
					return
				}
			}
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

// list reads each item of v. An empty list is nil, as JSON's omitempty makes it.
func list[T any](r *reader, v *document.Value, read func(*document.Value) T) []T {
	if v.Kind != document.List {
		r.fail(v, v.Expected("a list"))
		return nil
	}
	if len(v.Items) > maxLinks {
		r.fail(v, fmt.Sprintf("a list holds at most %d items", maxLinks))
		return nil
	}
	items := slices.Grow([]T(nil), len(v.Items))
	last := len(r.path) - 1
	for i := range v.Items {
		r.path[last].index = i
		items = append(items, read(&v.Items[i]))
	}
	r.path[last].index = noIndex
	return items
}

func scalar[T any](r *reader, v *document.Value, parse func(string) (T, error)) (value T) {
	if v.Kind != document.Scalar {
		r.fail(v, v.Expected("a single value"))
		return value
	}
	value, err := parse(v.Text)
	if err != nil {
		r.fail(v, err.Error())
	}
	return value
}

func scalars[T any](r *reader, v *document.Value, parse func(string) (T, error)) []T {
	return list(r, v, func(item *document.Value) T { return scalar(r, item, parse) })
}
