package foreign

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/pcenode/pcenode/internal/base/document"
)

// The header is sought in this many rows that are not empty, of this many cells.
const maxTitleRows, maxColumns = 100, 1000

const separators = ",;\t|"

// Excel reads such a first line, and some exporters write it.
var separatorLine = regexp.MustCompile(`(?i)^"?sep=([[:punct:]\t])"?[,;\t ]*\n`)

// layout says how a table is written.
type layout struct {
	separator rune
	// offset and line are where the header starts.
	offset, line int
}

func newCSVReader(text string, separator rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord = separator, -1
	r.TrimLeadingSpace = separator != '\t' // or it would swallow empty cells
	return r
}

// findLayout finds the row that is most like a header, under each separator.
// It tries each line afresh, so that a stray quote in a title hides nothing.
func findLayout(head string) (best layout, ok bool) {
	candidates := separators
	if m := separatorLine.FindStringSubmatch(head); m != nil && m[1] != `"` {
		candidates = m[1]
	}
	bestScore, rows := 0, 0
	at := layout{line: 1}
	for line := range strings.Lines(head) {
		for _, at.separator = range candidates {
			cells, err := newCSVReader(head[at.offset:], at.separator).Read()
			if err != nil || strings.TrimSpace(line) == "" {
				continue
			}
			if score := headerScore(cells); score > bestScore {
				best, bestScore = at, score
			}
		}
		if strings.Trim(line, separators+" \n") != "" {
			rows++
		}
		if bestScore >= bothEnds || rows > maxTitleRows {
			break
		}
		at.offset, at.line = at.offset+len(line), at.line+1
	}
	return best, bestScore > 0
}

const bothEnds = 1 << 20

// headerScore is 0 for a row that is no header, and at least bothEnds for one that surely is.
func headerScore(cells []string) (score int) {
	if len(cells) < 2 || len(cells) > maxColumns {
		return 0
	}
	const mostGuesses = 8
	found, guesses, letters := map[string]bool{}, 0, 0
	for _, cell := range cells {
		cell = tidy(cell)
		h := parseHeading(cell)
		if h.key == "" && cell != "" && guesses < mostGuesses {
			guesses++
			_, h = misspelt(cell)
		}
		if h.key != "" {
			found[h.key] = true
		}
		if h.key != "" && len(cell) == 1 {
			letters++
		}
	}
	switch {
	case len(found)-letters < 1, len(found) < 2:
		return 0 // "A,B" is likelier a link than a header
	case found["from"] && found["to"]:
		return bothEnds + len(found)
	}
	return len(found)
}

// isHeadless reports whether text that has no header is a table all the same.
func isHeadless(head string) bool {
	return slices.ContainsFunc([]rune(separators), func(separator rune) bool {
		r := newCSVReader(head, separator)
		r.Comment = '#'
		wide, rows := 0, 0
		for ; rows < 10; rows++ {
			cells, err := r.Read()
			if errors.Is(err, io.EOF) {
				break
			}
			if len(cells) > 1 && cells[0] != "" && !strings.Contains(cells[0], ":") {
				wide++
			}
		}
		return 2*wide > rows
	})
}

// column is a column of a table. One that is left out has no key.
type column struct {
	heading
	title string
	// marks holds the decimal marks that its numbers prove.
	marks marks
}

// columns reads a header. ok is false if the rows cannot be read without mending it.
func (t *translator) columns(header row) (columns []column, ok bool) {
	holder := map[string]int{}
	for i, title := range header.cells {
		columns = append(columns, column{heading: parseHeading(title), title: title})
		c := &columns[i]
		switch other, taken := holder[c.key]; {
		case c.key == "":
		case !taken:
			holder[c.key] = i
		case columns[other].vague && !c.vague:
			holder[c.key], columns[other].key = i, ""
		case c.vague && (!columns[other].vague || c.key == "name"):
			c.key = ""
		default:
			t.fail(header.pos, "", fmt.Sprintf("the columns %q and %q both give %s: remove or rename one", columns[other].title, title, c.key))
			c.key = ""
		}
	}
	for i := range columns {
		t.checkColumn(&columns[i], header.pos, func(key string) bool {
			_, taken := holder[key]
			if !taken {
				holder[key] = i
			}
			return !taken
		})
	}
	ok = true
	for _, end := range [][2]string{{"from", `"source" or "A end"`}, {"to", `"target" or "Z end"`}} {
		if _, found := holder[end[0]]; !found {
			t.fail(header.pos, "", fmt.Sprintf("no column is named %q, %s", end[0], end[1]))
			ok = false
		}
	}
	return columns, ok
}

// checkColumn refuses a misspelt title or an unknown unit. claim takes a key that no column has yet.
func (t *translator) checkColumn(c *column, at document.Pos, claim func(key string) bool) {
	switch {
	case c.key == "" && c.title != "":
		meant, h := misspelt(c.title)
		if meant == "" || !claim(h.key) {
			t.list("columns left out", c.title)
			return
		}
		t.fail(at, "", fmt.Sprintf("unknown column %q", c.title)+document.DidYouMean(meant))
		if h.key == "from" || h.key == "to" {
			c.heading = h // so that the faults of the rows are told too
		}
	case c.unit != "":
		if c.title == strings.ToUpper(c.title) {
			c.unit = strings.ToLower(c.unit) // in capitals, B says nothing of bytes
		}
		if err := checkUnit(c.quantity(), c.unit); err != nil {
			t.fail(at, c.title, err.Error())
			c.key = ""
		}
	case c.vague && strings.HasSuffix(c.key, "_metric"):
		t.say(fmt.Sprintf("the column %q is taken as %s", c.title, c.key))
	}
}
