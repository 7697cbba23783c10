package intent

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/pcenode/pcenode/pcep"
)

// Group puts an intent's LSP in an association group, which routers' own LSPs can be in too.
type Group struct {
	Type   string     `json:"type,omitempty" enum:"disjoint,protection" doc:"The default is disjoint"`
	ID     uint16     `json:"id" doc:"From 1 to 65534"`
	Source netip.Addr `json:"source,omitzero" doc:"The association source. The default is 0.0.0.0"`

	Diverse  []string `json:"diverse,omitempty" doc:"Of a disjoint group: any of link, node and srlg"`
	Strict   bool     `json:"strict,omitempty" doc:"Of a disjoint group: no path is better than one that is not diverse"`
	Shortest bool     `json:"shortest,omitempty" doc:"Of a disjoint group: this LSP takes its best path, and the others keep clear of it"`

	Protection string `json:"protection,omitempty" enum:"1+1,1:n" doc:"Of a protection group. The default is 1+1"`
	Protecting bool   `json:"protecting,omitempty" doc:"Of a protection group: this is not the working LSP"`
}

var (
	diversities = map[string]pcep.Disjointness{"link": pcep.DisjointLinks, "node": pcep.DisjointNodes, "srlg": pcep.DisjointSRLGs}
	protections = map[string]pcep.ProtectionType{"1+1": pcep.OnePlusOne, "1:n": pcep.OneToN}
)

func encodeGroups(groups []Group) (encoded []byte, err error) {
	if len(groups) > maxGroups {
		return nil, fmt.Errorf("groups: there are %d; the limit is %d", len(groups), maxGroups)
	}
	var objects pcep.Objects
	seen := map[pcep.AssociationGroup]bool{}
	for i, g := range groups {
		a, err := g.association()
		if err != nil {
			return nil, fmt.Errorf("groups[%d].%w", i, err)
		}
		if seen[a.Group()] {
			return nil, fmt.Errorf("groups[%d]: the group is listed twice", i)
		}
		seen[a.Group()], objects = true, append(objects, a)
	}
	return objects.AppendBinary(nil)
}

// spelledOut returns valid groups with their defaults filled in.
func spelledOut(groups []Group) []Group {
	groups = slices.Clone(groups)
	for i := range groups {
		g := &groups[i]
		g.Type, g.Source = strings.ToLower(cmp.Or(g.Type, "disjoint")), g.source()
		g.Diverse = strings.Fields(strings.ToLower(strings.Join(g.Diverse, " ")))
		if g.Type == "protection" {
			g.Protection = strings.ToLower(cmp.Or(g.Protection, "1+1"))
		}
		slices.Sort(g.Diverse)
		g.Diverse = slices.Compact(g.Diverse)
	}
	return groups
}

func (g Group) source() netip.Addr {
	return cmp.Or(g.Source.Unmap().WithZone(""), netip.IPv4Unspecified())
}

func (g Group) association() (*pcep.Association, error) {
	a := &pcep.Association{ID: g.ID, Source: g.source()}
	var tlv pcep.TLV
	var err error
	switch kind := strings.ToLower(cmp.Or(g.Type, "disjoint")); {
	case g.ID == 0 || g.ID == pcep.AllAssociations:
		err = fmt.Errorf("id: %d is not from 1 to 65534", g.ID)
	case kind == "disjoint":
		a.Type = pcep.AssociationDisjoint
		tlv, err = g.disjointness()
	case kind == "protection":
		a.Type = pcep.AssociationProtection
		tlv, err = g.protection()
	default:
		err = fmt.Errorf("type: %q is not known: use disjoint or protection", g.Type)
	}
	a.TLVs = pcep.TLVs{tlv}
	return a, err
}

func (g Group) disjointness() (d pcep.Disjointness, err error) {
	if g.Protection != "" || g.Protecting {
		return 0, errors.New(`type: protection and protecting apply only when it is "protection"`)
	}
	for i, name := range g.Diverse {
		flag, known := diversities[strings.ToLower(name)]
		if !known {
			return 0, fmt.Errorf("diverse[%d]: %q is not known: use link, node or srlg", i, name)
		}
		d |= flag
	}
	if d == 0 {
		return 0, errors.New(`diverse: a disjoint group needs a kind of diversity, such as ["link"]`)
	}
	if g.Strict {
		d |= pcep.DisjointStrict
	}
	if g.Shortest {
		d |= pcep.DisjointShortest
	}
	return d, nil
}

func (g Group) protection() (pcep.PathProtection, error) {
	t, known := protections[strings.ToLower(cmp.Or(g.Protection, "1+1"))]
	switch {
	case len(g.Diverse) > 0 || g.Strict || g.Shortest:
		return 0, errors.New(`type: diverse, strict and shortest apply only when it is "disjoint": list a group of each type`)
	case !known:
		return 0, fmt.Errorf("protection: %q is not known: use 1+1 or 1:n", g.Protection)
	case g.Protecting:
		return t.Working() | pcep.Protecting, nil
	}
	return t.Working(), nil
}
