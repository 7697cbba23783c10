package dump

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
)

var (
	// captureMagic begins pcap files, in both byte orders and precisions, and pcapng files.
	captureMagic = []string{"\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d", "\x0a\x0d\x0d\x0a"}
	// tidy undoes what editors, mail and web pages do to text.
	tidy    = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\uFEFF", "", "\u200B", "", "\u00A0", " ", "\u202F", " ", "\x1a", "", "…", "...")
	colours = regexp.MustCompile("\x1b\\[[0-9;]*[mK]")
)

// readInput tells raw bytes from text. The headers of a message and of its
// first object always hold a control character, and text does not begin with one.
func readInput(data []byte) (*stream, error) {
	head := data[:min(len(data), 2*headerLen)]
	binary := slices.ContainsFunc(head, func(b byte) bool { return b < ' ' && !strings.ContainsRune("\t\n\v\f\r\x1b", rune(b)) })
	if order, ok := utf16Order(head); ok {
		var err error
		data, err = unicode.UTF16(order, unicode.IgnoreBOM).NewDecoder().Bytes(data)
		if err != nil {
			return nil, fmt.Errorf("reading UTF-16: %w", err)
		}
	} else if binary && slices.Contains(captureMagic, string(head[:min(len(head), 4)])) {
		return nil, errors.New("this is a packet capture: pass it through `tshark -r FILE -Y pcep -T fields -e tcp.payload` first")
	} else if binary {
		return &stream{bytes: data}, nil
	}
	s, err := readText(tidy.Replace(string(colours.ReplaceAll(data, nil))))
	if err == nil && len(s.bytes) == 0 {
		err = errors.New("there are no PCEP bytes in the input")
	}
	return s, err
}

// utf16Order recognises UTF-16 by its mark, or by the zero halves of its first
// characters. No message looks like that, since none has type or version 0.
func utf16Order(head []byte) (order unicode.Endianness, ok bool) {
	ascii := func(zero int) bool {
		for i, b := range head {
			if (b == 0) != (i%2 == zero) || b != 0 && b < '\t' {
				return false
			}
		}
		return len(head) == 2*headerLen
	}
	if bytes.HasPrefix(head, []byte{0xff, 0xfe}) || ascii(1) {
		return unicode.LittleEndian, true
	}
	return unicode.BigEndian, bytes.HasPrefix(head, []byte{0xfe, 0xff}) || ascii(0)
}

// textReader reads lines of plain hex and rows of dumps, each of which may
// follow the prefix of a log.
type textReader struct {
	out   stream
	line  int
	plain plainHex
	// table is the dump that is being read, if one is.
	table *table
	// other is the dump before it. Wireshark's "follow stream" numbers the two
	// directions by themselves, and goes back and forth between them.
	other   *table
	packets packets
	// tag is the log prefix of the last line of plain hex, without its numbers.
	tag string
	// heading is the last line that was all prefix, until a dump begins under it.
	heading string
}

// remark matches the lines without bytes that come with a dump: comments, code
// fences, rules, tcpdump's summary of a packet, and the length from xxd -i.
var remark = regexp.MustCompile("^(#|//|```|[-=]+$|unsigned int \\w+ = \\d+;$|[0-9:. -]*(\\S+ +(In|Out) +)?IP6? .*(Flags \\[|proto TCP)|\\S+ > \\S+: Flags \\[)")

// lineError is a fault in text.
type lineError struct {
	line  int
	cause error
}

func (e lineError) Error() string { return fmt.Sprintf("line %d: %v", e.line, e.cause) }

func readText(text string) (*stream, error) {
	var r textReader
	for line := range strings.Lines(text) {
		r.line++
		line = strings.TrimSpace(line)
		if line == "" || remark.MatchString(line) {
			continue
		}
		if err := r.readLine(line); err != nil {
			if _, placed := errors.AsType[lineError](err); !placed {
				err = lineError{r.line, err}
			}
			return nil, err
		}
	}
	if err := r.endTable(); err != nil {
		return nil, err
	}
	if err := r.plain.end(&r.out); err != nil {
		return nil, err
	}
	return &r.out, nil
}

func (r *textReader) readLine(line string) error {
	var prefix string
	if !r.isRow(line) {
		prefix, line = cutLogPrefix(line, r.isRow)
		if prefix != "" && len(words(line)) == 0 {
			r.heading = prefix
			return nil
		}
	}
	if r.isRow(line) {
		if err := r.plain.end(&r.out); err != nil {
			return err
		}
		return r.readRow(line)
	}

	b, err := r.plain.read(r.line, line)
	if err != nil {
		return err
	}
	// Any number in a log reads as hex, so the first of its kind must prove itself.
	if tag := logTag(prefix); prefix != "" && tag != r.tag {
		r.tag = tag
		if !startsMessage(b) {
			return fmt.Errorf("%s follows %s but does not begin a message: remove the line, or its prefix", quote(line), quote(prefix))
		}
	}
	if r.table != nil && len(b) > 0 {
		if !startsMessage(b) {
			return fmt.Errorf("%s has no offset, unlike the rows before it", quote(line))
		}
		if err := r.endTable(); err != nil {
			return err
		}
	}
	r.out.add(r.line, b)
	return nil
}

// quote makes a piece of the input short, and safe for a terminal.
func quote(s string) string {
	const shown = 40
	if len(s) > shown {
		return fmt.Sprintf("%q...", s[:shown])
	}
	return fmt.Sprintf("%q", s)
}
