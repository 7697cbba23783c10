package terminal

import (
	"bytes"
	"cmp"
	"io"
	"strings"
)

// widestColumn keeps one very long name from pushing every row off the screen.
const widestColumn = 64

// Page collects lines, and makes each printable.
type Page struct {
	text bytes.Buffer
	rows [][]string
}

// Line adds a line, which ends any table before it.
func (p *Page) Line(text string) {
	p.endTable()
	p.text.WriteString(Printable(text) + "\n")
}

// Row adds to a table, whose columns are aligned. An empty cell shows a dash.
func (p *Page) Row(cells ...string) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = Printable(cmp.Or(cell, "-"))
	}
	p.rows = append(p.rows, row)
}

// Field adds a row of a label and its value, if there is a value.
func (p *Page) Field(label, value string) {
	if value != "" {
		p.Row(label, value)
	}
}

func (p *Page) endTable() {
	widths := map[int]int{}
	for _, row := range p.rows {
		for i, cell := range row {
			if n := columns(cell); n <= widestColumn && i < len(row)-1 {
				widths[i] = max(widths[i], n)
			}
		}
	}
	for _, row := range p.rows {
		for i, cell := range row {
			p.text.WriteString(cell)
			if i < len(row)-1 {
				p.text.WriteString(strings.Repeat(" ", 2+max(0, widths[i]-columns(cell))))
			}
		}
		p.text.WriteByte('\n')
	}
	p.rows = nil
}

// Flush writes the page out, and empties it.
func (p *Page) Flush(out io.Writer) error {
	p.endTable()
	_, err := p.text.WriteTo(out)
	return err
}
