package check

import (
	"encoding/hex"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pcenode/pcenode/chaos/internal/history"
	"github.com/pcenode/pcenode/chaos/internal/world"
	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/wire/intent"
)

// story is a history that is being made up.
type story struct{ history.History }

func at(seconds float64) time.Time {
	return time.Unix(1000, 0).Add(time.Duration(seconds * float64(time.Second)))
}

var (
	moving, settled, gold = history.Key{Router: "b0", Name: "x"}, history.Key{Router: "q0", Name: "y"}, history.Key{Router: "b0", Name: "gold"}
	query                 = world.Query{From: "q0", To: "q1"}
)

// newStory returns a short history in which all is well. Router b0 has connections 0 and 1,
// which are the sessions "n1" and "n2", and has delegated an LSP to the first.
func newStory() *story {
	s := &story{history.History{
		World: world.New(1), Events: map[uint64]*events.Published{}, Ready: map[string][]time.Time{},
		Connections: []history.Connection{{Router: "b0", Node: "n1"}, {Router: "b0", Node: "n2"}},
		Settled:     map[history.Key]history.LSP{settled: {Oper: "up"}},
		Intents:     []history.Intent{{Key: gold, Created: history.Acknowledged}},
		Statuses:    []history.Status{{Node: "n1", Index: 5, Hash: "a"}, {Node: "n2", Index: 5, Hash: "a"}},
		Sightings:   []history.Sighting{{Node: "n1", Index: 1, Digest: 1}, {Node: "n2", Index: 1, Digest: 1}},
		Final: &history.Final{
			Replicas: []history.Status{{Node: "n1", Index: 9, Hash: "z"}, {Node: "n2", Index: 9, Hash: "z"}},
			Tables:   map[history.Key]history.LSP{settled: {Oper: "up"}, gold: {Oper: "up", Initiated: true}},
			Database: []api.LSP{{PCC: "q0", Name: "y", Oper: "up"}, {PCC: "b0", Name: "gold", Oper: "up", Intent: new(intent.Intent), Status: "up"}},
		},
	}}
	for _, l := range s.World.Links {
		l.Cost, l.Colours, l.SRLGs = 10, 1, []int{1}
	}
	for _, node := range []string{"n1", "n2"} {
		s.commit(events.Published{Type: events.TypeNodeUp, Node: node})
		s.commit(events.Published{Type: events.TypeSessionUp, Node: node, Session: node})
		for i := range 100 {
			s.Ready[node] = append(s.Ready[node], at(float64(i)/2))
		}
	}
	s.commit(events.Published{Type: events.TypeIntentStored, PCC: gold.Router, Name: gold.Name})
	s.report(0, true)
	s.report(1, false)
	s.order(0)
	s.write(2, history.Acknowledged, 1)
	s.read(2, 2)
	s.Answers = []history.Answer{{Query: query, EROs: [][]string{s.ero("q0 q1"), s.ero("q0 q4 q5 q1")}, Costs: []int{10, 30}}}
	s.grant("n0 n2 n3", "", 0, 5)
	s.grant("n1 n2 n3", "", 1, 5)
	s.grant("o0 o2 o3", "label 1", 0, 5)
	return s
}

func (s *story) commit(e events.Published) *events.Published {
	e.Index = uint64(len(s.Events) + 1)
	e.LogIndex, s.Events[e.Index] = e.Index, &e
	return &e
}

func (s *story) report(conn int, delegated bool) *events.Published {
	c := &s.Connections[conn]
	c.Reports++
	objects, _ := history.Stamp{Connection: uint32(conn), Seq: c.Reports}.Objects().AppendBinary(nil)
	return s.commit(events.Published{
		Type: events.TypeReport, Node: c.Node, Session: c.Node, PCC: c.Router, Name: moving.Name,
		Report: &events.PublishedReport{Delegated: delegated, Destination: world.RouterID("b1").String(), Objects: hex.EncodeToString(objects)},
	})
}

func (s *story) order(conn int) *events.Published {
	c := &s.Connections[conn]
	c.Orders = append(c.Orders, history.Order{Type: events.TypeUpdate, Name: moving.Name, Objects: "00"})
	return s.commit(events.Published{
		Type: events.TypeUpdate, Session: c.Node, PCC: moving.Router, Name: moving.Name,
		Order: &events.PublishedOrder{Kind: "update", Objects: "00", Nodes: []string{"b0", "b1"}, ERO: s.ero("b0 b1")},
	})
}

// write takes a one-digit value, which is also when it happens, and applies it so many times.
func (s *story) write(value uint64, outcome history.Outcome, times int) {
	s.Accesses = append(s.Accesses, history.Access{Register: "r0-r1", Write: true, Value: value, Outcome: outcome, Call: at(float64(value)), Return: at(float64(value) + 0.1)})
	for range times {
		s.commit(events.Published{Type: events.TypeLink, Link: "r0-r1", Reason: `{"bandwidth":` + string(rune('0'+value)) + "}"})
	}
}

func (s *story) read(value uint64, after float64) {
	s.Accesses = append(s.Accesses, history.Access{Register: "r0-r1", Value: value, Outcome: history.Acknowledged, Call: at(after + 0.5), Return: at(after + 0.6)})
}

func (s *story) ero(nodes string, label ...string) (ero []string) {
	names := strings.Fields(nodes)
	for i, to := range names[1:] {
		ero = append(append(ero, s.World.Paths(names[i], to)[slices.IndexFunc(s.World.Paths(names[i], to), func(p world.Path) bool { return len(p) == 1 })][0].Addr.String()), label...)
	}
	return ero
}

func (s *story) grant(nodes, label string, from, until float64) {
	g := history.Grant{Key: history.Key{Router: nodes[:2]}, To: nodes[len(nodes)-2:], Asked: at(from), Answered: at(from), Released: at(until)}
	g.ERO = s.ero(nodes, label)
	if label == "" {
		g.ERO, g.Bandwidth = s.ero(nodes), world.Unit
	}
	s.Grants = append(s.Grants, g)
}

func (s *story) overbook(link string) {
	last := s.commit(events.Published{}).Index - 1
	s.Readings = append(s.Readings, history.Reading{After: last, Before: last, Overbooked: []string{link}})
}

func TestEachCheckCanFail(t *testing.T) {
	for _, test := range []struct {
		want  Promise
		says  string
		twist func(*story)
	}{
		{OneHistory, "had hash", func(s *story) { s.Statuses[1].Hash = "b" }},
		{OneHistory, "different events", func(s *story) { s.Sightings[1].Digest = 2 }},
		{NothingLost, "another in its place", func(s *story) { s.Sightings[1] = history.Sighting{Node: "n1", Index: 1} }},
		{NothingLost, "not in the log", func(s *story) { s.write(3, history.Acknowledged, 0) }},
		{NothingLost, "not linearizable", func(s *story) { s.read(world.FirstValue, 3) }},
		{NothingLost, "not linearizable", func(s *story) { s.write(3, history.Unknown, 1); s.read(3, 4); s.read(2, 5) }},
		{NothingLost, "have committed", func(s *story) { s.Connections[0].Reports++ }},
		{NothingLost, "is gone", func(s *story) { s.Final.Database = s.Final.Database[:1] }},
		{NothingLost, "is back", func(s *story) { s.Intents[0].Deleted = history.Acknowledged }},
		{NothingLost, "not be deleted", func(s *story) { s.Intents[0].Deleted = history.Refused }},
		{ExactlyOnce, "applied 2 times", func(s *story) { s.write(3, history.Unknown, 2) }},
		{ExactlyOnce, "refused", func(s *story) { s.write(3, history.Refused, 1) }},
		{ExactlyOnce, "follows report 2", func(s *story) { s.commit(*s.report(0, true)) }},
		{ExactlyOnce, "follows report 1", func(s *story) { s.Connections[0].Reports++; s.report(0, true) }},
		{ExactlyOnce, "did not send", func(s *story) { s.report(0, true).Node = "n2" }},
		{ExactlyOnce, "under session", func(s *story) { s.report(0, true).Session = "other" }},
		{OneOwner, "got a pcupd", func(s *story) { s.order(0).Order.Objects = "01" }},
		{OneOwner, "got a pcupd", func(s *story) { s.order(0).Type = events.TypeOrderStaged }},
		{OneOwner, "got a pcupd", func(s *story) { s.Connections[1].Orders = s.Connections[0].Orders }},
		{OneOwner, `owner is "n1"`, func(s *story) { s.order(1) }},
		{OneOwner, `owner is "n2"`, func(s *story) { s.report(1, true); s.order(0) }},
		{OneOwner, `owner is ""`, func(s *story) { s.report(0, false); s.order(0) }},
		{OneOwner, `owner is ""`, func(s *story) { s.commit(events.Published{Type: events.TypeSessionDown, Session: "n1"}); s.order(0) }},
		{OneOwner, "declared down", func(s *story) { s.commit(events.Published{Type: events.TypeSessionUp, Node: "n3"}) }},
		{NoDoubleBooking, "no room", func(s *story) { s.grant("n0 n2 n3", "", 2, 5) }},
		{NoDoubleBooking, "label 1 of link o2-o3", func(s *story) { s.grant("o1 o2 o3", "label 1", 2, 5) }},
		{NoDoubleBooking, "overbooked", func(s *story) { s.overbook("n2-n3") }},
		{NoDoubleBooking, "overbooked", func(s *story) {
			e := s.report(0, false)
			e.Name, e.Report.ERO = "held", s.ero("b0 b1")
			s.commit(events.Published{Type: events.TypeHoldRemoved, PCC: e.PCC}).LogIndex = e.LogIndex
			s.overbook("b0-b1")
		}},
		{NoTrafficMoved, "is an order", func(s *story) { e := s.order(0); e.PCC, e.Name = settled.Router, settled.Name }},
		{NoTrafficMoved, "ended as", func(s *story) { s.Final.Tables[settled] = history.LSP{ERO: "elsewhere"} }},
		{NoTrafficMoved, "was healthy", func(s *story) {
			s.Connections[0].Ended, s.Faults = at(20), []history.Fault{{Victims: []string{"n2"}, Start: at(19)}, {Victims: []string{"n1"}, Start: at(1), Recovered: at(2)}}
		}},
		{HonestAnswers, "no paths", func(s *story) { s.Answers[0].EROs = nil }},
		{HonestAnswers, "no pair", func(s *story) { s.Answers[0].EROs = s.Answers[0].EROs[:1] }},
		{HonestAnswers, "ends at", func(s *story) { s.Answers[0].EROs[0] = s.ero("q0 q7") }},
		{HonestAnswers, "constraint", func(s *story) { s.Answers[0].Query.Exclude = 1 }},
		{HonestAnswers, "constraint", func(s *story) { s.Answers[0].Query.MaxHops = 2 }},
		{HonestAnswers, "costs 30", func(s *story) { s.Answers[0].Costs[1] = 20 }},
		{HonestAnswers, "not diverse", func(s *story) { s.Answers[0].EROs[1], s.Answers[0].Costs[1] = s.ero("q0 q1"), 10 }},
		{HonestAnswers, "not diverse", func(s *story) { s.Answers[0].Query.SRLGDiverse = true }},
		{HonestAnswers, "best pair 40", func(s *story) { s.Answers[0].EROs[1], s.Answers[0].Costs[1] = s.ero("q0 q7 q6 q2 q1"), 40 }},
		{HonestAnswers, "one channel", func(s *story) { s.Grants[2].ERO[1] = "label 2" }},
		{HonestAnswers, "does not lead on", func(s *story) { s.order(0).Order.ERO = s.ero("b2 b3") }},
		{HonestAnswers, "out of service", func(s *story) {
			s.commit(events.Published{Type: events.TypeLink, Link: "b0-b1", Reason: `{"state":"drained"}`})
			s.order(0)
		}},
		{Convergence, "ended with hash", func(s *story) { s.Final.Replicas[1].Hash = "y" }},
		{Convergence, "lacks", func(s *story) { s.Final.Tables[moving] = history.LSP{} }},
		{Convergence, "its router does not", func(s *story) { delete(s.Final.Tables, gold) }},
		{Convergence, "on its router", func(s *story) { s.Final.Database[0].ERO = []string{"10.0.0.1"} }},
		{Convergence, "put right", func(s *story) { s.Final.Database[1].Status = "failed" }},
		{Inconclusive, "event 3", func(s *story) { delete(s.Events, 3) }},
		{Inconclusive, "no final state", func(s *story) { s.Final = nil }},
	} {
		s := newStory()
		test.twist(s)
		got := All(s.History).Violations
		if !slices.ContainsFunc(got, func(v Violation) bool { return v.Promise == test.want && strings.Contains(v.Detail, test.says) }) {
			t.Errorf("want %v with %q, got %v", test.want, test.says, got)
		}
	}
}

func TestWhatIsAllowedIsNoViolation(t *testing.T) {
	for name, twist := range map[string]func(*story){
		"nothing":                      func(*story) {},
		"a write that was lost":        func(s *story) { s.write(3, history.Unknown, 0); s.read(2, 4) },
		"a write that came late":       func(s *story) { s.write(3, history.Unknown, 1); s.read(2, 4); s.read(3, 5) },
		"reports lost with a session":  func(s *story) { c := &s.Connections[0]; c.Reports, c.Ended, c.ByRouter = 9, at(20), true },
		"an order that was not sent":   func(s *story) { s.order(0); s.Connections[0].Orders = s.Connections[0].Orders[:1] },
		"an order for a new owner":     func(s *story) { s.report(1, true); s.order(1) },
		"a grant after a release":      func(s *story) { s.grant("o1 o2 o3", "label 1", 6, 7) },
		"a grant after a hold ran out": func(s *story) { s.Grants[2].Released = at(30); s.grant("o1 o2 o3", "label 1", 11, 12) },
		"a late report that overbooks": func(s *story) {
			e := s.report(0, false)
			e.Name, e.Report.ERO = "late", s.ero("b0 b1")
			s.overbook("b0-b1")
		},
		"a victim's session": func(s *story) {
			s.Connections[0].Ended, s.Faults = at(20), []history.Fault{{Victims: []string{"n1"}, Start: at(19)}}
		},
		"a starved node's session": func(s *story) { s.Connections[0].Ended, s.Ready["n1"] = at(20), slices.Delete(s.Ready["n1"], 32, 39) },
	} {
		s := newStory()
		twist(s)
		if got := All(s.History).Violations; len(got) > 0 || !Converged(s.History) {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
