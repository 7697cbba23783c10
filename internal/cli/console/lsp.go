package console

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/pcenode/pcenode/internal/cli/terminal"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/ted"
)

func lspState(l *api.LSP) string {
	return joined(",", l.Oper, when(l.Status == "failed" || l.Status == "removing", l.Status), when(l.Stale, "stale"))
}

func lspPath(l *api.LSP) string {
	return joined(" ", route(l.Nodes), when(!l.Resolved && len(l.ERO) > 0, "(incomplete)"))
}

// LSPs has a row for each, and a column for alarms if there are any.
func (p *Page) LSPs(page api.LSPPage) {
	if page.Total == 0 {
		p.Line("There are no such LSPs.")
		return
	}
	rows, columns := [][]string{{"ROUTER", "NAME", "TO", "STATE", "SETUP", "BANDWIDTH", "OWNER", "PATH", "TROUBLE"}}, 8
	for _, l := range page.LSPs {
		alarm := joined("; ", l.Trouble, l.Error)
		if alarm != "" {
			columns = 9
		}
		rows = append(rows, []string{l.PCC, l.Name, l.To, lspState(&l), l.Setup, rate(l.Bandwidth), l.Owner, lspPath(&l), alarm})
	}
	for _, row := range rows {
		p.Row(row[:columns]...)
	}
	if page.Total > len(page.LSPs) {
		p.Line(fmt.Sprintf("These are %d of %d: narrow the search, or raise --limit.", len(page.LSPs), page.Total))
	}
}

// LSP shows all that is known of one, and first what is wrong with it.
func (p *Page) LSP(l api.LSP) {
	p.Line(fmt.Sprintf("%s of %s is %s", l.Name, l.PCC, lspState(&l)))
	p.Field("  trouble", l.Trouble)
	p.Field("  error", l.Error)
	if l.RetryAt != nil {
		p.Row("  next try", "in "+terminal.Duration(time.Until(*l.RetryAt).Round(time.Second)))
	}
	if o := l.Order; o != nil {
		p.Row("  under way", fmt.Sprintf("%s (%s): %s", joined(" on ", o.Kind, route(o.Nodes)), o.Phase, o.Cause))
	}
	p.Row("  ends", joined(" to ", l.From, l.To)+when(l.Bidirectional, ", both ways"))
	p.Row("  setup", l.Setup)
	p.Row("  bandwidth", rate(l.Bandwidth))
	p.Row("  owner", cmp.Or(l.Owner, "none: it is not delegated"))
	p.Row("  path", lspPath(&l))
	p.Field("  links", strings.Join(l.Links, ", "))
	p.Field("  labels", labelsByLink(l.Labels))
	p.Field("  upstream", labelsByLink(l.UpstreamLabels))
	p.Field("  ERO", strings.Join(l.ERO, ", "))
	p.Field("  RRO", strings.Join(l.RRO, ", "))
	for _, g := range l.Associations {
		p.Row("  group", g.Name)
	}
	if l.Intent != nil {
		spec, _ := json.Marshal(l.Intent) // it has just been decoded
		p.Row("  intent", string(spec))
	}
}

func labelsByLink(labels [][]ted.Slot) string {
	texts := make([]string, len(labels))
	for i, slots := range labels {
		texts[i] = cmp.Or(slotRuns(slots), "none")
	}
	return strings.Join(texts, "; ")
}

// Deleted names an intent that has been deleted.
type Deleted struct {
	PCC  string `json:"pcc"`
	Name string `json:"name"`
	// Gone says that the LSP is no longer listed.
	Gone bool `json:"gone"`
}

// Deleted says how far that has come.
func (p *Page) Deleted(d Deleted) {
	p.Line(fmt.Sprintf("%s of %s is deleted", d.Name, d.PCC) + when(!d.Gone, ", and stays listed until its router has removed it"))
}

// History has a row for each event, the latest last.
func (p *Page) History(h api.History) {
	if len(h.Events) == 0 {
		p.Line(fmt.Sprintf("The history has nothing of %s of %s.", h.Name, h.PCC))
		return
	}
	if h.Before != 0 {
		p.Line("There are earlier events: raise --limit.")
	}
	p.Row("TIME", "EVENT", "WHAT")
	for _, m := range h.Events {
		p.Row(stamp(m.Time), fmt.Sprint(m.Index), m.Text+by(m.By))
	}
}

func by(author string) string { return when(author != "", " (by "+author+")") }
