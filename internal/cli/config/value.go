package config

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/pcenode/pcenode/internal/base/document"
)

var (
	integerType = regexp.MustCompile(`^u?int\d*$`)
	leadingZero = regexp.MustCompile(`^[+-]?0\d`)
)

// setText sets f from text, in which commas part the items of a slice flag.
func setText(f *pflag.Flag, text string) error {
	slice, isSlice := f.Value.(pflag.SliceValue)
	if !isSlice {
		return set(f, text)
	}
	if err := slice.Replace(nil); err != nil {
		return err
	}
	for item := range strings.SplitSeq(text, ",") {
		item = strings.TrimSpace(item)
		if item == "" {
			continue
		}
		if err := addItem(f, slice, item); err != nil {
			return err
		}
	}
	return nil
}

func addItem(f *pflag.Flag, slice pflag.SliceValue, item string) error {
	// Set would split a string again, as CSV. For the other types it is the
	// better way to add, since Append checks less.
	if f.Value.Type() == "stringSlice" {
		return slice.Append(item)
	}
	return set(f, item)
}

// set hands text to the flag, and words what pflag's own types say of it.
func set(f *pflag.Flag, text string) error {
	kind := strings.TrimSuffix(f.Value.Type(), "Slice")
	integer := integerType.MatchString(kind)
	if integer && leadingZero.MatchString(text) {
		// pflag would read 010 as eight, and YAML 1.2 as ten.
		return fmt.Errorf("%q is ambiguous: leave out the leading zero", text)
	}
	if on, err := document.Bool(text); kind == "bool" && err == nil {
		text = strconv.FormatBool(on)
	}
	err := f.Value.Set(text)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, strconv.ErrRange):
		return fmt.Errorf("%q is out of range", text)
	case kind == "duration" && strings.HasPrefix(err.Error(), "time: "):
		return fmt.Errorf("%q is not a duration: write a number and a unit, such as 500ms, 10s or 2m", text)
	case !errors.Is(err, strconv.ErrSyntax):
		return err
	case kind == "bool":
		return fmt.Errorf("%q is neither true nor false", text)
	case integer && kind[0] == 'u':
		return fmt.Errorf("%q is not a whole number from 0 up", text)
	case integer:
		return fmt.Errorf("%q is not a whole number", text)
	}
	return fmt.Errorf("%q is not a number", text)
}
