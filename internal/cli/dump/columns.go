package dump

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxTextColumn is the most bytes that a row with a text column has: xxd's limit.
const maxTextColumn = 256

func cutField(s string) (field, rest string) {
	if i := strings.IndexFunc(s, unicode.IsSpace); i >= 0 {
		return s[:i], s[i:]
	}
	return s, ""
}

// readColumns reads a row after its offset. The text column may itself look like
// hex, so it is known by spelling the bytes before it.
func readColumns(row string, expectText bool) (b []byte, hasText bool, err error) {
	for rest := row; rest != ""; {
		trimmed := strings.TrimLeftFunc(rest, unicode.IsSpace)
		apart := len(rest)-len(trimmed) > 1
		if len(b) > 0 && len(b) <= maxTextColumn && spells(trimmed, b) && (apart || expectText || !isPlain(trimmed)) {
			return b, true, nil
		}
		var field string
		field, rest = cutField(trimmed)
		// Some dumps put a dash in the middle of the row.
		for word := range strings.SplitSeq(strings.TrimSuffix(field, ","), "-") {
			more, err := appendWord(b, word)
			if err != nil && len(b) > 0 {
				return nil, false, fmt.Errorf("%s is neither hex nor the text of the %d bytes before it", quote(trimmed), len(b))
			} else if err != nil {
				return nil, false, err
			}
			b = more
		}
	}
	return b, false, nil
}

func spells(column string, b []byte) bool {
	if n := len(column); n >= 2 && (column[0] == '|' && column[n-1] == '|' || column[0] == '>' && column[n-1] == '<') {
		if inner := column[1 : n-1]; spellsWith(inner, b, true) || spellsWith(inner, b, false) {
			return true
		}
	}
	return spellsWith(column, b, true) || spellsWith(column, b, false)
}

// spellsWith passes over spaces, which tools add and pasting loses. Some tools
// print the space character as a dot.
func spellsWith(column string, b []byte, dotForSpace bool) bool {
	for _, c := range b {
		if c == ' ' && !dotForSpace {
			continue
		}
		column = strings.TrimLeft(column, " \t")
		r, size := utf8.DecodeRuneInString(column)
		printable := c > ' ' && c <= '~'
		if size == 0 || printable && r != rune(c) || !printable && r != '.' && r < utf8.RuneSelf {
			return false
		}
		column = column[size:]
	}
	return strings.TrimSpace(column) == ""
}

// swapped reports whether a dump's first word begins a message only if it is
// read as a little-endian number.
func swapped(row string, b []byte) bool {
	field, _ := cutField(row)
	word := slices.Clone(b[:min(len(b), len(field)/2)])
	slices.Reverse(word)
	return len(word) <= 4 && startsMessage(word) && !startsMessage(b)
}
