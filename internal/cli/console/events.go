package console

import (
	"fmt"
	"strings"

	"github.com/pcenode/pcenode/events"
)

// Event takes one line. Its first columns have fixed widths, since a stream cannot be measured first.
func (p *Page) Event(e events.Published) {
	about := joined(" ", e.PCC, e.Name, e.Link, e.Peer)
	if about == "" {
		about = e.Node
	} else if e.Node != "" {
		about += " on " + e.Node
	}
	var detail string
	switch r, o := e.Report, e.Order; {
	case r != nil && r.Removed:
		detail = "removed"
	case r != nil:
		detail = joined(", ", r.Oper, when(e.Owner != "", "owned by "+e.Owner), when(r.Sync, "synchronizing"))
	case o != nil:
		detail = joined(": ", joined(" on ", o.Kind, route(o.Nodes)), when(o.Cause != e.Reason, o.Cause))
	case e.Type == events.TypeTrouble && e.Reason == "":
		detail = "it is over"
	case e.Ends != 0:
		detail = fmt.Sprint("the order of event ", e.Ends)
	}
	text := joined(": ", about, joined(", ", detail, rate(e.Bandwidth)), e.Reason) + by(e.By)
	p.Line(strings.TrimSpace(fmt.Sprintf("%s  %6d  %-15s  %s", stamp(e.Time), e.Index, e.Type, strings.TrimSpace(text))))
}
