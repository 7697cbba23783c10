package raftfsm

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/linkstate"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
	"github.com/pcenode/pcenode/ted"
)

const (
	// maxFollowed is how many links' routes are followed again one by one. Beyond that, all are derived anew.
	maxFollowed = 256
	// maxLinkEvents is how many links of one batch have an event of their own.
	maxLinkEvents = 1000
)

// File returns the operator's topology: the overlay, where routes are learnt. It is nil if none has been loaded.
func (s *State) File() *ted.Graph {
	if len(s.topology.GetData()) == 0 {
		return nil
	}
	return s.file
}

// TopologyNotes says what has been left out of the learnt topology, and why.
func (s *State) TopologyNotes() []string { return s.network.Notes }

func (s *State) merged() linkstate.Network {
	routes := make([]linkstate.Route, 0, s.feeds.learnt.Len())
	for l := range items(s.feeds.learnt) {
		routes = append(routes, linkstate.Route{Route: l.Route, Since: l.Since, Withdrawn: len(l.Feeds) == 0})
	}
	return linkstate.Merge(s.file, routes)
}

// relearn brings the graph up to date with the routes, once for each entry that changes them.
func (f *fold) relearn() error {
	if !f.relearnt {
		return nil
	}
	f.expireWithdrawn()
	old := f.graph
	f.network = f.merged()
	f.moveLinkRecords(old, f.network.Graph)
	graph, err := f.withChangedLinks()
	if err != nil {
		return err
	}

	changed, same := changedLinks(old, graph)
	if same && len(changed) <= maxFollowed && f.topology != nil {
		f.takeGraph(graph, changed)
	} else {
		f.install(&statepb.Topology{Version: f.logIndex, Data: f.topology.GetData()}, graph)
		f.emit(events.Committed{Type: events.TypeTopology, Reason: "learnt by BGP-LS"})
	}
	f.reportLinks(old)
	f.roomFreed = true // less may be foreign
	return nil
}

// changedLinks returns the links that differ in more than what is reserved on
// them. same is false if IDs or labels may no longer mean what they did.
func changedLinks(old, next *ted.Graph) (changed []ted.LinkID, same bool) {
	if old.NumLinks() != next.NumLinks() || !reflect.DeepEqual(old.Topology().Nodes, next.Topology().Nodes) {
		return nil, false
	}
	for l := range ted.LinkID(old.NumLinks()) {
		before, after := old.Link(l), next.Link(l)
		if before.Name != after.Name || before.LAN != after.LAN || before.Layer != after.Layer || before.Virtual != after.Virtual {
			return nil, false
		}
		for _, a := range []ted.ArcID{l.Forward(), l.Forward().Reverse()} {
			if x, y := old.Arc(a), next.Arc(a); x.From != y.From || x.AdjSID != y.AdjSID || x.ToIf != y.ToIf || x.ToAddr != y.ToAddr {
				return nil, false
			}
		}
		if difference(old, l, next, l) != "" {
			changed = append(changed, l)
		}
	}
	return changed, true
}

// difference says in words what has become of a link, or "".
func difference(old *ted.Graph, was ted.LinkID, next *ted.Graph, l ted.LinkID) string {
	var changes []string
	add := func(differs bool, what string) {
		if differs && !slices.Contains(changes, what) {
			changes = append(changes, what)
		}
	}
	before, after := old.Link(was), next.Link(l)
	if before.State != after.State {
		changes = append(changes, fmt.Sprint("it is ", after.State))
	}
	for way := range ted.ArcID(2) {
		x, y := old.Arc(was.Forward()+way), next.Arc(l.Forward()+way)
		add(x.IGPMetric != y.IGPMetric || x.TEMetric != y.TEMetric, "a metric has changed")
		add(x.DelayUS != y.DelayUS, "its delay has changed")
		add(x.Bandwidth != y.Bandwidth, "its bandwidth has changed")
		add(x.AdminGroups != y.AdminGroups, "its admin groups have changed")
	}
	add(!slices.Equal(before.SRLGs, after.SRLGs), "its SRLGs have changed")
	add(before.FRR != after.FRR || before.Protection != after.Protection, "its protection has changed")
	return strings.Join(changes, ", ")
}

// reportLinks has an event for each link that the routes have changed, and counts its failures.
func (f *fold) reportLinks(old *ted.Graph) {
	reported := 0
	for l := ted.LinkID(0); int(l) < f.graph.NumLinks() && reported < maxLinkEvents; l++ {
		link := f.graph.Link(l)
		was, ok := old.FindLink(link.Name)
		if !ok {
			continue
		}
		if change := difference(old, was, f.graph, l); change != "" {
			reported++
			f.emit(events.Committed{Type: events.TypeLink, Link: link.Name, Reason: "BGP-LS: " + change})
		}
		if link.State == ted.Down && old.Link(was).State != ted.Down {
			record := &statepb.Link{Name: link.Name, Change: []byte("{}")}
			if stored, ok := f.links.Get(record); ok {
				record.Change, record.Heat = stored.Change, stored.Heat
			}
			record.Heat = f.penalized(record.Heat)
			f.putLink(record)
		}
	}
}

// moveLinkRecords keeps an operator's change with its link, whose name may follow a router's.
func (f *fold) moveLinkRecords(old, next *ted.Graph) {
	var gone, moved []*statepb.Link
	for record := range items(f.links) {
		name := ""
		if was, ok := old.FindLink(record.Name); ok {
			if a, ok := sameInterface(old, next, was.Forward()); ok {
				name = next.Link(a.Link()).Name
			}
		}
		if name != record.Name {
			gone = append(gone, record)
		}
		if name != record.Name && name != "" {
			moved = append(moved, &statepb.Link{Name: name, Change: record.Change, Heat: record.Heat})
		}
	}
	for _, record := range gone {
		f.links.Delete(record)
		f.forget(linkRecord(record))
		f.damped = slices.DeleteFunc(slices.Clone(f.damped), func(l *statepb.Link) bool { return l == record })
	}
	for _, record := range moved {
		f.putLink(record)
	}
}

// sameInterface is [sameArc], but takes no parallel link for one that has gone.
func sameInterface(old, next *ted.Graph, a ted.ArcID) (ted.ArcID, bool) {
	same, ok := sameArc(old, next, a)
	if !ok {
		return 0, false
	}
	x, y := old.Arc(a), next.Arc(same)
	return same, x.ToAddr == y.ToAddr && x.ToIf == y.ToIf || old.Link(a.Link()).Name == next.Link(same.Link()).Name
}
