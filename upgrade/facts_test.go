package upgrade

// The recorder compiles this file in the first release too.

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// facts are values by name. Fields are spelt out in them, so that one which a
// later release adds to a struct makes no difference.
type facts map[string]string

// observe returns the hash, which covers what is stored, and what is derived
// from that. The next entries and the leader's decisions depend on both.
func observe(s *raftfsm.State, now time.Time) facts {
	f := facts{"the hash": s.Hash()}
	if next, ok := s.NextExpiry(); ok {
		f["the next expiry"] = fmt.Sprint(next.UnixNano())
	}
	if links := s.Flapping(now); len(links) > 0 {
		f["the flapping links"] = fmt.Sprint(slices.Sorted(slices.Values(links)))
	}
	c := s.Census()
	f["the census"] = fmt.Sprint(c.ByOper, c.Pending, c.Owned, c.Stale, c.Troubled, c.Intents, c.GroupsNotDiverse)
	f.addLinks(s)
	for l := range s.LSPs(raftfsm.Key{}) {
		f.addLSP(s, l)
	}
	return f
}

func (f facts) addLinks(s *raftfsm.State) {
	g := s.Graph()
	for a := range ted.ArcID(2 * g.NumLinks()) {
		name, arc, link := fmt.Sprint("arc ", int(a)), g.Arc(a), g.Link(a.Link())
		f[name] = fmt.Sprintf("%s, from %s to %s, %v, metrics %d %d %d, bandwidth %d",
			link.Name, g.Node(arc.From).Name, g.Node(arc.To).Name, link.State, arc.IGPMetric, arc.TEMetric, arc.DelayUS, arc.Bandwidth)
		if reserved := s.Reserved(a); reserved != 0 {
			f["Reserved on "+name] = fmt.Sprintf("%d, load %d", reserved, s.Load(a))
		}
		if taken := s.Taken(a); len(taken) > 0 {
			f["Taken on "+name] = fmt.Sprintf("%d", taken)
		}
	}
}

func (f facts) addLSP(s *raftfsm.State, l *raftfsm.LSP) {
	name, c := l.PCC+"/"+l.Name, l.Control()
	session, node, _ := l.Owner()
	f["LSP "+name] = fmt.Sprintf("owner %v %s, stale %t, content %t, stranded %t", session, node, l.Stale(), s.Content(l), s.Stranded(l))
	f["the arcs of "+name] = fmt.Sprintf("%d, heading for %d, booked %d", s.Path(l).Used, s.Heading(l).Used, l.Booked())
	if c.NotBefore.After(time.Unix(0, 0)) {
		f["the back-off of "+name] = fmt.Sprint(c.NotBefore.UnixNano())
	}
	for _, g := range l.Groups() {
		f[name+" in "+g.Name] = fmt.Sprintf("terms %d, judged %t, %v", g.Terms, g.Judged, g.Standing)
	}
}

// since returns the facts that differ from earlier ones, by name.
func (f facts) since(earlier facts) (changes []fact) {
	for name, value := range f {
		if earlier[name] != value {
			changes = append(changes, fact{name, value})
		}
	}
	for name := range earlier {
		if _, holds := f[name]; !holds {
			changes = append(changes, fact{Name: name})
		}
	}
	slices.SortFunc(changes, func(a, b fact) int { return strings.Compare(a.Name, b.Name) })
	return changes
}
