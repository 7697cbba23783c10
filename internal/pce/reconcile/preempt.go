package reconcile

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/association"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// maxVictims bounds the LSPs that one step preempts.
const maxVictims = 256

// preemption is the taking of bandwidth from delegated LSPs of a lower priority.
type preemption struct {
	*joint
	// setup is the weakest priority of those that take.
	setup      uint32
	pool       map[ted.ArcID]ted.Bandwidth
	candidates map[ted.ArcID][]*raftfsm.LSP
	// displaced holds the arcs that the victims so far are to use.
	displaced map[raftfsm.Key][]ted.ArcID
	// failure is why those that take have no place, should the preemption be given up.
	failure *leftOut
}

func (f *joint) preempt(z *association.Joint, moving []*managedLSP, failure *leftOut) (placement, bool) {
	base := f.problem(moving)
	x := preemption{joint: f, pool: f.pool(moving), candidates: map[ted.ArcID][]*raftfsm.LSP{}, failure: failure}
	var most ted.Bandwidth
	for _, s := range moving {
		if setup, _ := s.Priority(); s.adminUp() {
			x.setup, most = max(x.setup, setup), most+min(s.Request.Bandwidth, ted.Unlimited/pathcomp.MaxRequests)
		}
	}
	if most == 0 || x.setup == events.LowestPriority || f.extra != nil || slices.ContainsFunc(moving, func(s *managedLSP) bool { return !s.onlyBandwidth() }) {
		return placement{}, false
	}
	base.Reserved = func(a ted.ArcID) ted.Bandwidth {
		reserved, capacity := x.reserved(a), f.Graph.Arc(a).Bandwidth
		if capacity-min(capacity, reserved) < most {
			for _, l := range x.candidatesOn(a) {
				reserved -= min(reserved, l.Demand(a))
			}
		}
		return reserved
	}
	base = z.ShortestFirst(base, f.solve)
	for _, r := range z.Relaxations() {
		if result := f.solveSteadily(z.Problem(base, r)); len(result.Paths) > 0 {
			return x.evict(moving, base, result)
		}
	}
	return placement{}, false
}

// reserved returns what is booked on an arc before any LSP has yielded.
func (x *preemption) reserved(a ted.ArcID) ted.Bandwidth {
	return x.Reserved(a) - min(x.Reserved(a), x.pool[a])
}

// candidatesOn returns the LSPs that could be made to leave an arc, the weakest and then the largest first.
func (x *preemption) candidatesOn(a ted.ArcID) []*raftfsm.LSP {
	if lsps, known := x.candidates[a]; known {
		return lsps
	}
	var lsps []*raftfsm.LSP
	for _, l := range x.lspsOn(a) {
		if _, hold := l.Priority(); hold > x.setup && l.Demand(a) > 0 && x.yields(x.LSP(l.Key)) {
			lsps = append(lsps, l)
		}
	}
	slices.SortStableFunc(lsps, func(l, o *raftfsm.LSP) int {
		_, its := l.Priority()
		_, others := o.Priority()
		return cmp.Or(cmp.Compare(others, its), cmp.Compare(o.Demand(a), l.Demand(a)))
	})
	x.candidates[a] = lsps
	return lsps
}

func (x *preemption) yields(l *raftfsm.LSP) bool {
	owner, _, owned := l.Owner()
	c := l.Control()
	return owned && x.Session(owner).Synced && c.Phase == raftfsm.Idle && c.Failures < maxFailures && !c.Withdrawn && !c.Clings && !c.Removing &&
		!slices.ContainsFunc(slices.Concat(x.members, x.neighbours), func(s *managedLSP) bool { return s.Key == l.Key }) && x.restorable(l)
}

// restorable reports whether an LSP could be given a path again, were there room.
func (x *preemption) restorable(l *raftfsm.LSP) bool {
	s := newManagedLSP(x.State, l)
	w, blocked := x.intendedOf(s)
	return blocked == "" && !w.impossible && w.onlyBandwidth() && s.path.Complete && !s.toBeRemoved()
}

// evict picks the LSPs that must make room for a result, and finds them other paths.
func (x *preemption) evict(moving []*managedLSP, problem pathcomp.Problem, result pathcomp.Result) (placement, bool) {
	needed, extra := map[ted.ArcID]ted.Bandwidth{}, map[ted.ArcID]ted.Bandwidth{}
	for i, path := range result.Paths {
		for _, a := range path.Used() {
			needed[a] += path.Bandwidth - min(path.Bandwidth, problem.Requests[i].Held[a])
			extra[a] += path.Bandwidth - min(path.Bandwidth, moving[i].Request.Held[a])
		}
	}
	var victims []*raftfsm.LSP
	excess := map[ted.ArcID]ted.Bandwidth{}
	for _, a := range slices.Sorted(maps.Keys(needed)) {
		capacity := x.Graph.Arc(a).Bandwidth
		if needed[a] == 0 || capacity == ted.Unlimited {
			continue
		}
		load := x.reserved(a) + needed[a]
		if load > capacity {
			excess[a], victims = load-capacity, x.choose(a, load-capacity, victims)
		}
	}
	for i, path := range result.Paths {
		if !moving[i].adminUp() && slices.ContainsFunc(path.Used(), func(a ted.ArcID) bool { return excess[a] > 0 }) {
			return placement{}, false
		}
	}
	victims = spare(victims, excess)
	if len(victims) > maxVictims {
		return placement{}, false
	}

	p := x.placementOf(moving, result)
	cause := fmt.Sprintf("%s of %s has preempted it", moving[0].Name, moving[0].PCC)
	slices.SortStableFunc(victims, func(a, b *raftfsm.LSP) int {
		first, _ := a.Priority()
		second, _ := b.Priority()
		return cmp.Compare(first, second)
	})
	x.displaced = map[raftfsm.Key][]ted.ArcID{}
	for _, l := range victims {
		change := x.displace(x.LSP(l.Key), cause, extra)
		if change == nil {
			return placement{}, false
		}
		// A router that keeps refusing the path would have the victim go down and up with each try.
		if change.Order.GetKind() == events.Order_WITHDRAW && slices.ContainsFunc(moving, func(s *managedLSP) bool { return s.ctl.Failures >= maxFailures }) {
			x.failure.reason += "; its updates have failed too often for another LSP to be taken down for it"
			return placement{}, false
		}
		p.evictions = append(p.evictions, change)
	}
	return p, true
}

// choose adds victims until an arc has lost its excess. Within a priority it takes
// the smallest LSP that is enough, or else the largest.
func (x *preemption) choose(a ted.ArcID, excess ted.Bandwidth, victims []*raftfsm.LSP) []*raftfsm.LSP {
	if excess == 0 {
		return victims
	}
	left := slices.DeleteFunc(slices.Clone(x.candidatesOn(a)), func(l *raftfsm.LSP) bool {
		chosen := slices.ContainsFunc(victims, func(v *raftfsm.LSP) bool { return v.Key == l.Key })
		if chosen {
			excess -= min(excess, l.Demand(a))
		}
		return chosen
	})
	for excess > 0 && len(left) > 0 && len(victims) <= maxVictims {
		_, weakest := left[0].Priority()
		i := 0
		for ; i+1 < len(left) && left[i+1].Demand(a) >= excess; i++ {
			if _, hold := left[i+1].Priority(); hold != weakest {
				break
			}
		}
		victims, excess = append(victims, left[i]), excess-min(excess, left[i].Demand(a))
		left = slices.Delete(left, i, i+1)
	}
	return victims
}

// spare drops the victims that later choices have made needless, the strongest first.
func spare(victims []*raftfsm.LSP, excess map[ted.ArcID]ted.Bandwidth) []*raftfsm.LSP {
	freed := map[ted.ArcID]ted.Bandwidth{}
	for a := range excess {
		for _, l := range victims {
			freed[a] += l.Demand(a)
		}
	}
	slices.SortStableFunc(victims, func(a, b *raftfsm.LSP) int {
		_, first := a.Priority()
		_, second := b.Priority()
		return cmp.Compare(first, second)
	})
	return slices.DeleteFunc(victims, func(l *raftfsm.LSP) bool {
		for a := range excess {
			if freed[a]-l.Demand(a) < excess[a] && l.Demand(a) > 0 {
				return false
			}
		}
		for a := range excess {
			freed[a] -= l.Demand(a)
		}
		return true
	})
}

// displace returns the change that takes a victim elsewhere, or failing that
// down. extra is what the step takes so far, and gains the victim's new path.
// It returns nil if the preemption is to be given up.
func (x *preemption) displace(l *raftfsm.LSP, cause string, extra map[ted.ArcID]ted.Bandwidth) *events.Change {
	s := x.read(l, false)
	change, f := s.change(), x.gather(s)
	if s.session != nil {
		held := s.Request.Held
		s.Request.Held = maps.Clone(held)
		maps.DeleteFunc(s.Request.Held, func(a ted.ArcID, _ ted.Bandwidth) bool {
			return extra[a] > 0 && x.Reserved(a)+extra[a] > x.Graph.Arc(a).Bandwidth
		})
		s.fault, f.extra = cause, extra
		others := slices.DeleteFunc(slices.Concat(f.members, f.neighbours), func(o *managedLSP) bool { return o == s })
		for _, o := range others {
			if used, displaced := x.displaced[o.Key]; displaced {
				o.Used = used
			}
		}
		if p, failure := f.placeAll([]*managedLSP{s}, others, false); failure == nil {
			path := p.paths[s]
			for _, a := range path.Used() {
				extra[a] += path.Bandwidth - min(path.Bandwidth, held[a])
			}
			s.Used = path.Used()
			change.Order = f.pathUpdate(s, &path, cause)
		} else if !failure.proven {
			*x.failure = leftOut{reason: "the search for a path for an LSP that it would preempt ran out of budget"}
			return nil
		}
	}
	if change.Order == nil {
		owner, _, _ := s.Owner()
		s.session, s.Used = x.Session(owner), nil
		change.Order = f.withdrawal(s, cause+", and it has no other path", false)
	}
	x.displaced[s.Key] = s.Used
	return change
}
