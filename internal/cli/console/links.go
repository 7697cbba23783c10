package console

import (
	"cmp"
	"fmt"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/ted"
)

// Links has a row for each, with the load from and to its first end.
func (p *Page) Links(page api.LinkPage) {
	if len(page.Links) == 0 {
		p.Line("There are no such links.")
		return
	}
	p.Row("LINK", "FROM", "TO", "LAYER", "STATE", "FORWARD", "REVERSE")
	for _, l := range page.Links {
		p.Row(l.Name, l.From, l.To, l.Layer, l.State+when(l.Flapping, ",flapping"), load(l.Forward), load(l.Reverse))
	}
}

func load(d api.Direction) string {
	used := ted.Bandwidth(d.Reserved + d.Foreign)
	text := used.String()
	if d.Slots != nil {
		text = fmt.Sprintf("%d of %d labels", d.Slots.Total-d.Slots.Free, d.Slots.Total)
	} else if d.Bandwidth != nil {
		text += fmt.Sprintf(" of %v", ted.Bandwidth(*d.Bandwidth))
		text += when(used > 0 && *d.Bandwidth > 0, fmt.Sprintf(" (%.0f%%)", 100*float64(used)/float64(*d.Bandwidth)))
	}
	return text + when(d.Overbooked, " OVERBOOKED")
}

// LinkSet says what has become of a link that was set to a state.
func (p *Page) LinkSet(l api.LinkUse, state string) {
	p.Line(fmt.Sprintf("%s (%s to %s) is %s", l.Name, l.From, l.To, l.State) + when(l.State != state, ", since a link that carries it is"))
}

// StillOn lists the first of the LSPs that have not left a link, and why.
func (p *Page) StillOn(on api.LSPPage) {
	if on.Total == 0 {
		p.Line("No LSP is on it.")
		return
	}
	p.Line(are(on.Total, "LSP", "still on it:"))
	for _, l := range on.LSPs {
		p.Row("  "+l.PCC, l.Name, cmp.Or(l.Trouble, l.Error, when(!l.Delegated, "it is not delegated"), when(l.Order != nil, "its router has yet to move it")))
	}
	p.rest("  ", on.Total, len(on.LSPs))
}
