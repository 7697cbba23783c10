package config

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/pcenode/pcenode/internal/base/document"
)

func fillFromFile(flags *pflag.FlagSet, path string) error {
	data, err := document.ReadFile(path)
	if err != nil {
		return fmt.Errorf("%s: %w", Source(flags, fileFlag), err)
	}
	root, err := document.Parse(path, data)
	if err != nil {
		return err
	}
	return Section{path, root}.Fill(flags)
}

// Fill sets the flags that the section names, unless they are set already.
func (s Section) Fill(flags *pflag.FlagSet) error {
	faults, root := document.Faults{File: s.file}, s.value
	if root.Kind != document.Map && root.Kind != document.Null {
		faults.Add(root.Pos, "", root.Expected(`settings written as "key: value"`))
	}
	firstLine := map[*pflag.Flag]int32{}
	for key, value := range root.Fields() {
		f := flags.Lookup(strings.ReplaceAll(key.Text, "_", "-"))
		switch {
		case f == nil || f.Name == helpFlag:
			faults.Add(key.Pos, "", fmt.Sprintf("unknown key %q", key.Text)+suggestKey(flags, key.Text))
		case f.Name == fileFlag:
			faults.Add(key.Pos, key.Text, "a config file cannot name another")
		case firstLine[f] != 0:
			faults.Add(key.Pos, key.Text, fmt.Sprintf("already set on line %d", firstLine[f]))
		default:
			firstLine[f] = key.Pos.Line
			if !f.Changed && value.Kind != document.Null {
				claim(f, s.place(key)+": "+key.Text)
				setValue(f, s.file, value, func(at *document.Value, cause string) { faults.Add(at.Pos, key.Text, cause) })
			}
		}
	}
	return faults.Err()
}

func setValue(f *pflag.Flag, file string, v *document.Value, fail func(at *document.Value, cause string)) {
	check := func(at *document.Value, err error) {
		if err != nil {
			fail(at, err.Error())
		}
	}
	slice, isSlice := f.Value.(pflag.SliceValue)
	switch sections, isSections := f.Value.(*Sections); {
	case isSections:
		sections.add(file, v)
	case v.Kind == document.Scalar:
		check(v, setText(f, v.Text))
	case !isSlice:
		fail(v, v.Expected("a single value"))
	case v.Kind != document.List:
		fail(v, v.Expected("a list"))
	default:
		check(v, slice.Replace(nil))
		for _, item := range v.Items {
			if item.Kind == document.Scalar {
				check(&item, addItem(f, slice, item.Text))
			} else {
				fail(&item, item.Expected("a single value"))
			}
		}
	}
}

func suggestKey(flags *pflag.FlagSet, key string) string {
	var names []string
	flags.VisitAll(func(f *pflag.Flag) {
		if f.Name != helpFlag && f.Name != fileFlag && !f.Hidden {
			names = append(names, f.Name)
		}
	})
	// A key may have been copied from a command line or from an environment.
	key = strings.TrimPrefix(strings.TrimLeft(key, "-"), envPrefix)
	return document.DidYouMean(document.Closest(strings.ReplaceAll(key, "_", "-"), slices.Values(names)))
}
