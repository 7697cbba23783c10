package dump

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/pcenode/pcenode/internal/test/wiretext"
)

// sample has zeros that look like offsets, and a name that looks like hex, a
// prefix and the edge of a text column.
var sample = wiretext.Must(`{2} {10 [32/1 00001010 (17 "a: 20 02|cafe beef 0123456789abcdef") (18 #0 #0 #0 #0)] [7/1]} {2}`)

func eachByte(b []byte, format string) string {
	var s strings.Builder
	for _, c := range b {
		fmt.Fprintf(&s, format, c)
	}
	return s.String()
}

func wrap(s string, width int) string {
	return string(bytes.Join(slices.Collect(slices.Chunk([]byte(s), width)), []byte("\n")))
}

// rows lays b out with a format that takes the offset, the hex and the text.
func rows(b []byte, format string, group int, space byte) string {
	var s strings.Builder
	for i, row := range slices.Collect(slices.Chunk(b, 16)) {
		var groups []string
		for g := range slices.Chunk(row, group) {
			groups = append(groups, fmt.Sprintf("%x", g))
		}
		column := slices.Clone(row)
		for j, c := range column {
			if c == ' ' {
				column[j] = space
			} else if c < ' ' || c > '~' {
				column[j] = '.'
			}
		}
		fmt.Fprintf(&s, format+"\n", 16*i, strings.Join(groups, " "), column)
	}
	return s.String()
}

func xxd(b []byte) string     { return rows(b, "%08x: %-40s %s", 2, ' ') }
func tcpdump(b []byte) string { return rows(b, "\t0x%04x:  %-40s %s", 2, '.') }

func packet(fromPort, sequence int, payload []byte) []byte {
	header := fmt.Sprintf("4500%04x 00004000 40060000 10.0.0.1 10.0.0.2 %04x105d #%d #0 50180100 #0", 40+len(payload), fromPort, sequence)
	return append(wiretext.Must(header), payload...)
}

func wide(s string, order binary.AppendByteOrder) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func forms() map[string]string {
	const summary = "10:00:01.000001 IP 10.0.0.1.50000 > 10.0.0.2.4189: Flags [P.], seq 1:5, ack 1, win 256, length 4\n"
	spaced, end := fmt.Sprintf("% x", sample), len(sample)-4
	ethernet := func(ip []byte) []byte { return slices.Concat(make([]byte, 12), []byte{8, 0}, ip, make([]byte, 6)) }
	return map[string]string{
		"raw":               string(sample),
		"upper case":        fmt.Sprintf("%X\n", sample),
		"a message a line":  fmt.Sprintf("# sent\n%x\n\n%x\n%x  # again", sample[:4], sample[4:end], sample[end:]),
		"one number":        fmt.Sprintf("%#x", sample),
		"C":                 "unsigned char m[] = { /* 1 */\n" + eachByte(sample, "%#x, ") + "\n};\nunsigned int m_len = 80;\n",
		"Python":            "b'" + eachByte(sample, `\x%02x`) + "'",
		"dashes":            strings.ReplaceAll(spaced, " ", "-"),
		"no-break spaces":   strings.ReplaceAll(spaced, " ", "\u00a0"),
		"BOM and CRLF":      "\ufeff" + strings.ReplaceAll(xxd(sample), "\n", "\r\n"),
		"UTF-16LE":          wide("\ufeff"+xxd(sample), binary.LittleEndian),
		"UTF-16BE":          wide("\ufeff"+spaced, binary.BigEndian),
		"UTF-16 unmarked":   wide(spaced, binary.LittleEndian),
		"xxd":               xxd(sample),
		"xxd with colours":  rows(sample, "%08x: \x1b[1;31m%-40s\x1b[0m %s", 2, ' '),
		"xxd, spaces lost":  strings.NewReplacer("   ", " ", "  ", " ").Replace(xxd(sample)),
		"a dump each":       xxd(sample[:4]) + xxd(sample[4:end]) + xxd(sample[end:]),
		"hexdump -C":        rows(sample, "%08x  %-48s  |%s|", 1, ' ') + fmt.Sprintf("%08x\n", len(sample)),
		"od -Ax -tx1":       rows(sample, "%06x %s%.0s", 1, ' ') + fmt.Sprintf("%06x\n", len(sample)),
		"od -Ax -tx1z":      rows(sample, "%06x %-48s >%s<", 1, ' '),
		"od -tx1":           rows(sample, "%07o %s%.0s", 1, ' '),
		"decimal offsets":   rows(sample, "%04d: %s%.0s", 4, ' '),
		"tcpdump's payload": tcpdump(sample),
		"tcpdump -X": summary + tcpdump(packet(1, 7, sample[:30])) + summary + tcpdump(packet(2, 1, nil)) +
			summary + tcpdump(packet(1, 7, sample[:30])) + summary + tcpdump(packet(1, 37, sample[30:])),
		"Wireshark's frame": "Frame (140 bytes):\n" + rows(ethernet(packet(1, 1, sample)), "%04x   %-48s  %s", 1, ' ') +
			"Reassembled TCP (76 bytes):\n" + rows(sample[4:end], "%04x   %-48s  %s", 1, ' '),
		"Wireshark's stream":    "00000000  20 02 00 04    ...\n" + rows(sample[4:end], "    %08X  %-48s  %s", 1, ' ') + "00000004  20 02 00 04    ...\n",
		"syslog":                fmt.Sprintf("Dec 20 10:00:01 r1 pathd[7]: message:\nDec 20 10:00:01 r1 pathd[7]: % x\nDec 20 10:00:02 r1 pathd[7]: % x", sample[:16], sample[16:]),
		"RFC 5424":              fmt.Sprintf("<14>1 2024-01-20T20:02:00.1+01:00 r1 pcep 7 - - rx 80 bytes, data=%x", sample),
		"a host named like hex": fmt.Sprintf("000123: Dec 20 10:00:01 ce1 pcep: %x", sample),
		"a time alone":          fmt.Sprintf("2024-01-20 20:02:00 %s", spaced),
		"a label":               fmt.Sprintf("RX: %x\n%x\nTX> %x", sample[:12], sample[12:end], sample[end:]),
		"a dump in a log":       rows(sample, "RP/0/RP0/CPU0:Jan 20 10:00:01.123 UTC: pcep[12]: %04x: %-48s %s", 1, ' '),
	}
}

func wantBytes(t *testing.T, input string, want []byte) {
	t.Helper()
	s, err := readInput([]byte(input))
	if err != nil {
		t.Fatalf("%v, in\n%s", err, input)
	}
	if !bytes.Equal(s.bytes, want) {
		t.Fatalf("\n got %x\nwant %x, from\n%s", s.bytes, want, input)
	}
}

func TestEveryFormGivesTheSameBytes(t *testing.T) {
	for name, input := range forms() {
		t.Run(name, func(t *testing.T) { wantBytes(t, input, sample) })
	}
}

func TestPlainHexMayBeWrappedAnywhere(t *testing.T) {
	for _, format := range []string{"%02x", "%02X ", "%02x:", "%02x,", "0x%02x, ", "0x%02x", `\x%02x`} {
		for width := 1; width < 90; width++ {
			wantBytes(t, wrap(eachByte(sample, format), width), sample)
		}
	}
}

func TestAStarRepeatsTheRowBeforeIt(t *testing.T) {
	const row = " 20 02 00 04 20 02 00 04  20 02 00 04 20 02 00 04"
	keepalives := func(n int) []byte { return bytes.Repeat(wiretext.Must("{2}"), n) }
	wantBytes(t, "00000000"+row+"  | ... ... ... ...|\n*\n00000100  20 02 00 04  | ...|\n00000104\n", keepalives(65))
	wantBytes(t, "000000"+row+"\n*\n000030\n", keepalives(12))
	wantBytes(t, "0000000"+row+"\n*\n00000a0\n", keepalives(40))
}

func TestUnclearTextIsRefusedWithItsLine(t *testing.T) {
	const row = " 20 02 00 04 20 02 00 04 20 02 00 04 20 02 00 04\n"
	lines := strings.SplitAfter(xxd(sample), "\n")
	for _, c := range []struct{ input, want string }{
		{" \n", "there are no PCEP bytes"},
		{"20020004\n20 O2 00 04", `line 2: "O2" is not hex`},
		{"20020004\n20 02 \x1b]0;x\a", `line 2: "\x1b" is not hex`},
		{"20 2 0 4", `line 1: "2" has an odd number`},
		{"20020004\n2002004\n20020004", "line 2: from here on there is an odd number"},
		{`\x20\x02\x00\x04ab`, `line 1: "\\x04ab" is ambiguous`},
		{"20 02 00 04 then: 20 02 00 04", `line 1: "then" is not hex`},
		{"Jan 2 10:00:01 r1 pathd: 20 0g 20 02 00 04", `line 1: "0g" is not hex`},
		{"Jan 2 10:00:01 r1 pathd: 20 02\nJan 2 10:00:01 r1 pathd: length: 40", `line 2: "40" follows`},
		{"Jan 2 10:00:01 r1 pathd: session is up", `line 1: "session" is not hex`},
		{lines[0] + lines[2], "line 2: offset 00000020 does not follow the 16 (0x10) bytes"},
		{lines[0] + lines[1] + lines[1], "line 3: offset 00000010 does not follow"},
		{lines[0] + "1234 5678", `line 2: "1234 5678" has no offset`},
		{"200a0050\n0010: 0000", "line 2: 0010 looks like an offset"},
		{"00000000: 2002 0004  AB..", `line 1: "AB.." is neither hex nor the text`},
		{"0000000 0220 0400\n0000004", "line 1: the bytes of each word are swapped"},
		{"000000" + row + "*", "line 2: no offset follows *"},
		{"0000000" + row + "*\n0000100", "line 3: the offsets may be octal"},
		{"000000" + row + "*\nffffffff0", "line 3: * stands for more than 32 MiB"},
		{tcpdump(packet(1, 1, sample[:4])) + tcpdump(packet(1, 9, sample[:4])), "line 4: 4 bytes of the connection are missing"},
		{tcpdump(packet(1, 1, sample[:8])) + tcpdump(packet(2, 1, sample[:4])), "line 4: a packet of another connection"},
		{tcpdump(packet(1, 1, sample)[:60]), "line 1: the dump has 60 of the packet's"},
		{"\xd4\xc3\xb2\xa1\x02\x00\x04\x00", "this is a packet capture"},
		{strings.Repeat("0", MaxInput+1), "the input is larger than 32 MiB"},
	} {
		var out strings.Builder
		if _, err := Run(&out, strings.NewReader(c.input)); err == nil || !strings.HasPrefix(err.Error(), c.want) || out.Len() > 0 {
			t.Errorf("%.200q:\n got %v, after %q\nwant %s", c.input, err, out.String(), c.want)
		}
	}
}

func BenchmarkRun(b *testing.B) {
	input := xxd(bytes.Repeat(sample, 1000))
	b.SetBytes(int64(len(input)))
	for b.Loop() {
		if _, err := Run(io.Discard, strings.NewReader(input)); err != nil {
			b.Fatal(err)
		}
	}
}
