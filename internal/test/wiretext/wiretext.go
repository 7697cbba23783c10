// Package wiretext assembles PCEP bytes from text, for tests that lay messages
// out from the figures of the RFCs. It shares no code with the codec; it only
// fills in lengths and padding.
//
//	{3 ...}       a message of type 3
//	[2/1P ...]    an object of class 2 and type 1, with the flags P and I as given
//	(28 ...)      a TLV of type 28, padded
//	<1 ...>       a subobject of type 1; <1L ...> sets its top bit
//	0000001c      bytes in hex
//	10.0.0.1      an IPv4 or IPv6 address
//	#7            a 32-bit number
//	~1.25e9       a 32-bit float
//	"name"        text, with Go's escapes
//	@16004        an MPLS label, as a 32-bit stack entry
package wiretext

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
)

var (
	token   = regexp.MustCompile(`"[^"]*"|[{\[(<][^\s{}\[\]()<>]*|[}\])>]|[^\s{}\[\]()<>]+`)
	opening = regexp.MustCompile(`^(?:\{(\d+)|\[(\d+)/(\d+)P?I?|\((\d+)|<(\d+)L?)$`)
)

// Assemble returns the bytes that text describes.
func Assemble(text string) ([]byte, error) {
	type block struct {
		closer string
		start  int
	}
	var (
		out  []byte
		open []block
	)
	for _, word := range token.FindAllString(text, -1) {
		if i := strings.IndexByte("{[(<", word[0]); i >= 0 {
			header, err := blockHeader(word)
			if err != nil {
				return nil, err
			}
			open = append(open, block{"}])>"[i : i+1], len(out)})
			out = append(out, header...)
			continue
		}
		if !strings.ContainsAny(word[:1], "}])>") {
			field, err := literal(word)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", word, err)
			}
			out = append(out, field...)
			continue
		}
		if len(open) == 0 || open[len(open)-1].closer != word {
			return nil, fmt.Errorf("%s closes nothing", word)
		}
		out = closeBlock(out, open[len(open)-1].start, word)
		open = open[:len(open)-1]
	}
	if len(open) > 0 {
		return nil, fmt.Errorf("%s is missing", open[len(open)-1].closer)
	}
	return out, nil
}

// Must is [Assemble] for text that is known to be right.
func Must(text string) []byte {
	b, err := Assemble(text)
	if err != nil {
		panic(fmt.Sprintf("wiretext: %v in %q", err, text))
	}
	return b
}

func blockHeader(word string) ([]byte, error) {
	m := opening.FindStringSubmatch(word)
	if m == nil {
		return nil, fmt.Errorf("%s does not open a message, object, TLV or subobject", word)
	}
	n, _ := strconv.Atoi(m[1] + m[2] + m[4] + m[5]) // the pattern matches digits in one of these
	flag := func(letter string, mask byte) byte {
		if strings.Contains(word, letter) {
			return mask
		}
		return 0
	}
	switch word[0] {
	case '{':
		return []byte{0x20, byte(n), 0, 0}, nil
	case '[':
		objectType, _ := strconv.Atoi(m[3])
		return []byte{byte(n), byte(objectType)<<4 | flag("P", 2) | flag("I", 1), 0, 0}, nil
	case '(':
		return []byte{byte(n >> 8), byte(n), 0, 0}, nil
	}
	return []byte{byte(n) | flag("L", 0x80), 0}, nil
}

func closeBlock(out []byte, start int, closer string) []byte {
	length := len(out) - start
	switch closer {
	case ">":
		out[start+1] = byte(length)
	case ")":
		binary.BigEndian.PutUint16(out[start+2:], uint16(length-4))
		out = append(out, make([]byte, -length&3)...)
	default:
		binary.BigEndian.PutUint16(out[start+2:], uint16(length))
	}
	return out
}

func literal(word string) ([]byte, error) {
	switch word[0] {
	case '"':
		text, err := strconv.Unquote(word)
		return []byte(text), err
	case '#':
		n, err := strconv.ParseUint(word[1:], 10, 32)
		return binary.BigEndian.AppendUint32(nil, uint32(n)), err
	case '@':
		n, err := strconv.ParseUint(word[1:], 10, 20)
		return binary.BigEndian.AppendUint32(nil, uint32(n)<<12), err
	case '~':
		f, err := strconv.ParseFloat(word[1:], 32)
		return binary.BigEndian.AppendUint32(nil, math.Float32bits(float32(f))), err
	}
	if addr, err := netip.ParseAddr(word); err == nil {
		return addr.AsSlice(), nil
	}
	return hex.DecodeString(word)
}
