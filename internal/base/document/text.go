package document

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func decodeText(data []byte) (Source, *fault) {
	if order := utf16Order(data); order != nil {
		var whole bool
		data, whole = decodeUTF16(data, order)
		if !whole {
			return Source{}, &fault{pos: endOf(clean(data)), cause: "the UTF-16 text is broken here: save the file as UTF-8"}
		}
	}
	text := clean(data)
	if strings.HasPrefix(text, "PK\x03\x04") || strings.HasPrefix(text, "\xd0\xcf\x11\xe0") {
		return Source{}, &fault{cause: "this is a workbook or an archive, not text: save the sheet as CSV, or unpack the file"}
	}
	if i := strings.IndexByte(text, 0); i >= 0 {
		return Source{}, &fault{pos: endOf(text[:i]), cause: "a zero byte shows that this is not UTF-8 or UTF-16 text"}
	}
	if utf8.ValidString(text) {
		return Source{Text: text}, nil
	}
	return decodeCodePage(text, bytes.HasPrefix(data, []byte("\uFEFF")))
}

// Text returns a file's text, in whichever encoding a document may have, or "" if it is none.
func Text(data []byte) string {
	if source, fault := decodeText(data); fault == nil {
		return source.Text
	}
	return ""
}

func clean(data []byte) string {
	text := strings.TrimLeft(string(data), "\uFEFF")
	if strings.Contains(text, "\r") {
		return lineEnds.Replace(text)
	}
	return text
}

// utf16Order recognises UTF-16 by its mark, or by the zero half of an ASCII
// first character (YAML 1.2 section 5.2) or of many that follow a title in
// another script. It returns nil for anything else.
func utf16Order(data []byte) binary.ByteOrder {
	switch {
	case len(data) < 2:
		return nil
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}), data[0] == 0:
		return binary.BigEndian
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}), data[1] == 0:
		return binary.LittleEndian
	}
	head := data[:min(len(data), 1024)]
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch many := max(len(head)/8, 2); {
	case zeros[0] > many && zeros[1] < zeros[0]/8:
		return binary.BigEndian
	case zeros[1] > many && zeros[0] < zeros[1]/8:
		return binary.LittleEndian
	}
	return nil
}

// decodeUTF16 returns the UTF-8 of as much of data as is valid.
func decodeUTF16(data []byte, order binary.ByteOrder) (text []byte, whole bool) {
	text = make([]byte, 0, len(data)/2)
	for ; len(data) >= 2; data = data[2:] {
		r := rune(order.Uint16(data))
		if utf16.IsSurrogate(r) {
			data = data[2:]
			if len(data) < 2 {
				return text, false
			}
			r = utf16.DecodeRune(r, rune(order.Uint16(data)))
			if r == utf8.RuneError {
				return text, false
			}
		}
		text = utf8.AppendRune(text, r)
	}
	return text, len(data) == 0
}

// endOf returns the place of the character that follows text.
func endOf(text string) Pos {
	last := text[strings.LastIndexByte(text, '\n')+1:]
	return Pos{int32(strings.Count(text, "\n") + 1), int32(utf8.RuneCountInString(last) + 1)}
}

// Bool reads true or false, or the yes, no, on and off of YAML 1.1, in any case.
func Bool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, fmt.Errorf("%q is neither true nor false", text)
}
