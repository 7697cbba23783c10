package console

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pcenode/pcenode/internal/cli/terminal"
)

// Status begins with the verdict.
func (p *Page) Status(s Status) {
	if s.Healthy {
		p.Line("Healthy")
	} else {
		p.Line("NOT HEALTHY")
	}
	for _, text := range s.Problems {
		p.Line("  ! " + text)
	}
	for _, text := range s.Notes {
		p.Line("  - " + text)
	}
	p.Line("")
	p.Line(headline(s.Cluster))
	p.Row("  NODE", "ROLE", "STATE", "SESSIONS", "HTTP")
	for _, n := range s.Cluster.Nodes {
		p.Row("  "+n.ID, n.Role, nodeState(n), fmt.Sprint(s.SessionsByNode[n.ID]), n.HTTP)
	}
	if s.Cluster.Diverged {
		return
	}
	p.Line("")

	sum := s.Summary
	p.Row("Sessions", fmt.Sprintf("%d, with %s", sum.Sessions, terminal.Counted(sum.Routers, "router")))
	var states []string
	for _, oper := range slices.Backward(slices.Sorted(maps.Keys(sum.LSPsByOper))) { // "up" is first
		states = append(states, some(sum.LSPsByOper[oper], oper))
	}
	kinds := joined(", ", some(sum.Delegated, "delegated"), some(sum.Intents, "from intents"), some(sum.StaleLSPs, "stale"))
	p.Row("LSPs", joined(": ", fmt.Sprint(sum.LSPs), joined("; ", joined(", ", states...), kinds)))
	p.Row("Topology", terminal.Counted(sum.Nodes, "node")+", "+terminal.Counted(sum.Links, "link"))
	p.Field("Links down", firstFew(s.LinksDown, sum.LinksDown))
	p.Field("Links drained", firstFew(s.LinksDrained, sum.LinksDrained))
	p.feeds(s)

	if len(s.Troubled) > 0 {
		p.Line("")
		p.Line("Alarms" + when(sum.Troubled > len(s.Troubled), fmt.Sprintf(` ("pcenode lsp list --trouble" has all %d)`, sum.Troubled)))
		for _, l := range s.Troubled {
			p.Row("  "+l.PCC, l.Name, l.Oper, l.Trouble)
		}
	}
}

func firstFew(names []string, total int) string {
	return joined(" and ", strings.Join(names, ", "), some(total-len(names), "more"))
}

// feeds has a line for each that is lost, and counts the others.
func (p *Page) feeds(s Status) {
	up, shown := 0, 0
	for _, f := range s.Feeds.Feeds {
		if f.Up {
			up++
			continue
		}
		shown++
		if shown <= statusExamples {
			p.Row("BGP-LS lost", fmt.Sprintf("%s to %s, for %s: %s", f.Peer, f.Node, since(f.Since), cmp.Or(f.Reason, "no reason is known")))
		}
	}
	p.Field("BGP-LS", when(len(s.Feeds.Feeds) > 0, fmt.Sprintf("%d of %s up", up, terminal.Counted(len(s.Feeds.Feeds), "feed"))))
}
