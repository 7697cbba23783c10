package console

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/pcenode/pcenode/internal/cli/terminal"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/topo/topodiff"
	"github.com/pcenode/pcenode/ted"
)

// Difference lists what a topology removes, adds and changes.
func (p *Page) Difference(d topodiff.Difference) {
	p.changes("node", d.Nodes)
	p.changes("link", d.Links)
}

func (p *Page) changes(noun string, c topodiff.Changes) {
	for _, name := range c.Removed {
		p.Line("- " + noun + " " + name)
	}
	p.rest("- ", c.TotalRemoved, len(c.Removed))
	for _, name := range c.Added {
		p.Line("+ " + noun + " " + name)
	}
	p.rest("+ ", c.TotalAdded, len(c.Added))
	for _, changed := range c.Changed {
		for _, f := range changed.Fields {
			p.Line("~ " + noun + " " + changed.Name + ": " + fieldChange(f))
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

// Totals counts the same.
func (p *Page) Totals(d topodiff.Difference) {
	totals := func(c topodiff.Changes) string {
		return fmt.Sprintf("%d added, %d removed, %d changed.", c.TotalAdded, c.TotalRemoved, c.TotalChanged)
	}
	p.Line("Nodes: " + totals(d.Nodes) + " Links: " + totals(d.Links))
}

// Effects prints all of a summary but the difference itself.
func (p *Page) Effects(s api.TopologySummary) {
	p.Totals(s.Difference)
	if s.Undone.Total > 0 {
		p.Line("It undoes " + terminal.Counted(s.Undone.Total, "value") + " set with PATCH:")
	}
	for _, u := range s.Undone.Patches {
		p.Line("  " + u.Link + ": " + fieldChange(u.FieldChange))
	}
	p.rest("  ", s.Undone.Total, len(s.Undone.Patches))
	p.Affected(s.Affected)
}

// Affected lists the LSPs that a topology affects.
func (p *Page) Affected(a topodiff.AffectedLSPs) {
	if a.Total == 0 {
		p.Line("It affects no LSP.")
		return
	}
	p.Line(fmt.Sprintf("It affects %s, %d delegated:", terminal.Counted(a.Total, "LSP"), a.Delegated))
	for _, l := range a.LSPs {
		control := "not delegated"
		if l.Delegated {
			control = "delegated"
		}
		p.Line(fmt.Sprintf("  %s/%s (%s): %s", l.PCC, l.Name, control, strings.Join(l.Reasons, "; ")))
	}
	p.rest("  ", a.Total, len(a.LSPs))
}

// Applied says that a topology has taken effect.
func (p *Page) Applied(s api.TopologySummary) {
	p.Line(fmt.Sprintf("Applied as version %d: %s, %s.", s.Version, terminal.Counted(s.Nodes, "node"), terminal.Counted(s.Links, "link")))
}
