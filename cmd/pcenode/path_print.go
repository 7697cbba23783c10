package main

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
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
		fmt.Fprintf(w, "Path %d: %s\n", i+1, summary(path))
		printHops(w, g, path)
		if path.Adaptations > 0 {
			fmt.Fprintf(w, "  Adaptations: %s\n", adaptations(path))
		}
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

func summary(path pathcomp.AnswerPath) string {
	text := fmt.Sprint("cost ", path.Cost)
	if path.Layers != nil {
		text += ", in " + strings.Join(path.Layers, " over ")
	}
	switch {
	case path.Request != nil:
		text += fmt.Sprintf(", carries %s of requests[%d]", carried(path), *path.Request)
	case path.Signal != "":
		text += ", carries " + path.Signal
	}
	return text
}

// carried words a path's share of a split. Only an ODUflex needs its rate beside its name.
func carried(path pathcomp.AnswerPath) string {
	if path.Signal == (ted.Signal{Container: ted.ODUflex}).String() {
		return fmt.Sprintf("%s at %v", path.Signal, path.Bandwidth)
	}
	return cmp.Or(path.Signal, path.Bandwidth.String())
}

func printHops(w io.Writer, g *ted.Graph, path pathcomp.AnswerPath) {
	fmt.Fprint(w, "  FROM\tTO\tLINK\tTE\tIGP\tDELAY_US\tBANDWIDTH")
	if path.LinkLayers != nil {
		fmt.Fprint(w, "\tLAYER")
	}
	if path.Labels != nil {
		fmt.Fprint(w, "\tLABEL")
	}
	if path.UpstreamLabels != nil {
		fmt.Fprint(w, "\tUPSTREAM")
	}
	fmt.Fprintln(w)
	for hop, name := range path.Links {
		id, _ := g.FindLink(name)
		link, a := g.Link(id), id.Forward()
		if link.From != path.Nodes[hop] {
			a = a.Reverse()
		}
		arc := g.Arc(a)
		fmt.Fprintf(w, "  %s\t%s\t%s\t%d\t%d\t%d\t%v",
			path.Nodes[hop], path.Nodes[hop+1], name, arc.TEMetric, arc.IGPMetric, arc.DelayUS, arc.Bandwidth)
		if path.LinkLayers != nil {
			if fmt.Fprintf(w, "\t%v", link.Layer); link.Virtual {
				fmt.Fprint(w, " (virtual)")
			}
		}
		for _, labels := range [][][]ted.Slot{path.Labels, path.UpstreamLabels} {
			if labels != nil {
				fmt.Fprintf(w, "\t%s", labelText(link, labels[hop]))
			}
		}
		fmt.Fprintln(w)
	}
}

// labelText words a channel with its frequency, and slots as --labels takes them.
func labelText(link *ted.Link, slots []ted.Slot) string {
	switch {
	case len(slots) == 0:
		return "-"
	case link.Channels != nil:
		return fmt.Sprintf("channel %d (%s THz)", slots[0], terahertz(slots[0], link.Channels.SpacingGHz))
	case len(slots) == 1:
		return fmt.Sprint("slot ", slots[0])
	}
	var runs []string
	for first, last := 0, 0; first < len(slots); first = last + 1 {
		for last = first; last+1 < len(slots) && slots[last+1] == slots[last]+1; {
			last++
		}
		run := fmt.Sprint(slots[first])
		if last > first {
			run += fmt.Sprint("..", slots[last])
		}
		runs = append(runs, run)
	}
	return "slots " + strings.Join(runs, ",")
}

// terahertz applies RFC 6205 section 3.2, with as many decimals as the grid needs.
func terahertz(channel ted.Slot, spacingGHz float64) string {
	const anchorGHz = 193_100
	decimals := 2
	for step := 50.0; step > spacingGHz; step /= 2 {
		decimals++
	}
	return strconv.FormatFloat((anchorGHz+float64(channel)*spacingGHz)/1000, 'f', decimals, 64)
}

// adaptations lists the nodes where the layer of the links changes. It can only
// count those into a layer that the path leaves again at the same node.
func adaptations(path pathcomp.AnswerPath) string {
	var changes []string
	own := path.Layers[0]
	before := own
	for hop, node := range path.Nodes {
		after := own
		if hop < len(path.LinkLayers) {
			after = path.LinkLayers[hop]
		}
		if after != before {
			changes = append(changes, fmt.Sprintf("%s to %s at %s", before, after, node))
		}
		before = after
	}
	if listed := uint64(len(changes)); path.Adaptations > listed {
		changes = append(changes, fmt.Sprintf("and %d more within nodes", path.Adaptations-listed))
	}
	return strings.Join(changes, ", ")
}
