// Package document reads the YAML and JSON files that people write into a tree
// that remembers where each value stood, so that errors can name the place.
//
// Scalars stay text. Only the reader of a field knows whether NO, 007 or 1e3 is
// a name or something else.
//
// [ParseJSON] and [Bind] read what programs send, where JSON's types do count.
package document

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
)

// The limits hold with every YAML alias written out in full.
const (
	// MaxBytes bounds the size of a document.
	MaxBytes = 128 << 20
	// MaxValues bounds its keys and values together, and so its memory.
	MaxValues = 16_000_000
	// MaxDepth bounds how its lists and maps nest.
	MaxDepth = 32
)

// The causes of passing a limit.
var (
	tooLarge = fmt.Sprintf("the file is larger than the limit of %d MiB", MaxBytes>>20)
	TooMany  = fmt.Sprintf("the file holds more than the limit of %d million keys and values", MaxValues/1_000_000)
	TooDeep  = fmt.Sprintf("lists and maps nest deeper than the limit of %d", MaxDepth)
)

// Kind is the shape of a [Value].
type Kind uint8

// The kinds.
const (
	Null Kind = iota
	Scalar
	List
	Map
)

// Pos is a place in a file. Lines and columns count characters from 1, and 0
// is unknown.
type Pos struct{ Line, Column int32 }

// Value is a node of a document. Aliases share their Items, so a tree must not
// be changed.
type Value struct {
	Kind Kind
	// quoted tells a string of JSON from its other scalars.
	quoted bool
	Pos    Pos
	// Text is a scalar without its quotes, or the spelling of a null. It may
	// share memory with the whole file: clone what is kept for long.
	Text string
	// Items holds the items of a list, or the keys and values of a map in turn.
	Items []Value
}

// Fields yields the keys of a map with their values, repeated keys included.
func (v *Value) Fields() iter.Seq2[*Value, *Value] {
	return func(yield func(key, value *Value) bool) {
		for i := 0; v.Kind == Map && i < len(v.Items); i += 2 {
			if !yield(&v.Items[i], &v.Items[i+1]) {
				return
			}
		}
	}
}

// Field returns the first value that a map has for key, or nil.
func (v *Value) Field(key string) *Value {
	for k, value := range v.Fields() {
		if k.Text == key {
			return value
		}
	}
	return nil
}

// Expected words the complaint that v is not what, such as "a list".
func (v *Value) Expected(what string) string {
	found := [...]string{Null: "nothing", Scalar: fmt.Sprintf("%q", v.Text), List: "a list", Map: "a map"}
	return fmt.Sprintf("expected %s, found %s", what, found[v.Kind])
}

// Parse reads YAML or JSON, whichever data holds. name is the file's name in
// errors. A file with nothing in it gives a [Null].
func Parse(name string, data []byte) (*Value, error) {
	source, err := Decode(name, data)
	if err != nil {
		return nil, err
	}
	return source.Parse()
}

// Source is the text of a file, in whichever encoding it was saved.
type Source struct {
	Name string
	// Text is UTF-8 with no byte-order mark, and with LF ending each line.
	Text string
	// Guessed is the code page that the file was taken to be in, if it is not
	// Unicode and does not name one.
	Guessed string
}

// Decode is the first half of [Parse], for files that may be in other formats.
func Decode(name string, data []byte) (Source, error) {
	s, f := Source{}, &fault{cause: tooLarge}
	if len(data) <= MaxBytes {
		s, f = decodeText(data)
	}
	if f != nil {
		return s, errors.New(f.in(name))
	}
	s.Name = name
	return s, nil
}

// Parse reads the text as YAML or JSON.
func (s Source) Parse() (*Value, error) {
	root, f := parse(s.Text)
	if f != nil {
		return nil, errors.New(f.in(s.Name))
	}
	return &root, nil
}

func parse(text string) (Value, *fault) {
	if !startsLikeJSON.MatchString(text) {
		return parseYAML(text)
	}
	p := jsonParser{text: text, line: 1}
	root, f := p.document()
	if f != nil && !p.hopeless {
		// YAML can start like JSON, and forgives a comment or a last comma.
		if root, f := parseYAML(text); f == nil {
			return root, nil
		}
	}
	return root, f
}

// ReadFile returns a file's bytes, and stops early if there are too many.
func ReadFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && info.Size() > MaxBytes {
		return nil, fmt.Errorf("%s: %s", path, tooLarge)
	}
	// A pipe has no size to ask for.
	data, err := io.ReadAll(io.LimitReader(file, MaxBytes+1))
	if len(data) > MaxBytes {
		return nil, fmt.Errorf("%s: %s", path, tooLarge)
	}
	return data, err
}
