package history

import (
	"cmp"
	"encoding/json"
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
	By    string      `json:"by,omitempty" doc:"Who asked for it, or took out of service the link that is its cause"`
}

type teller struct {
	state *raftfsm.State
	// owner is the node that owns the LSP, and session the one on which it was delegated there.
	owner   string
	session events.SessionID
	orders  map[uint64]*events.Committed
	// paths has the LSP-IDs that each session is known to have.
	paths map[events.SessionID]map[uint32]bool
	// outages has the links whose state an operator has last set.
	outages map[string]outage
}

// outage has the words that an order gives as its cause.
type outage struct{ cause, by string }

// tell puts the events of one LSP, among those of links, into words. state gives the hops of reports their names.
func tell(state *raftfsm.State, all []events.Committed) []Moment {
	t, story := teller{
		state: state, orders: map[uint64]*events.Committed{},
		paths: map[events.SessionID]map[uint32]bool{}, outages: map[string]outage{},
	}, []Moment{}
	for i := range all {
		e, owner := &all[i], t.owner
		m := Moment{Index: e.Index, Time: time.Unix(0, e.Time).UTC(), Type: e.Type}
		m.Text, m.Nodes = t.tell(e)
		if t.owner != owner {
			m.Owner = t.owner
		}
		m.By = e.By
		if t.orders[e.Ends] != nil {
			m.By = t.orders[e.Ends].By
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
	case events.TypeLink:
		t.noteLink(e)
		return "", nil
	case events.TypeTopology:
		clear(t.outages)
		return "", nil
	case events.TypePurge:
		t.owner = ""
		clear(t.paths)
		return plainly(e), nil
	case events.TypeSessionDown:
		if e.Session == t.session && t.owner != "" {
			t.owner = ""
			return fmt.Sprintf("%s no longer owns it, since the session ended: %s", e.Node, e.Reason), nil
		}
		return "", nil
	case events.TypeUpdate, events.TypeInitiate, events.TypeError, events.TypeOrderStaged:
		t.orders[e.Index], e.By = e, cmp.Or(e.By, t.behind(e.Reason))
		text = because("decided to "+words(e).aim, e.Reason)
		if e.Type == events.TypeOrderStaged {
			text += "; that waits for other LSPs to make room"
		}
		return text, e.Path
	case events.TypeOrderDone:
		if order := t.orders[e.Ends]; order != nil {
			if order.Order.GetKind() == events.Order_RETURN {
				t.owner = ""
			}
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

func (t *teller) noteLink(e *events.Committed) {
	var change ted.LinkChange
	if json.Unmarshal([]byte(e.Reason), &change) != nil { // it is the IGP's
		delete(t.outages, e.Link)
	} else if change.State != nil {
		t.outages[e.Link] = outage{fmt.Sprintf("link %q is %v", e.Link, *change.State), e.By}
	}
}

// behind returns who has brought about the cause of an order, if that is a link's state.
func (t *teller) behind(cause string) (by string) {
	for _, o := range t.outages {
		if o.cause == cause {
			return o.by
		}
	}
	return ""
}

// endsAll follows a session's paths, and reports whether a report removes the last of them.
func (t *teller) endsAll(e *events.Committed) bool {
	r, paths := e.Report, t.paths[e.Session]
	if paths == nil || r.Remove && r.LspId == 0 {
		paths = map[uint32]bool{}
		t.paths[e.Session] = paths
	}
	if !r.Remove {
		paths[r.LspId] = true
		return false
	}
	last := r.LspId == 0 || len(paths) == 1 && paths[r.LspId]
	delete(paths, r.LspId)
	return last
}

func plainly(e *events.Committed) string {
	if e.Type == events.TypeTrouble && e.Reason == "" {
		return "it is as it should be again"
	}
	text := cmp.Or(map[events.Type]string{
		events.TypeTrouble: "it cannot be put right", events.TypePurge: "forgotten, without being reported removed",
		events.TypeIntentStored: "its intent was stored", events.TypeIntentDeleted: "its intent was deleted", events.TypeIntentRemoved: "its intent is gone",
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
	path := cmp.Or(strings.Join(e.Path, "-"), "a path outside the topology")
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
	switch {
	case t.endsAll(e):
		text = "reported removed"
	case r.Remove:
		text = fmt.Sprintf("its path with LSP-ID %d was reported removed", r.LspId)
	default:
		text, path = t.route(e)
		text = fmt.Sprintf("reported %v %s", r.OperState(), text)
	}
	if r.Bandwidth != 0 && !r.Remove {
		text += ", with " + ted.Bandwidth(r.Bandwidth).String()
	}
	if r.Sync {
		text += " (heard by " + e.Node + ", while synchronizing)"
	} else {
		text += " (heard by " + e.Node + ")"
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
	t.owner = e.Owner
	if r.Delegate && e.Owner == e.Node {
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
		return "with no path", nil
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
		return "by segments to " + strings.Join(ends, ", "), nil
	} else if known {
		if traced := t.state.Trace(head, route, report.Objects...); traced.Complete {
			for _, n := range traced.Nodes {
				path = append(path, g.Node(n).Name)
			}
			return "on " + strings.Join(path, "-"), path
		}
	}
	hops := make([]string, len(route))
	for i, hop := range route {
		hops[i] = hop.String()
	}
	return "by " + strings.Join(hops, ", "), nil
}
