package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/pcenode/pcenode/internal/api"
	"github.com/pcenode/pcenode/internal/topodiff"
	"github.com/pcenode/pcenode/ted"
)

// printable escapes what a terminal would obey or hide, since names come from
// files and routers. The escapes are JSON's, so a line of JSON keeps its meaning.
func printable(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			out.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&out, `\u%04x`, unit)
		}
	}
	return out.String()
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// page collects lines for a terminal.
type page struct{ text bytes.Buffer }

func (p *page) line(text string) { p.text.WriteString(printable(text) + "\n") }

func (p *page) flush(out io.Writer) error {
	_, err := p.text.WriteTo(out)
	return err
}

// rest says that a list was cut short.
func (p *page) rest(prefix string, total, listed int) {
	if total > listed {
		p.line(fmt.Sprint(prefix, "and ", total-listed, " more"))
	}
}

func (p *page) difference(d topodiff.Difference) {
	p.changes("node", d.Nodes)
	p.changes("link", d.Links)
}

func (p *page) changes(noun string, c topodiff.Changes) {
	for _, name := range c.Removed {
		p.line("- " + noun + " " + name)
	}
	p.rest("- ", c.TotalRemoved, len(c.Removed))
	for _, name := range c.Added {
		p.line("+ " + noun + " " + name)
	}
	p.rest("+ ", c.TotalAdded, len(c.Added))
	for _, changed := range c.Changed {
		for _, f := range changed.Fields {
			p.line("~ " + noun + " " + changed.Name + ": " + fieldChange(f))
		}
	}
	p.rest("~ ", c.TotalChanged, len(c.Changed))
}

func fieldChange(f topodiff.FieldChange) string {
	value := func(v json.RawMessage) string {
		var text string
		var rate ted.Bandwidth
		switch {
		case v == nil:
			return "(default)"
		case strings.HasSuffix(f.Field, "bandwidth") && json.Unmarshal(v, &rate) == nil:
			return rate.String()
		case json.Unmarshal(v, &text) == nil:
			return text
		}
		return string(v)
	}
	return f.Field + " " + value(f.Old) + " -> " + value(f.New)
}

func (p *page) totals(d topodiff.Difference) {
	totals := func(c topodiff.Changes) string {
		return fmt.Sprintf("%d added, %d removed, %d changed.", c.TotalAdded, c.TotalRemoved, c.TotalChanged)
	}
	p.line("Nodes: " + totals(d.Nodes) + " Links: " + totals(d.Links))
}

// effects prints all of a summary but the difference itself.
func (p *page) effects(s api.TopologySummary) {
	p.totals(s.Difference)
	if s.Undone.Total > 0 {
		p.line("It undoes " + counted(s.Undone.Total, "value") + " set with PATCH:")
	}
	for _, u := range s.Undone.Patches {
		p.line("  " + u.Link + ": " + fieldChange(u.FieldChange))
	}
	p.rest("  ", s.Undone.Total, len(s.Undone.Patches))
	p.affected(s.Affected)
}

func (p *page) affected(a topodiff.AffectedLSPs) {
	if a.Total == 0 {
		p.line("It affects no LSP.")
		return
	}
	p.line(fmt.Sprintf("It affects %s, %d delegated:", counted(a.Total, "LSP"), a.Delegated))
	for _, l := range a.LSPs {
		control := "not delegated"
		if l.Delegated {
			control = "delegated"
		}
		p.line(fmt.Sprintf("  %s/%s (%s): %s", l.PCC, l.Name, control, strings.Join(l.Reasons, "; ")))
	}
	p.rest("  ", a.Total, len(a.LSPs))
}

func (p *page) applied(s api.TopologySummary) {
	p.line(fmt.Sprintf("Applied as version %d: %s, %s.", s.Version, counted(s.Nodes, "node"), counted(s.Links, "link")))
}
