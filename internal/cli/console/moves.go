package console

import (
	"fmt"

	"github.com/pcenode/pcenode/internal/cli/terminal"
	"github.com/pcenode/pcenode/internal/pce/api"
)

func costChange(m *api.Move) string {
	return when(len(m.New.Nodes) > 0, fmt.Sprint(m.Old.TEMetric, " -> ", m.New.TEMetric))
}

// Reoptimized lists the moves.
func (p *Page) Reoptimized(r api.Reoptimized) {
	if len(r.Moves) > 0 {
		p.Row("ROUTER", "NAME", "TE COST", "OLD PATH", "NEW PATH")
	}
	for _, m := range r.Moves {
		p.Row(m.PCC, m.Name, costChange(&m), route(m.Old.Nodes), route(m.New.Nodes))
	}
	p.rest("", r.Moved, len(r.Moves))
	verb := "told to move"
	if r.DryRun {
		verb = "would move"
	}
	p.Line(fmt.Sprintf("%d of %s %s.", r.Moved, terminal.Counted(r.LSPs, "LSP"), verb))
	p.unfinished(r.Unfinished)
}

func (p *Page) unfinished(n int) {
	if n > 0 {
		p.Line("The time ran out with " + terminal.Counted(n, "LSP") + " not looked at.")
	}
}

// WhatIf lists the LSPs that would be hit, and then those that would make room.
func (p *Page) WhatIf(w api.WhatIf) {
	const mostLinks = 10
	p.Line("Without " + firstFew(w.Links[:min(len(w.Links), mostLinks)], len(w.Links)) + ":")
	if len(w.LSPs) > 0 {
		p.Row("ROUTER", "NAME", "OUTCOME", "TE COST", "NEW PATH")
	}
	for _, l := range w.LSPs {
		outcome, path := "moves", route(l.New.Nodes)
		switch {
		case !l.HasPath:
			outcome, path = "NO PATH", l.Reason
		case !l.Hit:
			outcome = "makes room"
		case !l.Delegated:
			outcome = "up to its router"
		}
		p.Row(l.PCC, l.Name, outcome, costChange(&l.Move), path)
	}
	p.Line(fmt.Sprintf("%s would be hit, and %d left without a path.", terminal.Counted(w.Hit, "LSP"), w.Stranded))
	p.unfinished(w.Unfinished)
}
