package reconcile

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/association"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

const (
	// maxJoint bounds the LSPs that overlapping groups have solved together. Any
	// more keep their paths, and are placed apart from these.
	maxJoint = 128
	// maxFailures is how often an LSP's updates must have failed for its partners to be routed around it.
	maxFailures = 3
)

// joint is an LSP with all that are associated with it, directly or through others. They are placed together.
type joint struct {
	*pass
	// members have had their groups looked into, and neighbours have not.
	members, neighbours []*managedLSP
	disjoint, waived    []association.Constraint
	// aside are the members that the step in the making leaves to another.
	aside []*managedLSP
	// pooled lets members take bandwidth that others of them give up.
	pooled bool
	// extra is bandwidth that the step in the making takes beyond the draft's.
	extra map[ted.ArcID]ted.Bandwidth
	// labels writes those of the step in the making.
	labels *gmpls.Writer
}

func (r *pass) membersOf(group string) association.Members {
	if r.groups == nil {
		r.groups = map[string]association.Members{}
	}
	if _, known := r.groups[group]; !known {
		r.groups[group] = association.MembersOf(r.State, group)
	}
	return r.groups[group]
}

func (r *pass) gather(first *managedLSP) *joint {
	f := &joint{pass: r, members: []*managedLSP{first}}
	if len(first.Groups()) == 0 {
		return f
	}
	all, known := []*managedLSP{first}, map[raftfsm.Key]*managedLSP{first.Key: first}
	listed := map[string]bool{}
	for i := 0; i < len(all) && i < maxJoint; i++ {
		s := all[i]
		for _, g := range s.Groups() {
			members := r.membersOf(g.Name)
			if !members.Has(s.Key) {
				s.refuse(r.State, members, g)
				continue
			}
			for _, member := range members {
				if known[member.Key] == nil {
					known[member.Key] = r.read(member.LSP, false)
					all = append(all, known[member.Key])
				}
				if !listed[g.Name] {
					known[member.Key].Joined = append(known[member.Key].Joined, member.Group)
				}
			}
			listed[g.Name] = true
		}
	}
	f.members, f.neighbours = all[:min(len(all), maxJoint)], all[min(len(all), maxJoint):]
	// The outcome must not depend on the LSP at which gathering began. A working
	// LSP comes first, and so gets the better of two paths.
	slices.SortFunc(f.members, func(a, b *managedLSP) int {
		return cmp.Or(compareFlags(a.Protecting(), b.Protecting()), a.Compare(b.Key))
	})
	f.disjoint, f.waived = association.Constraints(asMembers(f.members), asMembers(f.neighbours))
	return f
}

// refuse notes why the LSP is not among a group's members. If it suits the group,
// it is beyond where the search for members ended, and its turn will come.
func (s *managedLSP) refuse(state *raftfsm.State, r association.Members, g raftfsm.Group) {
	code := r.Refusal(state, association.Membership{LSP: s.LSP, Group: g})
	if association.Conflicting(s.LSP, g) {
		code = pcep.CodeAssociationMismatch
	}
	if code != 0 && !s.ctl.Removing {
		if s.refusals == nil {
			s.refusals = map[string]pcep.ErrorCode{}
		}
		s.refusals[g.Name] = code
	}
}

func compareFlags(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}

func asMembers(lsps []*managedLSP) (members []*association.Member) {
	for _, s := range lsps {
		members = append(members, &s.Member)
	}
	return members
}

// joining returns a group that has not been solved with the LSP free to move.
func (s *managedLSP) joining() (raftfsm.Group, bool) {
	for _, g := range s.Joined {
		if !g.Judged || g.Standing != events.Membership_PLACED {
			return g, true
		}
	}
	return raftfsm.Group{}, false
}

// arrange decides for all the members. A member whose updates keep failing is
// taken as fixed by the others, and has steps of its own, so that no other
// counts on a move that it has yet to make.
func (f *joint) arrange() {
	var healthy, failing []*managedLSP
	for _, s := range f.members {
		if s.session != nil && s.ctl.Failures >= maxFailures && !f.ignoreBackoff {
			failing = append(failing, s)
		} else if s.session != nil {
			healthy = append(healthy, s)
		}
	}
	before := len(f.steps)
	f.aside = failing
	f.move(healthy, func() placement { return f.place(healthy) })
	if len(failing) > 0 && len(f.steps) == before {
		f.aside = slices.DeleteFunc(slices.Clone(f.members), func(s *managedLSP) bool { return slices.Contains(failing, s) })
		f.move(failing, func() placement { return f.placeFailing(failing, healthy) })
	}
	if !(f.hurried && f.cut) {
		for _, s := range f.members {
			// The others may have to be adopted or removed, which is not done here.
			if s.session != nil && len(s.refusals) == 0 {
				f.done[s.Key] = true
			}
		}
	}
}

func (f *joint) move(moving []*managedLSP, place func() placement) {
	// Two LSPs cannot swap full links, which shows only when the step is tried.
	for _, f.pooled = range []bool{true, false} {
		changes, ready := f.changes(moving, place())
		if f.hurried && f.cut || !ready || f.take(changes...) {
			return
		}
	}
	for _, s := range moving {
		if s.fault != "" {
			f.raiseAlarm(s, s.fault+"; the path that was found could not be booked")
		}
	}
}

// changes turns a placement into a step. ready is false if it is too soon for its updates.
func (f *joint) changes(moving []*managedLSP, p placement) (changes []*events.Change, ready bool) {
	// The status of a group is that of the new paths.
	for s, path := range p.paths {
		s.Used = path.Used()
	}
	for s := range p.left {
		if !s.carries(f.Graph) || p.left[s].clashes {
			s.Used = nil
		}
	}
	defer func() {
		for _, s := range f.members {
			s.Used = s.path.Used
		}
	}()

	f.labels = gmpls.NewWriter(f.Graph, f.Taken)
	var urgent, latest time.Time
	for _, s := range f.members {
		change := s.change()
		changes = append(changes, change)
		if slices.Contains(f.aside, s) {
			continue
		}
		alarm := f.decide(s, change, p, slices.Contains(moving, s))
		if finding := f.finding(s, alarm, p, slices.Contains(moving, s), change.Order); !proto.Equal(finding, cmp.Or(s.ctl.Finding, new(events.Finding))) {
			change.Finding = finding
		}
		if change.Order == nil || change.Order.Kind == events.Order_REFUSE {
			continue
		}
		if at := s.ctl.NotBefore; s.fault != "" && (urgent.IsZero() || at.Before(urgent)) {
			urgent = at
		} else if at.After(latest) {
			latest = at
		}
	}
	for _, s := range f.neighbours {
		changes = append(changes, s.change())
	}
	// A member without a path does not wait for its partners to have rested.
	ready = true
	for _, s := range moving {
		ready = !f.postponed(s.Key, cmp.Or(urgent, latest)) && ready
	}
	return append(changes, p.evictions...), ready
}

// decide fills in a member's update, and returns its alarm.
func (f *joint) decide(s *managedLSP, change *events.Change, p placement, moving bool) (alarm string) {
	path, moved := p.paths[s]
	left, isLeft := p.left[s]
	switch {
	case isLeft:
		return f.leave(s, change, left, moving)
	case !moving && s.blocked != "":
		return s.blocked
	case !moving && s.away():
		return cmp.Or(s.ctl.Finding.GetTrouble(), f.stuck(s))
	case !moving:
	case moved:
		change.Order = f.pathUpdate(s, &path, f.cause(s, p))
	case s.resend != "":
		change.Order = f.pathUpdate(s, nil, s.resend)
	case !p.awaited:
		change.Settle = s.ctl.Due != "" || s.ctl.Failures > 0 && s.ctl.Phase == raftfsm.Idle
	}
	if moving && change.Order == nil && (moved || s.resend != "") {
		return "its path and attributes do not fit a PCEP message"
	}
	for _, g := range s.Joined {
		if lacking := association.Shortfall(f.Graph, f.disjoint, &s.Member, g.Name); lacking != 0 {
			return fmt.Sprintf("it is not %s diverse in group %s", diversityText(lacking), g.Name)
		}
	}
	if change.Order == nil {
		return f.stuck(s)
	}
	return ""
}

func (f *joint) cause(s *managedLSP, p placement) string {
	if !s.Reported() {
		return cmp.Or(f.demand, "an operator has asked for it")
	}
	if s.same != nil {
		return s.resend
	}
	return cmp.Or(s.fault, s.due, p.cause)
}

// away reports whether the LSP is ours to move, but not just now.
func (s *managedLSP) away() bool {
	return s.session == nil && s.blocked == "" && !s.toBeRemoved() && (s.ctl.Order != nil && s.ctl.Order.Kind != events.Order_REFUSE || s.Delegated())
}

// unsettled reports whether a member is about to be ours to move, or to be so again.
func (f *joint) unsettled() bool { return slices.ContainsFunc(f.members, (*managedLSP).away) }

// leave sees to a member that has no place. It keeps what it has, except in a
// strict group (RFC 8800 section 5.6).
func (f *joint) leave(s *managedLSP, change *events.Change, left leftOut, moving bool) (alarm string) {
	alarm = left.reason
	if s.fault != "" && !s.withdrawn() {
		alarm = s.fault + "; " + left.reason
	}
	change.Abandon = moving && s.ctl.Phase == raftfsm.Lapsed
	if !left.proven || !slices.ContainsFunc(s.Joined, func(g raftfsm.Group) bool { return association.RoleOf(g).Strict }) {
		return alarm
	}
	idle := s.ctl.Phase == raftfsm.Idle || s.ctl.Phase == raftfsm.Lapsed
	switch g, joining := s.joining(); {
	case joining && association.RoleOf(g).Strict:
		if g.Standing != events.Membership_WAITING && idle && s.mustBeTold() && !f.unsettled() {
			change.Order = f.refusal(s, g, pcep.CodeCannotJoinAssociation)
		}
	case !moving || !s.Reported() || s.withdrawn():
	case !s.carries(f.Graph) || left.clashes && !f.unsettled():
		change.Order = f.withdrawal(s, alarm, true)
	}
	return alarm
}

func (f *joint) finding(s *managedLSP, alarm string, p placement, moving bool, update *events.Order) *events.Finding {
	// A reason may tell of free bandwidth, which changes too often to be logged each time.
	if old := s.ctl.Finding.GetTrouble(); f.routine && alarm != "" && old != "" && update == nil {
		alarm = old
	}
	finding := &events.Finding{Trouble: alarm}
	_, isLeft := p.left[s]
	for _, g := range s.Groups() {
		m := g.Membership(g.Standing)
		strict := association.RoleOf(g).Strict
		_, refused := s.refusals[g.Name]
		switch {
		case refused && (g.Judged || !s.mustBeTold()):
			m.Standing = events.Membership_REFUSED
		case !slices.ContainsFunc(s.Joined, func(o raftfsm.Group) bool { return o.Name == g.Name }):
			if !g.Judged {
				continue
			}
		case g.Judged && g.Standing == events.Membership_PLACED:
		case isLeft && strict:
			if update != nil || !s.mustBeTold() {
				m.Standing = events.Membership_WAITING
			} else if !association.Admitted(g) {
				continue // the router is yet to be told
			}
		case moving && !f.unsettled():
			m.Standing = events.Membership_PLACED
		case g.Standing == events.Membership_WAITING && (!moving && s.Delegated() || len(s.Used) == 0 || association.Shortfall(f.Graph, f.disjoint, &s.Member, g.Name) != 0):
		default:
			m.Standing = events.Membership_FIXED
		}
		// Only an LSP with an alarm is looked at again when its partners change.
		m.Short = alarm != "" && f.fallsShort(s, g.Name, isLeft, strict)
		finding.Groups = append(finding.Groups, m)
	}
	if names := slices.Sorted(maps.Keys(s.refusals)); len(names) > 0 && alarm == "" {
		finding.Trouble = refusalText(names[0], s.refusals[names[0]])
	}
	return finding
}

func (f *joint) fallsShort(s *managedLSP, group string, left, strict bool) bool {
	_, refused := s.refusals[group]
	return !refused && (left && strict || association.Shortfall(f.Graph, f.disjoint, &s.Member, group) != 0)
}

func diversityText(d pathcomp.Diversity) string {
	var kinds []string
	for bit, name := range []string{"link", "node", "SRLG"} {
		if d&(1<<bit) != 0 {
			kinds = append(kinds, name)
		}
	}
	return strings.Join(kinds, " or ")
}
