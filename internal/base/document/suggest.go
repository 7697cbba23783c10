package document

import (
	"fmt"
	"iter"
	"strings"
)

// Closest returns the choice that word most likely misspells, or "" if none is
// near. Of equally near choices it takes the first.
func Closest(word string, choices iter.Seq[string]) string {
	const longest = 64
	if len(word) > longest {
		return ""
	}
	typed := []rune(strings.ToLower(word))
	best, limit := "", min(len(typed)/3, 2)
	for choice := range choices {
		if limit < 0 {
			break
		}
		if within := edits(typed, []rune(strings.ToLower(choice)), limit); within <= limit {
			best, limit = choice, within-1
		}
	}
	return best
}

// DidYouMean returns the ending of a message that offers choice, if there is one.
func DidYouMean(choice string) string {
	if choice == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", choice)
}

// edits counts the insertions, deletions, changes and swaps of neighbours that
// turn a into b, or returns more than limit. Its time grows as 4 to the limit.
func edits(a, b []rune, limit int) int {
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	if len(a) == 0 || len(b) == 0 {
		return len(a) + len(b)
	}
	if limit == 0 {
		return 1
	}
	rest := min(edits(a[1:], b, limit-1), edits(a, b[1:], limit-1), edits(a[1:], b[1:], limit-1))
	if len(a) > 1 && len(b) > 1 && a[0] == b[1] && a[1] == b[0] {
		rest = min(rest, edits(a[2:], b[2:], limit-1))
	}
	return 1 + rest
}
