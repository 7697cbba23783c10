package document

import (
	"cmp"
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"
)

// ParseJSON reads RFC 8259 and nothing else, for what programs send. what names
// the text in errors, as "the query".
func ParseJSON(what string, data []byte) (*Value, error) {
	p := jsonParser{text: clean(data), line: 1, open: make([]Value, 0, 16)}
	if !utf8.ValidString(p.text) {
		p.text = string([]rune(p.text)) // U+FFFD for each bad byte, as in encoding/json
	}
	root, f := p.document()
	switch {
	case f != nil:
		return nil, fmt.Errorf("%s is not JSON: at line %d, column %d: %s", what, f.pos.Line, f.pos.Column, shorten(f.cause))
	case root.Kind != Map:
		return nil, fmt.Errorf("%s: %s is not an object", what, root.excerpt())
	}
	return &root, nil
}

// A Form says of a field what its Go type cannot.
type Form struct {
	// Want is what an error asks for, as `a list such as ["link"]`.
	Want string
	// Bare lets the field's texts go without quotes.
	Bare bool
}

// Bind fills in a struct by its JSON tags, from what [ParseJSON] returned. forms
// are by field name, at any depth. It fills in all that it can, and returns the
// first fault, which starts with its place, as "groups[1].id: ".
//
// encoding/json would match names in any case, let a repeated one win silently,
// and not say where it failed. Any of those could drop a constraint unnoticed.
func Bind[T any](v *Value, into *T, forms map[string]Form) error {
	if f := binder(forms).value(v, reflect.ValueOf(into).Elem(), Form{}); f != nil {
		return fmt.Errorf("%s: %s", strings.TrimPrefix(f.path, "."), f.cause)
	}
	return nil
}

type binder map[string]Form

func (b binder) value(v *Value, into reflect.Value, form Form) *fault {
	kind := into.Kind()
	if kind == reflect.Pointer && v.Kind != Null {
		into.Set(reflect.New(into.Type().Elem()))
		return b.value(v, into.Elem(), form)
	}
	var own json.Unmarshaler
	var text encoding.TextUnmarshaler
	if into.Type().PkgPath() != "" { // only a declared type has methods, and asking for them is slow
		own, _ = reflect.TypeAssert[json.Unmarshaler](into.Addr())
		text, _ = reflect.TypeAssert[encoding.TextUnmarshaler](into.Addr())
	}
	switch {
	case kind == reflect.Struct && text == nil:
		if v.Kind != Map {
			return &fault{cause: v.excerpt() + " is not an object"}
		}
		return b.object(v, into)
	case v.Kind == Null && (!form.Bare || kind != reflect.String):
		return nil
	case v.Kind == List && kind == reflect.Slice:
		return b.list(v, into, form)
	case v.Kind == Scalar && own != nil:
		raw := []byte(v.number())
		if v.quoted {
			raw, _ = json.Marshal(v.Text) // a string always encodes
		}
		if err := own.UnmarshalJSON(raw); err != nil {
			return &fault{cause: err.Error()}
		}
		return nil
	case v.quoted && text != nil && text.UnmarshalText([]byte(v.Text)) == nil, v.Kind == Scalar && text == nil && v.set(into, form.Bare):
		return nil
	}
	return &fault{cause: v.excerpt() + " is not " + cmp.Or(form.Want, wanted(into))}
}

func (b binder) list(v *Value, into reflect.Value, form Form) (first *fault) {
	into.Set(reflect.MakeSlice(into.Type(), len(v.Items), len(v.Items)))
	for i := range v.Items {
		if f := b.value(&v.Items[i], into.Index(i), Form{Bare: form.Bare}); f != nil && first == nil {
			f.path, first = fmt.Sprintf("[%d]%s", i, f.path), f
		}
	}
	return first
}

func (b binder) object(v *Value, into reflect.Value) (first *fault) {
	fields := FieldsOf(into.Type())
	seen := make([]bool, len(fields.Names))
	for key, value := range v.Fields() {
		var f *fault
		switch i := slices.Index(fields.Names, key.Text); {
		case i < 0 && first == nil:
			f = &fault{cause: "unknown field" + fields.advice(key.Text)}
		case i < 0:
		case seen[i]:
			f = &fault{cause: "the field is given twice"}
		default:
			seen[i] = true
			f = b.value(value, into.FieldByIndex(fields.Indexes[i]), b[key.Text])
		}
		if f != nil && first == nil {
			name := fmt.Sprintf("%.40q", key.Text)
			f.path, first = "."+name[1:len(name)-1]+f.path, f
		}
	}
	return first
}

// number allows for programs that have only floating-point numbers, and write 9 as 9.0.
func (v *Value) number() string {
	if v.quoted {
		return ""
	}
	return strings.TrimSuffix(v.Text, ".0")
}

// set reports whether the scalar v is of into's type.
func (v *Value) set(into reflect.Value, bare bool) bool {
	switch {
	case into.Kind() == reflect.String:
		into.SetString(strings.Clone(cmp.Or(v.number(), v.Text)))
		return v.quoted || bare
	case into.Kind() == reflect.Bool:
		into.SetBool(v.Text == "true")
		return !v.quoted && (v.Text == "true" || v.Text == "false")
	case into.CanInt():
		n, err := strconv.ParseInt(v.number(), 10, into.Type().Bits())
		into.SetInt(n)
		return err == nil
	case into.CanUint():
		n, err := strconv.ParseUint(v.number(), 10, into.Type().Bits())
		into.SetUint(n)
		return err == nil
	}
	return false
}

func wanted(into reflect.Value) string {
	switch {
	case into.Kind() == reflect.Bool:
		return "true or false"
	case into.Kind() == reflect.Slice:
		return "a list"
	case into.CanUint() && into.Type().Bits() < 64:
		return fmt.Sprintf("a whole number from 0 to %d", uint64(1)<<into.Type().Bits()-1)
	case into.CanUint(), into.CanInt():
		return "a whole number, not negative"
	}
	return "a text in quotes"
}

func (v *Value) excerpt() string {
	if v.quoted {
		return fmt.Sprintf("%.40q", v.Text)
	}
	return [...]string{Null: "null", Scalar: fmt.Sprintf("%.40s", v.Text), List: "a list", Map: "an object"}[v.Kind]
}

// StructFields are the fields of a struct that have JSON names, with those that it embeds.
type StructFields struct {
	Names []string
	// Indexes are for [reflect.Value.FieldByIndex], in the order of Names.
	Indexes [][]int
}

var fieldsByType sync.Map

// FieldsOf returns a struct's fields, which are shared and must not be changed.
func FieldsOf(t reflect.Type) *StructFields {
	if known, ok := fieldsByType.Load(t); ok {
		return known.(*StructFields)
	}
	fields := new(StructFields)
	for _, f := range reflect.VisibleFields(t) {
		if name, _, _ := strings.Cut(f.Tag.Get("json"), ","); name != "" {
			fields.Names, fields.Indexes = append(fields.Names, name), append(fields.Indexes, f.Index)
		}
	}
	fieldsByType.Store(t, fields)
	return fields
}

// advice lists the fields if they are few, or if none is near to the unknown one.
func (fields *StructFields) advice(unknown string) string {
	const few = 5
	if meant := Closest(unknown, slices.Values(fields.Names)); meant != "" && len(fields.Names) > few {
		return DidYouMean(meant)
	}
	return "; the fields are " + strings.Join(fields.Names, ", ")
}
