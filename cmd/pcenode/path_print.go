package main

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

func printAnswer(out io.Writer, g *ted.Graph, query pathcomp.Query, answer pathcomp.Answer, timedOut bool) error {
	metric, optimal := strings.ToLower(query.Requests[0].Metric), "optimal"
	// Under another objective, the cost need not be the least there is.
	if objective := strings.ToLower(query.Objective); objective != "mcp" && objective != "mcc" {
		optimal += " for " + objective
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for i, path := range answer.Paths {
		fmt.Fprintf(w, "Path %d: cost %d", i+1, path.Cost)
		if path.Request != nil {
			fmt.Fprintf(w, ", carries %v of requests[%d]", path.Bandwidth, *path.Request)
		}
		fmt.Fprintln(w)
		printHops(w, g, path)
		if path.SIDs != nil {
			fmt.Fprintf(w, "  SIDs: %s\n", strings.Trim(fmt.Sprint(path.SIDs), "[]"))
		}
		if path.Entered != nil {
			fmt.Fprintf(w, "  Not avoided: %s\n", strings.Join(path.Entered, ", "))
		}
		if path.ECMPLinks != nil {
			fmt.Fprintf(w, "  Equal-cost branches also use: %s\n", strings.Join(path.ECMPLinks, ", "))
		}
		fmt.Fprintln(w)
	}
	switch {
	case answer.Cost == nil && answer.Optimal:
		fmt.Fprintf(w, "No path exists: %s.\n", answer.Reason)
	case answer.Cost == nil:
		fmt.Fprintf(w, "No path was found: %s.\n", answer.Reason)
	case answer.Optimal:
		fmt.Fprintf(w, "Total %s cost %d, proven %s.\n", metric, *answer.Cost, optimal)
	default:
		fmt.Fprintf(w, "Total %s cost %d, not proven %s.\n", metric, *answer.Cost, optimal)
	}
	if timedOut && !answer.Optimal {
		fmt.Fprintln(w, "A larger --budget may do better.")
	}
	return w.Flush()
}

func printHops(w io.Writer, g *ted.Graph, path pathcomp.AnswerPath) {
	fmt.Fprintln(w, "  FROM\tTO\tLINK\tTE\tIGP\tDELAY_US\tBANDWIDTH")
	for hop, name := range path.Links {
		link, _ := g.FindLink(name)
		a := link.Forward()
		if g.Link(link).From != path.Nodes[hop] {
			a = a.Reverse()
		}
		arc := g.Arc(a)
		fmt.Fprintf(w, "  %s\t%s\t%s\t%d\t%d\t%d\t%v\n",
			path.Nodes[hop], path.Nodes[hop+1], name, arc.TEMetric, arc.IGPMetric, arc.DelayUS, arc.Bandwidth)
	}
}
