package pccsim

import (
	"slices"

	"github.com/pcenode/pcenode/pcep"
)

var associationTypes = pcep.AssociationTypes{pcep.AssociationProtection, pcep.AssociationDisjoint}

// regrouped returns groups as an order's objects change them, or the error to answer
// with. A group that the order does not name stays (RFC 8697 sections 6.3.1 and 6.4).
func (r *Router) regrouped(groups []*pcep.Association, objects pcep.Objects) ([]*pcep.Association, pcep.ErrorCode) {
	if r.cfg.Profile.noAssociations {
		return groups, 0
	}
	groups = slices.Clone(groups) // earlier reports and callers still hold the slice
	for _, object := range objects {
		a, ok := object.(*pcep.Association)
		if !ok {
			continue
		}
		i, leaves := indexOf(groups, a), a.Flags&pcep.AssociationRemove != 0
		switch {
		case !slices.Contains(associationTypes, a.Type):
			return nil, pcep.CodeUnsupportedAssociation
		case leaves && a.ID == pcep.AllAssociations:
			groups = slices.DeleteFunc(groups, func(g *pcep.Association) bool { return g.Type == a.Type && g.Source == a.Source })
		case leaves && i >= 0:
			groups = slices.Delete(groups, i, i+1)
		case leaves:
			if r.members[a.Group()] == 0 {
				return nil, pcep.CodeUnknownAssociation
			}
		case i >= 0:
			groups[i] = a
		default:
			groups = append(groups, a)
		}
	}
	return groups, 0
}

// enrol puts an LSP in these groups and no others.
func (r *Router) enrol(t *tunnel, groups []*pcep.Association) {
	for _, a := range t.Groups {
		group := a.Group()
		r.members[group]--
		if r.members[group] == 0 {
			delete(r.members, group)
		}
	}
	for _, a := range groups {
		r.members[a.Group()]++
	}
	t.Groups = groups
}

// departures returns the groups that an LSP leaves, with the R flag. To omit one
// from a report would not say that (RFC 8697 section 6.3.1).
func departures(before, after []*pcep.Association) []*pcep.Association {
	var left []*pcep.Association
	for _, a := range before {
		if indexOf(after, a) < 0 {
			gone := *a
			gone.Flags |= pcep.AssociationRemove
			left = append(left, &gone)
		}
	}
	return left
}

func indexOf(groups []*pcep.Association, a *pcep.Association) int {
	return slices.IndexFunc(groups, func(g *pcep.Association) bool { return g.Group() == a.Group() })
}
