package manifest

import (
	"fmt"
	"net/netip"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/pcenode/pcenode/internal/base/document"
	"github.com/pcenode/pcenode/ted"
)

// decode follows the JSON tags of an intent, so that a file has whatever fields the
// API has. It reports whether the value was good; a struct is, whatever its fields are.
func (f *File) decode(v *document.Value, path string, into reflect.Value) (ok bool) {
	var complaint string
	switch kind := into.Kind(); {
	case kind == reflect.Pointer:
		target := reflect.New(into.Type().Elem())
		ok = f.decode(v, path, target.Elem())
		if ok {
			into.Set(target)
		}
		return ok
	case kind == reflect.Slice:
		return f.decodeList(v, path, into)
	case kind == reflect.Struct && into.Type() != reflect.TypeFor[netip.Addr]():
		if v.Kind == document.Map {
			f.decodeFields(v, path, into)
			return true
		}
		complaint = v.Expected("a map of fields")
	case v.Kind != document.Scalar:
		complaint = v.Expected("a single value")
	default:
		err := decodeScalar(v.Text, into)
		if err == nil {
			return true
		}
		complaint = err.Error()
	}
	f.faults.Add(v.Pos, path, complaint)
	return false
}

// decodeList takes one item for a list of one.
func (f *File) decodeList(v *document.Value, path string, into reflect.Value) bool {
	items := v.Items
	if v.Kind != document.List {
		items = []document.Value{*v}
	}
	list, ok := reflect.MakeSlice(into.Type(), len(items), len(items)), true
	for i := range items {
		ok = f.decode(&items[i], fmt.Sprintf("%s[%d]", path, i), list.Index(i)) && ok
	}
	if ok {
		into.Set(list)
	}
	return ok
}

func (f *File) decodeFields(v *document.Value, path string, into reflect.Value) {
	fields := document.FieldsOf(into.Type())
	seen := map[string]bool{}
	for key, value := range v.Fields() {
		switch i := slices.Index(fields.Names, key.Text); {
		case i < 0:
			hint := document.DidYouMean(document.Closest(key.Text, slices.Values(slices.Sorted(slices.Values(fields.Names)))))
			f.faults.Add(key.Pos, path, fmt.Sprintf("unknown field %.40q%s", key.Text, hint))
		case seen[key.Text]:
			f.faults.Add(key.Pos, path+"."+key.Text, "the field is given twice")
		case value.Kind != document.Null:
			f.decode(value, path+"."+key.Text, into.FieldByIndex(fields.Indexes[i]))
		}
		seen[key.Text] = true
	}
}

func decodeScalar(text string, into reflect.Value) (err error) {
	switch target := into.Addr().Interface().(type) {
	case *string:
		*target = strings.Clone(text)
	case *bool:
		*target, err = document.Bool(text)
	case *ted.Bandwidth:
		*target, err = ted.ParseBandwidth(text)
	case *netip.Addr:
		*target, err = netip.ParseAddr(strings.TrimSpace(text))
		if err != nil {
			err = fmt.Errorf("%q is not an IP address", text)
		}
	default:
		return decodeNumber(text, into)
	}
	return err
}

// decodeNumber reads 010 as ten, and masks in hex or binary too.
func decodeNumber(text string, into reflect.Value) error {
	digits, base := strings.ToLower(strings.TrimSuffix(strings.TrimSpace(text), ".0")), 10
	if strings.HasPrefix(digits, "0x") || strings.HasPrefix(digits, "0b") {
		base = 0
	}
	bits := into.Type().Bits()
	if into.CanInt() {
		bits--
	}
	n, err := strconv.ParseUint(digits, base, bits)
	switch {
	case err != nil:
		return fmt.Errorf("%q is not a whole number from 0 to %d", text, uint64(1)<<bits-1)
	case into.CanInt():
		into.SetInt(int64(n))
	default:
		into.SetUint(n)
	}
	return nil
}
