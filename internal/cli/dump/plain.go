package dump

import (
	"encoding/hex"
	"fmt"
	"regexp"
	"strings"
	"unicode"
)

var (
	// Prefixes separate bytes too, as in \x20\x02.
	prefixes = strings.NewReplacer("0x", " 0x", "0X", " 0x", `\x`, ` \x`, `\X`, ` \x`, `b'\x`, ` \x`, `b"\x`, ` \x`)
	comment  = regexp.MustCompile(`/\*.*\*/|\s(#|//)(\s.*)?$`)
)

func isSeparator(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,:;-"'{}[]`, r) }

func isHex(s string) bool { return s != "" && strings.Trim(s, "0123456789abcdefABCDEF") == "" }

func words(line string) []string {
	if strings.ContainsAny(line, "/#") {
		line = comment.ReplaceAllString(line, " ")
	}
	return strings.FieldsFunc(prefixes.Replace(line), isSeparator)
}

func cutHexPrefix(word string) (prefix, digits string) {
	if strings.HasPrefix(word, "0x") || strings.HasPrefix(word, `\x`) {
		return word[:2], word[2:]
	}
	return "", word
}

// isPlain reports whether a line holds nothing but hex and its punctuation.
func isPlain(line string) bool {
	for _, word := range words(strings.TrimSuffix(line, `\`)) {
		if _, digits := cutHexPrefix(word); digits != "" && !isHex(digits) {
			return false
		}
	}
	return true
}

// plainHex reads hex without offsets, which may be wrapped even inside a byte.
type plainHex struct {
	// carry is the unfinished byte that the last line ended with.
	carry string
	// since is the first of the lines that have each left a carry.
	since int
}

func (p *plainHex) read(number int, line string) (b []byte, err error) {
	if p.carry == "" {
		p.since = number
	}
	// A backslash that is not half of \x only continues the line.
	if p.carry != `\` || line[0] == 'x' {
		line = p.carry + line
	}
	p.carry = ""
	if rest, ok := strings.CutSuffix(line, `\`); ok {
		line, p.carry = rest, `\`
	}
	all := words(line)
	for i, word := range all {
		if i == len(all)-1 && p.carry == "" && strings.HasSuffix(strings.ToLower(line), strings.ToLower(word)) {
			word, p.carry = cutUnfinished(word)
		}
		b, err = appendWord(b, word)
		if err != nil {
			return nil, err
		}
	}
	return b, nil
}

func cutUnfinished(word string) (whole, unfinished string) {
	switch prefix, digits := cutHexPrefix(word); {
	case prefix != "" && len(digits) < 2 && (digits == "" || isHex(digits)):
		return "", word
	case len(digits)%2 == 1 && isHex(digits):
		return word[:len(word)-1], word[len(word)-1:]
	}
	return word, ""
}

// end finishes a run of plain hex.
func (p *plainHex) end(out *stream) error {
	carry := p.carry
	p.carry = ""
	b, err := appendWord(nil, strings.TrimSuffix(carry, `\`))
	if err != nil {
		return lineError{p.since, fmt.Errorf("from here on there is an odd number of hex digits: %s is left over", quote(carry))}
	}
	out.bytes = append(out.bytes, b...)
	return nil
}

func appendWord(b []byte, word string) ([]byte, error) {
	prefix, digits := cutHexPrefix(word)
	switch {
	case word == "":
		return b, nil
	case !isHex(digits):
		return nil, fmt.Errorf("%s is not hex: remove it, or put # before a line that holds no bytes", quote(word))
	case prefix == `\x` && len(digits) != 2:
		return nil, fmt.Errorf(`%s is ambiguous: write each byte as \x and two digits`, quote(word))
	case prefix == "0x" && len(digits) == 1:
		digits = "0" + digits
	case len(digits)%2 == 1:
		return nil, fmt.Errorf("%s has an odd number of hex digits: write each byte with two", quote(word))
	}
	return hex.AppendDecode(b, []byte(digits))
}
