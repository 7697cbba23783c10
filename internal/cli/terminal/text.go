// Package terminal writes text that is safe on a terminal, whatever names it
// holds: lines, tables, and a line of progress.
package terminal

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"

	"golang.org/x/text/width"
)

// Printable escapes what a terminal would obey or hide, since names come from
// files and routers. The escapes are JSON's, so a line of JSON keeps its meaning.
func Printable(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			out.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&out, `\u%04x`, unit)
		}
	}
	return out.String()
}

var escapes = regexp.MustCompile(`(\\u[0-9a-f]{4})+`)

// Escape is [Printable] for a name that will come back through [Unescape].
func Escape(name string) string {
	return Printable(escapes.ReplaceAllStringFunc(name, func(run string) string { return strings.ReplaceAll(run, `\`, `\u005c`) }))
}

// Unescape reads a name as it was printed, so that any name can be pasted into a command.
func Unescape(text string) string {
	return escapes.ReplaceAllStringFunc(text, func(run string) string {
		var units []uint16
		for _, digits := range strings.Split(run, `\u`)[1:] {
			unit, _ := strconv.ParseUint(digits, 16, 16) // the pattern has checked them
			units = append(units, uint16(unit))
		}
		return string(utf16.Decode(units))
	})
}

// columns returns how many cells of the screen a printable text takes.
func columns(text string) (n int) {
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Me):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}
