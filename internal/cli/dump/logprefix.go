package dump

import (
	"regexp"
	"strings"
	"unicode"
)

// maxPrefix bounds the search for the end of a prefix.
const maxPrefix = 512

var (
	// clock matches a time of day that is not part of a longer run of bytes with colons.
	clock = regexp.MustCompile(`(?:^|[\sT\[])\d\d:\d\d:\d\d(?:[.,]\d+)?(?:Z|[+-]\d\d:?\d\d)?[:\]]?\s`)
	// strayBytes matches what may be data, and so must not be dropped as a prefix.
	strayBytes = regexp.MustCompile(`(?i)(^|\s)(((0x)?[0-9a-f]{2}([0-9a-f]{2})?[\s,:]+){3}|(0x)?200[0-9a-f]{5})|[:=]\s+(0x)?20[\s,:]*0`)
)

// cutLogPrefix splits a line such as "Jan 2 10:00:01 r1 pathd[7]: 20 02 00 04".
// A prefix has a time of day, or is a label that ends with one of ":=]>". Where
// there is none, or it is unclear where it ends, the line is left whole.
func cutLogPrefix(line string, isRow func(string) bool) (prefix, rest string) {
	head := line[:min(len(line), maxPrefix)]
	start := 0
	if at := clock.FindStringIndex(head); at != nil {
		start = at[1]
	} else if isPlain(head) {
		return "", line
	}
	for end := max(start, 1); end <= len(head); end++ {
		label, rest := head[start:end], strings.TrimSpace(line[end:])
		marked := strings.ContainsRune(":=]>", rune(head[end-1])) && !strings.HasPrefix(line[end:], ":")
		timed := start > 0 && unicode.IsSpace(rune(head[end-1]))
		if !marked && !timed {
			continue
		}
		if strayBytes.MatchString(label) || start == 0 && startsWithByte(label) {
			break
		}
		if isRow(rest) || isPlain(rest[:min(len(rest), maxPrefix)]) {
			if isPlain(label) && label != "" {
				break
			}
			return strings.TrimSpace(line[:end]), rest
		}
	}
	// The line will be refused, for a word after the prefix and not for the month.
	if end := strings.LastIndex(head, ": ") + 1; end > 0 && !isPlain(line[end:]) {
		return line[:end], strings.TrimSpace(line[end:])
	}
	return "", line
}

func startsWithByte(s string) bool {
	all := words(s)
	if len(all) == 0 {
		return false
	}
	_, err := appendWord(nil, all[0])
	return err == nil
}

// logTag returns what the prefixes of one message's lines have in common.
func logTag(prefix string) string {
	if at := clock.FindStringIndex(prefix + " "); at != nil {
		prefix = "@" + prefix[min(at[1], len(prefix)):]
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsDigit(r) || unicode.IsSpace(r) {
			return -1
		}
		return r
	}, prefix)
}
