package console

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

// Paths shows the answer to a query on g, hop by hop.
func (p *Page) Paths(g *ted.Graph, query pathcomp.Query, answer pathcomp.Answer) {
	metric, optimal := strings.ToLower(query.Requests[0].Metric), "optimal"
	// Under another objective, the cost need not be the least there is.
	if objective := strings.ToLower(query.Objective); objective != "mcp" && objective != "mcc" {
		optimal += " for " + objective
	}
	for i, path := range answer.Paths {
		p.Line(fmt.Sprintf("Path %d: %s", i+1, summary(path)))
		p.hops(g, path)
		if path.Adaptations > 0 {
			p.Line("  Adaptations: " + adaptations(path))
		}
		if path.SIDs != nil {
			p.Line("  SIDs: " + strings.Trim(fmt.Sprint(path.SIDs), "[]"))
		}
		if path.Entered != nil {
			p.Line("  Not avoided: " + strings.Join(path.Entered, ", "))
		}
		if path.ECMPLinks != nil {
			p.Line("  Equal-cost branches also use: " + strings.Join(path.ECMPLinks, ", "))
		}
		p.Line("")
	}
	switch {
	case answer.Cost == nil && answer.Optimal:
		p.Line("No path exists: " + answer.Reason + ".")
	case answer.Cost == nil:
		p.Line("No path was found: " + answer.Reason + ".")
	case answer.Optimal:
		p.Line(fmt.Sprintf("Total %s cost %d, proven %s.", metric, *answer.Cost, optimal))
	default:
		p.Line(fmt.Sprintf("Total %s cost %d, not proven %s.", metric, *answer.Cost, optimal))
	}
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

func (p *Page) hops(g *ted.Graph, path pathcomp.AnswerPath) {
	head := []string{"  FROM", "TO", "LINK", "TE", "IGP", "DELAY_US", "BANDWIDTH"}
	if path.LinkLayers != nil {
		head = append(head, "LAYER")
	}
	if path.Labels != nil {
		head = append(head, "LABEL")
	}
	if path.UpstreamLabels != nil {
		head = append(head, "UPSTREAM")
	}
	p.Row(head...)
	for hop, name := range path.Links {
		row := []string{"  " + path.Nodes[hop], path.Nodes[hop+1], name}
		id, known := g.FindLink(name)
		if !known { // the cluster's topology has changed since it answered
			p.Row(row...)
			continue
		}
		link, a := g.Link(id), id.Forward()
		if link.From != path.Nodes[hop] {
			a = a.Reverse()
		}
		arc := g.Arc(a)
		row = append(row, fmt.Sprint(arc.TEMetric), fmt.Sprint(arc.IGPMetric), fmt.Sprint(arc.DelayUS), arc.Bandwidth.String())
		if path.LinkLayers != nil {
			row = append(row, link.Layer.String()+when(link.Virtual, " (virtual)"))
		}
		for _, labels := range [][][]ted.Slot{path.Labels, path.UpstreamLabels} {
			if labels != nil {
				row = append(row, labelText(link, labels[hop]))
			}
		}
		p.Row(row...)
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
	return "slots " + slotRuns(slots)
}

func slotRuns(slots []ted.Slot) string {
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
	return strings.Join(runs, ",")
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
