package foreign

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/pcenode/pcenode/internal/base/document"
)

type row struct {
	pos   document.Pos
	cells []string
}

// table is a list of links from a spreadsheet. Its nodes are the names in it.
type table struct {
	*translator
	network
	separator rune
	columns   []column
	// marks holds the decimal marks that the table as a whole proves.
	marks marks
	// byName is by the name without its case, its letters' width or a last full stop.
	byName map[string]*node
}

func (t *translator) csv(text string, l layout) *network {
	rows := t.rows(text[l.offset:], l)
	if len(rows) == 0 {
		return nil
	}
	for line := range strings.Lines(separatorLine.ReplaceAllString(text[:l.offset], "")) {
		if title := strings.Trim(tidy(line), separators+` "`); title != "" {
			t.list("rows above the header left out", title)
		}
	}
	header, rows := rows[0], rows[1:]
	columns, ok := t.columns(header)
	if ok && len(rows) == 0 {
		t.fail(header.pos, "", "there are no links below the header")
	}
	if !ok || len(rows) == 0 {
		return nil
	}
	tb := table{translator: t, separator: l.separator, columns: columns, byName: map[string]*node{}}
	tb.learnMarks(rows)
	joined := map[[2]*node]bool{}
	for _, r := range rows {
		switch {
		case slices.Equal(r.cells, header.cells):
			t.count("repeats of the header left out")
		case len(r.cells) == 1 && strings.HasPrefix(r.cells[0], "#"):
			t.count("comments left out")
		case len(r.cells) > len(columns):
			t.fail(r.pos, "", fmt.Sprintf("the row has %d cells and the header %d: put quotes around a value that holds %q",
				len(r.cells), len(columns), l.separator))
		default:
			l := tb.link(r)
			tb.links = append(tb.links, l)
			if l.from != nil && l.to != nil && joined[[2]*node{l.from, l.to}] {
				t.tally("rows that join the same nodes as an earlier one, taken as parallel links", l.String())
			}
			joined[[2]*node{l.from, l.to}], joined[[2]*node{l.to, l.from}] = true, true
		}
	}
	return &tb.network
}

// rows returns the rows that hold something, without the empty cells at their ends.
func (t *translator) rows(text string, l layout) (rows []row) {
	if strings.Count(text, string(l.separator)) > document.MaxValues {
		t.fail(document.Pos{}, "", document.TooMany)
		return nil
	}
	at := func(line int) document.Pos { return document.Pos{Line: int32(l.line - 1 + line)} }
	for r := newCSVReader(text, l.separator); !t.faults.Full(); {
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return rows
		}
		if syntax, ok := errors.AsType[*csv.ParseError](err); ok {
			t.fail(at(syntax.StartLine), "", `a quote is out of place or never closed: put the whole cell in quotes, and write a quote in it as ""`)
			if len(rows) == 0 {
				return nil
			}
			continue
		}
		for i := range cells {
			cells[i] = tidy(cells[i])
		}
		for len(cells) > 0 && cells[len(cells)-1] == "" {
			cells = cells[:len(cells)-1]
		}
		line, _ := r.FieldPos(0)
		if len(rows) > maxItems {
			t.fail(at(line), "", fmt.Sprintf("a topology holds at most %d links", maxItems))
			return nil
		}
		if len(cells) > 0 {
			rows = append(rows, row{at(line), cells})
		}
	}
	return nil
}

func isCoordinate(quantity string) bool { return quantity == "lat" || quantity == "lon" }

func isWhole(quantity string) bool {
	return slices.Contains([]string{"igp_metric", "te_metric", "slots", "from_if", "to_if", "from_adj_sid", "to_adj_sid", "node_sid"}, quantity)
}

// learnMarks finds the numbers that can be read in only one way, which tell how to read 1,000.
func (tb *table) learnMarks(rows []row) {
	usual := map[rune]marks{',': point, ';': comma}[tb.separator]
	for _, r := range rows {
		for i, cell := range r.cells[:min(len(r.cells), len(tb.columns))] {
			c := &tb.columns[i]
			if q := c.quantity(); !strings.ContainsAny(cell, ".,") || !measured(q) && !isCoordinate(q) && !isWhole(q) {
				continue
			}
			m := amount.FindStringSubmatch(cell)
			if m == nil {
				continue
			}
			if proven := possibleMarks(m[1]); proven.single() {
				c.marks |= proven
				// "2.5G" was typed as text, and says little of how the spreadsheet writes numbers.
				if m[2] == "" || proven == usual {
					tb.marks |= proven
				}
			}
		}
	}
}

// number returns the number in a cell, with a point for decimals, and the unit after it.
func (tb *table) number(c *column, cell string) (number, unit string, err error) {
	if strings.Trim(cell, "0123456789") == "" {
		return cell, "", nil
	}
	m := amount.FindStringSubmatch(cell)
	if m == nil || possibleMarks(m[1]) == 0 {
		return "", "", fmt.Errorf("%q is not a number", cell)
	}
	number, unit = m[1], m[2]
	mark := possibleMarks(number)
	if mark.single() || !strings.ContainsAny(number, ".,") {
		return mark.plain(number), unit, nil
	}
	written := point
	if strings.Contains(number, ",") {
		written = comma
	}
	mark = cmp.Or(c.marks, tb.marks)
	// No coordinate reaches a thousand, and where commas part the cells a point starts decimals.
	if isCoordinate(c.quantity()) || mark == 0 && tb.separator == ',' && written == point && !strings.HasSuffix(number, "000") {
		mark = written
	}
	if !mark.single() || mark == written && isWhole(c.quantity()) {
		return "", "", fmt.Errorf("%q is ambiguous: write %s, or %s0 if those are decimals",
			cell, (^written & (point | comma)).plain(number), number)
	}
	if mark != written {
		tb.list("numbers whose separator groups thousands, going by the others in the file", cell)
	}
	return mark.plain(number), unit, nil
}

func (tb *table) link(r row) *link {
	l := &link{fields: emptyMap(r.pos)}
	for i, cell := range r.cells {
		switch tb.columns[i].key {
		case "from":
			l.from = tb.node(r.pos, tb.columns[i].title, cell)
		case "to":
			l.to = tb.node(r.pos, tb.columns[i].title, cell)
		}
	}
	for i, cell := range r.cells {
		switch c := &tb.columns[i]; {
		case c.title == "" && cell != "":
			tb.say("a column with no title is left out")
		case c.key == "", c.key == "from", c.key == "to", cell == "":
		case c.key != "name" && isBlank(c.quantity(), cell):
		default:
			if err := tb.cell(l, c, scalar(r.pos, cell)); err != nil {
				tb.fail(r.pos, c.title, err.Error())
			}
		}
	}
	return l
}

var formulaError = regexp.MustCompile(`^#(?:N/A|[A-Z/0]+[!?])$`)

func (tb *table) node(at document.Pos, title, name string) *node {
	if name == "" {
		return nil
	}
	if formulaError.MatchString(name) {
		tb.fail(at, title, name+" is what a formula gives when it fails, not a name")
	}
	folded := strings.ToLower(strings.TrimSuffix(norm.NFKC.String(name), "."))
	n := tb.byName[folded]
	if n == nil {
		n = &node{name: name, fields: emptyMap(at)}
		tb.byName[folded], tb.nodes = n, append(tb.nodes, n)
	}
	// With no list of nodes to check against, such a slip would quietly split a site in two.
	if n.name != name {
		tb.fail(at, title, fmt.Sprintf("%q is spelt %q on line %d: use one spelling", name, n.name, n.fields.Pos.Line))
	}
	return n
}

var stateWords = map[string]string{
	"active": "up", "inservice": "up", "enabled": "up", "live": "up", "operational": "up",
	"inactive": "down", "outofservice": "down", "disabled": "down", "maintenance": "drained",
}

func (tb *table) cell(l *link, c *column, v document.Value) error {
	switch q := c.quantity(); {
	case measured(q):
		number, unit, err := tb.number(c, v.Text)
		if err != nil {
			return err
		}
		unit = cmp.Or(unit, c.unit)
		if unit == "" && squeeze(c.title) == "bandwidth" {
			tb.say("bandwidths with no unit are taken as bits a second, as in our own format")
			unit = "bps"
		}
		return tb.measure(l, c.heading, v.Pos, number, unit)
	case isWhole(q), isCoordinate(q):
		number, unit, err := tb.number(c, v.Text)
		if err != nil {
			return err
		}
		if unit != "" && unit != "°" {
			return fmt.Errorf("%q is not a plain number", v.Text)
		}
		v.Text = number
	case q == "srlgs", q == "rides":
		v = splitList(q, v)
	case q == "state":
		v.Text = cmp.Or(stateWords[squeeze(v.Text)], v.Text)
	case q == "frr", q == "virtual":
		v.Text = cmp.Or(map[string]string{"y": "yes", "x": "yes", "1": "yes", "n": "no", "0": "no"}[strings.ToLower(v.Text)], v.Text)
	}
	switch end, key, _ := strings.Cut(c.key, "."); end {
	case "from":
		return l.from.describe(key, v)
	case "to":
		return l.to.describe(key, v)
	}
	l.set(c.key, v)
	return nil
}

// describe sets a property of a node, on which all of its rows must agree.
func (n *node) describe(key string, v document.Value) error {
	if n == nil {
		return nil
	}
	if !isCoordinate(key) {
		if earlier := n.fields.Field(key); earlier == nil {
			put(&n.fields, key, v)
		} else if earlier.Text != v.Text {
			return fmt.Errorf("%q has %s here, but %s on line %d", n.name, v.Text, earlier.Text, earlier.Pos.Line)
		}
		return nil
	}
	into, limit := &n.lon, 360.0
	if key == "lat" {
		into, limit = &n.lat, 90
	}
	switch degrees, err := parseNumber(v.Text); {
	case err != nil:
		return err
	case math.Abs(degrees) > limit:
		return fmt.Errorf("%s is not from -%v to %[2]v degrees", v.Text, limit)
	case *into != nil && **into != degrees:
		return fmt.Errorf("%q has %s here, but %v in an earlier row", n.name, v.Text, **into)
	default:
		*into = &degrees
		return nil
	}
}
