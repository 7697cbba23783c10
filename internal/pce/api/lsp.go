package api

import (
	"cmp"
	"strings"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// LSP is an entry of the LSP-DB.
type LSP struct {
	PCC            string                  `json:"pcc" doc:"The router's name in the topology, else its address"`
	Name           string                  `json:"name"`
	Delegated      bool                    `json:"delegated"`
	Owner          string                  `json:"owner" doc:"The node that the LSP is delegated to, or empty"`
	Oper           string                  `json:"oper" doc:"The reported state, or pending for an intent that its router has not reported"`
	Stale          bool                    `json:"stale" doc:"Every session that knew the LSP has ended"`
	Setup          string                  `json:"setup"`
	From           string                  `json:"from,omitempty"`
	To             string                  `json:"to,omitempty"`
	Bandwidth      uint64                  `json:"bandwidth" doc:"Bits a second"`
	Nodes          []string                `json:"nodes" doc:"The path by name, as far as the topology knows it"`
	Links          []string                `json:"links"`
	Bidirectional  bool                    `json:"bidirectional,omitempty"`
	Labels         [][]ted.Slot            `json:"labels,omitempty" doc:"The channel or the slots of each link, if any has them"`
	UpstreamLabels [][]ted.Slot            `json:"upstream_labels,omitempty" doc:"The same for the way back"`
	Resolved       bool                    `json:"resolved" doc:"The topology knows every hop of the path"`
	ERO            []string                `json:"ero"`
	RRO            []string                `json:"rro,omitempty"`
	Associations   []events.PublishedGroup `json:"associations,omitempty" doc:"The groups that the router says the LSP is in"`

	Intent  *intent.Intent `json:"intent,omitempty"`
	Status  string         `json:"status,omitempty" enum:"pending,signalled,up,failed,removing" doc:"Of an intent"`
	Trouble string         `json:"trouble,omitempty" doc:"Why the cluster cannot make the LSP as it should be"`
	Error   string         `json:"error,omitempty" doc:"The router's error, or how else the last update failed"`
	RetryAt *time.Time     `json:"retry_at,omitempty" doc:"When the back-off after that ends"`
	Order   *Order         `json:"order,omitempty" doc:"What the cluster has decided, and the router has yet to do"`
}

// Order is an update of an LSP that is under way.
type Order struct {
	Kind  string   `json:"kind" enum:"update,withdraw,request,return,initiate,remove,adopt,refuse"`
	Phase string   `json:"phase" enum:"staged,issued,lapsed"`
	Cause string   `json:"cause"`
	Nodes []string `json:"nodes,omitempty" doc:"The path that it gives"`
}

// expectedRefusals is how many adoptions a router refuses in the 15 s in which it
// may be waiting to delegate an orphan by itself. They are no news.
const expectedRefusals = 4

var phases = map[raftfsm.Phase]string{raftfsm.Staged: "staged", raftfsm.Issued: "issued", raftfsm.Lapsed: "lapsed"}

// describeLSP takes the present in the log's time.
func describeLSP(state *raftfsm.State, now time.Time, l *raftfsm.LSP) LSP {
	g, c, path := state.Graph(), l.Control(), state.Path(l)
	out := LSP{
		PCC: l.PCC, Name: l.Name, Oper: "pending", Stale: l.Stale(), ERO: []string{},
		Nodes: nodeNames(g, path), Links: linkNames(g, path), Resolved: path.Complete,
		Trouble: c.Finding.GetTrouble(), Error: c.Failure,
	}
	_, out.Owner, out.Delegated = l.Owner()
	out.Bidirectional, out.Labels, out.UpstreamLabels = path.Bidirectional, labelsOf(path, false), labelsOf(path, true)
	if l.Intent() != nil && l.Reported() && !out.Delegated && c.Failures <= expectedRefusals {
		out.Error = ""
	}
	if state.Paused() && !l.Reported() && c.Order == nil {
		out.Trouble = "the cluster is paused"
	}
	if c.Intent != nil {
		in, _ := intent.Decode(c.Intent) // the LSP's alarm says so
		out.Intent, out.Setup, out.From, out.To, out.Bandwidth = &in, in.Setup, l.PCC, in.To, c.Intent.Bandwidth
	}
	if report := l.Report(); report != nil {
		published := report.Published()
		out.Oper, out.Setup, out.From, out.To = published.Oper, published.Setup, published.Source, published.Destination
		out.ERO, out.RRO, out.Associations = published.ERO, published.RRO, published.Associations
		out.Bandwidth = cmp.Or(report.Bandwidth, l.Intent().GetBandwidth())
		if report.Down() && report.Fault() != "" {
			out.Error = cmp.Or(out.Error, "the router reports: "+report.Fault())
		}
	}
	if head, tail, ok := state.Ends(l); ok {
		out.From, out.To = g.Node(head).Name, g.Node(tail).Name
	}
	if c.Order != nil {
		out.Order = &Order{Kind: strings.ToLower(c.Order.Kind.String()), Phase: phases[c.Phase], Cause: c.Order.Cause}
		if c.Order.Kind.Routes() {
			out.Order.Nodes = nodeNames(g, state.Heading(l))
		}
	}
	if wait := c.NotBefore.Sub(now); out.Error != "" && wait > 0 {
		out.RetryAt = new(time.Now().Add(wait).Round(time.Millisecond).UTC())
	}
	if c.Intent != nil {
		out.Status = intentStatus(l, &out)
	}
	return out
}

func intentStatus(l *raftfsm.LSP, out *LSP) string {
	switch report := l.Report(); {
	case l.Control().Removing:
		return "removing"
	case l.Intent() == nil:
		out.Error = "the router has an LSP of that name, which the cluster did not initiate"
		return "failed"
	case report != nil && (report.OperState() == pcep.OperUp || report.OperState() == pcep.OperActive):
		return "up"
	case out.Error != "" && (report == nil || report.Down()):
		return "failed"
	case report != nil:
		return "signalled"
	}
	return "pending"
}

func nodeNames(g *ted.Graph, path raftfsm.Path) []string {
	names := make([]string, len(path.Nodes))
	for i, n := range path.Nodes {
		names[i] = g.Node(n).Name
	}
	return names
}

func linkNames(g *ted.Graph, path raftfsm.Path) []string {
	names := make([]string, len(path.Arcs))
	for i, a := range path.Arcs {
		names[i] = g.Link(a.Link()).Name
	}
	return names
}

func labelsOf(path raftfsm.Path, upstream bool) (labels [][]ted.Slot) {
	some := false
	for _, a := range path.Arcs {
		if upstream {
			a = a.Reverse()
		}
		slots := gmpls.WithoutPorts(path.Slots[a])
		labels, some = append(labels, append([]ted.Slot{}, slots...)), some || len(slots) > 0
	}
	if !some {
		return nil
	}
	return labels
}
