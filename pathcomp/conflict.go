package pathcomp

import (
	"cmp"
	"math"
	"slices"

	"github.com/pcenode/pcenode/pathcomp/internal/iro"
	"github.com/pcenode/pcenode/ted"
)

// maxConflicts bounds how many conflicts are compared to choose a branching.
const maxConflicts = 128

// fewConflicts is the same where each remedy takes a long search: over lists
// of SIDs, or under bounds that leave many labels.
const fewConflicts = 6

type banKind uint8

const (
	banArc banKind = iota
	banLink
	banNode
	banRisk
	// banEarly forbids being at a node with up to some progress, and banLate with more.
	banEarly
	banLate
	// banSlot takes a slot of an arc, which it has in place of a progress.
	banSlot
)

// ban takes something away from one request.
type ban struct {
	id       int32
	kind     banKind
	progress iro.Progress
}

func (b ban) compare(o ban) int {
	return cmp.Or(cmp.Compare(b.id, o.id), cmp.Compare(b.kind, o.kind), cmp.Compare(b.progress, o.progress))
}

// impose applies b to the next route search.
func (s *solver) impose(b ban) {
	switch b.kind {
	case banArc:
		s.open.Remove(ted.ArcID(b.id))
	case banLink:
		s.open.RemoveLink(ted.LinkID(b.id))
	case banNode:
		s.open.RemoveNode(s.graph, ted.NodeID(b.id))
	case banRisk:
		s.removeRisk(s.open, b.id)
	case banEarly:
		s.narrow(ted.NodeID(b.id), window{first: b.progress + 1, last: math.MaxInt32})
	case banLate:
		s.narrow(ted.NodeID(b.id), window{last: b.progress})
	case banSlot:
		s.withheld[ted.ArcID(b.id)] = append(s.withheld[ted.ArcID(b.id)], ted.Slot(b.progress))
	}
}

// remedy is a ban on one member of a search.
type remedy struct {
	member int
	ban    ban
}

// conflict is something wrong with a set of walks, given as its remedies: each
// rules these walks out, and every valid answer obeys at least one of them.
type conflict []remedy

// conflicts lists up to about limit conflicts among walks, which has a walk for
// each of requests. There are none exactly if the walks are a valid answer.
func (s *solver) conflicts(requests []int, walks []*walk, limit int) []conflict {
	var found []conflict
	for m, i := range requests {
		found = s.appendLoops(found, m, s.demands[i], walks[m])
		for n, j := range requests[:m] {
			if len(found) >= limit {
				return found
			}
			s.shared(i, j, walks[m], walks[n], func(b ban) {
				found = append(found, conflict{{n, b}, {m, b}})
			})
		}
	}
	for _, a := range s.overloads(requests, walks) {
		if len(found) >= limit {
			break
		}
		if c := s.cover(a, requests, walks); c != nil {
			found = append(found, c)
		}
	}
	if len(found) == 0 && s.layered {
		return s.slotConflicts(requests, walks, limit)
	}
	return found
}

// appendLoops adds a conflict for each return of a walk to a node. It returns
// with other progress, or the route search would have left the loop out.
func (s *solver) appendLoops(found []conflict, member int, d *demand, w *walk) []conflict {
	if len(d.Via) == 0 || d.SR || d.layered() {
		return found
	}
	s.nodeMarks.reset()
	p := d.Start(d.From)
	s.arrivals = s.arrivals[:0]
	for _, a := range w.arcs {
		n := s.head[a]
		p = d.Advance(p, a, n)
		if s.nodeMarks.has(int32(n)) {
			first := slices.IndexFunc(w.arcs, func(b ted.ArcID) bool { return s.head[b] == n })
			between := min(p, s.arrivals[first])
			early, late := remedy{member, ban{int32(n), banEarly, between}}, remedy{member, ban{int32(n), banLate, between}}
			found = append(found, conflict{early, late})
		}
		s.nodeMarks.add(int32(n))
		s.arrivals = append(s.arrivals, p)
	}
	return found
}

// shared reports what the walks of requests i and j have in common but must
// not. It leaves out a link where a node or risk that it reports covers it.
func (s *solver) shared(i, j int, p, q *walk, report func(ban)) {
	div := s.between(i, j)
	if div == 0 {
		return
	}
	s.markWalk(p.used)
	exclusive := func(n ted.NodeID) bool { return div&NodeDiverse != 0 && !s.bothEndAt(i, j, n) }
	checkNode := func(n ted.NodeID) {
		if s.nodeMarks.has(int32(n)) && exclusive(n) {
			report(ban{id: int32(n), kind: banNode})
		}
	}
	checkNode(s.demands[j].From)
	for _, a := range q.used {
		checkNode(s.head[a])
		var risks []int32
		if div&SRLGDiverse != 0 {
			risks = s.risks[a.Link()]
		}
		for _, risk := range risks {
			if s.riskMarks.has(risk) {
				s.riskMarks.remove(risk)
				report(ban{id: risk, kind: banRisk})
			}
		}
		if s.linkMarks.has(int32(a.Link())) && len(risks) == 0 && !exclusive(s.head[a]) && !exclusive(s.tail(a)) {
			report(ban{id: int32(a.Link()), kind: banLink})
		}
	}
}

func (s *solver) markWalk(arcs []ted.ArcID) {
	s.nodeMarks.reset()
	s.linkMarks.reset()
	s.riskMarks.reset()
	s.nodeMarks.add(int32(s.tail(arcs[0])))
	for _, a := range arcs {
		s.nodeMarks.add(int32(s.head[a]))
		s.linkMarks.add(int32(a.Link()))
		for _, risk := range s.risks[a.Link()] {
			s.riskMarks.add(risk)
		}
	}
}

func addBandwidth(a, b ted.Bandwidth) ted.Bandwidth { return a + min(b, ted.Unlimited-a) }

// eachLoad reports what r puts on each arc by taking w, if it has one yet.
func (r *Request) eachLoad(w *walk, report func(ted.ArcID, ted.Bandwidth)) {
	if !r.loads() || w == nil {
		return
	}
	for _, a := range w.used {
		report(a, r.need(a))
		if r.Bidirectional {
			report(a.Reverse(), r.needBack(a))
		}
	}
}

// addLoad loads the interface that a leaves by, which on a LAN has other arcs too.
func (s *solver) addLoad(a ted.ArcID, need ted.Bandwidth) {
	add := func(a ted.ArcID) {
		if s.load[a] == 0 && need > 0 {
			s.loaded = append(s.loaded, a)
		}
		s.load[a] = addBandwidth(s.load[a], need)
	}
	add(a)
	for _, b := range s.graph.Beside(a) {
		add(b)
	}
}

func (s *solver) clearLoad() {
	for _, a := range s.loaded {
		s.load[a] = 0
	}
	s.loaded = s.loaded[:0]
}

// overloads returns the arcs on which walks need more than is free.
func (s *solver) overloads(requests []int, walks []*walk) (arcs []ted.ArcID) {
	s.clearLoad()
	for m, i := range requests {
		s.demands[i].eachLoad(walks[m], s.addLoad)
	}
	for _, a := range s.loaded {
		if s.load[a] > s.free(a) && (s.graph.Link(a.Link()).LAN == "" || len(s.usersOf(a, requests, walks)) > 0) {
			arcs = append(arcs, a)
		}
	}
	return arcs
}

// user is a member whose walk loads an arc, with the ban that would stop it.
type user struct {
	remedy
	need ted.Bandwidth
}

func (s *solver) usersOf(a ted.ArcID, requests []int, walks []*walk) (users []user) {
	for m, i := range requests {
		switch d := s.demands[i]; {
		case walks[m] == nil:
		case d.need(a) > 0 && d.symmetric() && (walks[m].uses(a) || walks[m].uses(a.Reverse())):
			users = append(users, user{remedy{m, ban{id: int32(a.Link()), kind: banLink}}, d.need(a)})
		case d.need(a) > 0 && walks[m].uses(a):
			users = append(users, user{remedy{m, ban{id: int32(a)}}, d.need(a)})
		case d.needBack(a.Reverse()) > 0 && walks[m].uses(a.Reverse()):
			users = append(users, user{remedy{m, ban{id: int32(a.Reverse())}}, d.needBack(a.Reverse())})
		}
	}
	return users
}

// usersBeside returns those of the other arcs that leave by a's interface.
func (s *solver) usersBeside(a ted.ArcID, requests []int, walks []*walk) (users []user) {
	for _, b := range s.graph.Beside(a) {
		users = append(users, s.usersOf(b, requests, walks)...)
	}
	return users
}

// cover returns the fewest users of an arc's interface that do not fit on it together. It
// is nil if the arc is only overloaded because a walk crosses it twice.
func (s *solver) cover(a ted.ArcID, requests []int, walks []*walk) conflict {
	users := s.usersOf(a, requests, walks)
	largestFirst := func(x, y user) int { return cmp.Compare(y.need, x.need) }
	slices.SortStableFunc(users, largestFirst)
	if beside := s.usersBeside(a, requests, walks); beside != nil {
		users = append(users, beside...)
		slices.SortStableFunc(users[1:], largestFirst) // the arc's bandwidth binds only while it has a user
	}
	var c conflict
	var load ted.Bandwidth
	for _, u := range users {
		c = append(c, u.remedy)
		load = addBandwidth(load, u.need)
		if load > s.free(a) {
			return c
		}
	}
	return nil
}
