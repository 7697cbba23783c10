package raftfsm

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/assoctype"
	"github.com/pcenode/pcenode/pcep"
)

// Group is an LSP's word that it is in a disjoint or a path protection group.
type Group struct {
	Name string
	*pcep.Association
	// Terms is the value of its DISJOINTNESS-CONFIGURATION or path protection TLV.
	Terms uint32
	// Tunnel is the tunnel ID and end point that a router reports in a protection group.
	Tunnel string
	// Judged says that the leader has given it a Standing on those terms.
	Judged   bool
	Standing events.Membership_Standing

	short bool
}

// NewGroup reads an ASSOCIATION object, if its type is supported.
func NewGroup(a *pcep.Association) (g Group, supported bool) {
	g = Group{Name: events.GroupName(a.Group()), Association: a}
	h := assoctype.Of(a.Type)
	if h != nil {
		g.Terms = h.Terms(a)
	}
	return g, h != nil
}

// Groups returns the LSP's groups by name: those of its intent if it has one,
// and otherwise those that its router reports.
func (l *LSP) Groups() []Group { return l.groups }

func (l *LSP) readGroups() (groups []Group) {
	var all []*pcep.Association
	if intent := l.Intent(); intent != nil {
		all = intent.Groups()
	} else if l.Reported() && len(l.winner().newest().Associations) > 0 {
		all = l.winner().newest().Groups()
	}
	for _, a := range all {
		g, supported := NewGroup(a)
		if !supported {
			continue
		}
		if assoctype.Of(a.Type).Protects && l.Intent() == nil {
			g.Tunnel = tunnelOf(l.Latest())
		}
		for _, m := range l.control.stored().GetFinding().GetGroups() {
			if m.Group == g.Name && m.Terms == g.Terms && m.Tunnel == g.Tunnel {
				g.Judged, g.Standing, g.short = true, m.Standing, m.Short
			}
		}
		groups = append(groups, g)
	}
	slices.SortStableFunc(groups, func(a, b Group) int { return cmp.Compare(a.Name, b.Name) })
	return slices.CompactFunc(groups, func(a, b Group) bool { return a.Name == b.Name })
}

func tunnelOf(r *events.Report) string {
	var ids pcep.LSPIdentifiers
	if lsp := r.Decode().LSP; lsp != nil {
		ids, _ = pcep.FindTLV[pcep.LSPIdentifiers](lsp.TLVs)
	}
	return fmt.Sprint(ids.TunnelID, ids.Sender, ids.Endpoint)
}

// Membership returns the record of a standing in the group, on the terms that the LSP has now.
func (g Group) Membership(standing events.Membership_Standing) *events.Membership {
	return &events.Membership{Group: g.Name, Standing: standing, Terms: g.Terms, Tunnel: g.Tunnel}
}

// membership orders a group's LSPs: those that it has admitted, those that are
// yet to be judged, and those that it has refused. So a crowd of newcomers
// cannot hide its members.
type membership struct {
	group string
	rank  int
	Key
}

func (g Group) membership(k Key) membership {
	switch {
	case !g.Judged:
		return membership{g.Name, 1, k}
	case g.Standing == events.Membership_REFUSED:
		return membership{g.Name, 2, k}
	}
	return membership{g.Name, 0, k}
}

func (m membership) less(o membership) bool {
	return cmp.Or(cmp.Compare(m.group, o.group), cmp.Compare(m.rank, o.rank), m.Compare(o.Key)) < 0
}

// fileGroups adds an LSP to its groups, or takes it out. A group lacks diversity for as long as any member does.
func (f *fold) fileGroups(l *LSP, add bool) {
	for _, g := range l.groups {
		file(f.byGroup, g.membership(l.Key), true, add)
		if !g.short {
			continue
		}
		before := f.fallsShort(g.Name)
		file(f.shortfalls, membership{group: g.Name, Key: l.Key}, true, add)
		if now := f.fallsShort(g.Name); now && !before {
			f.census.GroupsNotDiverse++
		} else if before && !now {
			f.census.GroupsNotDiverse--
		}
	}
}

func (s *State) fallsShort(group string) bool {
	m, ok := ceiling(s.shortfalls, membership{group: group})
	return ok && m.group == group
}

// Members yields the LSPs that say they are in a group: first those that it has
// admitted, and last those that it has refused.
func (s *State) Members(group string) iter.Seq2[*LSP, Group] {
	return func(yield func(*LSP, Group) bool) {
		span(s.byGroup, membership{group: group}, func(m membership) bool { return m.group == group })(func(m membership) bool {
			l := s.LSP(m.Key)
			return yield(l, l.groups[slices.IndexFunc(l.groups, func(g Group) bool { return g.Name == group })])
		})
	}
}

// GroupAfter returns the name of the first group after the given one, or "".
func (s *State) GroupAfter(name string) string {
	m, _ := ceiling(s.byGroup, membership{group: name + "\x00"})
	return m.group
}
