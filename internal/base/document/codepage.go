package document

import (
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

var (
	xmlEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w-]+)`)
	punctuation = strings.NewReplacer(" ", "", "-", "", "_", "")
)

// decodeCodePage reads text that is not valid UTF-8 in the code page that it
// declares, or else as Windows-1252. Text that is marked as UTF-8, or is partly
// in it, is refused: either reading would garble some of its names.
func decodeCodePage(text string, marked bool) (Source, *fault) {
	var s Source
	page := declaredPage(text)
	if page == nil {
		if i, mixed := firstStrayByte(text); marked || mixed {
			cause := fmt.Sprintf("byte %#02x is not valid UTF-8, as the rest of the file is: save it in one encoding", text[i])
			return s, &fault{pos: endOf(text[:i]), cause: cause}
		}
		page = charmap.Windows1252
		s.Guessed = page.String()
	}
	decoded := make([]byte, 0, len(text)+len(text)/8)
	for i := range len(text) {
		r := page.DecodeByte(text[i])
		if r == utf8.RuneError {
			cause := fmt.Sprintf("byte %#02x is neither UTF-8 nor %v: save the file as UTF-8", text[i], page)
			return s, &fault{pos: endOf(string(decoded)), cause: cause}
		}
		decoded = utf8.AppendRune(decoded, r)
	}
	s.Text = string(decoded)
	return s, nil
}

// declaredPage returns the code page that an XML declaration names, or nil.
func declaredPage(text string) *charmap.Charmap {
	m := xmlEncoding.FindStringSubmatch(text)
	if m == nil {
		return nil
	}
	for _, encoding := range charmap.All {
		if page, ok := encoding.(*charmap.Charmap); ok && strings.EqualFold(punctuation.Replace(page.String()), punctuation.Replace(m[1])) {
			return page
		}
	}
	return nil
}

// firstStrayByte finds the first byte that is not UTF-8, and reports whether
// text also has characters that are UTF-8 and not ASCII.
func firstStrayByte(text string) (first int, mixed bool) {
	first = -1
	for i, r := range text {
		switch {
		case r < utf8.RuneSelf:
		case r != utf8.RuneError || strings.HasPrefix(text[i:], "\uFFFD"):
			mixed = true
		case first < 0:
			first = i
		}
	}
	return first, mixed
}
