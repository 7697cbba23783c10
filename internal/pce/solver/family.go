package solver

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

const (
	// maxFamily bounds the LSPs that overlapping groups have solved together. Any
	// more keep their paths, and are seen to in a family of their own.
	maxFamily = 128
	// stubborn is how often an LSP's orders must have failed for its partners to be routed around it.
	stubborn = 3
)

// family is an LSP with all that groups tie it to.
type family struct {
	*round
	// members have had their groups looked into, and neighbours have not.
	members, neighbours []*subject
	ties, waived        []tie
	// aside are the members that the step in the making leaves to another.
	aside []*subject
	// pooled lets members take bandwidth that others of them give up.
	pooled bool
	// extra is bandwidth that the step in the making takes beyond the draft's.
	extra map[ted.ArcID]ted.Bandwidth
	// labels writes those of the step in the making.
	labels *gmpls.Writer
}

func (r *round) roster(group string) roster {
	if r.rosters == nil {
		r.rosters = map[string]roster{}
	}
	if _, known := r.rosters[group]; !known {
		r.rosters[group] = rosterOf(r.State, group)
	}
	return r.rosters[group]
}

func (r *round) gather(first *subject) *family {
	f := &family{round: r, members: []*subject{first}}
	if len(first.Groups()) == 0 {
		return f
	}
	all, known := []*subject{first}, map[raftfsm.Key]*subject{first.Key: first}
	seated := map[string]bool{}
	for i := 0; i < len(all) && i < maxFamily; i++ {
		s := all[i]
		for _, g := range s.Groups() {
			roster := r.roster(g.Name)
			if !roster.has(s.Key) {
				s.refuse(r.State, roster, g)
				continue
			}
			for _, seat := range roster {
				if known[seat.Key] == nil {
					known[seat.Key] = r.read(seat.LSP, false)
					all = append(all, known[seat.Key])
				}
				if !seated[g.Name] {
					known[seat.Key].groups = append(known[seat.Key].groups, seat.Group)
				}
			}
			seated[g.Name] = true
		}
	}
	f.members, f.neighbours = all[:min(len(all), maxFamily)], all[min(len(all), maxFamily):]
	// The outcome must not depend on whom the family was gathered from. A working
	// LSP comes first, and so gets the better of two paths.
	slices.SortFunc(f.members, func(a, b *subject) int { return cmp.Or(compareFlags(a.protecting(), b.protecting()), a.Compare(b.Key)) })
	f.ties, f.waived = tieUp(partiesOf(f.members), partiesOf(f.neighbours))
	return f
}

// refuse notes why the subject is not on a group's roster. If it suits the group,
// it is beyond where the roster looked, and its turn will come.
func (s *subject) refuse(state *raftfsm.State, r roster, g raftfsm.Group) {
	code := r.objection(state, seat{s.LSP, g})
	if conflicting(s.LSP, g) {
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

func (s *subject) protecting() bool {
	return s.guard.Protecting || slices.ContainsFunc(s.groups, func(g raftfsm.Group) bool {
		return g.Type == pcep.AssociationProtection && pcep.PathProtection(g.Terms)&pcep.Protecting != 0
	})
}

func partiesOf(subjects []*subject) (parties []*party) {
	for _, s := range subjects {
		parties = append(parties, &s.party)
	}
	return parties
}

// joining returns a group that has not been solved with the subject free to move.
func (s *subject) joining() (raftfsm.Group, bool) {
	for _, g := range s.groups {
		if !g.Judged || g.Standing != events.Membership_PLACED {
			return g, true
		}
	}
	return raftfsm.Group{}, false
}

// arrange decides for the whole family. A member whose orders keep failing is
// taken as fixed by the others, and has steps of its own, so that no other
// counts on a move that it has yet to make.
func (f *family) arrange() {
	var willing, unwilling []*subject
	for _, s := range f.members {
		if s.session != nil && s.ctl.Failures >= stubborn && !f.impatient {
			unwilling = append(unwilling, s)
		} else if s.session != nil {
			willing = append(willing, s)
		}
	}
	before := len(f.steps)
	f.aside = unwilling
	f.move(willing, func() placement { return f.place(willing) })
	if len(unwilling) > 0 && len(f.steps) == before {
		f.aside = slices.DeleteFunc(slices.Clone(f.members), func(s *subject) bool { return slices.Contains(unwilling, s) })
		f.move(unwilling, func() placement { return f.placeUnwilling(unwilling, willing) })
	}
	if !(f.hurried && f.cut) {
		for _, s := range f.members {
			// The others may have a chore of their own.
			if s.session != nil && len(s.refusals) == 0 {
				f.done[s.Key] = true
			}
		}
	}
}

func (f *family) move(moving []*subject, place func() placement) {
	// Two LSPs cannot swap full links, which shows only when the step is tried.
	for _, f.pooled = range []bool{true, false} {
		changes, ready := f.changes(moving, place())
		if f.hurried && f.cut || !ready || f.take(changes...) {
			return
		}
	}
	for _, s := range moving {
		if s.fault != "" {
			f.flag(s, s.fault+"; the path that was found could not be booked")
		}
	}
}

// changes turns a placement into a step. ready is false if it is too soon for its orders.
func (f *family) changes(moving []*subject, p placement) (changes []*events.Change, ready bool) {
	// The status of a group is that of the new paths.
	for s, path := range p.paths {
		s.used = path.Used()
	}
	for s := range p.left {
		if !s.carries(f.graph) || p.left[s].clashes {
			s.used = nil
		}
	}
	defer func() {
		for _, s := range f.members {
			s.used = s.path.Used
		}
	}()

	f.labels = gmpls.NewWriter(f.graph, f.Taken)
	var urgent, latest time.Time
	for _, s := range f.members {
		change := s.change()
		changes = append(changes, change)
		if slices.Contains(f.aside, s) {
			continue
		}
		trouble := f.decide(s, change, p, slices.Contains(moving, s))
		if finding := f.finding(s, trouble, p, slices.Contains(moving, s), change.Order); !proto.Equal(finding, cmp.Or(s.ctl.Finding, new(events.Finding))) {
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

// decide fills in a member's order, and returns its trouble.
func (f *family) decide(s *subject, change *events.Change, p placement, moving bool) (trouble string) {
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
		change.Order = f.pathOrder(s, &path, f.cause(s, p))
	case s.resend != "":
		change.Order = f.pathOrder(s, nil, s.resend)
	case !p.awaited:
		change.Settle = s.ctl.Due != "" || s.ctl.Failures > 0 && s.ctl.Phase == raftfsm.Idle
	}
	if moving && change.Order == nil && (moved || s.resend != "") {
		return "its path and attributes do not fit a PCEP message"
	}
	for _, g := range s.groups {
		if lacking := shortfall(f.graph, f.ties, &s.party, g.Name); lacking != 0 {
			return fmt.Sprintf("it is not %s diverse in group %s", diversityText(lacking), g.Name)
		}
	}
	if change.Order == nil {
		return f.stuck(s)
	}
	return ""
}

func (f *family) cause(s *subject, p placement) string {
	if !s.Reported() {
		return cmp.Or(f.demand, "an operator has asked for it")
	}
	if s.same != nil {
		return s.resend
	}
	return cmp.Or(s.fault, s.due, p.cause)
}

// away reports whether the LSP is ours to move, but not just now.
func (s *subject) away() bool {
	return s.session == nil && s.blocked == "" && !s.doomed() && (s.ctl.Order != nil && s.ctl.Order.Kind != events.Order_REFUSE || s.Delegated())
}

// unsettled reports whether a member is about to be ours to move, or to be so again.
func (f *family) unsettled() bool { return slices.ContainsFunc(f.members, (*subject).away) }

// leave sees to a member that has no place. It keeps what it has, except in a
// strict group (RFC 8800 section 5.6).
func (f *family) leave(s *subject, change *events.Change, left leftOut, moving bool) (trouble string) {
	trouble = left.reason
	if s.fault != "" && !s.withdrawn() {
		trouble = s.fault + "; " + left.reason
	}
	change.Abandon = moving && s.ctl.Phase == raftfsm.Lapsed
	i := slices.IndexFunc(s.groups, func(g raftfsm.Group) bool {
		return g.Type == pcep.AssociationDisjoint && pcep.Disjointness(g.Terms)&pcep.DisjointStrict != 0
	})
	if i < 0 || !left.proven {
		return trouble
	}
	idle := s.ctl.Phase == raftfsm.Idle || s.ctl.Phase == raftfsm.Lapsed
	switch g, joining := s.joining(); {
	case joining && pcep.Disjointness(g.Terms)&pcep.DisjointStrict != 0 && g.Type == pcep.AssociationDisjoint:
		if g.Standing != events.Membership_WAITING && idle && s.mustBeTold() && !f.unsettled() {
			change.Order = f.refusal(s, g, pcep.CodeCannotJoinAssociation)
		}
	case !moving || !s.Reported() || s.withdrawn():
	case !s.carries(f.graph) || left.clashes && !f.unsettled():
		change.Order = f.withdrawal(s, trouble, true)
	}
	return trouble
}

func (f *family) finding(s *subject, trouble string, p placement, moving bool, order *events.Order) *events.Finding {
	// A reason may tell of free bandwidth, which changes too often to be logged each time.
	if old := s.ctl.Finding.GetTrouble(); f.routine && trouble != "" && old != "" && order == nil {
		trouble = old
	}
	finding := &events.Finding{Trouble: trouble}
	_, isLeft := p.left[s]
	for _, g := range s.Groups() {
		m := g.Membership(g.Standing)
		strict := g.Type == pcep.AssociationDisjoint && pcep.Disjointness(g.Terms)&pcep.DisjointStrict != 0
		_, refused := s.refusals[g.Name]
		switch {
		case refused && (g.Judged || !s.mustBeTold()):
			m.Standing = events.Membership_REFUSED
		case !slices.ContainsFunc(s.groups, func(o raftfsm.Group) bool { return o.Name == g.Name }):
			if !g.Judged {
				continue
			}
		case g.Judged && g.Standing == events.Membership_PLACED:
		case isLeft && strict:
			if order != nil || !s.mustBeTold() {
				m.Standing = events.Membership_WAITING
			} else if !admitted(g) {
				continue // the router is yet to be told
			}
		case moving && !f.unsettled():
			m.Standing = events.Membership_PLACED
		case g.Standing == events.Membership_WAITING && (!moving && s.Delegated() || len(s.used) == 0 || shortfall(f.graph, f.ties, &s.party, g.Name) != 0):
		default:
			m.Standing = events.Membership_FIXED
		}
		// Only a troubled LSP is looked at again when its partners change.
		m.Short = trouble != "" && f.fallsShort(s, g.Name, isLeft, strict)
		finding.Groups = append(finding.Groups, m)
	}
	if names := slices.Sorted(maps.Keys(s.refusals)); len(names) > 0 && trouble == "" {
		finding.Trouble = refusalText(names[0], s.refusals[names[0]])
	}
	return finding
}

func (f *family) fallsShort(s *subject, group string, left, strict bool) bool {
	_, refused := s.refusals[group]
	return !refused && (left && strict || shortfall(f.graph, f.ties, &s.party, group) != 0)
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
