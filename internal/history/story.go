package history

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// Moment is one event of an LSP's story.
type Moment struct {
	Index uint64      `json:"index"`
	Time  time.Time   `json:"time"`
	Type  events.Type `json:"type"`
	Text  string      `json:"text" doc:"What happened and why, in words"`
	Nodes []string    `json:"nodes,omitempty" doc:"The path that it tells of"`
	Owner string      `json:"owner,omitempty" doc:"The node that has become the LSP's owner"`
	By    string      `json:"by,omitempty" doc:"Who asked for it"`
}

type teller struct {
	state *raftfsm.State
	// owner is the node that owns the LSP, and session the one on which it was delegated there.
	owner   string
	session events.SessionID
	orders  map[uint64]*events.Committed
}

// Tell puts the events of one LSP into words. state gives the hops of reports their names.
func Tell(state *raftfsm.State, all []events.Committed) []Moment {
	t, story := teller{state: state, orders: map[uint64]*events.Committed{}}, []Moment{}
	for i := range all {
		e, owner := &all[i], t.owner
		m := Moment{Index: e.Index, Time: time.Unix(0, e.Time).UTC(), Type: e.Type, By: e.By}
		if m.Text, m.Nodes = t.tell(e); t.owner != owner {
			m.Owner = t.owner
		}
		if m.Text != "" {
			story = append(story, m)
		}
	}
	return story
}

func because(text, cause string) string {
	if cause == "" {
		return text
	}
	return text + " because " + cause
}

func (t *teller) tell(e *events.Committed) (text string, path []string) {
	switch e.Type {
	case events.TypeReport:
		return t.report(e)
	case events.TypeSessionDown:
		if e.Session == t.session && t.owner != "" {
			t.owner = ""
			return fmt.Sprintf("%s no longer owns it, since the session ended: %s", e.Node, e.Reason), nil
		}
		return "", nil
	case events.TypeUpdate, events.TypeInitiate, events.TypeError, events.TypeOrderStaged:
		t.orders[e.Index] = e
		if text = because("decided to "+words(e).aim, e.Reason); e.Type == events.TypeOrderStaged {
			text += "; that waits for other LSPs to make room"
		}
		return text, e.Path
	case events.TypeOrderDone:
		if order := t.orders[e.Ends]; order != nil {
			return because(words(order).done, order.Reason), order.Path
		}
		return "the router carried out an earlier decision", nil
	case events.TypeOrderFailed:
		if order := t.orders[e.Ends]; order != nil {
			return "failed to " + words(order).aim + ": " + e.Reason, nil
		}
		return "an earlier decision failed: " + e.Reason, nil
	default:
		return plainly(e), nil
	}
}

func plainly(e *events.Committed) string {
	if e.Type == events.TypeTrouble && e.Reason == "" {
		return "it is as it should be again"
	}
	text := cmp.Or(map[events.Type]string{
		events.TypeTrouble: "it cannot be put right", events.TypePurge: "forgotten, without being reported removed",
		events.TypeIntentStored: "its intent was stored", events.TypeIntentRemoved: "its intent is gone",
		events.TypeHoldPlaced: "a path was held for its request", events.TypeHoldRemoved: "the hold ended",
	}[e.Type], string(e.Type))
	if e.Reason != "" {
		text += ": " + e.Reason
	}
	return text
}

// wording is an order as something to do, and as done.
type wording struct{ aim, done string }

func words(e *events.Committed) wording {
	path := strings.Join(e.Path, "-")
	return map[events.Order_Kind]wording{
		events.Order_UPDATE:   {"move it to " + path, "moved to " + path},
		events.Order_INITIATE: {"set it up on " + path, "set up on " + path},
		events.Order_WITHDRAW: {"take its path away", "its path was taken away"},
		events.Order_REQUEST:  {"ask for its delegation", "its delegation was obtained"},
		events.Order_RETURN:   {"return its delegation", "its delegation was returned"},
		events.Order_REMOVE:   {"remove it", "removed"},
		events.Order_ADOPT:    {"adopt it", "adopted"},
		events.Order_REFUSE:   {"refuse what its router asks", "refused"},
	}[e.Order.GetKind()]
}

func (t *teller) report(e *events.Committed) (text string, path []string) {
	r := e.Report
	if text = fmt.Sprintf("reported %v to %s", r.OperState(), e.Node); r.Remove {
		text = "reported removed to " + e.Node
		if r.LspId != 0 {
			text = fmt.Sprintf("its path with LSP-ID %d was reported removed to %s", r.LspId, e.Node)
		}
	} else {
		var route string
		route, path = t.route(e)
		text += route
	}
	if r.Bandwidth != 0 && !r.Remove {
		text += ", with " + ted.Bandwidth(r.Bandwidth).String()
	}
	if r.Sync {
		text += ", while synchronizing"
	}
	if fault := r.Fault(); fault != "" {
		text += ": " + fault
	}
	switch {
	case e.Owner == t.owner:
	case e.Owner != "":
		text += "; " + e.Owner + " owns it"
	case !r.Remove:
		text += "; the router took back its delegation"
	}
	if t.owner = e.Owner; r.Delegate && e.Owner == e.Node {
		t.session = e.Session
	}
	return text, path
}

// route names only the ends of an SR path's segments. The IGP's way between them may have changed since.
func (t *teller) route(e *events.Committed) (text string, path []string) {
	var route pcep.Route
	report, g := e.Report.Decode(), t.state.Graph()
	if report.RRO != nil && len(report.RRO.Route) > 0 {
		route = report.RRO.Route
	} else if report.ERO != nil {
		route = report.ERO.Route
	}
	if len(route) == 0 {
		return ", with no path", nil
	}
	if head, known := g.FindNode(e.PCC); known && route.IsSR() {
		ends := make([]string, len(route))
		for i, hop := range route {
			ends[i] = hop.String()
			if step := t.state.Trace(head, route[i:i+1]); len(step.Nodes) > 1 {
				head = step.Nodes[len(step.Nodes)-1]
				ends[i] = g.Node(head).Name
			}
		}
		return ", by segments to " + strings.Join(ends, ", "), nil
	} else if known {
		if traced := t.state.Trace(head, route, report.Objects...); traced.Complete {
			for _, n := range traced.Nodes {
				path = append(path, g.Node(n).Name)
			}
			return ", on " + strings.Join(path, "-"), path
		}
	}
	hops := make([]string, len(route))
	for i, hop := range route {
		hops[i] = hop.String()
	}
	return ", by " + strings.Join(hops, ", "), nil
}
