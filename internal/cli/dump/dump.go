// Package dump turns captured PCEP, as raw bytes or as the hex that logs and
// tools print, into a line of JSON for each message. docs/decode.md describes
// the input and the output.
package dump

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/pcenode/pcenode/pcep"
)

// MaxInput bounds the input, and the bytes that it stands for.
const MaxInput = 32 << 20

const headerLen = 4

// Run writes a line to out for each message of in, and returns how many of them
// were malformed or cut off. If in cannot be read as bytes, it writes nothing.
func Run(out io.Writer, in io.Reader) (malformed int, err error) {
	data, err := io.ReadAll(io.LimitReader(in, MaxInput+1))
	if err != nil {
		return 0, err
	}
	if len(data) > MaxInput {
		return 0, fmt.Errorf("the input is larger than %d MiB: decode it in parts", MaxInput>>20)
	}
	s, err := readInput(data)
	if err != nil {
		return 0, err
	}
	w := bufio.NewWriter(out)
	for offset := 0; offset < len(s.bytes); {
		line, next, ok := s.describeAt(offset)
		if !ok {
			malformed++
		}
		if _, err := fmt.Fprintln(w, line.json()); err != nil {
			return malformed, err
		}
		offset = next
	}
	return malformed, w.Flush()
}

// describeAt describes the message at offset, and says where the next begins.
func (s *stream) describeAt(offset int) (line fields, next int, ok bool) {
	line = fields{{"offset", number(offset)}}
	if n := s.lineAt(offset); n > 0 {
		line = append(line, field{"line", number(n)})
	}
	rest := s.bytes[offset:]
	if len(rest) >= headerLen && rest[0]>>5 == pcep.Version {
		t := pcep.MessageType(rest[1])
		line = append(line, field{"type", text(t.String())}, field{"type_code", number(t)}, field{"length", number(claimedLen(rest))})
	}
	m, length, err := decodeFirst(rest)
	if err == nil {
		return append(line, describeMessage(m, rest[headerLen:length])...), offset + length, true
	}

	// Logs cut long lines short, and the length then reaches into the next message.
	next = s.nextMessageLine(offset, offset+length)
	if next < offset+length && len(rest) >= headerLen && startsMessage(rest) {
		err = cutOff(next-offset, claimedLen(rest))
	}
	cause := err.Error()
	if fault, ok := errors.AsType[*pcep.Error](err); ok {
		cause = fault.Detail
	}
	const shown = 256
	return append(line,
		field{"error", text(cause)}, field{"skipped", number(next - offset)}, field{"hex", hexText(rest[:min(next-offset, shown)])},
	), next, false
}

// decodeFirst decodes the message that b begins with. Where the framing is
// lost, length is all of b.
func decodeFirst(b []byte) (m pcep.Message, length int, err error) {
	if len(b) < headerLen {
		return m, len(b), fmt.Errorf("cut off: there are %d of a header's %d bytes", len(b), headerLen)
	}
	length = claimedLen(b)
	switch t := pcep.MessageType(b[1]); {
	case b[0]>>5 != pcep.Version:
		return m, len(b), fmt.Errorf("no message begins here: the header has version %d, not %d", b[0]>>5, pcep.Version)
	case length < headerLen || length%4 != 0 && t.Known():
		return m, len(b), fmt.Errorf("%d is not a possible message length", length)
	case length > len(b):
		return m, len(b), cutOff(len(b), length)
	}
	m, err = pcep.Decode(b[:length])
	return m, length, err
}

func cutOff(have, want int) error {
	return fmt.Errorf("cut off: there are %d of the message's %d bytes", have, want)
}

func claimedLen(header []byte) int { return int(binary.BigEndian.Uint16(header[2:])) }

// startsMessage reports whether b begins as the messages of real routers do.
func startsMessage(b []byte) bool {
	return len(b) >= 2 && b[0] == pcep.Version<<5 && pcep.MessageType(b[1]).Known()
}
