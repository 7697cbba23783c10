// Package console puts what the API answers into words and tables for an operator.
package console

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/version"
	"github.com/pcenode/pcenode/internal/cli/manifest"
	"github.com/pcenode/pcenode/internal/cli/terminal"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/sim/loadgen"
	"github.com/pcenode/pcenode/internal/topo/topodiff"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

// Page has a method for each [Result].
type Page struct{ terminal.Page }

// Result lists what the commands print.
type Result interface {
	api.Answer | pathcomp.Answer | events.Published | topodiff.Difference | manifest.Plan |
		Status | Sessions | Deleted | Removed | Saved | Archive | version.Build | loadgen.Result
}

// WriteJSON writes a result as one line.
func WriteJSON[T Result](out io.Writer, result T) error {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(result); err != nil {
		return err
	}
	_, err := fmt.Fprintln(out, terminal.Printable(strings.TrimSuffix(text.String(), "\n")))
	return err
}

// rest says that a list was cut short.
func (p *Page) rest(prefix string, total, listed int) {
	if total > listed {
		p.Line(fmt.Sprint(prefix, "and ", total-listed, " more"))
	}
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

// joined leaves out the parts that are empty.
func joined(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(parts), func(s string) bool { return s == "" }), separator)
}

// some words a number of things, unless it is zero.
func some(n int, what string) string { return when(n > 0, fmt.Sprint(n, " ", what)) }

// are is the same as a sentence.
func are(n int, noun, what string) string {
	if n == 1 {
		return "1 " + noun + " is " + what
	}
	return some(n, noun+"s are "+what)
}

// route does not join names with a hyphen, which many have in them.
func route(nodes []string) string { return strings.Join(nodes, " > ") }

func rate(bitsPerSecond uint64) string {
	return when(bitsPerSecond > 0, ted.Bandwidth(bitsPerSecond).String())
}

// stamp is in UTC, as the nodes' events are.
func stamp(t time.Time) string { return t.UTC().Format("2006-01-02 15:04:05.000Z") }

func since(t time.Time) string { return terminal.Duration(time.Since(t).Truncate(time.Second)) }
