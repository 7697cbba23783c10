package raftfsm

import (
	"bytes"
	"encoding/json"
	"fmt"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/linkstate"
	"github.com/pcenode/pcenode/raftfsm/internal/reserve"
	"github.com/pcenode/pcenode/raftfsm/internal/route"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
	"github.com/pcenode/pcenode/ted"
)

// Each failure of a link adds a damping penalty, which wears off with time. Above
// suppressPenalty, which takes four failures in ten seconds, it counts as flapping.
const failurePenalty, suppressPenalty, maxPenalty = 15 * time.Second, 50 * time.Second, 110 * time.Second

// Flapping returns the links that are up, but have failed too often of late, with those that are carried over them.
// now is in the time of [State.Time].
func (s *State) Flapping(now time.Time) (links []ted.LinkID) {
	for _, damped := range s.damped {
		if l, ok := s.graph.FindLink(damped.Name); ok && damped.Heat > now.Add(suppressPenalty).UnixNano() && s.graph.Link(l).State == ted.Up {
			links = append(links, l)
		}
	}
	return s.graph.WithRiders(links...)
}

// LinkChanges yields, in the order of their names, the links that have been changed
// since the topology was loaded, each with the JSON of its [ted.LinkChange].
func (s *State) LinkChanges() iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		s.links.Ascend(func(l *statepb.Link) bool { return yield(l.Name, l.Change) })
	}
}

// decodeChange refuses a field that this build does not know, since it may be a constraint.
func decodeChange(data []byte) (c ted.LinkChange, err error) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&c); err != nil {
		return c, fmt.Errorf("the change of a link cannot be read, as if a newer pcenode wrote it: %w", err)
	}
	return c, nil
}

func (f *fold) changeLink(e *events.LinkChange) (*events.Outcome, error) {
	change, err := decodeChange(e.Fields)
	if err != nil {
		return nil, err
	}
	id, ok := f.graph.FindLink(e.Link)
	if !ok {
		return rejected(events.Verdict_MISSING, "there is no such link"), nil
	}
	was := f.graph.Link(id).State
	if err := f.changeLinks(map[ted.LinkID]ted.LinkChange{id: f.allowed(id, change)}); err != nil {
		return rejected(events.Verdict_REFUSED, err.Error()), nil
	}

	record := &statepb.Link{Name: e.Link}
	if old, ok := f.links.Get(record); ok {
		earlier, _ := decodeChange(old.Change) // it has been applied
		change, record.Heat = earlier.Then(change), old.Heat
	}
	if was != ted.Down && f.graph.Link(id).State == ted.Down {
		record.Heat = f.penalized(record.Heat)
	}
	record.Change, err = json.Marshal(change)
	if err != nil {
		return nil, err
	}
	f.putLink(record)
	f.emit(events.Committed{Type: events.TypeLink, Link: e.Link, Reason: string(e.Fields)})
	return applied(), nil
}

func (f *fold) penalized(penalty int64) int64 {
	return min(max(penalty, f.now)+int64(failurePenalty), f.now+int64(maxPenalty))
}

// allowed returns a change that brings no link into service which the IGP has out of it.
func (s *State) allowed(l ted.LinkID, c ted.LinkChange) ted.LinkChange {
	if c.State != nil {
		c.State = new(linkstate.Impose(s.network.Imposed[l], *c.State))
	}
	return c
}

func (f *fold) putLink(record *statepb.Link) {
	if old, ok := f.links.ReplaceOrInsert(record); ok {
		f.forget(linkRecord(old))
	}
	f.remember(linkRecord(record))
	f.damped = slices.DeleteFunc(slices.Clone(f.damped), func(l *statepb.Link) bool { return l.Name == record.Name || l.Heat < f.now })
	if record.Heat > f.now+int64(suppressPenalty) {
		f.damped = append(f.damped, record)
	}
}

// withChangedLinks applies the stored changes to a network that has just been made.
func (s *State) withChangedLinks() (_ *ted.Graph, err error) {
	g, changes := s.network.Graph, map[ted.LinkID]ted.LinkChange{}
	s.links.Ascend(func(record *statepb.Link) bool {
		if id, ok := g.FindLink(record.Name); ok {
			changes[id], err = decodeChange(record.Change)
			changes[id] = s.allowed(id, changes[id])
		}
		return err == nil
	})
	if err != nil || len(changes) == 0 {
		return g, err
	}
	return g.Changed(changes)
}

func (f *fold) changeLinks(changes map[ted.LinkID]ted.LinkChange) error {
	graph, err := f.graph.Changed(changes)
	if err == nil {
		f.takeGraph(graph, slices.Collect(maps.Keys(changes)))
	}
	return err
}

// takeGraph takes one with the same IDs, and follows again the routes that may
// now go another way: those over the changed links, and those that a link which
// has become more attractive is within reach of.
func (f *fold) takeGraph(graph *ted.Graph, changed []ted.LinkID) {
	old, affected := f.graph, map[Key]bool{}
	for _, id := range graph.WithRiders(changed...) {
		for _, a := range []ted.ArcID{id.Forward(), id.Forward().Reverse()} {
			for _, l := range f.LSPsOn(a) {
				affected[l.Key] = true
			}
			before, after := old.Arc(a), graph.Arc(a)
			f.addBeside(affected, a)
			if graph.InIGP(id) && (!old.InIGP(id) || after.IGPMetric < before.IGPMetric || after.TEMetric < before.TEMetric) {
				f.addDrawn(affected, graph, after.From)
			}
		}
	}

	f.graph, f.roomFreed = graph, true
	for _, k := range slices.SortedFunc(maps.Keys(affected), Key.Compare) {
		l := f.LSP(k)
		f.touched = append(f.touched, k)
		if !l.followsIGP() {
			continue
		}
		followed := *l
		followed.reservations = f.reservationsOf(l)
		if l.control != nil {
			followed.control = f.newControl(l, l.control.Control, nil)
		}
		f.replaceLSP(l, &followed)
		f.noteLoss(k, lostLink(old, graph, l))
	}
}

func (l *LSP) followsIGP() bool {
	return slices.ContainsFunc(l.allReservations(), func(b reserve.Reservation) bool { return b.Reach != 0 })
}

// addBeside adds the LSPs whose routes leave a choice between an arc and one parallel to it. Those of
// circuits and layers are not drawn by the IGP.
func (s *State) addBeside(keys map[Key]bool, a ted.ArcID) {
	for _, b := range s.graph.Out(s.graph.Arc(a).From) {
		if b == a || s.graph.Arc(b).To != s.graph.Arc(a).To {
			continue
		}
		for _, l := range s.LSPsOn(b) {
			if l.followsIGP() {
				keys[l.Key] = true
			}
		}
	}
}

// addDrawn adds the LSPs whose routes could come to pass a node in the next graph.
func (s *State) addDrawn(keys map[Key]bool, next *ted.Graph, n ted.NodeID) {
	drawn := route.DrawnTo(next, n)
	for l := range s.LSPs(Key{}) {
		if slices.ContainsFunc(l.allReservations(), drawn) {
			keys[l.Key] = true
		}
	}
}

// lostLink says which link of an LSP's path in one graph is down or missing in the next, or "".
func lostLink(old, next *ted.Graph, l *LSP) string {
	if !l.Delegated() {
		return ""
	}
	for _, a := range l.latestReservation().Arcs {
		link := old.Link(a.Link())
		switch same, ok := sameArc(old, next, a); {
		case link.State == ted.Down:
		case !ok:
			return fmt.Sprintf("link %q has left the topology", link.Name)
		case next.Link(same.Link()).State == ted.Down:
			return fmt.Sprintf("link %q is down", link.Name)
		}
	}
	return ""
}

// noteLoss has an LSP routed again whose route no longer shows the link that it
// has lost. The IGP's way around may be valid, but need not be the best.
func (f *fold) noteLoss(k Key, loss string) {
	if loss != "" && f.LSP(k) != nil {
		f.edit(k, func(c *statepb.Control) { c.Due = loss })
	}
}
