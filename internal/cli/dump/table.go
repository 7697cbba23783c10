package dump

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// offsetColumn matches what may be the offset that begins a row: its digits, and its colon.
var offsetColumn = regexp.MustCompile(`^(?:0[xX])?([0-9a-fA-F]{1,16})(:?)(?:\s+|$)`)

// table is a dump whose rows begin with offsets. They are checked, so that a
// lost or repeated row is never passed over.
type table struct {
	// bases are those in which the offsets so far make sense.
	bases []base
	// size counts all the bytes so far, and rows holds those not yet in the stream.
	size int
	rows stream
	last []byte
	// star is the line of a "*" that waits for the offset at which the repeats end.
	star    int
	hasText bool
	// isCopy marks what Wireshark has put together from the packets before it.
	isCopy bool
}

// base is a way to read offsets: the radix, and the first row's offset in it.
type base struct {
	radix int
	first uint64
}

// od's offsets have seven digits, and are octal unless it is told otherwise.
const odDigits = 7

func newTable(offset string) *table {
	t := new(table)
	for _, radix := range []int{16, 10, 8} {
		if first, err := strconv.ParseUint(offset, radix, 64); err == nil && (radix != 8 || len(offset) == odDigits) {
			t.bases = append(t.bases, base{radix, first})
		}
	}
	return t
}

// gap returns how many bytes lie between the end of the rows so far and offset.
func (t *table) gap(b base, offset string) (gap uint64, ok bool) {
	at, err := strconv.ParseUint(offset, b.radix, 64)
	if err != nil || at < b.first || at-b.first < uint64(t.size) {
		return 0, false
	}
	gap = at - b.first - uint64(t.size)
	if t.star == 0 {
		return gap, gap == 0
	}
	return gap, gap > 0 && gap%uint64(len(t.last)) == 0
}

func (t *table) continuesAt(offset string) bool {
	return t != nil && slices.ContainsFunc(t.bases, func(b base) bool { _, ok := t.gap(b, offset); return ok })
}

// advance goes on to an offset that continues the table, and fills in what a "*" left out.
func (t *table) advance(offset string, room int) error {
	t.bases = slices.DeleteFunc(t.bases, func(b base) bool { _, ok := t.gap(b, offset); return !ok })
	if t.star == 0 {
		return nil
	}
	gap, _ := t.gap(t.bases[0], offset)
	if len(t.bases) > 1 && len(offset) == odDigits {
		return errors.New("the offsets may be octal, decimal or hex, so it is unclear how much * stands for: use od -v")
	}
	if gap > uint64(max(room-len(t.rows.bytes), 0)) {
		return fmt.Errorf("* stands for more than %d MiB", MaxInput>>20)
	}
	t.add(t.star, bytes.Repeat(t.last, int(gap)/len(t.last)))
	t.bases, t.star = t.bases[:1], 0
	return nil
}

func (t *table) add(line int, b []byte) {
	t.rows.add(line, b)
	t.size += len(b)
}

// isRow tells a row from plain hex, in which "0000" may be two bytes. It is an
// offset if it has a colon, if it follows other rows, or if a message must begin
// there, since none begins with a zero.
func (r *textReader) isRow(line string) bool {
	if r.table != nil && line == "*" {
		return true
	}
	m := offsetColumn.FindStringSubmatch(line)
	if m == nil {
		return false
	}
	offset, colon, rest := m[1], m[2] != "", line[len(m[0]):]
	next, _ := cutField(rest)
	prefix, digits := cutHexPrefix(strings.TrimSuffix(next, ","))
	switch {
	case rest != "" && (!isHex(digits) || prefix == "" && len(digits)%2 == 1):
		return false
	case r.table != nil:
		return colon || r.table.continuesAt(offset) || len(offset) > 2 && offset[0] == '0'
	case colon:
		return rest != "" && (len(offset) > 2 || isZero(offset))
	}
	return rest != "" && len(offset) > 2 && offset[0] == '0' && (isZero(offset) || len(digits) == 2) &&
		r.plain.carry == "" && r.out.betweenMessages()
}

func isZero(offset string) bool { return strings.Trim(offset, "0") == "" }

func (r *textReader) readRow(line string) error {
	if line == "*" {
		if len(r.table.last) == 0 {
			return errors.New("* has no row to repeat")
		}
		r.table.star = r.line
		return nil
	}
	m := offsetColumn.FindStringSubmatch(line)
	if err := r.findTable(m[1]); err != nil {
		return err
	}
	t := r.table
	if err := t.advance(m[1], MaxInput-len(r.out.bytes)); err != nil {
		return err
	}
	b, hasText, err := readColumns(line[len(m[0]):], t.hasText)
	if err != nil {
		return err
	}
	if t.size == 0 && swapped(line[len(m[0]):], b) {
		return errors.New("the bytes of each word are swapped, as hexdump and od -x print them: use hexdump -C, od -Ax -tx1 or xxd")
	}
	t.add(r.line, b)
	t.last, t.hasText = b, t.hasText || hasText
	return nil
}

// findTable makes the table that has a row at offset the current one.
func (r *textReader) findTable(offset string) error {
	current := r.table
	switch {
	case current.continuesAt(offset):
		return nil
	case current == nil && !isZero(offset) && !r.out.betweenMessages():
		return fmt.Errorf("%s looks like an offset, but the lines before it have none", offset)
	case current != nil && !isZero(offset) && !r.other.continuesAt(offset):
		return fmt.Errorf("offset %s does not follow the %d (%#[2]x) bytes before it: a row is lost, repeated or damaged", offset, current.size)
	}
	if err := r.endTable(); err != nil {
		return err
	}
	if current == nil || isZero(offset) {
		r.table, r.other = newTable(offset), current
		r.table.isCopy, r.heading = r.packets.next != nil && strings.HasPrefix(r.heading, "Reassembled TCP"), ""
		return nil
	}
	if !r.out.betweenMessages() {
		return errors.New("the other direction cuts into a message: dump one direction at a time")
	}
	r.table, r.other = r.other, current
	return nil
}

// endTable moves the current table's bytes to the stream.
func (r *textReader) endTable() error {
	t := r.table
	r.table = nil
	if t == nil {
		return nil
	}
	if t.star != 0 {
		return lineError{t.star, errors.New("no offset follows *, so it is unknown how much it stands for")}
	}
	rows := t.rows
	t.rows = (stream{})
	if len(rows.bytes) == 0 || t.isCopy {
		return nil
	}
	from, to, err := r.packets.payload(rows.bytes, r.out.betweenMessages())
	if err != nil {
		return lineError{rows.lineAt(0), err}
	}
	for from < to {
		end := to
		if later := rows.linesAfter(from); len(later) > 0 {
			end = min(end, later[0].offset)
		}
		r.out.add(rows.lineAt(from), rows.bytes[from:end])
		from = end
	}
	return nil
}
